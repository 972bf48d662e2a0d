//! Hankel functions of the second kind and of a real argument, to 1e-8.
//!
//! A matrix of the method of moments takes millions of them, for which `complex_bessel` is too
//! general to be quick. The series are those of Abramowitz and Stegun, 9.1.10-11 and 9.2.8.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_4};

use crate::Complex64;

const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;
const TERMS: usize = 6;

/// The coefficients of Hankel's P and x·Q in powers of 1/x², for orders 0 and 1.
const EXPANSION: [[f64; 4]; TERMS] = {
    let mut table = [[0.0; 4]; TERMS];
    let (mut zeroth, mut first, mut n) = (1.0, 1.0, 0);
    while n < 2 * TERMS {
        let sign = if n / 2 % 2 == 0 { 1.0 } else { -1.0 };
        table[n / 2][n % 2] = sign * zeroth;
        table[n / 2][2 + n % 2] = sign * first;
        let odd = (2 * n + 1) as f64;
        n += 1;
        zeroth *= -odd * odd / (8 * n) as f64;
        first *= (4.0 - odd * odd) / (8 * n) as f64;
    }
    table
};

/// H₀⁽²⁾(x) and H₁⁽²⁾(x), for x > 0.
#[inline]
pub(super) fn hankel(x: f64) -> (Complex64, Complex64) {
    if x < 11.0 {
        return ascending(x);
    }
    let inverse = 1.0 / x;
    let square = inverse * inverse;
    let [mut p0, mut q0, mut p1, mut q1] = EXPANSION[TERMS - 1];
    let mut n = TERMS - 1;
    while n > 0 {
        n -= 1;
        p0 = p0 * square + EXPANSION[n][0];
        q0 = q0 * square + EXPANSION[n][1];
        p1 = p1 * square + EXPANSION[n][2];
        q1 = q1 * square + EXPANSION[n][3];
    }
    let wave = Complex64::from_polar((FRAC_2_PI * inverse).sqrt(), FRAC_PI_4 - x);
    (wave * Complex64::new(p0, -q0 * inverse), wave * Complex64::new(q1 * inverse, p1))
}

fn ascending(x: f64) -> (Complex64, Complex64) {
    let (mut j0, mut j1, mut y0, mut y1) = (0.0, 0.0, 0.0, 0.0);
    let (mut term, mut harmonic, mut n) = (1.0_f64, 0.0, 1.0);
    while term.abs() > 1e-11 {
        let inverse = 1.0 / n;
        j0 += term;
        y0 -= term * harmonic;
        j1 += term * inverse;
        y1 -= term * inverse * (harmonic + 0.5 * inverse);
        harmonic += inverse;
        term *= -0.25 * x * x * inverse * inverse;
        n += 1.0;
    }
    let (half, log) = (0.5 * x, (0.5 * x).ln() + EULER_GAMMA);
    (
        Complex64::new(j0, -FRAC_2_PI * (log * j0 + y0)),
        Complex64::new(half * j1, -FRAC_2_PI * (half * (log * j1 + y1) - 1.0 / x)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_orders_match_complex_bessel() {
        for x in (-200..160).map(|step| 1.06_f64.powi(step)) {
            let (zeroth, first) = hankel(x);
            for (order, value) in [(0.0, zeroth), (1.0, first)] {
                let exact = complex_bessel::hankel2(order, Complex64::from(x)).unwrap();
                assert!((value / exact - 1.0).norm() < 1e-8, "order {order} at {x}");
            }
        }
    }
}
