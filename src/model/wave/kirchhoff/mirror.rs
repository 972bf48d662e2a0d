//! The mirror image of a field in the side of a body.

use std::f64::consts::TAU;

use super::super::section::Surface;
use super::spectrum::{quick_size, taper, transforms};
use crate::Complex64;

/// How far behind a wall the field must run on smoothly, in wavelengths.
pub(super) const OVERHANG: f64 = 2.5;
/// A wall with a steeper slope than this sends nothing forwards, and absorbs.
const STEEPEST: f64 = 1.5;
/// Waves with up to this many times k along the plane are turned exactly.
const BAND: f64 = 1.6;
/// Beyond this angle to the link, in radians, a wave's sine is continued by its tangent line.
const WIDEST: f64 = 1.22;

/// A wall as the field beside it sees it. Lengths are in cells of the grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mirror {
    /// Where the wall stands among the samples.
    position: f64,
    /// 1 if the open side has the higher indices, and −1 if not.
    outward: isize,
    /// k sin α: the phase a cell of a wave that runs along the wall, which rises by the angle α.
    tilt: f64,
    /// α, rad.
    angle: f64,
    /// The wavenumber, in radians a cell.
    k: f64,
    /// The surface's condition, for a derivative along the plane. `None` absorbs.
    surface: Option<Surface>,
}

/// What stands behind a wall in place of the body.
pub(super) struct Image {
    /// The samples, from the wall inwards.
    pub values: Vec<Complex64>,
    /// What the sample nearest the wall must gain, because a jump there falls between samples.
    pub correction: Complex64,
}

impl Mirror {
    /// `slope` is how fast the wall moves into the open side; `spacing` is a cell in metres.
    pub fn new(
        position: f64,
        outward: isize,
        slope: f64,
        surface: Option<Surface>,
        wavenumber: f64,
        spacing: f64,
    ) -> Self {
        let cosine = 1.0 / slope.hypot(1.0);
        let scaled = |surface| match surface {
            Surface::Soft => Surface::Soft,
            Surface::Impedance(ratio) => Surface::Impedance(ratio * cosine * spacing),
        };
        let surface = surface.filter(|_| slope.abs() < STEEPEST).map(scaled);
        let k = wavenumber * spacing;
        Self { position, outward, tilt: k * slope * cosine, angle: slope.atan(), k, surface }
    }

    /// The index of the sample `depth` cells further behind the wall than the first.
    pub fn behind(&self, depth: usize) -> usize {
        let first = if self.outward > 0 { self.position.floor() } else { self.position.ceil() };
        (first as usize).wrapping_add_signed(-self.outward * depth as isize)
    }

    /// The index of the sample nearest the wall.
    pub fn nearest(&self) -> usize {
        self.position.round() as usize
    }

    /// `count` samples of the image of `field`, which must run on behind the wall.
    ///
    /// With s the distance from the wall and v(s) = u(s) exp(jks sin α), the image is −v in a soft
    /// wall (Du 2022, (5.2)), and v(s) − 2γ ∫₀ˢ exp(−γ(s − t)) v(t) dt where v′ = γv.
    pub fn image(&self, field: &[Complex64], count: usize) -> Image {
        let first = (self.position - self.behind(0) as f64).abs();
        let open = |s: f64| interpolate(field, self.position + self.outward as f64 * s);
        let level = |s: f64| open(s) * Complex64::cis(self.tilt * s);
        let at_wall = open(0.0);
        let Some(surface) = self.surface else {
            let values = vec![Complex64::ZERO; count];
            return Image { values, correction: at_wall * (0.5 - first) };
        };
        let (mut phase, turn) = (Complex64::cis(self.tilt * first), Complex64::cis(self.tilt));
        let mut memory = match surface {
            Surface::Impedance(ratio) if ratio != Complex64::ZERO => {
                Some((Lag::new(ratio * first), Lag::new(ratio), Complex64::ZERO, at_wall))
            }
            _ => None,
        };
        let skew = self.skew(field, count);
        let sample = |n: usize| {
            let v = open(first + n as f64) * phase + skew[n] * phase.conj();
            let image = match &mut memory {
                Some((start, later, integral, last)) => {
                    let lag = if n == 0 { start } else { later };
                    *integral = lag.decay * *integral + lag.old * *last + lag.new * v;
                    *last = v;
                    v - 2.0 * *integral
                }
                None if surface == Surface::Soft => -v,
                None => v,
            } * phase;
            phase *= turn;
            image
        };
        let values = (0..count).map(sample).collect();
        let correction = match surface {
            Surface::Soft => 2.0 * at_wall * (0.5 - first),
            Surface::Impedance(ratio) if ratio.norm() > 1e-3 => {
                // The image parts from the field by −2 · misfit · (1 − exp(−γs)).
                let misfit = at_wall - (level(0.5) - level(-0.5)) / ratio;
                let sampled = (-ratio * first).exp() / (1.0 - (-ratio).exp());
                2.0 * misfit * (0.5 - first + ratio.inv() - sampled)
            }
            Surface::Impedance(_) => Complex64::ZERO,
        };
        Image { values, correction }
    }

    /// What a slanted wall adds to the image. It turns a plane wave at θ into one at 2α − θ, which
    /// flipping the samples does only for waves that graze it.
    fn skew(&self, field: &[Complex64], count: usize) -> Vec<Complex64> {
        let mut skew = vec![Complex64::ZERO; count];
        if self.angle.abs() < 1e-6 {
            return skew;
        }
        let (wavelength, first) = (TAU / self.k, (self.position - self.behind(0) as f64).abs());
        let behind = (OVERHANG * wavelength) as usize;
        let size = quick_size(count + 3 * behind);
        let sample = |n: usize| {
            let index = self.behind(behind).wrapping_add_signed(self.outward * n as isize);
            let weight = taper(n as f64, behind as f64 - 1.0, -1.0)
                * taper(n as f64, (size - 2 * behind) as f64, size as f64);
            field.get(index).map_or(Complex64::ZERO, |value| value * weight)
        };
        let mut spectrum: Vec<_> = (0..size).map(sample).collect();
        transforms(size)[1].process(&mut spectrum);
        let bins = ((BAND * size as f64 / wavelength) as isize).min(size as isize / 2 - 1);
        for bin in -bins..=bins {
            let across = TAU * bin as f64 / size as f64;
            let exact = self.k * mirrored_sine(across / self.k, self.angle);
            let flipped = 2.0 * self.tilt - across;
            let weight = taper(across.abs() / self.k, 0.65 * BAND, BAND) / size as f64;
            let amplitude = spectrum[bin.rem_euclid(size as isize) as usize]
                * Complex64::from_polar(weight, -across * (behind as f64 + first));
            let turns = [exact, flipped].map(Complex64::cis);
            let mut waves = [exact, flipped].map(|rate| amplitude * Complex64::cis(rate * first));
            for value in &mut skew {
                *value += waves[0] - waves[1];
                waves = [waves[0] * turns[0], waves[1] * turns[1]];
            }
        }
        skew
    }
}

/// sin(2α − θ) for a given sin θ. Both sines run on past [`WIDEST`], so that a wave which would
/// turn backwards becomes evanescent.
fn mirrored_sine(sine: f64, angle: f64) -> f64 {
    let (top, rate) = WIDEST.sin_cos();
    let within = sine.clamp(-top, top);
    let turned = 2.0 * angle - within.asin() - (sine - within) / rate;
    let within = turned.clamp(-WIDEST, WIDEST);
    within.sin() + (turned - within) * rate
}

/// Advances γ ∫ exp(−γ(s − t)) v(t) dt over an interval on which v is linear.
struct Lag {
    decay: Complex64,
    old: Complex64,
    new: Complex64,
}

impl Lag {
    /// `exponent` is γ times the interval.
    fn new(exponent: Complex64) -> Self {
        let decay = (-exponent).exp();
        let small = exponent.norm() < 1e-5;
        let mean = if small { 1.0 - 0.5 * exponent } else { (1.0 - decay) / exponent };
        Self { decay, old: mean - decay, new: 1.0 - mean }
    }
}

/// The cubic through the four samples around a position; 0 beyond the samples.
fn interpolate(field: &[Complex64], position: f64) -> Complex64 {
    let index = position as usize;
    let Some(&[a, b, c, d]) = field.get(index.wrapping_sub(1)..index + 3) else {
        return Complex64::ZERO;
    };
    let t = position - index as f64;
    (d * (t + 1.0) - a * (t - 2.0)) * (t * (t - 1.0) / 6.0)
        + (b * (t - 1.0) - c * t) * (0.5 * (t + 1.0) * (t - 2.0))
}
