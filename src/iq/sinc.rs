//! The windowed sinc that delays a signal by a fraction of a sample.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// The taps that one fractional delay takes.
pub(super) const WIDTH: usize = 24;

/// How many of those come before the sample nearest below the delay. It is the latency that makes
/// the filter causal.
pub(super) const LEAD: usize = WIDTH / 2 - 1;

/// Kaiser's shape parameter. With 24 taps it holds the error to 0.002 out to ±0.42 of the sample
/// rate, which covers every LTE and NR carrier.
const BETA: f64 = 5.9;

const STEPS: usize = 128;

static TABLE: LazyLock<Vec<[f32; WIDTH]>> =
    LazyLock::new(|| (0..=STEPS).map(|step| exact(step as f64 / STEPS as f64)).collect());

/// The taps of a delay of `LEAD + fraction` samples, for a fraction in [0, 1).
pub(super) fn weights(fraction: f64) -> [f32; WIDTH] {
    let place = fraction * STEPS as f64;
    let step = (place as usize).min(STEPS - 1);
    let (below, above, rest) = (&TABLE[step], &TABLE[step + 1], (place - step as f64) as f32);
    std::array::from_fn(|tap| below[tap] + rest * (above[tap] - below[tap]))
}

fn exact(fraction: f64) -> [f32; WIDTH] {
    let taps: [f64; WIDTH] = std::array::from_fn(|tap| {
        let x = tap as f64 - LEAD as f64 - fraction;
        if x.fract() == 0.0 {
            return f64::from(x == 0.0);
        }
        let edge = 2.0 * x / WIDTH as f64;
        (PI * x).sin() / (PI * x) * bessel_i0(BETA * (1.0 - edge * edge).sqrt()) / bessel_i0(BETA)
    });
    taps.map(|tap| tap as f32)
}

fn bessel_i0(x: f64) -> f64 {
    complex_bessel::besseli(0.0, x.into()).map_or(f64::NAN, |value| value.re)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;

    #[test]
    fn the_response_is_that_of_a_pure_delay_across_the_band() {
        let mut worst = 0.0_f64;
        for fraction in (0..333).map(|n| f64::from(n) / 333.0) {
            for turn in (-42..=42).map(|n| f64::from(n) / 100.0 * 2.0 * PI) {
                let response: Complex64 = (0..)
                    .zip(weights(fraction))
                    .map(|(tap, weight)| Complex64::cis(-turn * f64::from(tap)) * f64::from(weight))
                    .sum();
                worst =
                    worst.max((response - Complex64::cis(-turn * (LEAD as f64 + fraction))).norm());
            }
        }
        assert!(worst < 0.002, "{worst}");
    }
}
