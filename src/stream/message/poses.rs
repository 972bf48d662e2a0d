//! The poses message, and its binary form (protocols/poses.md).

use std::collections::HashSet;

use super::{VERSION, bad, check_version, is_json, put, take};
use crate::stream::limits;
use crate::{Blocker, Complex64, Error, Material, Pose, Result, Shape};

/// No time may pass this, s. Unix times stay well below it, and times in milliseconds do not.
const MAX_TIME: f64 = 1e11;

// The flags of a message.
const COMPLETE: u32 = 1;
const UNIX_TIME: u32 = 2;
const NO_TIME: u32 = 4;

// The flags of a body. Each of the last four adds fields, in this order.
const GONE: u32 = 1;
const CUBOID: u32 = 2;
const METAL: u32 = 4;
const NO_YAW: u32 = 8;
const SIZE: u32 = 16;
const PERMITTIVITY: u32 = 32;
const AXIS: u32 = 64;
const NAME: u32 = 128;

/// When the bodies of a message were where it says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum When {
    /// Seconds on the source's own clock, or scene time in lock-step.
    Own(f64),
    Unix(f64),
    Arrival,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Body {
    pub id: u64,
    pub name: Option<String>,
    /// `None` for a body that leaves.
    pub blocker: Option<Blocker>,
    /// Whether it faces the way it moves, whatever its yaw.
    pub faces_motion: bool,
}

impl Body {
    /// What a user calls it.
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.id.to_string())
    }
}

/// Where some bodies are at one time: what a tracker sends, or a simulator in lock-step.
///
/// ```
/// use umbrawave::stream::Poses;
/// use umbrawave::{Blocker, Pose};
///
/// let poses = Poses::at(0.25).source(2).body(Pose::new(7, Blocker::person())).gone(6);
/// assert_eq!(Poses::decode(&poses.encode())?, poses);
/// # Ok::<(), umbrawave::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Poses {
    pub(crate) source: u32,
    pub(crate) when: When,
    pub(crate) complete: bool,
    pub(crate) bodies: Vec<Body>,
}

impl Poses {
    pub(super) fn new(when: When) -> Self {
        Self { source: 0, when, complete: false, bodies: Vec::new() }
    }

    /// Starts a message for a time in seconds on the sender's own clock, which may start anywhere.
    pub fn at(time: f64) -> Self {
        Self::new(When::Own(time))
    }

    /// Starts a message for a Unix time in seconds, from a clock that agrees with the server's.
    pub fn at_unix(time: f64) -> Self {
        Self::new(When::Unix(time))
    }

    /// Starts a message for the time at which it arrives.
    pub fn on_arrival() -> Self {
        Self::new(When::Arrival)
    }

    /// Sets the sender's number, 0 by default. Each sender has its own, and its own bodies.
    pub fn source(mut self, source: u32) -> Self {
        self.source = source;
        self
    }

    /// Says that the sender's bodies which this message leaves out have gone.
    pub fn complete(mut self) -> Self {
        self.complete = true;
        self
    }

    /// Adds a body.
    pub fn body(self, pose: Pose) -> Self {
        self.with(pose.id, None, Some(pose.blocker))
    }

    /// Adds bodies.
    pub fn bodies(self, poses: &[Pose]) -> Self {
        poses.iter().copied().fold(self, Self::body)
    }

    /// Adds a body with a name, which events give and which a node can ride on.
    pub fn named_body(self, name: impl Into<String>, pose: Pose) -> Self {
        self.with(pose.id, Some(name.into()), Some(pose.blocker))
    }

    /// Says that a body leaves.
    pub fn gone(self, id: u64) -> Self {
        self.with(id, None, None)
    }

    fn with(mut self, id: u64, name: Option<String>, blocker: Option<Blocker>) -> Self {
        self.bodies.push(Body { id, name, blocker, faces_motion: false });
        self
    }

    /// The bodies that are there.
    pub fn poses(&self) -> impl Iterator<Item = Pose> {
        self.bodies.iter().filter_map(|body| Some(Pose::new(body.id, body.blocker?)))
    }

    /// Reads and checks a message, binary or JSON.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        limits::check("bytes", bytes.len(), limits::MESSAGE_BYTES)?;
        let poses = if is_json(bytes) { super::poses_json::decode(bytes) } else { decode(bytes) }?;
        poses.check().map(|()| poses)
    }

    /// Refuses what a server would refuse on sight: a NaN, a size of zero, a body named twice.
    pub fn check(&self) -> Result<()> {
        if let When::Own(time) | When::Unix(time) = self.when
            && !(-MAX_TIME..=MAX_TIME).contains(&time)
        {
            return Err(bad(format!("the time must be in seconds and finite, but is {time}")));
        }
        limits::check("bodies", self.bodies.len(), limits::BODIES)?;
        let mut ids = HashSet::with_capacity(self.bodies.len());
        for body in &self.bodies {
            let name_bytes = body.name.as_ref().map_or(0, String::len);
            limits::check("bytes in a body's name", name_bytes, limits::NAME_BYTES)?;
            let checked = match &body.blocker {
                _ if !ids.insert(body.id) => Err(Error::invalid("it is in the message twice")),
                Some(blocker) => blocker.check(),
                None => Ok(()),
            };
            checked.map_err(|cause| bad(format!("body {}: {cause}", body.label())))?;
        }
        Ok(())
    }

    /// The binary message.
    pub fn encode(&self) -> Vec<u8> {
        let (flags, time) = match self.when {
            When::Own(time) => (0, time),
            When::Unix(time) => (UNIX_TIME, time),
            When::Arrival => (NO_TIME, 0.0),
        };
        let mut out = Vec::with_capacity(24 + 44 * self.bodies.len());
        let flags = flags | flag(COMPLETE, self.complete);
        put(&mut out, &(VERSION, flags, time, self.source, self.bodies.len() as u32));
        self.bodies.iter().for_each(|body| put_body(&mut out, body));
        out
    }
}

fn flag(bit: u32, set: bool) -> u32 {
    if set { bit } else { 0 }
}

fn size_of(blocker: &Blocker) -> [f64; 3] {
    [blocker.length, blocker.width, blocker.height]
}

fn put_body(out: &mut Vec<u8>, body: &Body) {
    let blocker = body.blocker.unwrap_or_default();
    let flags = flag(GONE, body.blocker.is_none())
        | flag(CUBOID, blocker.shape == Shape::Cuboid)
        | flag(METAL, blocker.material == Material::Pec)
        | flag(NO_YAW, body.faces_motion)
        | flag(SIZE, size_of(&blocker) != size_of(&Blocker::person()))
        | flag(PERMITTIVITY, matches!(blocker.material, Material::Permittivity(_)))
        | flag(AXIS, blocker.axis != Blocker::UPRIGHT)
        | flag(NAME, body.name.is_some());
    put(out, &(body.id, flags, blocker.position, blocker.yaw_deg));
    if flags & SIZE != 0 {
        put(out, &size_of(&blocker));
    }
    if let Material::Permittivity(value) = blocker.material {
        put(out, &[value.re, value.im]);
    }
    if flags & AXIS != 0 {
        put(out, &blocker.axis);
    }
    if let Some(name) = &body.name {
        put(out, &(name.len() as u32));
        out.extend(name.as_bytes());
    }
}

fn decode(mut bytes: &[u8]) -> Result<Poses> {
    check_version(take(&mut bytes, "the version")?)?;
    let (flags, time, source, count): (u32, f64, u32, u32) = take(&mut bytes, "the header")?;
    let when = match flags & !COMPLETE {
        0 => When::Own(time),
        UNIX_TIME => When::Unix(time),
        NO_TIME => When::Arrival,
        _ => return Err(bad(format!("its flags {flags:#x} are unknown or at odds"))),
    };
    limits::check("bodies", count as usize, limits::BODIES)?;
    let bodies = (0..count).map(|_| take_body(&mut bytes)).collect::<Result<_>>()?;
    if !bytes.is_empty() {
        return Err(bad(format!("{} bytes follow its {count} bodies", bytes.len())));
    }
    Ok(Poses { source, when, complete: flags & COMPLETE != 0, bodies })
}

fn take_body(bytes: &mut &[u8]) -> Result<Body> {
    let (id, flags, position, yaw_deg): (u64, u32, [f64; 3], f64) = take(bytes, "a body")?;
    let has = |bit: u32| flags & bit != 0;
    if flags >= 2 * NAME || (has(METAL) && has(PERMITTIVITY)) {
        return Err(bad(format!("body {id}: its flags {flags:#x} are unknown or at odds")));
    }
    let mut blocker = Blocker::person().at(position).yaw(if has(NO_YAW) { 0.0 } else { yaw_deg });
    if has(CUBOID) {
        blocker.shape = Shape::Cuboid;
    }
    if has(METAL) {
        blocker.material = Material::Pec;
    }
    if has(SIZE) {
        [blocker.length, blocker.width, blocker.height] = take(bytes, "a size")?;
    }
    if has(PERMITTIVITY) {
        let [re, im] = take(bytes, "a permittivity")?;
        blocker.material = Material::Permittivity(Complex64::new(re, im));
    }
    if has(AXIS) {
        blocker.axis = take(bytes, "an axis")?;
    }
    let name = has(NAME).then(|| take_name(bytes)).transpose()?;
    Ok(Body { id, name, blocker: (!has(GONE)).then_some(blocker), faces_motion: has(NO_YAW) })
}

fn take_name(bytes: &mut &[u8]) -> Result<String> {
    let size: u32 = take(bytes, "a name")?;
    let name =
        bytes.split_off(..size as usize).ok_or_else(|| bad("it ends in the middle of a name"))?;
    String::from_utf8(name.to_vec()).map_err(|_| bad("a name is not UTF-8"))
}
