//! A progress bar on standard error, for work that turns out to be long.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(700);

/// The bar on the screen, which other lines must be printed around.
static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Shows nothing unless standard error is a terminal, and leaves nothing when it is dropped.
pub struct Progress {
    total: u64,
    unit: &'static str,
    started: Option<Instant>,
}

impl Progress {
    /// `unit` is a plural, such as "frames".
    pub fn new(total: u64, unit: &'static str) -> Self {
        Self { total, unit, started: std::io::stderr().is_terminal().then(Instant::now) }
    }

    /// Takes the bar away for good, as when results go to the same screen.
    pub fn hide(&mut self) {
        self.started = None;
        if let Some(bar) = SHOWN.lock().take() {
            bar.finish_and_clear();
        }
    }

    pub fn set(&self, done: u64) {
        let Some(elapsed) = self.started.map(|start| start.elapsed()).filter(|&e| e >= PATIENCE)
        else {
            return;
        };
        let bar = || {
            let template =
                format!("{{wide_bar}} {{human_pos}}/{{human_len}} {}, {{eta}} left", self.unit);
            let style =
                ProgressStyle::with_template(&template).unwrap_or(ProgressStyle::default_bar());
            let bar = ProgressBar::new(self.total)
                .with_style(style)
                .with_elapsed(elapsed)
                .with_position(done);
            bar.reset_eta();
            bar
        };
        SHOWN.lock().get_or_insert_with(bar).set_position(done);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}

/// Prints with the bar, if there is one, out of the way.
pub fn above_bar<T>(print: impl FnOnce() -> T) -> T {
    match &*SHOWN.lock() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}
