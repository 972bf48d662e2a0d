//! Reruns the scenarios of the four papers, and sets our figures beside theirs.

mod du2021;
mod du2022;
mod du2023;
mod figure;
mod liu2022;
mod sweep;

pub(crate) use figure::{Figure, table};

use crate::Result;
use crate::plot::Chart;
use sweep::{Outcome, Sweep};

/// Plans one paper's study: every point of it, or a sample.
type Plan = fn(full: bool) -> Result<Study>;

/// The papers, by the names that the command takes.
pub(crate) const PAPERS: [(&str, Plan); 4] = [
    ("du2021", du2021::plan),
    ("du2022", du2022::plan),
    ("du2023", du2023::plan),
    ("liu2022", liu2022::plan),
];

/// A paper's scenarios, and what to make of their results.
pub(crate) struct Study {
    pub title: &'static str,
    /// What the models are compared with.
    pub note: &'static str,
    sweeps: Vec<Sweep>,
    /// Takes the outcomes in the order of the sweeps.
    judge: fn(&[Outcome]) -> Result<Findings>,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub figures: Vec<Figure>,
    /// Each picture's name, and its charts from top to bottom.
    pub plots: Vec<(String, Vec<Chart>)>,
}

impl Study {
    /// How many times [`Study::run`] will call `tick`.
    pub fn points(&self) -> usize {
        self.sweeps.iter().map(|sweep| sweep.points.len()).sum()
    }

    /// Calls `tick` after each point, and stops at its first error.
    pub fn run(&self, tick: &mut dyn FnMut() -> Result<()>) -> Result<Findings> {
        let outcomes: Result<Vec<_>> = self.sweeps.iter().map(|sweep| sweep.run(tick)).collect();
        (self.judge)(&outcomes?)
    }
}
