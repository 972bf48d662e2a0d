//! The rays over a flat end with a right-angled rim at each side, in one upright plane: direct,
//! reflected, diffracted at either rim, and diffracted from rim to rim.
//!
//! Two knife edges with a mirror between them give the exact field at small angles. That field
//! splits into these rays, and each is then given its true length and the amplitude of
//! Kouyoumjian and Pathak's wedge (Liu 2022, eq. 41 to 45).

use std::f64::consts::{FRAC_PI_2, FRAC_PI_3, PI};

use num_complex::Complex64;

use crate::math::{fresnel_corner, fresnel_tail, strip_reflection};
use crate::model::view::detour;

/// A section through a flat end. All lengths are in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct FlatEnd {
    /// The distances along the face from each antenna to the rim nearer to it.
    pub runs: [f64; 2],
    /// The heights of the antennas over the face.
    pub heights: [f64; 2],
    /// The distance from rim to rim.
    pub thickness: f64,
    /// The cosine of the angle between each rim and its rays: 0 if they cross it squarely.
    pub skews: [f64; 2],
    pub lifts: Lifts,
}

/// The logarithm of the factor that takes each ray from the section's plane to its true path.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lifts {
    pub rims: [Complex64; 2],
    pub rim_to_rim: Complex64,
    pub reflected: Complex64,
}

/// What the face is made of, and how the field meets it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub wavenumber: f64,
    pub permittivity: Option<Complex64>,
    /// The share of the power whose magnetic field lies along the face.
    pub hard_share: f64,
}

impl FlatEnd {
    /// A section square to both rims, between antennas `legs` from the middle of the face.
    pub fn new(legs: [f64; 2], heights: [f64; 2], thickness: f64) -> Self {
        Self {
            runs: legs.map(|leg| (leg - 0.5 * thickness).max(0.0)),
            // With both antennas in the face's plane every ray is on its boundary, and has no sign.
            heights: heights.map(|height| if height.abs() < 1e-12 { 1e-12 } else { height }),
            thickness,
            skews: [0.0; 2],
            lifts: Lifts::default(),
        }
    }

    /// The direct ray's Fresnel argument, negative if it passes, and the other rays over its field.
    pub fn field(self, face: &Face) -> (f64, Complex64) {
        let span = self.runs[0] + self.thickness + self.runs[1];
        let [direct, image] =
            [1.0, -1.0].map(|sign| span.hypot(self.heights[1] - sign * self.heights[0]));
        let excess = 4.0 * self.heights[0] * self.heights[1] / (direct + image);
        let delay = Complex64::from_polar(direct / image, -face.wavenumber * excess);
        // The face is lit, or nearly so, from the higher antenna.
        let [first, second] =
            [0, 1].map(|end| self.heights[end].atan2(self.runs[end] + 0.5 * self.thickness));
        let reflection = face.reflection(first.max(second).sin(), self.thickness);
        let (depth, diffracted) = self.rays(face.wavenumber, 1.0);
        let (miss, mirrored) = self.rays(face.wavenumber, -1.0);
        let reflected = if miss < 0.0 { self.lifts.reflected.exp() } else { Complex64::ZERO };
        (depth, diffracted + reflection * delay * (reflected + mirrored))
    }

    /// The straight ray's Fresnel argument, and the rims' rays, from the source (`mirror` 1) or
    /// from its image in the face (`mirror` −1).
    fn rays(self, wavenumber: f64, mirror: f64) -> (f64, Complex64) {
        let Self { runs, heights, thickness, skews, lifts } = self;
        let span = runs[0] + thickness + runs[1];
        let dips = [0, 1].map(|end| (-heights[end]).atan2(runs[end]));
        let slants = [0, 1].map(|end| heights[end].hypot(runs[end]));
        let range = span.hypot(heights[1] - mirror * heights[0]);
        let spreading = |length: f64| range * (2.0 / (length * (length + range))).sqrt();
        let double = rim([dips[0], 0.0], skews[0])
            * rim([dips[1], 0.0], skews[1])
            * spreading(slants[0] + thickness + slants[1]);
        let (mut sum, mut depth) = (Complex64::ZERO, f64::NEG_INFINITY);
        for (near, far) in [(0, 1), (1, 0)] {
            let onward = heights[far].hypot(runs[far] + thickness);
            let onward_dip = mirror * (-heights[far]).atan2(runs[far] + thickness);
            let (bend, length) = (dips[near] + onward_dip, slants[near] + onward);
            let shadow = fresnel_argument(wavenumber, [slants[near], onward], range, bend);
            // How deeply the far rim shades the ray that leaves the near one.
            let relay = fresnel_argument(wavenumber, [thickness, slants[far]], onward, dips[far]);
            // At that boundary the ray from rim to rim must match the one that it replaces.
            let lift =
                lifts.rim_to_rim + (lifts.rims[near] - lifts.rim_to_rim) / (1.0 + relay * relay);
            depth = depth.max(shadow);
            if heights[far] > 0.0 {
                let edge_wave = fresnel_tail(shadow.abs()) * if shadow < 0.0 { -1.0 } else { 1.0 };
                let size = rim([dips[near], onward_dip], skews[near]) * spreading(length);
                sum += size * lifts.rims[near].exp() * edge_wave;
            }
            let corner = heights[far].signum() * fresnel_corner(shadow, relay.abs());
            sum -= double * lift.exp() * corner;
        }
        (depth, sum)
    }

    /// The detour of the path by way of the middle of the face, m.
    pub fn detour(self) -> f64 {
        let [before, after] = self.runs.map(|run| run + 0.5 * self.thickness);
        let (span, rise) = (before + after, self.heights[1] - self.heights[0]);
        let range = span.hypot(rise);
        let along = (before * span - self.heights[0] * rise) / range;
        detour(along, range - along, (before * rise + self.heights[0] * span) / range)
    }
}

/// `±√(kΔ)` for two legs that bend by an angle, between points `range` apart.
fn fresnel_argument(wavenumber: f64, legs: [f64; 2], range: f64, bend: f64) -> f64 {
    2.0 * (0.5 * bend).sin() * (wavenumber * legs[0] * legs[1] / (legs[0] + legs[1] + range)).sqrt()
}

/// [`wedge`] for a rim that the rays cross at a slant (Liu 2022, eq. 36 to 40). `dips` are the
/// angles by which the two legs fall away from the rim.
fn rim(dips: [f64; 2], skew: f64) -> f64 {
    let sin_cone = (1.0 - skew * skew).sqrt();
    // The wedge acts in the plane across its edge, and turns the field about that edge.
    let across = dips.map(|dip| (dip.sin() / sin_cone).clamp(-1.0, 1.0).asin());
    let turns = across.map(|angle| (skew * angle.sin()).atan2(angle.cos()));
    wedge(across[0] + across[1]) * (turns[0] + turns[1]).cos()
}

/// The ray of a right-angled wedge over that of a knife edge, at a bend that is positive into the
/// shadow. The pole at a bend of π is the reflection from the body's side, which is its own ray.
fn wedge(bend: f64) -> f64 {
    let bend = bend.min(FRAC_PI_2);
    let ratio = if bend.abs() < 1e-9 { 1.5 } else { (0.5 * bend).sin() / (bend / 3.0).sin() };
    ratio * FRAC_PI_3.sin() / (1.5 * ((PI - bend) / 3.0).sin())
}

impl Face {
    /// The mirror's coefficient, for a face of this length and rays at the angle of sine `elevation`.
    fn reflection(&self, elevation: f64, length: f64) -> Complex64 {
        let Some(permittivity) = self.permittivity else {
            return (2.0 * self.hard_share - 1.0).into();
        };
        let soft = (permittivity - 1.0 + elevation.max(0.0).powi(2)).sqrt();
        let parts = [(self.hard_share, soft / permittivity), (1.0 - self.hard_share, soft)];
        let part = |(share, impedance): (f64, Complex64)| {
            share * strip_reflection(elevation, impedance, self.wavenumber * length)
        };
        parts.into_iter().filter(|&(share, _)| share > 1e-12).map(part).sum()
    }
}
