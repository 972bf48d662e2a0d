//! Runs several models, and an exact solution, along a series of cases.

use std::time::Instant;

use crate::model::Method;
use crate::model::wave::Mom;
use crate::plot::Chart;
use crate::{Blocker, Case, Complex64, Result};

/// Where a sweep's true gains come from.
pub(super) enum Exact {
    /// For level links.
    Mom,
    Series,
    Stored(Vec<Complex64>),
}

pub(super) struct Sweep {
    pub title: String,
    /// What the sweep varies.
    pub axis: &'static str,
    /// Each case, with its place on that axis.
    pub points: Vec<(f64, Case)>,
    pub exact: Exact,
    pub models: &'static [Method],
}

/// One model along a sweep.
pub(super) struct Curve {
    pub name: &'static str,
    gains: Vec<Complex64>,
    /// What each case takes on its own, s.
    pub seconds: Vec<f64>,
}

pub(super) struct Outcome<'a> {
    pub sweep: &'a Sweep,
    pub exact: Curve,
    /// In the order of the sweep's models.
    pub curves: Vec<Curve>,
}

/// A body that stands for an infinitely tall one, about the origin.
pub(super) fn endless(mut body: Blocker) -> Blocker {
    body.height = 2000.0;
    body.at([0.0, 0.0, -1000.0])
}

/// A level link along x, `aside` metres from the origin.
pub(super) fn link(frequency_hz: f64, before: f64, after: f64, aside: f64) -> Case {
    Case::new(frequency_hz, [-before, aside, 0.0], [after, aside, 0.0])
}

/// The carriers of Du 2021 and Du 2022, GHz: 17 to 66.5, or every eleventh of them.
pub(super) fn carriers(full: bool) -> impl Iterator<Item = f64> {
    (0..100).step_by(if full { 1 } else { 11 }).map(|step| 17.0 + 0.5 * f64::from(step))
}

/// A result and its time in seconds. Work under a millisecond or so is timed at its best of
/// several runs, because one switch of threads would outweigh it.
pub(super) fn timed<T>(work: impl Fn() -> Result<T>) -> Result<(T, f64)> {
    let (mut best, mut runs) = (f64::MAX, 0);
    loop {
        let start = Instant::now();
        let result = work()?;
        (best, runs) = (best.min(start.elapsed().as_secs_f64()), runs + 1);
        if runs == 3 || runs == 2 && best > 1e-3 || best > 0.1 {
            return Ok((result, best));
        }
    }
}

impl Sweep {
    pub fn run(&self, tick: &mut dyn FnMut() -> Result<()>) -> Result<Outcome<'_>> {
        let curve = |name| Curve { name, gains: Vec::new(), seconds: Vec::new() };
        let mut curves: Vec<_> = self.models.iter().map(|model| curve(model.name())).collect();
        let mut exact = curve(match self.exact {
            Exact::Mom => "mom",
            Exact::Series => "series",
            Exact::Stored(_) => "full wave",
        });
        let mut solved: Option<(&Case, (Mom, f64))> = None;
        for (index, (_, case)) in self.points.iter().enumerate() {
            exact.push(match &self.exact {
                Exact::Mom => {
                    let same = |old: &Case| {
                        (old.frequency_hz, &old.blockers) == (case.frequency_hz, &case.blockers)
                    };
                    let solver = match solved.take().filter(|(old, _)| same(old)) {
                        Some((_, solver)) => solver,
                        None => timed(|| Mom::new(case.frequency_hz, case.pol, &case.blockers))?,
                    };
                    let (_, (solver, seconds)) = solved.insert((case, solver));
                    (solver.gain([case.tx[0], case.tx[1]], [case.rx[0], case.rx[1]])?, *seconds)
                }
                Exact::Series => (Method::Series.gain(case)?, f64::NAN),
                Exact::Stored(gains) => (gains[index], f64::NAN),
            });
            for (curve, model) in curves.iter_mut().zip(self.models) {
                curve.push(timed(|| model.gain(case))?);
            }
            tick()?;
        }
        Ok(Outcome { sweep: self, exact, curves })
    }
}

impl Curve {
    fn push(&mut self, (gain, seconds): (Complex64, f64)) {
        self.gains.push(gain);
        self.seconds.push(seconds);
    }

    pub fn decibels(&self) -> impl Iterator<Item = f64> {
        self.gains.iter().map(|gain| 20.0 * gain.norm().log10())
    }

    pub fn total_seconds(&self) -> f64 {
        self.seconds.iter().sum()
    }
}

impl Outcome<'_> {
    /// A model's error at each point, dB.
    pub fn errors(&self, model: usize) -> impl Iterator<Item = f64> {
        self.curves[model].decibels().zip(self.exact.decibels()).map(|(ours, exact)| ours - exact)
    }

    /// Du 2022 (5.9), dB.
    pub fn rms(&self, model: usize) -> f64 {
        let squares: f64 = self.errors(model).map(|error| error * error).sum();
        (squares / self.sweep.points.len() as f64).sqrt()
    }

    /// The normalised mean square error of the amplitudes: Liu 2022 (17).
    pub fn nmse(&self, model: usize) -> f64 {
        let pairs = self.curves[model].gains.iter().zip(&self.exact.gains);
        let squares: f64 = pairs.map(|(ours, exact)| (ours.norm() - exact.norm()).powi(2)).sum();
        squares / self.exact.gains.iter().map(Complex64::norm_sqr).sum::<f64>()
    }

    /// The exact gain as a line, the first model as dots on it, and the others dashed.
    pub fn gain_chart(&self) -> Chart {
        self.chart("gain, dB", |curve| curve.decibels().collect())
    }

    pub fn time_chart(&self) -> Chart {
        self.chart("log10 of the time, s", |curve| {
            curve.seconds.iter().map(|s| s.log10()).collect()
        })
    }

    fn chart(&self, quantity: &str, values: impl Fn(&Curve) -> Vec<f64>) -> Chart {
        let points = |curve| self.sweep.points.iter().map(|point| point.0).zip(values(curve));
        let chart = Chart::new(&self.sweep.title, self.sweep.axis, quantity);
        let chart = chart.line(self.exact.name, points(&self.exact));
        self.curves.iter().enumerate().fold(chart, |chart, (index, curve)| match index {
            0 => chart.dots(curve.name, points(curve)),
            _ => chart.dashed(curve.name, points(curve)),
        })
    }
}

/// The greatest of some values, or NaN if any is.
pub(super) fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}
