//! The direct models: the papers' methods, plainly, in f64.

mod knife_edge;
mod model_b;
mod opacity;
mod series;
mod utd;
mod view;
pub mod wave;

use num_complex::Complex64;

use crate::{Blocker, Case, Error, Result, Shape};

/// A direct model. Each is slow beside the kernel, and has no limit of reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The mirror Kirchhoff approximation (Du 2021; Du 2022).
    Mka,
    /// The Kirchhoff approximation, by the angular spectrum method.
    Ka,
    /// The uniform theory of diffraction for cylinders (Du 2022; Du 2023; Liu 2022).
    Utd,
    /// The absorbing screen of Du 2023.
    UtdScreen,
    /// The absorbing screen of Du 2023, with its Fock term.
    UtdScreenFock,
    /// Fresnel knife edges around an absorbing screen.
    KnifeEdge,
    /// Blockage model B of 3GPP TR 38.901.
    ModelB,
    /// The eigenfunction series of a circular cylinder.
    Series,
    /// The two-dimensional method of moments.
    Mom,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Mka,
        Self::Ka,
        Self::Utd,
        Self::UtdScreen,
        Self::UtdScreenFock,
        Self::KnifeEdge,
        Self::ModelB,
        Self::Series,
        Self::Mom,
    ];

    /// Its name for `--model`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mka => "mka",
            Self::Ka => "ka",
            Self::Utd => "utd",
            Self::UtdScreen => "utd-screen",
            Self::UtdScreenFock => "utd-screen-fock",
            Self::KnifeEdge => "knife-edge",
            Self::ModelB => "3gpp-b",
            Self::Series => "series",
            Self::Mom => "mom",
        }
    }

    /// The received field with the case's blockers over the field without them.
    ///
    /// A shape, a material or a geometry that the model cannot handle gives
    /// [`Error::Unsupported`], which names a model that can.
    ///
    /// ```
    /// use umbrawave::model::Method;
    /// use umbrawave::{Blocker, Case};
    ///
    /// let case = Case::new(60e9, [-2.0, 0.0, 1.0], [3.0, 0.0, 1.0])
    ///     .blocker(Blocker::person())
    ///     .floor_z(0.0);
    /// assert!(Method::Utd.gain(&case)?.norm() < 0.1);
    /// assert!(Method::Series.gain(&case).is_err(), "a person is not round");
    /// # Ok::<(), umbrawave::Error>(())
    /// ```
    pub fn gain(self, case: &Case) -> Result<Complex64> {
        case.check()?;
        match self {
            Self::Mka => wave::mka(case),
            Self::Ka => wave::ka(case),
            Self::Mom => wave::mom(case),
            Self::Utd => utd::gain(case),
            Self::UtdScreen => utd::screen(case),
            Self::UtdScreenFock => utd::screen_with_fock(case),
            Self::KnifeEdge => view::product(case, |view| Ok(knife_edge::gain(view))),
            Self::ModelB => view::product(case, |view| Ok(model_b::gain(view))),
            Self::Series => series::gain(case),
        }
    }

    fn refusal(self, what: &str, instead: Self) -> Error {
        Error::Unsupported { model: self.name(), what: what.to_owned(), instead: instead.name() }
    }
}

fn require_cylinder(method: Method, body: &Blocker) -> Result<()> {
    match body.shape {
        Shape::Cylinder => Ok(()),
        Shape::Cuboid if body.is_upright() => Err(method.refusal("a cuboid", Method::Mka)),
        Shape::Cuboid => Err(method.refusal("a tilted cuboid", Method::KnifeEdge)),
    }
}
