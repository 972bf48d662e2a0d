//! An upright body seen from above.

use std::f64::consts::TAU;

use crate::{Blocker, Complex64, Material, Polarisation, SPEED_OF_LIGHT, Shape};

/// A point or a direction in a horizontal plane.
pub(super) type Flat = [f64; 2];

pub(super) fn distance(a: Flat, b: Flat) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// An ellipse or a rectangle in a plane. Its own frame has its centre as origin and its heading
/// as first axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    pub shape: Shape,
    pub centre: Flat,
    /// The unit vector along its length.
    pub heading: Flat,
    /// Half its length and half its width, m.
    pub half: Flat,
}

impl Section {
    /// The section of an upright blocker, in a frame at `origin` whose first axis is the unit
    /// vector `axis`.
    pub fn new(blocker: &Blocker, origin: Flat, axis: Flat) -> Self {
        let turn = |[x, y]: Flat| [x * axis[0] + y * axis[1], y * axis[0] - x * axis[1]];
        let (sin, cos) = blocker.yaw_deg.to_radians().sin_cos();
        Self {
            shape: blocker.shape,
            centre: turn([blocker.position[0] - origin[0], blocker.position[1] - origin[1]]),
            heading: turn([cos, sin]),
            half: [0.5 * blocker.length, 0.5 * blocker.width],
        }
    }

    fn own_direction(&self, [x, y]: Flat) -> Flat {
        let [cos, sin] = self.heading;
        [x * cos + y * sin, y * cos - x * sin]
    }

    /// A point of the plane, in the section's own frame.
    pub fn own(&self, point: Flat) -> Flat {
        self.own_direction([point[0] - self.centre[0], point[1] - self.centre[1]])
    }

    /// A point of the section's own frame, in the plane.
    pub fn placed(&self, [x, y]: Flat) -> Flat {
        let [cos, sin] = self.heading;
        [self.centre[0] + x * cos - y * sin, self.centre[1] + x * sin + y * cos]
    }

    /// Whether a point lies inside the section or on its outline.
    pub fn contains(&self, point: Flat) -> bool {
        let [x, y] = self.own(point);
        let (x, y) = (x / self.half[0], y / self.half[1]);
        let norm = match self.shape {
            Shape::Cylinder => x.hypot(y),
            Shape::Cuboid => x.abs().max(y.abs()),
        };
        norm <= 1.0 + 1e-12
    }

    /// How far the section reaches from its centre along a unit vector.
    pub fn reach(&self, direction: Flat) -> f64 {
        let [x, y] = self.own_direction(direction);
        let (x, y) = (x * self.half[0], y * self.half[1]);
        match self.shape {
            Shape::Cylinder => x.hypot(y),
            Shape::Cuboid => x.abs() + y.abs(),
        }
    }

    /// Its least and its greatest coordinate on an axis of the plane.
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        let reach = self.reach([[1.0, 0.0], [0.0, 1.0]][axis]);
        [self.centre[axis] - reach, self.centre[axis] + reach]
    }

    /// The ends of its chord on the line whose first coordinate is `along`.
    pub fn chord(&self, along: f64) -> [f64; 2] {
        let ([cos, sin], [a, b]) = (self.heading, self.half);
        let reach = self.reach([1.0, 0.0]);
        let offset = (along - self.centre[0]).clamp(-reach, reach);
        let ends = match self.shape {
            Shape::Cylinder => {
                let middle = offset * sin * cos * (a * a - b * b) / (reach * reach);
                let half = a * b / reach * (1.0 - (offset / reach).powi(2)).sqrt();
                [middle - half, middle + half]
            }
            Shape::Cuboid => {
                // Each pair of parallel sides bounds |shift + rate · across| by a half side.
                let pairs = [(offset * cos, sin, a), (-offset * sin, cos, b)];
                let crossed = pairs.into_iter().filter(|pair| pair.1.abs() > 1e-9);
                crossed.fold([f64::MIN, f64::MAX], |[low, high], (shift, rate, half)| {
                    let (middle, half) = (-shift / rate, half / rate.abs());
                    [low.max(middle - half), high.min(middle + half)]
                })
            }
        };
        ends.map(|end| self.centre[1] + end)
    }
}

/// The boundary condition of an opaque surface, ∂u/∂n = `ratio` · u, with n outward.
///
/// The field u is the part of E (for V) or of H (for H) that lies along an upright surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Surface {
    /// u = 0: metal under V.
    Soft,
    /// The ratio, 1/m. It is 0 for metal under H.
    Impedance(Complex64),
}

impl Surface {
    /// The condition that gives Fresnel's reflection coefficient at grazing incidence.
    pub fn new(material: Material, frequency_hz: f64, pol: Polarisation) -> Self {
        let jk = Complex64::new(0.0, TAU * frequency_hz / SPEED_OF_LIGHT);
        match (material.permittivity(frequency_hz), pol) {
            (None, Polarisation::V) => Self::Soft,
            (None, Polarisation::H) => Self::Impedance(Complex64::ZERO),
            (Some(eps), Polarisation::V) => Self::Impedance(jk * (eps - 1.0).sqrt()),
            (Some(eps), Polarisation::H) => Self::Impedance(jk * (eps - 1.0).sqrt() / eps),
        }
    }
}
