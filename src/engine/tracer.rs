//! The kernel on straight legs. The body of `step` is a knife-edge stand-in until the kernel lands.

use super::SimdLevel;
use crate::{Complex32, Complex64, Point, Polarisation, Pose, Result, SPEED_OF_LIGHT, Scene};
use errorfunctions::ComplexErrorFunctions;

/// One straight piece of a path, with the rest of the path unfolded along it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leg {
    /// The transmitter, or its image in the surfaces before this leg.
    pub tx: Point,
    /// The receiver, or its image in the surfaces after this leg.
    pub rx: Point,
    pub pol: Polarisation,
    /// The real part of the line from `tx` to `rx`, as fractions of it. A body counts while it is
    /// beside this part, and fades out past an end that is not 0 or 1.
    pub span: [f64; 2],
}

impl Leg {
    pub fn new(tx: Point, rx: Point, pol: Polarisation) -> Self {
        Self { tx, rx, pol, span: [0.0, 1.0] }
    }
}

/// One term of a leg's gain. The terms add up to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ray {
    /// Its share of the gain at the carrier, with the phase of its detour included.
    pub gain: Complex32,
    /// How much longer it is than the straight line, m.
    pub detour: f32,
    /// The point towards which it leaves `tx`: `rx` for the direct ray.
    pub first: Point,
    /// The point from which it reaches `rx`: `tx` for the direct ray.
    pub last: Point,
    /// The bodies at `first` and `last`, as indices into the step's poses followed by the scene's
    /// fixed bodies. `None` for the direct ray.
    pub bodies: Option<[u32; 2]>,
}

/// Evaluates the kernel on a list of legs. It takes the carrier, floor, reach and fixed bodies
/// from a scene, and ignores its links.
pub(crate) struct Tracer {
    scene: Scene,
    legs: Vec<Leg>,
    gains: Vec<Complex32>,
    rays: Vec<Vec<Ray>>,
}

impl Tracer {
    pub fn new(scene: &Scene, _threads: usize, _simd: Option<SimdLevel>) -> Result<Self> {
        Ok(Self { scene: scene.clone(), legs: Vec::new(), gains: Vec::new(), rays: Vec::new() })
    }

    /// Makes later steps keep their rays, which costs time.
    pub fn keep_rays(&mut self, _keep: bool) {}

    /// Replaces the legs. It is cheap enough for every frame; unchanged legs keep their results.
    pub fn set_legs(&mut self, legs: &[Leg]) {
        self.legs = legs.to_vec();
    }

    /// The gain of each leg.
    pub fn step(&mut self, poses: &[Pose]) -> Result<&[Complex32]> {
        poses.iter().try_for_each(|pose| pose.blocker.check())?;
        let k = std::f64::consts::TAU * self.scene.frequency_hz() / SPEED_OF_LIGHT;
        self.gains.clear();
        self.rays.resize(self.legs.len(), Vec::new());
        for (leg, rays) in self.legs.iter().zip(&mut self.rays) {
            let d: Point = std::array::from_fn(|i| leg.rx[i] - leg.tx[i]);
            let length = d[0].hypot(d[1]).max(1e-9);
            let mut gain = Complex64::ONE;
            for b in poses.iter().map(|p| &p.blocker).chain(self.scene.fixed()) {
                let (x, y) = (b.position[0] - leg.tx[0], b.position[1] - leg.tx[1]);
                let (t, side) =
                    ((x * d[0] + y * d[1]) / length / length, (y * d[0] - x * d[1]) / length);
                let z = leg.tx[2] + t * d[2] - b.position[2];
                if t <= leg.span[0]
                    || t >= leg.span[1]
                    || side.abs() > 1.0 + b.width
                    || z > b.height
                {
                    continue;
                }
                let scale = Complex64::new(0.0, k / (2.0 * length * t * (1.0 - t))).sqrt();
                gain *= ((scale * (b.width / 2.0 - side)).erfc()
                    + (scale * (b.width / 2.0 + side)).erfc())
                    / 2.0;
            }
            let gain = Complex32::new(gain.re as f32, gain.im as f32);
            self.gains.push(gain);
            rays.clear();
            rays.push(Ray { gain, detour: 0.0, first: leg.rx, last: leg.tx, bodies: None });
        }
        Ok(&self.gains)
    }

    /// The rays of one leg in the last step, the direct one first. Needs `keep_rays`.
    pub fn rays(&self, leg: usize) -> &[Ray] {
        &self.rays[leg]
    }

    pub fn take_notices(&mut self) -> Vec<String> {
        Vec::new()
    }
}
