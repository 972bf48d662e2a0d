//! `umbrawave replay`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::channel::Topics;
use super::common::{protect, say, stop_flag};
use super::progress::Progress;
use super::publish::{PublishOptions, summary};
use super::signals::with_watchdog;
use crate::config::SceneFile;
use crate::export::{GainsWriter, Partial};
use crate::stream::{Playback, PlayerBuilder};
use crate::{Complex32, Error, Result};

/// Make the gains of a live run again, bit for bit, from its recording
#[derive(clap::Args)]
#[command(after_help = "Examples:
  umbrawave replay session.uwr --out gains.npy
  umbrawave replay session.uwr --publish tcp://127.0.0.1:5555 --control 5557 --loop")]
pub struct Args {
    /// A file that `serve --record` wrote
    #[arg(value_name = "RECORDING", value_hint = clap::ValueHint::FilePath)]
    recording: PathBuf,
    /// Write the gains to a .csv or a .npy; `-` is CSV on standard output, and the default
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The scene file, for its room and nodes; needed for --topics, and if nodes moved
    #[arg(long, value_name = "SCENE.toml")]
    scene: Option<PathBuf>,
    /// Threads that share a frame; 0 is one for each core. The gains do not depend on it
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: u16,
    #[command(flatten)]
    topics: Topics,
    #[command(flatten)]
    stream: PublishOptions,
}

impl Args {
    fn open(&self) -> Result<Playback> {
        let playback = Playback::builder(&self.recording).threads(self.threads.into());
        let playback = playback.outputs(self.topics.outputs());
        let Some(path) = &self.scene else { return playback.build() };
        let file = SceneFile::read(path)?;
        let playback = playback.setup(file.setup(None)?).build()?;
        let (given, recorded) = (file.scene(), playback.scene());
        // A share has only a run of the scene's links.
        let links = recorded.links();
        let has_links =
            links.is_empty() || given.links().windows(links.len()).any(|run| run == links);
        if !has_links
            || given.frequency_hz() != recorded.frequency_hz()
            || given.fixed() != recorded.fixed()
        {
            let cause = "its carrier, links or fixed bodies are not those of the recording";
            return Err(Error::file(path, None, cause));
        }
        Ok(playback)
    }
}

pub fn run(args: Args) -> Result<u8> {
    let publishes = args.stream.publish.is_some();
    let mut playback = args.open()?;
    let player = args.stream.player(playback.scene(), playback.frames())?;
    if !publishes && (player.is_some() || !args.topics.outputs().is_empty()) {
        return Err(Error::invalid("--speed, --control and --topics need --publish"));
    }
    let work = || {
        // The file comes first, since a stream may seek or loop for ever.
        if let Some(out) = args.out.clone().or_else(|| (!publishes).then(|| "-".into())) {
            protect(args.scene.iter().chain([&args.recording]).map(PathBuf::as_path), &out)?;
            save(&mut playback, &out)?;
        }
        player.map_or(Ok(()), |player| publish(&args, &mut playback, player))
    };
    with_watchdog(|| {}, work).map(|()| 0)
}

fn save(playback: &mut Playback, out: &Path) -> Result<()> {
    let mut writer = GainsWriter::create(out, playback.all_links(), playback.frames())?;
    write(playback, &mut writer).inspect_err(|_| {
        if let Ok(Some(Partial { path, frames })) = writer.keep_partial() {
            say(&format!("kept the first {frames} frames in {}", path.display()));
        }
    })
}

/// Writes a column for every link that the run ever had. It is NaN while the link is absent.
fn write(playback: &mut Playback, writer: &mut GainsWriter) -> Result<()> {
    let names = playback.all_links().iter().map(|link| link.name.clone());
    let columns: HashMap<String, usize> = names.zip(0..).collect();
    let (frames, stop) = (playback.frames(), stop_flag());
    let progress = Progress::new(frames.end - frames.start, "frames");
    let (mut revision, mut places, mut row) = (None, Vec::new(), Vec::new());
    while let Some(frame) = playback.next_frame()? {
        playback.take_notices().iter().for_each(|notice| say(notice));
        if stop.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        if revision.replace(frame.flags.revision()) != revision {
            places = playback.links().iter().map(|link| columns.get(&link.name)).collect();
            row = vec![Complex32::new(f32::NAN, f32::NAN); columns.len()];
        }
        places.iter().flatten().zip(frame.gains).for_each(|(&&place, gain)| row[place] = gain);
        writer.write(frame.frame, frame.time, &row)?;
        progress.set(frame.frame - frames.start);
    }
    writer.finish()
}

fn publish(args: &Args, playback: &mut Playback, player: PlayerBuilder) -> Result<()> {
    let mut player = args.topics.announce(player).stop_flag(stop_flag()).build()?;
    args.stream.announce(&player);
    let mut play = || {
        while let Some(tick) = player.next_tick_telling(|notice| say(&notice))? {
            playback.send(tick, &mut player)?;
            playback.take_notices().iter().for_each(|notice| say(notice));
        }
        Ok(())
    };
    let played = play();
    say(&summary(&player.finish()));
    played
}
