//! Polynomials in two variables through samples of a complex function.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use num_complex::Complex64;

/// Chebyshev nodes, which keep the error of a fit even over an interval.
pub(super) fn nodes(count: usize, low: f64, high: f64) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |index| {
        low + (high - low) * 0.5 * (1.0 - (PI * (index as f64 + 0.5) / count as f64).cos())
    })
}

/// The least-squares coefficients `c[i][j]` of `xⁱ·yʲ`, as real and imaginary part.
pub(super) fn polynomial<const X: usize, const Y: usize>(
    samples: &[(f64, f64, Complex64)],
) -> [[[f32; 2]; Y]; X] {
    let design = DMatrix::from_fn(samples.len(), X * Y, |row, term| {
        samples[row].0.powi((term / Y) as i32) * samples[row].1.powi((term % Y) as i32)
    });
    let mut values = DMatrix::from_fn(samples.len(), 2, |row, part| {
        [samples[row].2.re, samples[row].2.im][part]
    });
    let factors = design.qr();
    factors.q_tr_mul(&mut values);
    let mut solution = values.rows_mut(0, X * Y);
    factors.r().solve_upper_triangular_mut(&mut solution);
    std::array::from_fn(|i| {
        std::array::from_fn(|j| [0, 1].map(|part| solution[(i * Y + j, part)] as f32))
    })
}
