//! The Fock-Pekeris function of a convex impedance surface.
//!
//! With `v = √π·Ai`, `w₁,₂ = √π·(Bi ± j·Ai)` and the time factor exp(+jωt), Pathak's function is
//!
//! ```text
//! P(ξ, q) = e^{−jπ/4}/√π · ∫ (v′ − q·v)/(w₂′ − q·w₂) · e^{−jξt} dt
//!         = e^{−jπ/4} · (p*(ξ, q) − 1/(2√π·ξ)),
//! ```
//!
//! where ξ is positive in the shadow. `p*` has no pole: it is `0.354·e^{jπ/6}` at ξ = 0 on a soft
//! surface, and `−0.307·e^{jπ/6}` on a hard one.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_4, FRAC_PI_6, PI};
use std::sync::{LazyLock, OnceLock};

use num_complex::Complex64;

use super::GaussLegendre;

const J: Complex64 = Complex64::I;
const SQRT_PI: f64 = 1.772_453_850_905_516;

/// Beyond this the creeping wave is below 1e-5 on any surface that guides no wave of its own.
const DEEP_SHADOW: f64 = 15.0;
/// Below this the contour through the origin loses digits to cancellation.
const LIT: f64 = -2.5;
/// The lit side's bands of ξ: the lower end of each, and the ξ whose saddle its contour crosses.
const BANDS: [(f64, f64); 3] = [(-5.0, -3.5), (-8.0, -6.5), (-12.0, -10.0)];
/// The nodes on each side of a saddle.
const HALF_BAND: i32 = 28;

/// The Pekeris function for one Fock parameter `q`, to about 1e-5 for any real ξ.
///
/// A passive surface has `Im q ≤ 0`. With `m = (kρ/2)^⅓`, `q = −jm√(ε−1)` when the electric field
/// lies along the surface, and that over ε when the magnetic field does.
#[derive(Clone, Debug)]
pub(crate) struct Pekeris {
    boundary: Boundary,
    /// The weighted integrand at the nodes of each contour, made when first needed.
    central: OnceLock<Vec<Complex64>>,
    bands: [OnceLock<Vec<Complex64>>; BANDS.len()],
}

impl Pekeris {
    /// The function for `q`, which may be zero (hard) or infinite (soft).
    pub(crate) fn new(q: Complex64) -> Self {
        let (slope, value) = if q.is_finite() { (1.0, q) } else { (0.0, Complex64::ONE) };
        let scale = slope + value.norm();
        let boundary = Boundary { slope: slope / scale, value: value / scale };
        Self { boundary, central: OnceLock::new(), bands: Default::default() }
    }

    /// The regular part `p*(ξ, q)`.
    pub(crate) fn regular(&self, xi: f64) -> Complex64 {
        let pole = || 1.0 / (2.0 * SQRT_PI * xi);
        if xi > DEEP_SHADOW {
            let last = self.regular(DEEP_SHADOW) - 1.0 / (2.0 * SQRT_PI * DEEP_SHADOW);
            pole() + last * (DEEP_SHADOW - xi).exp()
        } else if xi >= LIT {
            let terms = self.central.get_or_init(|| self.integrand(&CENTRAL));
            CENTRAL.iter().zip(terms).map(|(node, term)| term * (-J * xi * node.t).exp()).sum()
        } else if let Some(band) = BANDS.iter().position(|&(lowest, _)| xi >= lowest) {
            pole() + self.through_saddle(band, xi)
        } else {
            pole() + self.reflected(xi)
        }
    }

    fn integrand(&self, nodes: &[Node]) -> Vec<Complex64> {
        let ratio =
            |node: &Node| self.boundary.apply(node.above) / self.boundary.apply(node.outgoing);
        nodes.iter().map(|node| node.weight * ratio(node)).collect()
    }

    /// The nodes are evenly spaced, so the sum is a polynomial in one exponential.
    fn through_saddle(&self, band: usize, xi: f64) -> Complex64 {
        static CONTOURS: [OnceLock<Vec<Node>>; BANDS.len()] = [const { OnceLock::new() }; _];
        let nodes = CONTOURS[band].get_or_init(|| saddle_contour(BANDS[band].1));
        let terms = self.bands[band].get_or_init(|| self.integrand(nodes));
        let step = (-J * xi * (nodes[1].t - nodes[0].t)).exp();
        let sum = terms.iter().rev().fold(Complex64::ZERO, |sum, term| sum * step + term);
        sum * (-J * xi * nodes[0].t).exp()
    }

    /// The reflected ray: stationary phase, with its first correction.
    fn reflected(&self, xi: f64) -> Complex64 {
        let u = -0.5 * xi;
        let Boundary { slope, value } = self.boundary;
        let shifted = value - slope / (4.0 * u * u);
        let below = shifted - J * u * slope;
        let reflection = (shifted + J * u * slope) / below;
        let bend = -0.5 * value * slope * slope / below.powi(3);
        let amplitude = reflection + J / u * (bend - reflection / (4.0 * u * u));
        amplitude * Complex64::from_polar((0.5 * u).sqrt(), xi.powi(3) / 12.0 + FRAC_PI_4)
    }
}

/// The operator `slope·d/dt − value`, which is `d/dt − q` in a form that allows an infinite `q`.
#[derive(Clone, Copy, Debug)]
struct Boundary {
    slope: f64,
    value: Complex64,
}

impl Boundary {
    fn apply(self, [value, slope]: [Complex64; 2]) -> Complex64 {
        self.slope * slope - self.value * value
    }
}

/// A quadrature node, with the value and slope there of the integrand's two Airy functions.
struct Node {
    t: Complex64,
    weight: Complex64,
    above: [Complex64; 2],
    outgoing: [Complex64; 2],
}

impl Node {
    /// A node of `v/w₂`.
    fn right(t: Complex64, dt: Complex64) -> Self {
        let outgoing = turned_airy(t, -1.0);
        Self { t, weight: dt / SQRT_PI, above: airy(t), outgoing }
    }

    /// A node of `w₁/(2j·w₂)`, which is `v/w₂` less the constant that gives the pole.
    fn left(t: Complex64, dt: Complex64) -> Self {
        let weight = dt / (2.0 * J * SQRT_PI);
        Self { t, weight, above: turned_airy(t, 1.0), outgoing: turned_airy(t, -1.0) }
    }
}

/// Two straight legs that meet at the origin. The right one is lifted off the real axis, where an
/// inductive surface has a pole.
static CENTRAL: LazyLock<Vec<Node>> = LazyLock::new(|| {
    let (inward, outward) = (Complex64::cis(-2.0 * FRAC_PI_3), Complex64::cis(0.1));
    let (left, right) = (GaussLegendre::new(28), GaussLegendre::new(56));
    let left = left.over(0.0, 9.5).map(|(r, dr)| Node::left(inward * r, -inward * dr));
    let right = right.over(0.0, 6.5).map(|(r, dr)| Node::right(outward * r, outward * dr));
    left.chain(right).collect()
});

/// The trapezoidal rule on the line of steepest descent through the saddle at `t = −ξ²/4`.
fn saddle_contour(xi: f64) -> Vec<Node> {
    let step = Complex64::from_polar(0.27 * (-xi).sqrt(), PI / 4.0);
    let node = |index| Node::left(step * f64::from(index) - 0.25 * xi * xi, step);
    (-HALF_BAND..=HALF_BAND).map(node).collect()
}

fn airy(t: Complex64) -> [Complex64; 2] {
    [complex_bessel::airy(t), complex_bessel::airyprime(t)]
        .map(|value| value.expect("the nodes are fixed, and far from overflow"))
}

/// `Bi + sign·j·Ai` and its slope, from one Airy function so that nothing cancels.
fn turned_airy(t: Complex64, sign: f64) -> [Complex64; 2] {
    let turn = Complex64::cis(sign * 2.0 * FRAC_PI_3);
    let scale = Complex64::from_polar(2.0, sign * FRAC_PI_6);
    let [value, slope] = airy(t * turn);
    [scale * value, scale * turn * slope]
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOFT: Complex64 = Complex64::new(f64::INFINITY, 0.0);

    #[test]
    fn the_shadow_boundary_has_logans_values() {
        let turn = Complex64::cis(FRAC_PI_6);
        assert!((Pekeris::new(SOFT).regular(0.0) - 0.354_064 * turn).norm() < 1e-5);
        assert!((Pekeris::new(Complex64::ZERO).regular(0.0) + 0.307_177 * turn).norm() < 1e-5);
    }

    #[test]
    fn impedance_surfaces_match_a_direct_integration() {
        // 1,200 nodes of another contour, with SciPy's Airy functions.
        for (xi, q, expected) in [
            (-3.0, (-4.0, -9.0), (-0.148_871_695, -0.664_874_907)),
            (-1.0, (0.5, -0.7), (-0.156_211_300, 0.198_783_543)),
            (2.0, (0.5, -0.7), (0.176_746_409, 0.061_296_329)),
            (6.0, (0.0, -0.3), (0.048_194_189, -0.001_143_913)),
            (12.0, (1.0, -0.5), (0.023_497_527, 0.000_003_909)),
        ] {
            let value = Pekeris::new(Complex64::new(q.0, q.1)).regular(xi);
            assert!((value - Complex64::new(expected.0, expected.1)).norm() < 2e-6, "ξ = {xi}");
        }
    }

    #[test]
    fn the_shadow_is_the_sum_of_creeping_modes() {
        // The first zeros of Ai′(−x), and Ai there.
        let modes = [(1.018_792_97, 0.535_656_66), (3.248_197_58, -0.419_015_48_f64)];
        let hard = Pekeris::new(Complex64::ZERO);
        for xi in [4.0, 7.0, 11.0, 15.0, 20.0] {
            let mode = |&(zero, peak): &(f64, f64)| {
                (xi * zero * Complex64::cis(-5.0 * FRAC_PI_6)).exp() / (zero * peak * peak)
            };
            let sum: Complex64 = modes.iter().map(mode).sum();
            let expected = (1.0 / xi - sum * Complex64::cis(FRAC_PI_6)) / (2.0 * SQRT_PI);
            assert!((hard.regular(xi) - expected).norm() < 1e-7, "ξ = {xi}");
        }
    }

    #[test]
    fn the_contours_and_the_asymptotic_form_agree_where_they_meet() {
        let sizes = [0.0, 0.3, 1.0, 2.0, 5.0, 30.0, 1e9];
        let angles = [0.0, -0.3, -0.8, -1.6, -2.4, -PI];
        for q in sizes.iter().flat_map(|&size| angles.map(|at| Complex64::from_polar(size, at))) {
            let function = Pekeris::new(q);
            for seam in BANDS.iter().map(|band| band.0).chain([LIT]) {
                let jump = (function.regular(seam) - function.regular(seam - 1e-12)).norm();
                assert!(jump < if seam == -12.0 { 4e-5 } else { 1e-5 }, "{jump} at {seam}, {q}");
            }
        }
    }
}
