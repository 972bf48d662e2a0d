//! A straight piece of a path, and the rays that make up its gain.

use crate::{Complex32, Point, Polarisation};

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
