//! The upright cylinder that stands for a person.

use num_complex::Complex64;

use super::carrier::{Carrier, flat};
use super::figure::{Figure, SIDES, Spot};
use super::labels::{Part, Side};
use super::recording::{Recording, Vector};
use crate::Blocker;
use crate::trace::draft::UNSET;
use crate::trace::statistics::quantile;

/// The arms add this share of the stature to the distance between the shoulders.
const ARMS: f64 = 0.046;
/// Soles this near to z = 0 are on it, as a share of the stature.
const FLOOR_SLACK: f64 = 0.1;

/// A recognised person, in metres with z up.
pub(super) struct Person<'a> {
    pub figure: Figure<'a>,
    pub carrier: Carrier<'a>,
    pub stature: f64,
    /// In degrees, at each of the carrier's rows.
    pub headings: Vec<f64>,
}

/// Nothing of a change up to `band`, and all of one past twice that: the bob of a walk is no change
/// of height, but a crouch is.
fn beyond(change: f64, band: f64) -> f64 {
    let part = (change.abs() / band - 1.0).clamp(0.0, 1.0);
    change * part * part * (3.0 - 2.0 * part)
}

/// A size to the millimetre, or to three digits if it is tiny.
pub(super) fn round_size(size: f64) -> f64 {
    if size < 0.01 { size.max(1e-6) } else { (size * 1e3).round() / 1e3 }
}

impl<'a> Person<'a> {
    pub fn new(recording: &'a Recording, figure: Figure<'a>) -> Self {
        let carrier = Carrier::new(recording, &figure.markers(true), &figure.markers(false));
        let stature = figure.stature().unwrap_or(Blocker::person().height);
        let headings = headings(&figure, &carrier);
        Self { figure, carrier, stature, headings }
    }

    /// The height, at each row, of the point at `level` on a person who stands as `spot` does.
    fn heights(&self, spot: &Spot, level: f64) -> Vec<f64> {
        let rise = (level - spot.level) * self.stature;
        spot.path(&self.carrier).points.iter().map(|point| point.z + rise).collect()
    }

    /// The height of the lower sole at each row, if the feet are marked.
    fn soles(&self) -> Option<Vec<f64>> {
        (SIDES.into_iter().filter_map(|side| self.figure.ankle(side)))
            .map(|ankle| self.heights(&ankle, 0.0))
            .reduce(|left, right| left.iter().zip(right).map(|(a, b)| a.min(b)).collect())
    }

    /// The height of the ground under the person: 0 unless the markers rule that out.
    pub fn floor(&self) -> f64 {
        let (level, slack) = match (self.soles(), self.figure.centre()) {
            (Some(soles), _) => (quantile(soles, 0.1), FLOOR_SLACK),
            // Without feet, a low pelvis may be on a chair.
            (None, Some(centre)) => (quantile(self.heights(&centre, 0.0), 0.9), 0.36),
            (None, None) => (None, 0.0),
        };
        level.filter(|level| level.abs() > slack * self.stature).unwrap_or(0.0)
    }

    /// The cylinder at each of the carrier's rows.
    pub fn cylinders(&self) -> impl Iterator<Item = Blocker> {
        let (figure, stature, usual) = (&self.figure, self.stature, Blocker::person());
        let [left, right] = SIDES.map(|side| figure.spot(Part::Shoulder, side));
        let width = match left.zip(right).and_then(|(left, right)| left.distance_to(&right)) {
            Some(span) => (span + ARMS * stature).max(0.2 * stature).min(0.34 * stature),
            None => stature * usual.width / usual.height,
        };
        let length = round_size(width * usual.length / usual.width);
        let (floor, soles) = (self.floor(), self.soles());
        let tops = figure.top().map(|top| self.heights(&top, 1.0)).unwrap_or_default();
        let usual_top = quantile(tops.iter().copied(), 0.7).unwrap_or(stature);
        let usual_top = floor + round_size(usual_top - floor);
        let centres = figure.centre().map(|centre| centre.path(&self.carrier).points);
        centres.into_iter().flatten().enumerate().map(move |(index, centre): (usize, Vector)| {
            let lift = soles.as_ref().map_or(0.0, |soles| soles[index] - floor);
            let base = floor + beyond(lift, 0.13 * stature);
            let top = usual_top + beyond(tops[index] - usual_top, 0.06 * stature);
            Blocker::cylinder(length, round_size(width), (top - base).max(length))
                .at([centre.x, centre.y, base])
                .yaw(self.headings[index])
        })
    }
}

/// Square to the lines across the pelvis and the shoulders, which twist against each other in a walk.
fn headings(figure: &Figure, carrier: &Carrier) -> Vec<f64> {
    let across = [Part::WaistFront, Part::WaistBack, Part::Hip, Part::Shoulder]
        .map(|part| (figure.spot(part, Side::Right), figure.spot(part, Side::Left), -Complex64::I));
    let along = (figure.waist_back(), figure.waist_front(), Complex64::ONE);
    let mut ahead = vec![Complex64::ZERO; carrier.rows.len()];
    for (from, to, turn) in across.into_iter().chain([along]) {
        for (spot, sign) in from.zip(to).into_iter().flat_map(|(a, b)| [(a, -1.0), (b, 1.0)]) {
            for (sum, point) in ahead.iter_mut().zip(spot.path(carrier).points) {
                *sum += flat(point) * turn * sign;
            }
        }
    }
    let heading = |ahead: &Complex64| match *ahead == Complex64::ZERO {
        true => UNSET,
        false => ahead.arg().to_degrees(),
    };
    ahead.iter().map(heading).collect()
}
