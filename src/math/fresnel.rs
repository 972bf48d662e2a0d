//! The Fresnel integral, in the forms that diffraction uses.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};
use std::sync::LazyLock;

use errorfunctions::ComplexErrorFunctions;
use num_complex::Complex64;

use super::GaussLegendre;

/// The field behind a knife edge, `e^{jπ/4}/√π · ∫ₐ^∞ e^{−jτ²} dτ`.
///
/// `a² = kΔ` for a detour Δ by way of the edge, and `a` is positive in the shadow. The value runs
/// from 1 on the lit side through ½ to 0.
pub(crate) fn fresnel_tail(a: f64) -> Complex64 {
    let edge_wave = fresnel_envelope(a.abs()) * Complex64::cis(-a * a);
    if a < 0.0 { 1.0 - edge_wave } else { edge_wave }
}

/// [`fresnel_tail`] without the phase of its detour: `fresnel_tail(a) · e^{ja²}`.
///
/// For `a ≥ 0` it is smooth, and falls from ½ to `e^{−jπ/4} / (2√π·a)`. Over that limit, it is the
/// UTD's transition function `F(a²)`.
pub(crate) fn fresnel_envelope(a: f64) -> Complex64 {
    0.5 * (Complex64::new(-FRAC_1_SQRT_2, FRAC_1_SQRT_2) * a).w()
}

/// The generalised Fresnel integral `(a/2π) ∫_c^∞ e^{−j(a²+u²)}/(a²+u²) du`, for `c ≥ 0`.
///
/// It is the wave that two edges diffract in turn, and half of one edge's wave at `c = 0`.
pub(crate) fn fresnel_corner(a: f64, c: f64) -> Complex64 {
    static RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(20));
    /// The Gauss-Laguerre rule of four nodes.
    const LAGUERRE: [(f64, f64); 4] = [
        (0.322_547_689_619_392, 0.603_154_104_341_634),
        (1.745_761_101_158_347, 0.357_418_692_437_800),
        (4.536_620_296_921_128, 0.038_887_908_515_005),
        (9.395_070_912_301_133, 0.000_539_294_705_561),
    ];
    if a == 0.0 {
        return Complex64::ZERO;
    }
    if c > 4.0 {
        // Along the path of steepest descent, u² = c² − js.
        let term = |&(s, weight): &(f64, f64)| {
            let square = Complex64::new(c * c, -s);
            weight / (square.sqrt() * (square + a * a))
        };
        let sum: Complex64 = LAGUERRE.iter().map(term).sum();
        return sum * Complex64::cis(-a * a - c * c) * Complex64::new(0.0, -0.5 * a / TAU);
    }
    // The stretch from 0 to c, with the peak at u = 0 taken out and integrated exactly.
    let term =
        |(u, du): (f64, f64)| (Complex64::cis(-a * a - u * u) - 1.0) * (du / (a * a + u * u));
    let start = a * RULE.over(0.0, c).map(term).sum::<Complex64>() + (c / a).atan();
    0.5 * a.signum() * fresnel_tail(a.abs()) - start / TAU
}

/// The reflection coefficient of an impedance strip between two edges, at small angles.
///
/// It is `(θ − Z)/(θ + Z)` averaged over the plane waves that cross the strip. `elevation` is the
/// rays' angle over the strip, negative from below, and `phase` is k times the strip's width.
pub(crate) fn strip_reflection(elevation: f64, impedance: Complex64, phase: f64) -> Complex64 {
    let scale = Complex64::from_polar((0.5 * phase).sqrt(), -PI / 4.0);
    let (ray, pole) = (scale * elevation, -scale * impedance);
    let (value, gap) = (ray.w(), ray - pole);
    let slope = 2.0 * (Complex64::I / PI.sqrt() - ray * value);
    // The second divided difference of Faddeeva's function at the ray, twice, and the pole.
    let bend = if gap.norm() < 1e-4 {
        -value - ray * slope
    } else {
        (slope - (value - pole.w()) / gap) / gap
    };
    1.0 + 2.0 * pole * bend / slope
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_matches_tabulated_fresnel_integrals() {
        // C(1) and S(1), whose argument is a·√(2/π).
        let (c, s) = (0.779_893_400_376_823, 0.438_259_147_390_355);
        let expected = Complex64::new(0.5, 0.5) * Complex64::new(0.5 - c, s - 0.5);
        let a = (PI / 2.0).sqrt();
        assert!((fresnel_tail(a) - expected).norm() < 1e-12);
        assert!((fresnel_tail(-a) - (1.0 - expected)).norm() < 1e-12);
    }

    #[test]
    fn the_corner_matches_adaptive_quadrature() {
        // From SciPy, along u = c + s·e^{−jπ/4}.
        for (a, c, re, im) in [
            (0.5, 0.3, 0.059_921_140_6, -0.067_280_033_1),
            (-2.0, 3.9, 0.000_576_248_7, 0.002_026_897_5),
            (1.5, 4.1, -0.000_195_861_6, -0.001_503_241_3),
            (1e-3, 1e-3, 0.124_800_528_8, -0.000_199_311_9),
        ] {
            assert!((fresnel_corner(a, c) - Complex64::new(re, im)).norm() < 1e-8, "{a}, {c}");
        }
    }

    #[test]
    fn a_wide_strip_reflects_as_a_plane_and_a_narrow_one_as_metal() {
        let impedance = Complex64::new(0.25, 0.1);
        let plane = (0.3 - impedance) / (0.3 + impedance);
        assert!((strip_reflection(0.3, impedance, 1e6) - plane).norm() < 1e-4);
        assert!((strip_reflection(0.3, impedance, 1e-10) - 1.0).norm() < 1e-4);
    }

    #[test]
    fn the_envelope_has_its_limits() {
        let far = Complex64::from_polar(1.0 / (2e3 * PI.sqrt()), -PI / 4.0);
        assert!((fresnel_envelope(0.0) - 0.5).norm() < 1e-15);
        assert!((fresnel_envelope(1e3) / far - 1.0).norm() < 1e-6);
    }
}
