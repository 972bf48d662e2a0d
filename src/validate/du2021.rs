//! Du, Saito, Takada and Hanpinitsak 2021: a metal cuboid, sections 3 and 4.

use super::figure::{Figure, Goal};
use super::sweep::{Exact, Outcome, Sweep, carriers, endless, greatest, link};
use super::{Findings, Study};
use crate::model::Method;
use crate::{Blocker, Case, Result, SPEED_OF_LIGHT};

const CARRIER: f64 = 66.5e9;
const MKA: usize = 0;
const KA: usize = 1;

/// Table 1.
pub(super) fn case(frequency_hz: f64, thickness: f64, aside: f64) -> Case {
    link(frequency_hz, 2.0, 8.0, aside).blocker(endless(Blocker::cuboid(thickness, 0.5, 1.0)))
}

pub(super) fn plan(full: bool) -> Result<Study> {
    let sweep = |title: &str, axis, points| Sweep {
        title: title.to_owned(),
        axis,
        points,
        exact: Exact::Mom,
        models: &[Method::Mka, Method::Ka],
    };
    let offsets = |thickness: f64| {
        let aside = |step: i32| 0.1 * f64::from(step) * SPEED_OF_LIGHT / CARRIER;
        let steps = (-450..=0).step_by(if full { 1 } else { 5 }).map(aside);
        let points = steps.map(|aside| (aside, case(CARRIER, thickness, aside))).collect();
        sweep(&format!("{thickness} m thick, 66.5 GHz"), "offset, m", points)
    };
    let millimetres = (1..=300).filter(|mm| full || [1, 15, 50, 100, 200, 300].contains(mm));
    let thickness = millimetres.map(|mm| f64::from(mm) / 1e3).map(|t| (t, case(CARRIER, t, 0.0)));
    let frequency = carriers(full).map(|ghz| (ghz, case(ghz * 1e9, 0.3, 0.0)));
    let mut sweeps = vec![
        sweep("On the link, 66.5 GHz", "thickness, m", thickness.collect()),
        sweep("On the link, 0.3 m thick", "carrier, GHz", frequency.collect()),
    ];
    sweeps.extend([0.01, 0.03, 0.1, 0.3].map(offsets));
    Ok(Study {
        title: "Du 2021: the mirror Kirchhoff approximation for a metal cuboid",
        note: "Errors are against mom, as in the paper.",
        sweeps,
        judge,
    })
}

fn judge(outcomes: &[Outcome]) -> Result<Findings> {
    let (centred, offsets) = outcomes.split_at(2);
    let mut figures = Vec::new();
    let tables = [("3, by thickness", 3.2, 26.3), ("4, by carrier", 2.7, 25.8)];
    for (outcome, (table, mka, ka)) in centred.iter().zip(tables) {
        // Equation (23).
        let percent = |model| {
            let errors = outcome.errors(model).zip(outcome.exact.decibels());
            100.0 * greatest(errors.map(|(error, exact)| error / exact))
        };
        let what = |model| format!("Table {table}: {model}'s largest error, %");
        figures.push(Figure::new(what("mka"), mka, percent(MKA), Goal::AtMost(mka)));
        figures.push(Figure::new(what("ka"), ka, percent(KA), Goal::Near(ka, 3.0)));
    }
    let gained = centred[0].errors(KA).zip(centred[0].errors(MKA));
    let gained = gained.last().map_or(f64::NAN, |(ka, mka)| ka.abs() - mka.abs());
    figures.push(Figure::new(
        "Fig. 10: mka's gain on ka at 0.3 m, dB",
        8.3,
        gained,
        Goal::Near(8.3, 1.0),
    ));
    for outcome in offsets {
        let what = format!("{}: mka's RMS error, dB", outcome.sweep.title);
        figures.push(Figure::new(what, "plot only", outcome.rms(MKA), Goal::AtMost(0.3)));
    }
    let ratios = centred.iter().flat_map(|outcome| {
        outcome.exact.seconds.iter().zip(&outcome.curves[MKA].seconds).map(|(mom, mka)| mom / mka)
    });
    let (least, most) = (ratios.clone().fold(f64::MAX, f64::min), greatest(ratios));
    figures.push(Figure::new("Time of mom over mka, least", 67, least, Goal::AtLeast(67.0)));
    figures.push(Figure::new("Time of mom over mka, most", 915, most, Goal::Shown));
    let plots = vec![
        ("figs-6-9-offset".into(), offsets.iter().map(Outcome::gain_chart).collect()),
        ("figs-10-11-centred".into(), centred.iter().map(Outcome::gain_chart).collect()),
        ("figs-12-13-time".into(), centred.iter().map(Outcome::time_chart).collect()),
    ];
    Ok(Findings { figures, plots })
}
