//! `umbrawave run`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::common::{EngineOptions, Notices, SceneOptions, say, stop_flag};
use super::outputs::Outputs;
use super::progress::Progress;
use super::selection::Selection;
use super::signals::with_watchdog;
use crate::plot::Overview;
use crate::replay::{Replay, StepTimes};
use crate::{Error, Result};

/// Replay a trace through a scene, to files, a socket or the terminal
#[derive(clap::Args)]
#[command(after_help = "With no output named, the deepest fades are drawn in the terminal.

Examples:
  umbrawave run examples/demo.toml
  umbrawave run examples/demo.toml --out gains.npy --out replay.html
  umbrawave run examples/walk.toml --trace walk.bvh --publish tcp://127.0.0.1:5555 --wait-for 1")]
pub struct Args {
    /// Write the gains to a .csv, a .npy or a page in .html; `-` is CSV on standard output. May be
    /// repeated
    #[arg(short, long, value_name = "FILE")]
    out: Vec<PathBuf>,
    #[command(flatten)]
    input: SceneOptions,
    #[command(flatten)]
    engine: EngineOptions,
    /// At the end, print how long the steps took
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(args: Args) -> Result<u8> {
    let (file, trace) = args.input.load()?;
    args.out.iter().try_for_each(|path| args.input.protect(&file, path))?;
    let replay = args.engine.replay(file.scene(), &trace);
    let mut replay = args.selection.apply(replay, file.scene(), &trace)?.build()?;
    // From here on there are files to tidy, so a signal must not end the process by itself.
    stop_flag();
    let mut outputs = Outputs::create(&args.out, &file, &replay, false)?;
    if outputs.is_empty() {
        outputs.add(Overview::new(&replay));
    }
    let play = || {
        let result = play(&args, &mut replay, &outputs).and_then(|()| outputs.finish());
        // Frames before a model's refusal are no result, but those before a full disk are.
        if matches!(result, Err(Error::Interrupted | Error::Io { .. })) {
            outputs.abandon();
        }
        result
    };
    with_watchdog(|| outputs.abandon(), play).map(|()| 0)
}

fn play(args: &Args, replay: &mut Replay, outputs: &Outputs) -> Result<()> {
    let (frames, stop) = (replay.frames(), stop_flag());
    let mut progress = Progress::new(frames.end - frames.start, "frames");
    if args.out.iter().any(|path| path == Path::new("-")) && std::io::stdout().is_terminal() {
        progress.hide();
    }
    let (mut times, mut notices) = (StepTimes::default(), Notices::default());
    for number in frames.clone() {
        if stop.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        let started = Instant::now();
        let Some(frame) = replay.next_frame()? else { break };
        times.add(started.elapsed());
        outputs.write(&frame)?;
        notices.show(replay.take_notices());
        progress.set(number + 1 - frames.start);
    }
    drop(progress);
    if args.stats {
        let rate = times.count() as f64 / times.total().as_secs_f64();
        say(&format!("{} steps, {rate:.0} a second: {times}", times.count()));
    }
    Ok(())
}
