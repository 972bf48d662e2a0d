//! A paper's figure beside ours.

/// What our value must do for a figure to be met.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    AtMost(f64),
    AtLeast(f64),
    /// A value, and how far from it ours may be.
    Near(f64, f64),
    /// The figure is shown, and not judged.
    Shown,
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    what: String,
    /// As the paper prints it.
    paper: String,
    ours: f64,
    goal: Goal,
}

impl Figure {
    pub(super) fn new(what: impl ToString, paper: impl ToString, ours: f64, goal: Goal) -> Self {
        Self { what: what.to_string(), paper: paper.to_string(), ours, goal }
    }

    /// `None` if it is not judged. A value that is no number misses every goal.
    pub fn is_met(&self) -> Option<bool> {
        match self.goal {
            Goal::AtMost(limit) => Some(self.ours <= limit),
            Goal::AtLeast(limit) => Some(self.ours >= limit),
            Goal::Near(value, within) => Some((self.ours - value).abs() <= within),
            Goal::Shown => None,
        }
    }
}

/// Up to three significant digits, or all those before the point.
fn number(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

/// The figures as lines of text, under a heading.
pub(crate) fn table(figures: &[Figure]) -> String {
    let line = |[what, paper, ours, goal, verdict]: [&str; 5]| {
        format!("  {what:52}{paper:>13}{ours:>10}{goal:>13}  {verdict}").trim_end().to_owned()
            + "\n"
    };
    let row = |figure: &Figure| {
        let goal = match figure.goal {
            Goal::AtMost(limit) => format!("<= {}", number(limit)),
            Goal::AtLeast(limit) => format!(">= {}", number(limit)),
            Goal::Near(value, within) => format!("{} +-{}", number(value), number(within)),
            Goal::Shown => String::new(),
        };
        let verdict = figure.is_met().map_or("", |met| if met { "ok" } else { "MISSED" });
        line([&figure.what, &figure.paper, &number(figure.ours), &goal, verdict])
    };
    line(["figure", "paper", "ours", "goal", ""]) + &figures.iter().map(row).collect::<String>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_is_missed_on_the_wrong_side_of_its_goal() {
        let goals =
            [(Goal::AtMost(2.0), 2.1), (Goal::AtLeast(2.0), 1.9), (Goal::Near(2.2, 0.3), 1.8)];
        for (goal, wrong) in goals {
            let figures = [2.0, wrong, f64::NAN].map(|ours| Figure::new("error", "2", ours, goal));
            assert_eq!(figures.each_ref().map(Figure::is_met), [true, false, false].map(Some));
            assert_eq!(table(&figures).matches("MISSED").count(), 2);
        }
    }
}
