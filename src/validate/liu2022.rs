//! Liu, Gong, Pollin and Miao 2022: a finite metal cylinder, sections III and IV.

use serde::Deserialize;

use super::figure::{Figure, Goal};
use super::sweep::{Exact, Outcome, Sweep, endless};
use super::{Findings, Study};
use crate::model::Method;
use crate::{Blocker, Case, Complex64, Error, Material, Result, SPEED_OF_LIGHT};

/// The groups `small` and `corridor` of the reference set of that name.
const FINITE: &str = include_str!("finite_cylinder.csv");
/// The receiver's angles from the cylinder's axis, in degrees.
const ZENITHS: [f64; 4] = [90.0, 80.0, 70.0, 60.0];
const AXIS: &str = "receiver's azimuth from the transmitter, degrees";

#[derive(Deserialize)]
struct Row {
    group: String,
    freq_hz: f64,
    pol: String,
    tx_x: f64,
    tx_y: f64,
    tx_z: f64,
    rx_x: f64,
    rx_y: f64,
    rx_z: f64,
    length: f64,
    height: f64,
    ref_re: f64,
    ref_im: f64,
}

fn cylinder(diameter: f64, height: f64) -> Blocker {
    Blocker::cylinder(diameter, diameter, height).made_of(Material::Pec)
}

/// Figure 8: a radius of 2λ, with the transmitter 10λ and the receiver 20λ from the origin.
fn infinite(zenith: f64) -> Sweep {
    let wavelength = SPEED_OF_LIGHT / 5e9;
    // The series gives every ray the link's own slope, which a ray that turns back does not have.
    let azimuths = if zenith == 90.0 { 0..=360 } else { 90..=270 };
    let case = |azimuth: f64| {
        let ((sin, cos), (level, up)) =
            (azimuth.to_radians().sin_cos(), zenith.to_radians().sin_cos());
        let rx = [level * cos, level * sin, up].map(|part| 20.0 * wavelength * part);
        Case::new(5e9, [10.0 * wavelength, 0.0, 0.0], rx)
            .blocker(endless(cylinder(4.0 * wavelength, 1.0)))
    };
    Sweep {
        title: format!("Infinite cylinder, {zenith}°"),
        axis: AXIS,
        points: azimuths.map(f64::from).map(|azimuth| (azimuth, case(azimuth))).collect(),
        exact: Exact::Series,
        models: &[Method::Utd],
    }
}

fn finite(rows: &[Row]) -> Result<Sweep> {
    let circling = rows[0].group.starts_with("small");
    let point = |row: &Row| {
        let case =
            Case::new(row.freq_hz, [row.tx_x, row.tx_y, row.tx_z], [row.rx_x, row.rx_y, row.rx_z]);
        let case = case.pol(row.pol.parse()?).blocker(cylinder(row.length, row.height));
        Ok((if circling { row.rx_y.atan2(-row.rx_x).to_degrees() } else { row.rx_y }, case))
    };
    Ok(Sweep {
        title: format!("Finite cylinder, {}", rows[0].group.replace('_', ", ")),
        axis: if circling { AXIS } else { "offset, m" },
        points: rows.iter().map(point).collect::<Result<_>>()?,
        exact: Exact::Stored(
            rows.iter().map(|row| Complex64::new(row.ref_re, row.ref_im)).collect(),
        ),
        models: &[Method::Utd],
    })
}

/// Every point is quick, so there is no sample of them.
pub(super) fn plan(_full: bool) -> Result<Study> {
    let rows: Result<Vec<Row>, _> =
        csv::Reader::from_reader(FINITE.as_bytes()).deserialize().collect();
    let rows = rows.map_err(|cause| Error::file("finite_cylinder.csv", None, cause))?;
    let finite = rows.chunk_by(|a, b| a.group == b.group).map(finite);
    Ok(Study {
        title: "Liu 2022: three-dimensional UTD for a finite metal cylinder",
        note: "The paper's CST runs, horn patterns and corridor measurement are data that we lack.\n\
               Errors are against our exact solutions instead: stored gains of a 3D moment method\n\
               for the finite cylinders, and series for the infinite one. Below 90° that holds on\n\
               the side away from the transmitter only, so the other half is left out.",
        sweeps: ZENITHS.map(infinite).into_iter().map(Ok).chain(finite).collect::<Result<_>>()?,
        judge,
    })
}

fn judge(outcomes: &[Outcome]) -> Result<Findings> {
    let (infinite, finite) = outcomes.split_at(ZENITHS.len());
    let nmse = |outcome: &Outcome| {
        let what = format!("{}: utd's NMSE", outcome.sweep.title);
        Figure::new(what, "under 0.0075", outcome.nmse(0), Goal::AtMost(7.5e-3))
    };
    let rms = |outcome: &Outcome| {
        let what = format!("{}: utd's RMS error, dB", outcome.sweep.title);
        Figure::new(what, "no data", outcome.rms(0), Goal::AtMost(0.5))
    };
    let charts = |outcomes: &[Outcome]| outcomes.iter().map(Outcome::gain_chart).collect();
    let (small, corridor) = finite.split_at(2);
    Ok(Findings {
        figures: infinite.iter().map(nmse).chain(finite.iter().map(rms)).collect(),
        plots: vec![
            ("fig-8-infinite".into(), charts(infinite)),
            ("fig-11-finite".into(), charts(small)),
            ("fig-14-corridor".into(), charts(corridor)),
        ],
    })
}
