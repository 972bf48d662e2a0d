//! A cylinder of finite height: the rays of its side, cut off smoothly at its ends, and the rays
//! of its rims.
//!
//! Liu 2022 takes the rim's rays at the points of Keller's cone. Those points merge and vanish
//! within a Fresnel zone of one another on a body as narrow as a person, so here the rays are
//! integrated across the body instead, chord by chord.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::flat_end::{Face, FlatEnd};
use super::side::{self, Side};
use crate::math::{fresnel_tail, smoothstep};
use crate::model::view::{View, detour};

/// An end fades out between these values of `kΔ`, where its wave is below −50 dB.
const FAR_END: [f64; 2] = [1e4, 2e4];
/// The fewest and the most chords.
const CHORDS: [usize; 2] = [64, 1 << 16];

pub(super) fn gain(view: &View) -> Complex64 {
    let body = Body::new(view);
    let weight = side::weight(view);
    let (lit, sides) = if weight > 0.0 {
        let (lit, rays) = Side::new(view).rays();
        (lit, rays.iter().map(|ray| ray.gain * body.blocked(ray.legs, 0.0)).sum())
    } else {
        (true, Complex64::ZERO)
    };
    if weight == 1.0 && body.open == [0.0; 2] {
        return f64::from(lit) + sides;
    }
    let (taken, knife_sides) = body.across(lit);
    1.0 - taken + weight * (sides - knife_sides)
}

/// A body in the link's plan: x from the transmitter towards the receiver, y to the left.
struct Body<'a> {
    view: &'a View,
    face: Face,
    /// The weights of the waves past the base and the top.
    open: [f64; 2],
    span: f64,
    centre: [f64; 2],
    half_width: f64,
    /// How far ahead of the centre the leftmost point is.
    skew: f64,
}

/// The part of a chord along the link that lies between the antennas, or else its nearer end.
struct Chord {
    /// The lengths in the plan from each antenna to its middle, m.
    legs: [f64; 2],
    length: f64,
    /// 1 to the left of the link's line, −1 to its right.
    side: f64,
    /// The wave that an endless knife edge through its middle sends into its shadow.
    edge_wave: Complex64,
}

impl<'a> Body<'a> {
    fn new(view: &'a View) -> Self {
        let [ahead, left] = view.plan_axes();
        let half_width = view.reach(&left);
        let [a, b] = view.half;
        let mut body = Self {
            view,
            face: Face {
                wavenumber: view.wavenumber,
                permittivity: view.permittivity,
                hard_share: view.axial_share(),
            },
            open: view.open,
            span: view.plan_range(),
            centre: [-view.tx.dot(&ahead), -view.tx.dot(&left)],
            half_width,
            skew: (a * a * left.x * ahead.x + b * b * left.y * ahead.y) / half_width,
        };
        let legs = [view.tx, view.rx].map(|antenna| antenna.xy().norm());
        for (end, section) in body.sections(legs, 0.0).into_iter().enumerate() {
            if section.heights[0] * legs[1] + section.heights[1] * legs[0] < 0.0 {
                let phase = view.wavenumber * section.detour();
                body.open[end] *= smoothstep((FAR_END[1] - phase) / (FAR_END[1] - FAR_END[0]));
            }
        }
        body
    }

    /// The base and the top, under a path that is unrolled into one plane.
    fn sections(&self, legs: [f64; 2], thickness: f64) -> [FlatEnd; 2] {
        let levels = [self.view.tx.z, self.view.rx.z];
        let runs = legs.map(|leg| (leg - 0.5 * thickness).max(0.0));
        [levels.map(|z| -z), levels.map(|z| z - self.view.height)].map(|heights| FlatEnd {
            runs,
            heights,
            thickness,
        })
    }

    /// The part of a wave along that path which passes neither end.
    fn blocked(&self, legs: [f64; 2], thickness: f64) -> Complex64 {
        let ends = self.sections(legs, thickness).into_iter().zip(self.open);
        let open = ends.filter(|&(_, open)| open > 0.0);
        1.0 - open.map(|(end, open)| open * end.gain(&self.face)).sum::<Complex64>()
    }

    /// The chord at `place`, from −1 on the right to 1 on the left.
    fn chord(&self, place: f64) -> Chord {
        let view = self.view;
        let half =
            view.half[0] * view.half[1] / self.half_width * (1.0 - place * place).max(0.0).sqrt();
        let (middle, y) =
            (self.centre[0] + place * self.skew, self.centre[1] + place * self.half_width);
        let [start, end] = [0.0, self.span].map(|x| x.clamp(middle - half, middle + half));
        let x = 0.5 * (start + end);
        let legs = [x.hypot(y), (self.span - x).hypot(y)];
        let (run, range) = (legs[0] + legs[1], view.range());
        let length = run.hypot(view.rx.z - view.tx.z);
        let excess = detour(x, self.span - x, y) * (run + self.span) / (length + range);
        let edge_wave = fresnel_tail((view.wavenumber * excess).sqrt());
        Chord { legs, length: end - start, side: y.signum(), edge_wave }
    }

    /// Enough chords for the phase to change by less than half a radian from one to the next.
    fn chord_count(&self) -> usize {
        const PROBES: usize = 16;
        let lengths = |index: usize| {
            let chord = self.chord((PI * index as f64 / PROBES as f64).cos());
            let run = chord.legs[0] + chord.legs[1];
            let over = self.sections(chord.legs, chord.length).map(|end| {
                let [near, far] = [0, 1].map(|side| end.runs[side].hypot(end.heights[side]));
                near + end.thickness + far
            });
            [run, self.open[0].ceil() * over[0], self.open[1].ceil() * over[1]]
        };
        let probes: Vec<[f64; 3]> = (0..=PROBES).map(lengths).collect();
        let steps =
            probes.windows(2).flat_map(|pair| [0, 1, 2].map(|i| (pair[1][i] - pair[0][i]).abs()));
        let count = 2.0 * self.view.wavenumber * steps.fold(0.0, f64::max) * PROBES as f64;
        (count as usize).clamp(CHORDS[0], CHORDS[1]).next_power_of_two()
    }

    /// The field that the body takes away if its sides are knife edges, and the waves of those
    /// edges. `lit` is the side's own verdict on the direct ray, so that both agree at grazing.
    fn across(&self, lit: bool) -> (Complex64, Complex64) {
        let count = self.chord_count();
        let place = |index: f64| -(PI * index / count as f64).cos();
        let blocked = |place: f64| {
            let chord = self.chord(place);
            self.blocked(chord.legs, chord.length)
        };
        let crossing = (-self.centre[1] / self.half_width).clamp(-1.0, 1.0);
        let signed = |chord: &Chord| chord.side * chord.edge_wave;
        let (mut taken, mut last) = (Complex64::ZERO, self.chord(-1.0));
        let mut knife_sides = signed(&self.chord(1.0)) * blocked(1.0)
            - signed(&last) * blocked(-1.0)
            + f64::from(!lit) * blocked(crossing);
        for index in (0..count).map(|index| index as f64) {
            let next = self.chord(place(index + 1.0));
            let mut strip = signed(&last) - signed(&next);
            if last.side != next.side {
                // The step in the edge wave on the link's line belongs to no strip.
                let step = 2.0 * self.chord(crossing).edge_wave;
                strip += step;
                knife_sides -= step * blocked(crossing);
            }
            taken += strip * blocked(place(index + 0.5));
            last = next;
        }
        (taken, knife_sides)
    }
}
