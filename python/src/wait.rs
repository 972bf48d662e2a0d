//! Long work without the GIL, which Ctrl-C still ends.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use pyo3::prelude::*;

use crate::error::Result;

/// How often Python's signal handlers get to run.
pub const POLL: Duration = Duration::from_millis(50);

/// Does `work` on a thread of its own. If a signal handler raises, the flag is set and the thread
/// is left to end by itself, since one step of a direct model can take minutes.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&AtomicBool) -> umbrawave::Result<T> + Send + 'static,
) -> Result<T> {
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, receiver) = crossbeam_channel::bounded(1);
    let flag = stop.clone();
    let spawned = std::thread::Builder::new().spawn(move || drop(sender.send(work(&flag))));
    let thread = spawned.map_err(PyErr::from)?;
    loop {
        match py.detach(|| receiver.recv_timeout(POLL)) {
            Ok(result) => return Ok(result?),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.store(true, Relaxed))?;
            }
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().expect_err("it ended with no result"));
            }
        }
    }
}
