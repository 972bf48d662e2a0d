//! A body's outline as a curved mirror.

use std::f64::consts::{PI, TAU};
use std::sync::{Arc, LazyLock};

use rustfft::Fft;

use super::super::super::section::{Flat, Section, Surface, distance};
use super::super::spectrum::{bin_wavenumber, transforms};
use crate::{Complex64, Shape};

/// Samples of an outline to a wavelength. An integrand turns twice in one at most.
const DENSITY: f64 = 2.6;
/// The ratio between the radii of curvature that a mirror's response is interpolated from.
const RADIUS_STEP: f64 = 1.6;

/// A point of an outline, in the plane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub point: Flat,
    /// The outward unit normal.
    pub normal: Flat,
    /// The radius of curvature, m.
    radius: f64,
}

/// The response of a circular mirror to each wave along it.
struct Circle {
    radius: f64,
    /// What multiplies the spectrum of the incident field, and that of its normal derivative.
    factors: Vec<[Complex64; 2]>,
}

/// Evenly spaced samples of an outline. Its current is ∂u/∂n on a soft surface, and u on any other.
pub(super) struct Outline {
    pub section: Section,
    pub samples: Vec<Sample>,
    /// u and ∂u/∂n for a unit current, times the spacing of the samples and −j/4.
    pub source: [Complex64; 2],
    circles: Vec<Circle>,
    transforms: [Arc<dyn Fft<f64>>; 2],
}

/// The length of a section's outline, m. For an ellipse it is Ramanujan's formula.
fn perimeter(section: &Section) -> f64 {
    let [a, b] = section.half;
    match section.shape {
        Shape::Cylinder => PI * (3.0 * (a + b) - ((3.0 * a + b) * (a + 3.0 * b)).sqrt()),
        Shape::Cuboid => 4.0 * (a + b),
    }
}

/// How many samples a section takes.
pub(super) fn sample_count(section: &Section, wavelength: f64) -> usize {
    ((DENSITY * perimeter(section) / wavelength) as usize + 8).next_multiple_of(16)
}

impl Outline {
    pub fn new(section: Section, surface: Surface, wavelength: f64) -> Self {
        let (count, k) = (sample_count(&section, wavelength), TAU / wavelength);
        let spacing = perimeter(&section) / count as f64;
        let mut samples = match section.shape {
            Shape::Cylinder => ellipse(section.half, count),
            Shape::Cuboid => rectangle(section.half, count),
        };
        let turned = Section { centre: [0.0; 2], ..section };
        for sample in &mut samples {
            *sample = Sample {
                point: section.placed(sample.point),
                normal: turned.placed(sample.normal),
                radius: sample.radius.clamp(wavelength, wavelength + spacing * count as f64),
            };
        }
        let circle = |radius: f64| {
            let factor = |bin| {
                let outgoing = outgoing_ratio(bin_wavenumber(bin, count, spacing), k, radius);
                let scale = match surface {
                    Surface::Soft => Complex64::ONE,
                    Surface::Impedance(ratio) => (ratio - outgoing).inv(),
                } / count as f64;
                [-outgoing * scale, scale]
            };
            Circle { radius, factors: (0..count).map(factor).collect() }
        };
        let radii = || samples.iter().map(|sample| sample.radius);
        let (least, most) = (radii().fold(f64::MAX, f64::min), radii().fold(0.0, f64::max));
        let steps = ((most / least).log(RADIUS_STEP) - 1e-9).ceil() as i32;
        let circles = (0..=steps).map(|step| circle(least * RADIUS_STEP.powi(step))).collect();
        let source = match surface {
            Surface::Soft => [Complex64::ZERO, Complex64::ONE],
            Surface::Impedance(ratio) => [Complex64::ONE, ratio],
        }
        .map(|value| value * Complex64::new(0.0, -0.25 * spacing));
        Self { section, samples, source, circles, transforms: transforms(count) }
    }

    /// The current that an incident field, given with its normal derivative, drives. Each wave of
    /// the field's spectrum along the outline is mirrored in the circle that fits the outline there.
    pub fn current(&self, mut incident: [Vec<Complex64>; 2], current: &mut [Complex64]) {
        incident.iter_mut().for_each(|part| self.transforms[0].process(part));
        current.fill(Complex64::ZERO);
        for Circle { radius, factors } in &self.circles {
            let respond = |(bin, [a, b]): (usize, &[Complex64; 2])| {
                a * incident[0][bin] + b * incident[1][bin]
            };
            let mut response: Vec<_> = factors.iter().enumerate().map(respond).collect();
            self.transforms[1].process(&mut response);
            for ((sum, value), sample) in current.iter_mut().zip(response).zip(&self.samples) {
                let (ratio, step) = (sample.radius / radius, RADIUS_STEP - 1.0);
                let share = (RADIUS_STEP - ratio).min(RADIUS_STEP * ratio - 1.0) / step;
                *sum += value * share.max(0.0);
            }
        }
    }
}

fn ellipse([a, b]: Flat, count: usize) -> Vec<Sample> {
    let steps = 16 * count;
    let point = |step: f64| {
        let (sin, cos) = (TAU * step / steps as f64).sin_cos();
        [a * cos, b * sin]
    };
    let (mut lengths, mut last) = (vec![0.0], point(0.0));
    for step in 0..steps {
        let next = point(step as f64 + 1.0);
        lengths.push(lengths[step] + distance(last, next));
        last = next;
    }
    let sample = |index: usize| {
        let length = lengths[steps] * index as f64 / count as f64;
        let step = lengths.partition_point(|&reached| reached <= length) - 1;
        let [x, y] =
            point(step as f64 + (length - lengths[step]) / (lengths[step + 1] - lengths[step]));
        let (dx, dy) = (x * b / a, y * a / b);
        let speed = dx.hypot(dy);
        Sample { point: [x, y], normal: [dx / speed, dy / speed], radius: speed.powi(3) / (a * b) }
    };
    (0..count).map(sample).collect()
}

/// A rectangle takes the radius of its inscribed circle all round, which damps grazing waves.
fn rectangle([a, b]: Flat, count: usize) -> Vec<Sample> {
    let sample = |index: usize| {
        let along = 4.0 * (a + b) * (index as f64 + 0.5) / count as f64 % (2.0 * (a + b));
        let (point, normal) = if along < 2.0 * b {
            ([a, along - b], [1.0, 0.0])
        } else {
            ([a + 2.0 * b - along, b], [0.0, 1.0])
        };
        let sign = if 2 * index < count { 1.0 } else { -1.0 };
        Sample {
            point: point.map(|x| sign * x),
            normal: normal.map(|x| sign * x),
            radius: a.min(b),
        }
    };
    (0..count).map(sample).collect()
}

/// (∂u/∂n)/u for a wave that leaves a circle with the wavenumber `along` round it:
/// −(k/m) w₂′(t)/w₂(t), with m = (kρ/2)^⅓ and t = m²(along²/k² − 1).
fn outgoing_ratio(along: f64, k: f64, radius: f64) -> Complex64 {
    const REACH: f64 = 8.0;
    const STEP: f64 = 1.0 / 32.0;
    static FOCK: LazyLock<Vec<Complex64>> = LazyLock::new(|| {
        let turn = Complex64::cis(-TAU / 3.0);
        let ratio = |index: usize| {
            let z = turn * (index as f64 * STEP - REACH);
            let airy =
                complex_bessel::airy(z).and_then(|ai| Ok(complex_bessel::airyprime(z)? / ai));
            turn * airy.expect("Airy functions are in range for |z| of about 8 or less")
        };
        (0..=(2.0 * REACH / STEP) as usize + 1).map(ratio).collect()
    });
    let m = (0.5 * k * radius).cbrt();
    let t = m * m * ((along / k).powi(2) - 1.0);
    let ratio = if t.abs() < REACH {
        let place = (t + REACH) / STEP;
        let (below, above) = (FOCK[place as usize], FOCK[place as usize + 1]);
        below + (above - below) * place.fract()
    } else {
        Complex64::from(t).sqrt() - 0.25 / t
    };
    ratio * (-k / m)
}
