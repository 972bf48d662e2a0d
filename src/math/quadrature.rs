//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// A rule of `n` nodes, exact for polynomials of degree below `2n`.
#[derive(Clone, Debug)]
pub(crate) struct GaussLegendre {
    /// Nodes in (−1, 1), rising, with their weights.
    nodes: Vec<(f64, f64)>,
}

impl GaussLegendre {
    pub(crate) fn new(count: usize) -> Self {
        let node = |index: usize| {
            let mut x = -(PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos();
            // The guess is good to 1e-2, and Newton's method doubles the digits.
            for _ in 0..4 {
                let (value, slope) = legendre(count, x);
                x -= value / slope;
            }
            (x, 2.0 / ((1.0 - x * x) * legendre(count, x).1.powi(2)))
        };
        Self { nodes: (0..count).map(node).collect() }
    }

    /// The nodes and weights for the interval from `start` to `end`.
    pub(crate) fn over(&self, start: f64, end: f64) -> impl Iterator<Item = (f64, f64)> {
        let (middle, half) = (0.5 * (start + end), 0.5 * (end - start));
        self.nodes.iter().map(move |&(x, weight)| (middle + half * x, half * weight))
    }
}

/// The Legendre polynomial and its derivative.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    let (mut below, mut value) = (0.0, 1.0);
    for n in (0..degree).map(|n| n as f64) {
        (below, value) = (value, ((2.0 * n + 1.0) * x * value - n * below) / (n + 1.0));
    }
    (value, degree as f64 * (x * value - below) / (x * x - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polynomials_are_integrated_exactly() {
        for count in [1, 2, 5, 16, 64] {
            let degree = 2 * count as i32 - 1;
            let rule = GaussLegendre::new(count);
            let sum: f64 = rule.over(0.0, 1.0).map(|(x, weight)| weight * x.powi(degree)).sum();
            assert!((sum * f64::from(degree + 1) - 1.0).abs() < 1e-12, "{count} nodes");
        }
    }
}
