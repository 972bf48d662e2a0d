//! What sockets and services have to tell their user, and the count of what they refused.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// Refusals are told at most this often after a first burst, so that a broken peer cannot flood.
const BURST: u32 = 10;
const QUIET: Duration = Duration::from_secs(5);
const MAX_WAITING: usize = 256;
const MAX_CHARS: usize = 400;

#[derive(Default)]
struct State {
    waiting: Vec<String>,
    refused: u64,
    last_refusal: Option<String>,
    burst: Option<(Instant, u32)>,
}

/// A shared list of notices. Writing to it never blocks on a terminal.
#[derive(Clone, Default)]
pub(crate) struct Log(Arc<Mutex<State>>);

impl Log {
    pub fn notice(&self, text: impl Into<String>) {
        let waiting = &mut self.0.lock().waiting;
        if waiting.len() < MAX_WAITING {
            waiting.push(text.into());
        }
    }

    /// Counts a refusal of `what`, and tells its reason, which may quote a peer.
    pub fn refuse(&self, what: &str, reason: impl ToString) {
        let text = format!("{what}: {}", printable(&reason.to_string()));
        let mut state = self.0.lock();
        state.refused += 1;
        let repeated = state.last_refusal.replace(text.clone()).is_some_and(|last| last == text);
        let (since, told) = match state.burst {
            Some((since, told)) if since.elapsed() < QUIET => (since, told),
            _ => (Instant::now(), 0),
        };
        if told == 0 || (told < BURST && !repeated) {
            state.burst = Some((since, told + 1));
            drop(state);
            self.notice(format!("refused {text}"));
        }
    }

    /// How many refusals there were, and the last one.
    pub fn refusals(&self) -> (u64, Option<String>) {
        let state = self.0.lock();
        (state.refused, state.last_refusal.clone())
    }

    /// The notices since the last call.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().waiting)
    }
}

/// The start of a peer's text, with nothing in it that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars().take(MAX_CHARS) {
        match c {
            '"' | '\'' | '\\' => out.push(c),
            _ => out.extend(c.escape_debug()),
        }
    }
    out
}
