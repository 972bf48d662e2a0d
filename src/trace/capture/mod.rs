//! From markers, skeletons and tracked objects to bodies.

mod carrier;
mod cloud;
mod figure;
mod frame;
mod labels;
mod limbs;
mod person;
mod recording;
mod rigid;
mod subjects;

use std::path::Path;

use carrier::Carrier;
use cloud::Cloud;
use figure::Figure;
use frame::Evidence;
use person::Person;
pub(super) use recording::{Marker, Recording, Rigid, Vector};

use super::curve::{YAW, values_of};
use super::draft::{Draft, Fault, too_many};
use super::facing::TRACKED_STRIDE;
use super::reading::Reading;
use super::statistics::{median, spread};
use super::summary::check_height;
use super::{Trace, limits};
use crate::text::quoted;
use crate::{Blocker, Result};

/// The longest loss of a body that is bridged, s, unless the frames are sparse.
const BRIDGE: f64 = 0.5;

/// Whether a skeleton's joint has a name that says where on a person it is.
pub(super) fn is_known_joint(name: &str) -> bool {
    labels::role_of(name, true).is_some()
}

/// The bodies that are made of one recording.
struct Bodies<'a> {
    path: &'a Path,
    draft: Draft,
    /// The longest gap that is bridged, s.
    bridge: f64,
    /// Added to every height, m.
    lift: f64,
}

impl Bodies<'_> {
    /// Adds a body from the time, line and blocker of each sample.
    fn add(
        &mut self,
        name: &str,
        samples: impl Iterator<Item = (f64, u32, Blocker)>,
    ) -> Result<()> {
        let (path, draft) = (self.path, &mut self.draft);
        let fail = |line: u32| move |cause| Fault { line, cause }.in_file(path);
        let track = draft.track(name, 0).map_err(fail(0))?;
        if !draft.tracks[track].times.is_empty() {
            return Err(fail(0)(format!("two bodies are named {}", quoted(name))));
        }
        for (time, line, mut blocker) in samples {
            blocker.position[2] += self.lift;
            // Markers are held in f32, whose last digits are noise.
            let mut values = values_of(&blocker).map(|value| match value.abs() {
                1e-4.. => (value * 1e6).round() / 1e6,
                _ => (value * 1e9).round() / 1e9 + 0.0,
            });
            values[YAW] = (values[YAW] * 1e4).round() / 1e4;
            draft
                .describe(track, Some(blocker.shape), Some(blocker.material))
                .map_err(fail(line))?;
            draft.push(track, time, line.into(), &values).map_err(fail(line))?;
        }
        Ok(())
    }

    fn add_carried(
        &mut self,
        name: &str,
        carrier: &Carrier,
        blockers: impl Iterator<Item = Blocker>,
    ) -> Result<()> {
        self.add(
            name,
            blockers.enumerate().map(|(n, body)| (carrier.time(n), carrier.line(n), body)),
        )
    }
}

pub(super) fn to_trace(mut recording: Recording, reading: &mut Reading) -> Result<Trace> {
    recording.sort().map_err(|fault| fault.in_file(&reading.path))?;
    recording.markers.retain(|marker| marker.points.count() > 0);
    recording.rigids.retain(|rigid| rigid.positions.count() > 0);
    if recording.markers.is_empty() && recording.rigids.is_empty() {
        return Err(reading.error("there is no position of any marker or body"));
    }
    subjects::name_subjects(&mut recording.markers);
    let has_rigids = !recording.rigids.is_empty();
    let evidence = Evidence::gather(
        subjects::by_subject(&recording.markers, has_rigids).values(),
        reading.options.unit.or(recording.unit),
    );
    let unit = evidence.unit(&recording, reading)?;
    let up = evidence.up(&recording, unit, reading)?;
    recording.map_points(|point| up.to_scene(point.map(|value| unit.0.apply(value))));

    let times = &recording.times;
    let step = median(spread(times.len() - 1, 1000).map(|row| times[row + 1] - times[row]));
    let bridge = reading.options.bridge_s.unwrap_or(BRIDGE.max(3.5 * step.unwrap_or(0.0)));
    let path = reading.path.clone();
    let mut bodies = Bodies { path: &path, draft: Draft::default(), bridge, lift: 0.0 };
    add_subjects(&recording, &mut bodies, reading)?;
    for rigid in &recording.rigids {
        rigid::add(rigid, &recording, up, &mut bodies, reading)?;
    }
    drop(recording);
    reading.finish(bodies.draft, bridge, TRACKED_STRIDE)
}

fn add_subjects(recording: &Recording, bodies: &mut Bodies, reading: &mut Reading) -> Result<()> {
    let mut subjects = subjects::by_subject(&recording.markers, !recording.rigids.is_empty());
    // The markers of a tracked object are no second body.
    subjects.retain(|name, _| recording.rigids.iter().all(|rigid| rigid.name != *name));
    if subjects.len() > limits::SUBJECTS {
        return Err(reading.error(too_many("subjects", limits::SUBJECTS)));
    }
    let has_person = subjects.values().any(|markers| Figure::recognise(markers).is_some());
    let has_others = subjects.len() > 1 || !recording.rigids.is_empty();
    for (&subject, markers) in &subjects {
        let name = if subject.is_empty() { "person" } else { subject };
        if let Some(figure) = Figure::recognise(markers) {
            add_person(&Person::new(recording, figure), name, recording, bodies, reading)?;
            bodies.lift = 0.0;
            continue;
        }
        if subject.is_empty() && has_others {
            reading.remark(format!("left out {} markers of no subject", markers.len()));
            continue;
        }
        let groups =
            if subject.is_empty() { cloud::groups(markers) } else { vec![markers.clone()] };
        for (index, group) in groups.iter().enumerate() {
            let name = if groups.len() > 1 { format!("{name}{}", index + 1) } else { name.into() };
            let cloud = Cloud::new(recording, group);
            let markers = format!("the {} markers of {}", group.len(), quoted(&name));
            if has_person && !cloud.is_tall() {
                reading.assume(format!("a metal box round {markers}"));
                bodies.add_carried(&name, &cloud.carrier, cloud.as_box())?;
            } else {
                reading.assume(format!("a person amid {markers}, whose labels are unknown"));
                bodies.add_carried(&name, &cloud.carrier, cloud.as_person())?;
            }
        }
    }
    Ok(())
}

fn add_person(
    person: &Person,
    name: &str,
    recording: &Recording,
    bodies: &mut Bodies,
    reading: &mut Reading,
) -> Result<()> {
    let floor = person.floor();
    if floor < 0.0 && recording.is_animation {
        bodies.lift = -floor;
        reading.remark(format!("raised {} by {:.2} m to stand on z = 0", quoted(name), -floor));
    } else if floor != 0.0 {
        reading.assume(format!("that {} stands on z = {floor:.2} m", quoted(name)));
    }
    if reading.options.limbs || person.stature < 1.0 {
        check_height(name, person.stature, reading);
    }
    if !reading.options.limbs {
        return bodies.add_carried(name, &person.carrier, person.cylinders());
    }
    reading.has_limbs = true;
    let missing = limbs::add(person, name, bodies)?;
    if !missing.is_empty() {
        reading.warn(format!("{} has no markers for the {}", quoted(name), missing.join(", ")));
    }
    Ok(())
}
