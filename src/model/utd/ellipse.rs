//! The plane geometry of rays round an ellipse `(a·cos τ, b·sin τ)`.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use nalgebra::Vector2;

use crate::math::GaussLegendre;

pub(super) type Point = Vector2<f64>;

/// An ellipse about the origin, by its half axes along x and y.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ellipse(pub [f64; 2]);

/// A taut string round one side, in the parameter τ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wrap {
    /// Where the string from the source touches.
    pub start: f64,
    /// How far it runs on the surface. Negative if the string passes clear.
    pub span: f64,
    /// 1 anticlockwise, −1 clockwise.
    pub sense: f64,
}

impl Wrap {
    /// Where the string leaves for the receiver.
    pub fn end(self) -> f64 {
        self.start + self.sense * self.span
    }
}

impl Ellipse {
    pub fn point(self, tau: f64) -> Point {
        Point::new(self.0[0] * tau.cos(), self.0[1] * tau.sin())
    }

    /// The derivative of [`Self::point`].
    pub fn tangent(self, tau: f64) -> Point {
        Point::new(-self.0[0] * tau.sin(), self.0[1] * tau.cos())
    }

    /// The outward unit normal.
    pub fn normal(self, tau: f64) -> Point {
        Point::new(self.0[1] * tau.cos(), self.0[0] * tau.sin()).normalize()
    }

    pub fn radius_of_curvature(self, tau: f64) -> f64 {
        self.tangent(tau).norm().powi(3) / (self.0[0] * self.0[1])
    }

    /// The middle and the half width of the arc that an outside point sees. Scaling the ellipse to
    /// a circle keeps its tangents.
    fn seen_from(self, point: Point) -> (f64, f64) {
        let (x, y) = (point.x / self.0[0], point.y / self.0[1]);
        (y.atan2(x), x.hypot(y).recip().min(1.0).acos())
    }

    /// The strings round both sides. At most one passes clear.
    pub fn wraps(self, source: Point, receiver: Point) -> [Wrap; 2] {
        let ((from, seen), (to, heard)) = (self.seen_from(source), self.seen_from(receiver));
        let apart = (to - from).rem_euclid(TAU);
        [(1.0, apart), (-1.0, TAU - apart)].map(|(sense, apart)| Wrap {
            start: from + sense * seen,
            span: apart - seen - heard,
            sense,
        })
    }

    /// The point of specular reflection on the side of a string that passes clear.
    pub fn specular(self, wrap: Wrap, source: Point, receiver: Point) -> f64 {
        // The path is shortest there, and has no other turning point on the arc that both ends see.
        let (seen, heard) = (2.0 * self.seen_from(source).1, 2.0 * self.seen_from(receiver).1);
        let (mut low, mut high) = (wrap.span.max(-seen), (wrap.span + heard).min(0.0));
        let at = |offset: f64| wrap.start + wrap.sense * offset;
        for _ in 0..52 {
            let middle = 0.5 * (low + high);
            let point = self.point(at(middle));
            let pull = (source - point).normalize() + (receiver - point).normalize();
            let shortens = wrap.sense * self.tangent(at(middle)).dot(&pull) > 0.0;
            *(if shortens { &mut low } else { &mut high }) = middle;
        }
        at(low)
    }

    /// Along a string on the surface: its length, `∫ρ^⅓ dφ` and `∫dφ`, for the normal's angle φ.
    pub fn arc(self, wrap: Wrap) -> [f64; 3] {
        static RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(10));
        let area = self.0[0] * self.0[1];
        // The integrands have branch points this far from the real axis, by the sharp ends.
        let sharpness = (self.0[0] / self.0[1]).min(self.0[1] / self.0[0]);
        let (mut done, mut sums) = (0.0, [0.0; 3]);
        while done < wrap.span {
            let speed = |offset: f64| self.tangent(wrap.start + wrap.sense * offset).norm();
            let stride = 0.5 * (speed(done) / self.0[0].max(self.0[1])).max(sharpness).max(1e-9);
            let next = (done + stride).min(wrap.span);
            for (offset, weight) in RULE.over(done, next) {
                let speed = speed(offset);
                sums[0] += weight * speed;
                sums[1] += weight / speed;
                sums[2] += weight / (speed * speed);
            }
            done = next;
        }
        [sums[0], sums[1] * area.cbrt().powi(2), sums[2] * area]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_turn_has_the_known_perimeter() {
        // 4a·E(1 − b²/a²), from tables of the complete elliptic integral.
        for (half, perimeter) in [([2.0, 1.0], 9.688_448_220_5), ([1e-3, 1.0], 4.000_015_588_1)] {
            let [length, _, turn] = Ellipse(half).arc(Wrap { start: 0.3, span: TAU, sense: -1.0 });
            assert!((length - perimeter).abs() < 1e-9, "{length}");
            assert!((turn - TAU).abs() < 1e-9, "{turn}");
        }
    }
}
