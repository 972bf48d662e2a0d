//! The field that passes one end of a cylinder.
//!
//! Liu 2022 takes a rim's rays at the points of Keller's cone. On a body as narrow as a person
//! those points merge and vanish within a Fresnel zone of one another, so here the rays are
//! integrated across the body instead, chord by chord. Keller's points are where that integral is
//! stationary.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::chord::{Chord, Outline};
use super::flat_end::{Face, FlatEnd, Lifts};
use crate::Result;
use crate::math::{fresnel_tail, smoothstep};
use crate::model::Method;
use crate::model::view::{Vector, View};

/// An end fades out between these values of `kΔ`, where its wave is below −50 dB.
const FAR: [f64; 2] = [1e4, 2e4];
/// The fewest and the most chords.
const CHORDS: [usize; 2] = [64, 1 << 17];
/// The nepers for each unit of ξ of the least damped creeping wave, 1.019·sin 60°.
const CREEPING_LOSS: f64 = 0.882;

/// 0 for two rays that are in phase, rising to 1 once they are a few radians apart.
fn apart(phase: f64) -> f64 {
    phase / (1.0 + phase)
}

/// The base or the top.
pub(super) struct Cap<'a> {
    outline: &'a Outline,
    face: Face,
    /// How far beyond the face each antenna is, m.
    heights: [f64; 2],
    /// The weight of everything that passes this end.
    pub open: f64,
    /// 0 for a link in the face's plane, where all rays must share one path in the plan to merge
    /// smoothly. It rises to 1 as they part.
    parted: f64,
    /// `m = (kρ/2)^⅓` at the edges of the body's outline.
    scale: f64,
}

impl<'a> Cap<'a> {
    /// The base and the top.
    pub fn pair(view: &View, outline: &'a Outline) -> [Self; 2] {
        let (wavenumber, levels) = (view.wavenumber, [view.tx.z, view.rx.z]);
        let face =
            Face { wavenumber, permittivity: view.permittivity, hard_share: view.axial_share() };
        let legs = [view.tx, view.rx].map(|antenna| antenna.xy().norm() + 1.0 / wavenumber);
        let scale = (0.5 * wavenumber * outline.side_radius()).cbrt();
        let cap = |heights: [f64; 2], mut open: f64| {
            if heights[0] * legs[1] + heights[1] * legs[0] < 0.0 {
                let phase = wavenumber * FlatEnd::new(legs, heights, 0.0).detour();
                open *= smoothstep((FAR[1] - phase) / (FAR[1] - FAR[0]));
            }
            let phase =
                0.5 * wavenumber * (heights[0].powi(2) / legs[0] + heights[1].powi(2) / legs[1]);
            Self { outline, face, heights, open, parted: apart(phase), scale }
        };
        [cap(levels.map(|z| -z), view.open[0]), cap(levels.map(|z| z - view.height), view.open[1])]
    }

    /// The part that passes this end, of a wave that touches the side between `legs` in the plan.
    pub fn passed(&self, legs: [f64; 2]) -> Complex64 {
        if self.open == 0.0 {
            return Complex64::ZERO;
        }
        let (depth, rays) = FlatEnd::new(legs, self.heights, 0.0).field(&self.face);
        self.open * (f64::from(depth < 0.0) + rays)
    }

    /// The field through the strip of space that lies beyond the face.
    pub fn field(&self) -> Result<Complex64> {
        if self.open == 0.0 {
            return Ok(Complex64::ZERO);
        }
        let count = self.chord_count();
        if count > CHORDS[1] {
            let what = "a cylinder whose rim is so many wavelengths long";
            return Err(Method::Utd.refusal(what, Method::KnifeEdge));
        }
        let place = |index: f64| -(PI * index / count as f64).cos();
        let (mut sum, mut last) = (Complex64::ZERO, self.edge_waves(-1.0));
        for index in (0..count).map(|index| index as f64) {
            let next = self.edge_waves(place(index + 1.0));
            let mut strips = [0, 1].map(|kind| last.0 * last.1[kind] - next.0 * next.1[kind]);
            if last.0 != next.0 {
                // The edge wave changes sign on the link's line, and the field has no step there.
                let step = 2.0 * self.edge_waves(self.outline.crossing()).1[0];
                strips = strips.map(|strip| strip + step);
            }
            let section = self.section(place(index + 0.5));
            let (depth, rays) = section.field(&self.face);
            // The direct ray switches with the weight of the rim's ray that takes over from it,
            // and passes smoothly to its own.
            let matched = strips[0] * section.lifts.reflected.exp();
            sum += strips[0] * rays + matched * f64::from(depth < 0.0);
            sum += (strips[1] - matched) * smoothstep(0.5 - depth);
            last = next;
        }
        Ok(self.open * sum)
    }

    /// The side of the link that a chord is on, and the waves of endless knife edges through its
    /// middle and through [`Self::meeting`]. Differences of these weigh each strip: the first for
    /// the diffracted rays, the second for the direct one.
    fn edge_waves(&self, place: f64) -> (f64, [Complex64; 2]) {
        let chord = self.outline.chord(place);
        let detour = |x| self.outline.detour(x, chord.offset, self.heights[1] - self.heights[0]);
        let (middle, meeting) = (detour(chord.middle()), detour(self.meeting(&chord)));
        let detours = [middle, middle + self.parted * (meeting - middle)];
        (
            chord.offset.signum(),
            detours.map(|detour| fresnel_tail((self.face.wavenumber * detour).sqrt())),
        )
    }

    /// The point of a chord nearest to where the direct or the reflected ray meets the face's
    /// plane. It is on a rim whenever that rim cuts the ray off.
    fn meeting(&self, chord: &Chord) -> f64 {
        let [from, to] = self.heights.map(|height| height.abs() + f64::MIN_POSITIVE);
        let past_middle = (chord.legs[1] * from - chord.legs[0] * to) / (from + to);
        (chord.middle() + past_middle).clamp(chord.ends[0], chord.ends[1])
    }

    /// The legs from the transmitter to the point `x` of a chord, and from there to the receiver.
    fn legs(&self, chord: &Chord, x: f64) -> [Vector; 2] {
        [
            Vector::new(x, chord.offset, -self.heights[0]),
            Vector::new(self.outline.span - x, -chord.offset, self.heights[1]),
        ]
    }

    /// The path over the chord at `place`, unrolled into a plane.
    fn section(&self, place: f64) -> FlatEnd {
        let (chord, wavenumber) = (self.outline.chord(place), self.face.wavenumber);
        let ([from, to], [before, after]) = (self.heights, chord.legs);
        // A strip's weight goes as the root of the sideways curvature of the phase.
        let curvature =
            |legs: [f64; 2]| legs.iter().map(|leg| 1.0 / (leg + TAU / wavenumber)).sum::<f64>();
        let stretch = (before + after).hypot(to - from) / (before + after).max(f64::MIN_POSITIVE);
        let flat = curvature(chord.legs.map(|leg| leg * stretch));
        let lift = |first: f64, last: f64| {
            let legs = [self.legs(&chord, first)[0].norm(), self.legs(&chord, last)[1].norm()];
            let unrolled = (before + first - chord.middle()).hypot(from)
                + (after + chord.middle() - last).hypot(to);
            let phase = wavenumber * (unrolled - legs[0] - legs[1]);
            self.parted * Complex64::new(0.5 * (curvature(legs) / flat).ln(), phase)
        };
        // A ray does not resolve a curved rim to better than the Fock angle 1/m.
        let blur = self.scale.recip().hypot(1.0);
        let (tangents, meeting) = (self.outline.tangents(place), self.meeting(&chord));
        let skew = |rim: usize| {
            let legs = self.legs(&chord, chord.ends[rim]);
            let [inward, outward] = legs.map(|leg| leg.try_normalize(0.0).unwrap_or_default());
            0.5 * (inward + outward).dot(&tangents[rim]).abs() / blur
        };
        let shades = [0, 1].map(|rim| self.shade(&chord, rim, &tangents[rim]));
        FlatEnd {
            skews: [0, 1].map(skew),
            lifts: Lifts {
                rims: [0, 1].map(|rim| lift(chord.ends[rim], chord.ends[rim]) - shades[rim]),
                rim_to_rim: lift(chord.ends[0], chord.ends[1]) - shades[0] - shades[1],
                reflected: lift(meeting, meeting),
            },
            ..FlatEnd::new(chord.legs, self.heights, chord.length())
        }
    }

    /// The loss, in nepers, of a ray that must creep round the side to get from its antenna to a
    /// rim. It lapses at the boundaries where that ray has to match another.
    fn shade(&self, chord: &Chord, rim: usize, tangent: &Vector) -> f64 {
        let (x, wavenumber) = (chord.ends[rim], self.face.wavenumber);
        let leg = self.legs(chord, x)[rim];
        let (depth, length) = (-self.heights[rim], leg.norm());
        let hidden = -leg.xy().perp(&tangent.xy());
        if depth <= 0.0 || hidden <= 0.0 {
            return 0.0;
        }
        let shift = x - chord.middle();
        let over = FlatEnd::new([chord.legs[0] + shift, chord.legs[1] - shift], self.heights, 0.0);
        let lapse =
            apart(0.5 * wavenumber * depth * depth / length) * apart(wavenumber * over.detour());
        CREEPING_LOSS * self.scale * hidden / length * lapse
    }

    /// Enough chords for every phase to change by less than half a radian from one to the next.
    fn chord_count(&self) -> usize {
        const PROBES: usize = 16;
        let lengths = |index: usize| {
            let chord = self.outline.chord((PI * index as f64 / PROBES as f64).cos());
            let [front, back] = chord.ends.map(|x| self.legs(&chord, x).map(|leg| leg.norm()));
            let flat = (chord.legs[0] + chord.legs[1]).hypot(self.heights[1] - self.heights[0]);
            [flat, front[0] + front[1], back[0] + back[1], front[0] + chord.length() + back[1]]
        };
        let probes: Vec<[f64; 4]> = (0..=PROBES).map(lengths).collect();
        let steps = probes
            .windows(2)
            .flat_map(|pair| [0, 1, 2, 3].map(|i| (pair[1][i] - pair[0][i]).abs()));
        let count = 2.0 * self.face.wavenumber * steps.fold(0.0, f64::max) * PROBES as f64;
        (count as usize).clamp(CHORDS[0], 2 * CHORDS[1]).next_power_of_two()
    }
}
