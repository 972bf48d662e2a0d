//! Echoes: the waves that run sideways or backwards somewhere, which no march carries.
//!
//! Each outline mirrors the waves that reach it, from the transmitter and from the other bodies.
//! The gain that this gives is rough in deep shadow, so only a difference is kept: the gain with
//! every path, less the gain with the paths that run forwards all the way.

mod outline;

use std::f64::consts::TAU;

use super::super::hankel::hankel;
use super::super::section::{Flat, Section, Surface};
use super::slabs::Obstacle;
use super::spectrum::taper;
use crate::{Complex32, Complex64};
use outline::{Outline, sample_count};

/// The most pairs of samples on different bodies: 140 MB of couplings.
const MAX_COUPLINGS: usize = 7_000_000;
/// The most samples of one body.
const MAX_SAMPLES: usize = 50_000;
/// The residual, relative to the first, at which the currents have settled.
const TOLERANCE: f64 = 2e-4;
const MAX_SWEEPS: usize = 30;

/// How much of a leg the march carries, by the cosine of its angle to the link: all up to 70°.
fn forward_share(cosine: f64) -> f64 {
    taper(-cosine, -0.35, 0.0)
}

/// From a unit current at one sample to another sample.
#[derive(Clone, Copy, Default)]
struct Coupling {
    field: Complex32,
    derivative: Complex32,
    forward: f32,
}

struct Echoes {
    wavenumber: f64,
    outlines: Vec<Outline>,
    /// Where each body's samples start in a vector of currents, and where the last body's end.
    starts: Vec<usize>,
    /// For each target and each source, a row for each sample of the target.
    couplings: Vec<Vec<Vec<Coupling>>>,
}

/// What echoes add to the gain of the link from the origin to `[length, 0]`.
pub(super) fn gain(obstacles: &[Obstacle], length: f64, wavelength: f64) -> Complex64 {
    if let [Obstacle { section, .. }] = obstacles {
        let ([front, back], [low, high]) = (section.extent(0), section.extent(1));
        let (run, aside) = (front.min(length - back), high.max(-low));
        if forward_share(run / run.hypot(aside)) == 1.0 {
            return Complex64::ZERO;
        }
    }
    let echoes = Echoes::new(nearest(obstacles, length, wavelength), wavelength);
    echoes.received(length, false) - echoes.received(length, true)
}

/// The bodies with the shortest detours, as many as fit in memory, in order along the link.
fn nearest(obstacles: &[Obstacle], length: f64, wavelength: f64) -> Vec<(Section, Surface)> {
    let mut bodies: Vec<_> =
        obstacles.iter().filter_map(|o| Some((o.section, o.surface?))).collect();
    let detour = |Section { centre: [x, y], .. }: &Section| x.hypot(*y) + (length - x).hypot(*y);
    bodies.sort_by(|a, b| detour(&a.0).total_cmp(&detour(&b.0)));
    let (mut samples, mut couplings) = (0, 0);
    bodies.retain(|(section, _)| {
        let count = sample_count(section, wavelength);
        let fits = count <= MAX_SAMPLES && couplings + 2 * count * samples <= MAX_COUPLINGS;
        if fits {
            (couplings, samples) = (couplings + 2 * count * samples, samples + count);
        }
        fits
    });
    bodies.sort_by(|a, b| a.0.centre[0].total_cmp(&b.0.centre[0]));
    bodies
}

/// A straight leg between two points, with its Hankel functions.
struct Leg {
    direction: Flat,
    inverse: f64,
    zeroth: Complex64,
    first: Complex64,
}

impl Leg {
    fn new(from: Flat, to: Flat, k: f64) -> Self {
        let [x, y] = [to[0] - from[0], to[1] - from[1]];
        // Samples are too coarse to resolve anything nearer.
        let range = (x * x + y * y).sqrt().max(2.0 / k);
        let ((zeroth, first), inverse) = (hankel(k * range), 1.0 / range);
        Self { direction: [x * inverse, y * inverse], inverse, zeroth, first }
    }

    fn reversed(&self) -> Self {
        Self { direction: [-self.direction[0], -self.direction[1]], ..*self }
    }

    fn cosine(&self, normal: Flat) -> f64 {
        self.direction[0] * normal[0] + self.direction[1] * normal[1]
    }

    /// The field of a source `[u, ∂u/∂n]` with the normal `from`, and its derivative along `to`.
    fn carry(&self, [u, slope]: [Complex64; 2], from: Flat, to: Flat, k: f64) -> [Complex64; 2] {
        let (leaving, arriving) = (self.cosine(from), self.cosine(to));
        let twist = (from[0] * to[0] + from[1] * to[1] - 2.0 * leaving * arriving) * self.inverse;
        let dipole = self.zeroth * (k * leaving * arriving) + self.first * twist;
        [
            u * self.first * (k * leaving) - slope * self.zeroth,
            (u * dipole + slope * self.first * arriving) * k,
        ]
    }
}

impl Echoes {
    fn new(bodies: Vec<(Section, Surface)>, wavelength: f64) -> Self {
        let outline = |(section, surface)| Outline::new(section, surface, wavelength);
        let outlines: Vec<_> = bodies.into_iter().map(outline).collect();
        let (count, wavenumber) = (outlines.len(), TAU / wavelength);
        let mut couplings = vec![vec![Vec::new(); count]; count];
        let mut starts = vec![0];
        for (i, a) in outlines.iter().enumerate() {
            starts.push(starts[i] + a.samples.len());
            for (j, b) in outlines.iter().enumerate().take(i) {
                [couplings[i][j], couplings[j][i]] = couple(a, b, wavenumber);
            }
        }
        Self { wavenumber, outlines, starts, couplings }
    }

    /// The scattered field at the receiver, over the direct field.
    fn received(&self, length: f64, forward_only: bool) -> Complex64 {
        let k = self.wavenumber;
        let share = |leg: &Leg| if forward_only { forward_share(leg.direction[0]) } else { 1.0 };
        let samples = || self.outlines.iter().flat_map(|o| o.samples.iter().map(move |s| (o, s)));
        let lit = |(_, sample): (_, &outline::Sample)| {
            let leg = Leg::new([0.0; 2], sample.point, k);
            let source = [Complex64::ZERO, Complex64::from(-share(&leg))];
            leg.carry(source, [0.0; 2], sample.normal, k)
        };
        let incident: Vec<_> = samples().map(lit).collect();
        let first = self.sweep(vec![Complex64::ZERO; incident.len()], &incident, forward_only);
        let dark = vec![[Complex64::ZERO; 2]; incident.len()];
        let currents = settle(first, |currents| self.sweep(currents.to_vec(), &dark, forward_only));
        let radiated = |((outline, sample), current): ((&Outline, &outline::Sample), Complex64)| {
            let leg = Leg::new(sample.point, [length, 0.0], k);
            leg.carry(outline.source, sample.normal, [0.0; 2], k)[0] * current * share(&leg)
        };
        samples().zip(currents).map(radiated).sum::<Complex64>() / hankel(k * length).0
    }

    /// Renews each body's current in turn, from the incident field and the others' currents.
    fn sweep(
        &self,
        mut currents: Vec<Complex64>,
        incident: &[[Complex64; 2]],
        forward_only: bool,
    ) -> Vec<Complex64> {
        let span = |body: usize| self.starts[body]..self.starts[body + 1];
        for (target, outline) in self.outlines.iter().enumerate() {
            let mut arriving = [0, 1].map(|part| -> Vec<_> {
                incident[span(target)].iter().map(|value| value[part]).collect()
            });
            for (source, block) in self.couplings[target].iter().enumerate() {
                let sources: Vec<_> = currents[span(source)].iter().copied().map(narrow).collect();
                if sources.iter().all(|&current| current == Complex32::ZERO) {
                    continue;
                }
                for (index, row) in block.chunks_exact(sources.len()).enumerate() {
                    let (mut field, mut derivative) = (Complex32::ZERO, Complex32::ZERO);
                    for (coupling, current) in row.iter().zip(&sources) {
                        let current = current * if forward_only { coupling.forward } else { 1.0 };
                        field += coupling.field * current;
                        derivative += coupling.derivative * current;
                    }
                    arriving[0][index] += widen(field);
                    arriving[1][index] += widen(derivative);
                }
            }
            outline.current(arriving, &mut currents[span(target)]);
        }
        currents
    }
}

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// The couplings into `a` from `b`, and into `b` from `a`. Bodies that overlap have none.
fn couple(a: &Outline, b: &Outline, k: f64) -> [Vec<Coupling>; 2] {
    let enters = |a: &Outline, b: &Outline| a.samples.iter().any(|s| b.section.contains(s.point));
    if enters(a, b) || enters(b, a) {
        return Default::default();
    }
    let (rows, columns) = (a.samples.len(), b.samples.len());
    let [mut into_a, mut into_b] = [0; 2].map(|_| vec![Coupling::default(); rows * columns]);
    let coupling = |leg: &Leg, source, from, to| {
        let [field, derivative] = leg.carry(source, from, to, k);
        let forward = forward_share(leg.direction[0]) as f32;
        Coupling { field: narrow(field), derivative: narrow(derivative), forward }
    };
    for (i, on_a) in a.samples.iter().enumerate() {
        for (j, on_b) in b.samples.iter().enumerate() {
            let leg = Leg::new(on_b.point, on_a.point, k);
            into_a[i * columns + j] = coupling(&leg, b.source, on_b.normal, on_a.normal);
            into_b[j * rows + i] = coupling(&leg.reversed(), a.source, on_a.normal, on_b.normal);
        }
    }
    [into_a, into_b]
}

/// Solves x = `first` + `bounce`(x) by generalised conjugate residuals, which converge even where
/// the plain series of bounces would not.
fn settle(
    first: Vec<Complex64>,
    bounce: impl Fn(&[Complex64]) -> Vec<Complex64>,
) -> Vec<Complex64> {
    let dot = |a: &[Complex64], b: &[Complex64]| -> Complex64 {
        a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
    };
    let add = |sum: &mut [Complex64], factor: Complex64, term: &[Complex64]| {
        sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
    };
    let enough = TOLERANCE.powi(2) * dot(&first, &first).re;
    let (mut residual, mut solution) = (bounce(&first), first);
    let mut earlier: Vec<[Vec<Complex64>; 2]> = Vec::new();
    while dot(&residual, &residual).re > enough && earlier.len() < MAX_SWEEPS {
        let (mut step, mut effect) = (residual.clone(), residual.clone());
        add(&mut effect, -Complex64::ONE, &bounce(&step));
        for [old_step, old_effect] in &earlier {
            let overlap = -dot(old_effect, &effect) / dot(old_effect, old_effect);
            add(&mut step, overlap, old_step);
            add(&mut effect, overlap, old_effect);
        }
        let size = dot(&effect, &residual) / dot(&effect, &effect);
        if !size.is_finite() {
            break;
        }
        add(&mut solution, size, &step);
        add(&mut residual, -size, &effect);
        earlier.push([step, effect]);
    }
    solution
}
