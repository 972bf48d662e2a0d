//! The rays that the curved side of an endless cylinder reflects and sheds, in Pathak's uniform
//! form (Du 2023, eq. 3 to 8; Liu 2022, eq. 2 to 8 and 18 to 35).

use std::f64::consts::{FRAC_PI_4, TAU};

use num_complex::Complex64;

use super::ellipse::{Ellipse, Point, Wrap};
use crate::math::{Pekeris, fresnel_envelope, smoothstep};
use crate::model::view::{Vector, View};

/// The largest ratio of the Fresnel zone to the Fock zone. It is reached by an antenna in the
/// surface's boundary layer, where the printed form grows without bound.
const MAX_ZONE_RATIO: f64 = 2.0;

/// One ray's share of the gain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ray {
    pub gain: Complex64,
    /// The lengths in the plan before and after the middle of its contact with the body, m.
    pub legs: [f64; 2],
}

/// The side of a body, between two antennas that are outside it in the plan.
pub(super) struct Side<'a> {
    view: &'a View,
    ellipse: Ellipse,
}

/// A path that is straight once its plan is unrolled.
pub(super) struct Path {
    /// Where it meets and leaves the surface, in the ellipse's parameter.
    contacts: [f64; 2],
    /// Its lengths in the plan before, on and after the surface, m.
    plan: [f64; 3],
    /// Its directions before and after the surface.
    pub directions: [Vector; 2],
    /// The sine of its angle to the axis.
    sin: f64,
    pub length: f64,
}

/// The scales of a ray's transition.
struct Fock {
    /// The Fock argument ξ, positive in the shadow.
    argument: f64,
    /// `m = (kρ/2)^⅓`, with the radius of curvature along the ray.
    scale: f64,
    /// `√(2m₁m₂/kL)`: the angle of the Fresnel zone over that of the Fock zone.
    zone_ratio: f64,
    /// The cosine of the angle of incidence.
    cos_incidence: f64,
}

/// How far the side's rays can be trusted. They do not exist for an antenna over or under the
/// body, so this falls from 1 to 0 as one comes near that.
pub(super) fn weight(view: &View) -> f64 {
    let weight = |antenna: &Vector| {
        let aside = (view.scale_to(antenna) - 1.0) * view.half[0].min(view.half[1]);
        let beyond = (antenna.z - view.height).max(-antenna.z);
        if beyond > 0.0 { smoothstep(10.0 * aside / beyond) } else { 1.0 }
    };
    weight(&view.tx) * weight(&view.rx)
}

impl<'a> Side<'a> {
    pub fn new(view: &'a View) -> Self {
        Self { view, ellipse: Ellipse(view.half) }
    }

    fn antennas(&self) -> [Point; 2] {
        [self.view.tx.xy(), self.view.rx.xy()]
    }

    pub fn wraps(&self) -> [Wrap; 2] {
        let [tx, rx] = self.antennas();
        self.ellipse.wraps(tx, rx)
    }

    /// Whether the direct ray passes, and every other ray up to one whole turn round the body.
    pub fn rays(&self) -> (bool, [Ray; 4]) {
        let [left, right] = self.wraps();
        let again = |wrap: Wrap| Wrap { span: wrap.span + TAU, ..wrap };
        let ray = |wrap: Wrap| {
            if wrap.span < 0.0 {
                self.reflected(wrap, fresnel_envelope)
            } else {
                self.creeping(wrap)
            }
        };
        (left.span < 0.0 || right.span < 0.0, [left, right, again(left), again(right)].map(ray))
    }

    /// The path that touches at two points, with `arc` between them in the plan.
    pub fn path(&self, contacts: [f64; 2], arc: f64) -> Path {
        let [tx, rx] = self.antennas();
        let legs = [self.ellipse.point(contacts[0]) - tx, rx - self.ellipse.point(contacts[1])];
        let plan = [legs[0].norm(), arc, legs[1].norm()];
        let (run, rise) = (plan.iter().sum::<f64>(), self.view.rx.z - self.view.tx.z);
        let length = run.hypot(rise);
        let directions = legs.map(|leg| (leg.normalize() * run).push(rise) / length);
        Path { contacts, plan, directions, sin: run / length, length }
    }

    /// `m` at a point of a path.
    fn scale(&self, path: &Path, tau: f64) -> f64 {
        (0.5 * self.view.wavenumber * self.ellipse.radius_of_curvature(tau) / path.sin.powi(2))
            .cbrt()
    }

    fn zone_ratio(&self, path: &Path) -> f64 {
        let [before, _, after] = path.plan;
        let distance = before * after / ((before + after) * path.sin);
        let [first, second] = path.contacts.map(|tau| self.scale(path, tau));
        (2.0 * first * second / (self.view.wavenumber * distance)).sqrt().min(MAX_ZONE_RATIO)
    }

    /// The path and the scales of the reflection on a side that the direct ray passes.
    fn reflection(&self, wrap: Wrap) -> (Path, Fock) {
        let [tx, rx] = self.antennas();
        let tau = self.ellipse.specular(wrap, tx, rx);
        let path = self.path([tau; 2], 0.0);
        let cos_incidence = 0.5 * (path.directions[1] - path.directions[0]).norm();
        let (scale, zone_ratio) = (self.scale(&path, tau), self.zone_ratio(&path));
        (path, Fock { argument: -2.0 * scale * cos_incidence, scale, zone_ratio, cos_incidence })
    }

    /// The reflected ray, with `fresnel` giving its Fresnel term from √X.
    fn reflected(&self, wrap: Wrap, fresnel: fn(f64) -> Complex64) -> Ray {
        let (path, fock) = self.reflection(wrap);
        let Fock { argument, zone_ratio, .. } = fock;
        let spreading = (1.0 - 0.25 * argument * zone_ratio.powi(2)).sqrt() * path.length;
        let factor = Complex64::cis(-argument.powi(3) / 12.0) / spreading;
        self.ray(&path, factor * self.coefficient(&path, &fock, -fresnel(-argument / zone_ratio)))
    }

    /// The reflected ray without its Fresnel term: the additional term of Du 2023, eq. 10.
    pub fn fock_term(&self, wrap: Wrap) -> Complex64 {
        self.reflected(wrap, |_| Complex64::ZERO).gain
    }

    /// The path and the scales of a ray that creeps.
    fn creep(&self, wrap: Wrap) -> (Path, Fock) {
        let [arc, fock_length, turn] = self.ellipse.arc(wrap);
        let path = self.path([wrap.start, wrap.end()], arc);
        let argument = (0.5 * self.view.wavenumber * path.sin).cbrt() * fock_length;
        // The impedance acts all along the arc, so it takes the mean of m.
        let scale =
            if turn > 0.0 { argument / (turn * path.sin) } else { self.scale(&path, wrap.start) };
        let zone_ratio = self.zone_ratio(&path);
        (path, Fock { argument, scale, zone_ratio, cos_incidence: 0.0 })
    }

    pub fn creeping(&self, wrap: Wrap) -> Ray {
        let (path, fock) = self.creep(wrap);
        let spreading = (path.length * (path.plan[0] + path.plan[2]) / path.sin).sqrt();
        let edge = fresnel_envelope(fock.argument / fock.zone_ratio);
        self.ray(&path, self.coefficient(&path, &fock, edge) / spreading)
    }

    /// The Fresnel term `edge` plus the Fock term, for the soft and the hard part of the field.
    fn coefficient(&self, path: &Path, fock: &Fock, edge: Complex64) -> Complex64 {
        let [soft, hard] =
            self.view.permittivity.map_or([f64::INFINITY.into(), Complex64::ZERO], |eps| {
                let soft =
                    -Complex64::I * fock.scale * (eps - 1.0 + fock.cos_incidence.powi(2)).sqrt();
                [soft, soft / eps]
            });
        let term = |(q, share): (Complex64, f64)| {
            if share == 0.0 {
                return Complex64::ZERO;
            }
            let regular = Pekeris::new(q).regular(fock.argument);
            share * (edge - Complex64::from_polar(fock.zone_ratio, -FRAC_PI_4) * regular)
        };
        [soft, hard].into_iter().zip(self.shares(path)).map(term).sum()
    }

    /// How the antennas couple through the soft and the hard part of the dyadic coefficient.
    fn shares(&self, path: &Path) -> [f64; 2] {
        let parts = |end: usize| {
            let direction = path.directions[end];
            let normal = self.ellipse.normal(path.contacts[end]).push(0.0);
            // At normal incidence any direction in the surface will do.
            let binormal = normal.cross(&direction).try_normalize(1e-9).unwrap_or(Vector::z());
            let field = self.view.field(&direction);
            [field.dot(&binormal), field.dot(&direction.cross(&binormal))]
        };
        let (sent, taken) = (parts(0), parts(1));
        [sent[0] * taken[0], sent[1] * taken[1]]
    }

    /// A ray from its amplitude for each metre of the link, without the phase of its detour.
    pub fn ray(&self, path: &Path, amplitude: Complex64) -> Ray {
        let range = self.view.range();
        let [before, arc, after] = path.plan;
        Ray {
            gain: amplitude
                * Complex64::from_polar(range, self.view.wavenumber * (range - path.length)),
            legs: [before + 0.5 * arc, after + 0.5 * arc],
        }
    }
}
