//! One link as one body sees it, which is where every ray model starts.

use nalgebra::Vector3;
use num_complex::Complex64;

use crate::math::smoothstep;
use crate::{Blocker, Case, Polarisation, Result, Shape};

pub(super) type Vector = Vector3<f64>;

/// The gain of a link with an antenna inside a body: −100 dB.
const INSIDE: f64 = 1e-5;
/// The wave under a body returns in full once its lower end is this far above the floor, m.
const OPEN_GAP: f64 = 0.05;

/// A link in a body's frame: x along its length, y across, z up its axis from its base.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub tx: Vector,
    pub rx: Vector,
    /// The direction of V polarisation on the direct path, and the axis of both antennas.
    upright: Vector,
    pol: Polarisation,
    pub shape: Shape,
    /// Half the body's length and half its width, m.
    pub half: [f64; 2],
    pub height: f64,
    /// How freely a wave passes the base and the top: 0 on the floor, 1 in the open.
    pub open: [f64; 2],
    pub wavenumber: f64,
    /// `None` for a perfect conductor.
    pub permittivity: Option<Complex64>,
}

impl View {
    pub fn new(case: &Case, body: &Blocker) -> Self {
        let axes = body.directions().map(Vector::from);
        let turn = |vector: Vector| Vector::from(axes.map(|axis| axis.dot(&vector)));
        let place = |point| turn(Vector::from(point) - Vector::from(body.position));
        let along = (Vector::from(case.rx) - Vector::from(case.tx)).normalize();
        let level = Vector::z().cross(&along).try_normalize(0.0);
        let upright = level.map_or(Vector::x(), |level| along.cross(&level));
        let open = |end: f64| {
            let z = body.position[2] + end * axes[2].z;
            case.floor_z.map_or(1.0, |floor| smoothstep((z - floor) / OPEN_GAP))
        };
        Self {
            tx: place(case.tx),
            rx: place(case.rx),
            upright: turn(upright),
            pol: case.pol,
            shape: body.shape,
            half: [0.5 * body.length, 0.5 * body.width],
            height: body.height,
            open: [open(0.0), open(body.height)],
            wavenumber: case.wavenumber(),
            permittivity: body.material.permittivity(case.frequency_hz),
        }
    }

    /// The length of the link, m.
    pub fn range(&self) -> f64 {
        (self.rx - self.tx).norm()
    }

    /// The length of the link in the plan, which is the view down the body's axis, m.
    pub fn plan_range(&self) -> f64 {
        (self.rx - self.tx).xy().norm()
    }

    /// Unit vectors in the plan: along the link, and to its left.
    pub fn plan_axes(&self) -> [Vector; 2] {
        let link = self.rx - self.tx;
        let along = Vector::new(link.x, link.y, 0.0).try_normalize(1e-12).unwrap_or(Vector::x());
        [along, Vector::z().cross(&along)]
    }

    /// How far the section reaches from its centre along a unit vector of the plan, m.
    pub fn reach(&self, direction: &Vector) -> f64 {
        let (x, y) = (self.half[0] * direction.x, self.half[1] * direction.y);
        match self.shape {
            Shape::Cylinder => x.hypot(y),
            Shape::Cuboid => x.abs() + y.abs(),
        }
    }

    /// The factor by which the section would have to grow to touch a point in the plan.
    pub fn scale_to(&self, point: &Vector) -> f64 {
        let (x, y) = (point.x / self.half[0], point.y / self.half[1]);
        match self.shape {
            Shape::Cylinder => x.hypot(y),
            Shape::Cuboid => x.abs().max(y.abs()),
        }
    }

    /// The gain to report if an antenna touches the body or is inside it.
    pub fn smothered(&self) -> Option<Complex64> {
        let inside =
            |at: &Vector| self.scale_to(at) <= 1.0 + 1e-9 && (0.0..=self.height).contains(&at.z);
        (inside(&self.tx) || inside(&self.rx)).then_some(INSIDE.into())
    }

    /// The electric field that an antenna sends or takes on a ray that travels in `direction`.
    ///
    /// The antennas are short dipoles, electric for V and magnetic for H, so that both radiate
    /// evenly round an upright body, as the line sources of the two-dimensional models do.
    pub fn field(&self, direction: &Vector) -> Vector {
        let level = self.upright.cross(direction);
        match self.pol {
            Polarisation::V => direction.cross(&level),
            Polarisation::H => level,
        }
    }

    /// The share of the direct ray's power whose electric field is in the plane of the body's axis.
    pub fn axial_share(&self) -> f64 {
        let field = self.field(&(self.rx - self.tx).normalize());
        1.0 - field.dot(&self.plan_axes()[1]).powi(2)
    }
}

/// The product of the gains that each body would give alone.
pub(super) fn product(case: &Case, gain: impl Fn(&View) -> Result<Complex64>) -> Result<Complex64> {
    let views = case.blockers.iter().map(|body| View::new(case, body));
    views.map(|view| view.smothered().map_or_else(|| gain(&view), Ok)).product()
}

/// How much longer a path is for passing `offset` from a straight line, `before` from its start
/// and `after` from its end. Nothing cancels, however small the offset.
pub(super) fn detour(before: f64, after: f64, offset: f64) -> f64 {
    let excess = |run: f64| {
        let slant = run.hypot(offset);
        if run > 0.0 { offset * offset / (slant + run) } else { slant - run }
    };
    excess(before) + excess(after)
}
