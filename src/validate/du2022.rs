//! Du's thesis of 2022: designed grids (chapter 4), and a metal ellipse (section 5.3).

use super::figure::{Figure, Goal};
use super::sweep::{Exact, Outcome, Sweep, carriers, endless, link, timed};
use super::{Findings, Study, du2021};
use crate::model::Method;
use crate::model::wave::Kirchhoff;
use crate::{Blocker, Material, Result, SPEED_OF_LIGHT};

const YAWS: [f64; 3] = [0.0, 45.0, 90.0];
/// The RMS errors of MKA and of UTD at each yaw, dB: tables 5.3 and 5.4.
const PRINTED: [[f64; 2]; 6] =
    [[0.22, 0.25], [0.25, 0.46], [0.32, 1.65], [0.25, 0.59], [0.44, 0.46], [0.31, 0.18]];

fn ellipse(length: f64, width: f64, yaw: f64) -> Blocker {
    endless(Blocker::cylinder(length, width, 1.0).made_of(Material::Pec).yaw(yaw))
}

pub(super) fn plan(full: bool) -> Result<Study> {
    let sweep = |scenario: u8, yaw: f64, axis, points| Sweep {
        title: format!("Scenario {scenario}, {yaw}°"),
        axis,
        points,
        exact: Exact::Mom,
        models: &[Method::Mka, Method::Utd],
    };
    let by_offset = |yaw: f64| {
        let wavelength = SPEED_OF_LIGHT / 66.5e9;
        let case = |aside: f64| {
            link(66.5e9, 444.4 * wavelength, 1777.8 * wavelength, aside * wavelength)
                .blocker(ellipse(100.0 * wavelength, 40.0 * wavelength, yaw))
        };
        let steps = (-200..=200).step_by(if full { 1 } else { 2 }).map(|n| 0.5 * f64::from(n));
        sweep(1, yaw, "offset, wavelengths", steps.map(|aside| (aside, case(aside))).collect())
    };
    let by_carrier = |yaw: f64| {
        let case = |ghz: f64| link(ghz * 1e9, 2.0, 8.0, 0.0).blocker(ellipse(0.5, 0.2, yaw));
        sweep(2, yaw, "carrier, GHz", carriers(full).map(|ghz| (ghz, case(ghz))).collect())
    };
    Ok(Study {
        title: "Du 2022: designed grids, and many planes through a metal ellipse",
        note: "Errors are against mom, as in the thesis.",
        sweeps: YAWS.map(by_offset).into_iter().chain(YAWS.map(by_carrier)).collect(),
        judge,
    })
}

fn judge(outcomes: &[Outcome]) -> Result<Findings> {
    let mut figures = Vec::new();
    for (outcome, printed) in outcomes.iter().zip(PRINTED) {
        for (model, paper) in printed.into_iter().enumerate() {
            let (title, name) = (&outcome.sweep.title, outcome.curves[model].name);
            let what = format!("{title}: {name}'s RMS error, dB");
            figures.push(Figure::new(what, paper, outcome.rms(model), Goal::AtMost(paper)));
        }
    }
    let case = du2021::case(66.5e9, 0.3, 0.0);
    let (designed, quick) = timed(|| Kirchhoff::MKA.gain(&case))?;
    let (fixed, slow) = timed(|| Kirchhoff::MKA.fixed_grid().gain(&case))?;
    let apart = 20.0 * (designed / fixed).norm().log10().abs();
    let seconds =
        |model: usize| outcomes.iter().map(|o| o.curves[model].total_seconds()).sum::<f64>();
    let mom: f64 = outcomes.iter().map(|outcome| outcome.exact.total_seconds()).sum();
    figures.extend([
        Figure::new(
            "Fixed grid over designed: time (paper: points)",
            "64 to 128",
            slow / quick,
            Goal::AtLeast(20.0),
        ),
        Figure::new("Fixed grid against designed, dB", "none", apart, Goal::AtMost(0.1)),
        Figure::new("Time of mom over mka", "none", mom / seconds(0), Goal::Shown),
        Figure::new("Time of mom over utd", "none", mom / seconds(1), Goal::Shown),
        Figure::new("Time of utd over mka", "1.4 to 67.2", seconds(1) / seconds(0), Goal::Shown),
    ]);
    let (offset, carrier) = outcomes.split_at(YAWS.len());
    let plots = vec![
        ("fig-5.5-offset".into(), offset.iter().map(Outcome::gain_chart).collect()),
        ("fig-5.6-offset-time".into(), offset.iter().map(Outcome::time_chart).collect()),
        ("fig-5.7-carrier".into(), carrier.iter().map(Outcome::gain_chart).collect()),
        ("fig-5.8-carrier-time".into(), carrier.iter().map(Outcome::time_chart).collect()),
    ];
    Ok(Findings { figures, plots })
}
