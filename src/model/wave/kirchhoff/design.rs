//! Chooses the sampling and the windows from the geometry (after Du 2022, chapter 4).

use std::f64::consts::{PI, TAU};

use super::slabs::Stretch;
use super::spectrum::taper;

/// An evanescent wave that a slab weakens to this is not sampled: ε of Du 2022.
const NEGLIGIBLE: f64 = 1e-6;
/// The window is flat for this many Fresnel radii beyond the bodies and the link.
const FLAT_RADII: f64 = 1.0;
/// It has fallen to zero after this many.
const MARGIN_RADII: f64 = 4.5;

/// The size of Du 2021's transforms, table 2.
pub(super) const FIXED_POINTS: usize = 1 << 17;
/// The spacing of its samples, in wavelengths.
pub(super) const FIXED_SPACING: f64 = 0.1;

/// The spacing of samples: Du 2022 (4.2) for the thinnest slab, kept from λ/10 to λ/8. Images are
/// interpolated between samples, which a coarser grid would blur.
pub(super) fn spacing(wavelength: f64, stretches: &[Stretch]) -> f64 {
    let solid = stretches.iter().filter(|stretch| !stretch.obstacles.is_empty());
    let thinnest = solid.map(Stretch::thickness).fold(f64::MAX, f64::min);
    let highest = (TAU / wavelength).hypot(NEGLIGIBLE.ln() / thinnest);
    (PI / highest).clamp(wavelength / 10.0, wavelength / 8.0)
}

/// The part of a plane that the field is kept on, along one axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    /// The span of the link and of every edge, m.
    pub hull: [f64; 2],
    /// The widest radius of the first Fresnel zone on any plane, m.
    radius: f64,
}

impl Window {
    /// For the planes from `planes[0]` to `planes[1]` along a link of a length.
    pub fn new(
        points: impl IntoIterator<Item = f64>,
        planes: [f64; 2],
        length: f64,
        wavelength: f64,
    ) -> Self {
        let widest = (0.5 * length).clamp(planes[0], planes[1]);
        let radius = (wavelength * widest * (length - widest) / length).sqrt();
        let grow = |[low, high]: [f64; 2], point: f64| [low.min(point), high.max(point)];
        let hull = points.into_iter().fold([f64::MAX, f64::MIN], grow);
        Self { hull, radius: radius.max(3.0 * wavelength) }
    }

    /// How far the window reaches beyond the hull, m.
    pub fn margin(&self) -> f64 {
        MARGIN_RADII * self.radius
    }

    pub fn bounds(&self) -> [f64; 2] {
        [self.hull[0] - self.margin(), self.hull[1] + self.margin()]
    }

    pub fn width(&self) -> f64 {
        self.hull[1] - self.hull[0] + 2.0 * self.margin()
    }

    pub fn weight(&self, point: f64) -> f64 {
        let beyond = (self.hull[0] - point).max(point - self.hull[1]);
        taper(beyond, FLAT_RADII * self.radius, self.margin())
    }
}
