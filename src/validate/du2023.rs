//! Du and Takada 2023: the lit side of a dielectric circular cylinder, section 3.

use super::figure::{Figure, Goal};
use super::sweep::{Exact, Outcome, Sweep, endless, link};
use super::{Findings, Study};
use crate::model::Method;
use crate::{Blocker, Complex64, Material, Polarisation, Result};

/// Table 1: each carrier in GHz, with its permittivity.
const CARRIERS: [(f64, Complex64); 4] = [
    (40.0, Complex64::new(11.7, -14.3)),
    (60.0, Complex64::new(8.0, -10.9)),
    (80.0, Complex64::new(6.4, -8.6)),
    (100.0, Complex64::new(5.6, -7.1)),
];
const MODELS: [Method; 3] = [Method::UtdScreenFock, Method::Utd, Method::UtdScreen];
/// Table 2, in the order of the sweeps and of [`MODELS`], dB.
const PRINTED: [[f64; 3]; 8] = [
    [0.03, 0.00, 0.43],
    [0.02, 0.01, 0.29],
    [0.04, 0.00, 0.40],
    [0.03, 0.01, 0.30],
    [0.05, 0.00, 0.39],
    [0.03, 0.01, 0.30],
    [0.06, 0.00, 0.37],
    [0.04, 0.01, 0.30],
];

/// All 200 points are quick, so there is no sample of them.
pub(super) fn plan(_full: bool) -> Result<Study> {
    let sweep = |(ghz, permittivity): (f64, Complex64), pol: Polarisation| {
        let body = Blocker::cylinder(0.5, 0.5, 1.0).made_of(Material::Permittivity(permittivity));
        let case = |x: f64| link(ghz * 1e9, 1000.0, 2.0, 0.25 + x).pol(pol).blocker(endless(body));
        Sweep {
            title: format!("{ghz} GHz, {pol}"),
            axis: "distance from the shadow boundary, m",
            points: (0..200).map(|n| 0.3 * f64::from(n) / 199.0).map(|x| (x, case(x))).collect(),
            exact: Exact::Series,
            models: &MODELS,
        }
    };
    let both = |carrier| [Polarisation::V, Polarisation::H].map(|pol| sweep(carrier, pol));
    Ok(Study {
        title: "Du 2023: the lit side of a dielectric cylinder",
        note: "Errors are against series, as in the paper. A source 1 km away is its plane wave.",
        sweeps: CARRIERS.into_iter().flat_map(both).collect(),
        judge,
    })
}

fn judge(outcomes: &[Outcome]) -> Result<Findings> {
    let mut figures = Vec::new();
    for (model, method) in MODELS.into_iter().enumerate() {
        for (outcome, printed) in outcomes.iter().zip(PRINTED) {
            let paper = printed[model];
            // The bare screen's error is the paper's finding; the others are bounds, to its rounding.
            let bare = method == Method::UtdScreen;
            let goal = if bare { Goal::Near(paper, 0.02) } else { Goal::AtMost(paper + 0.005) };
            let what = format!("{}: {}'s RMS error, dB", outcome.sweep.title, method.name());
            figures.push(Figure::new(what, format!("{paper:.2}"), outcome.rms(model), goal));
        }
    }
    let plot = |((pair, (ghz, _)), number): ((&[Outcome], (f64, _)), u8)| {
        (format!("fig-{number}-{ghz}ghz"), pair.iter().map(Outcome::gain_chart).collect())
    };
    Ok(Findings { figures, plots: outcomes.chunks(2).zip(CARRIERS).zip(5..).map(plot).collect() })
}
