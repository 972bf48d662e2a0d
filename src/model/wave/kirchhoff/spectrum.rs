//! The angular spectrum method: free propagation from one plane to the next.

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use crate::Complex64;

thread_local! {
    static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new());
}

/// The forward and the inverse transform of a size.
pub(super) fn transforms(size: usize) -> [Arc<dyn Fft<f64>>; 2] {
    PLANNER.with_borrow_mut(|plan| [plan.plan_fft_forward(size), plan.plan_fft_inverse(size)])
}

/// The least size from `points` up that is 4, 5 or 6 times a power of two.
pub(super) fn quick_size(points: usize) -> usize {
    let eighth = points.max(8).next_power_of_two() / 8;
    [5, 6].map(|n| n * eighth).into_iter().find(|&size| size >= points).unwrap_or(8 * eighth)
}

/// A window that falls from 1 at `full` to 0 at `gone`, with two continuous derivatives.
pub(super) fn taper(value: f64, full: f64, gone: f64) -> f64 {
    let t = ((gone - value) / (gone - full)).clamp(0.0, 1.0);
    t * t * t * (10.0 + t * (6.0 * t - 15.0))
}

/// The magnitude of the wavenumber that a bin of a transform stands for.
pub(super) fn bin_wavenumber(bin: usize, size: usize, spacing: f64) -> f64 {
    TAU * bin.min(size - bin) as f64 / (size as f64 * spacing)
}

/// exp(−j k_z d), where k_z² is `square` (Du 2021, (7) and (8)). `window` is given d/k_z, which
/// times a wavenumber across the link is how far that plane wave drifts sideways.
pub(super) fn transfer(square: f64, distance: f64, window: impl Fn(f64) -> f64) -> Complex64 {
    let root = square.abs().sqrt();
    let weight = window(if square > 0.0 { distance / root } else { f64::MAX });
    if weight == 0.0 {
        Complex64::ZERO
    } else if square > 0.0 {
        Complex64::from_polar(weight, -root * distance)
    } else {
        Complex64::from((-root * distance).max(-100.0).exp())
    }
}

/// One step for fields along a line, of one length.
pub(super) struct Step {
    transforms: [Arc<dyn Fft<f64>>; 2],
    factors: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Step {
    /// Waves that would drift sideways by `drift` or more are windowed out, since they would wrap
    /// round the grid (Du 2022, (4.15) and (4.16)).
    pub fn new(size: usize, spacing: f64, k: f64, distance: f64, drift: Option<f64>) -> Self {
        let factor = |bin: usize| {
            let across = bin_wavenumber(bin, size, spacing);
            let window = |lever| drift.map_or(1.0, |most| taper(across * lever, 0.6 * most, most));
            transfer(k * k - across * across, distance, window) / size as f64
        };
        let mut factors: Vec<_> = (0..=size / 2).map(factor).collect();
        for bin in factors.len()..size {
            factors.push(factors[size - bin]);
        }
        let transforms = transforms(size);
        let scratch = transforms.iter().map(|fft| fft.get_inplace_scratch_len()).max();
        Self { transforms, factors, scratch: vec![Complex64::ZERO; scratch.unwrap_or(0)] }
    }

    pub fn size(&self) -> usize {
        self.factors.len()
    }

    pub fn apply(&mut self, field: &mut [Complex64]) {
        self.transforms[0].process_with_scratch(field, &mut self.scratch);
        field.iter_mut().zip(&self.factors).for_each(|(value, factor)| *value *= factor);
        self.transforms[1].process_with_scratch(field, &mut self.scratch);
    }
}
