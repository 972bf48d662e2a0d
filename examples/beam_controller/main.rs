//! Three beam controllers on the link of `examples/room.toml`, each a client over ZeroMQ.
//!
//!     cargo run --release --example beam_controller
//!
//! It prints each controller's share of time in outage. The controllers get the frames one by one
//! from a socket, and never see the trace.

mod controllers;

use std::error::Error;
use std::time::Duration;

use controllers::{Controller, Fixed, Predictive, Radio, Reactive};
use umbrawave::channel::message::{Stamp, decode, encode};
use umbrawave::channel::{ChannelFrame, Output};
use umbrawave::config::SceneFile;
use umbrawave::replay::Replay;
use umbrawave::stream::{Player, Speed, Subscriber, Update};
use umbrawave::trace::{ReadOptions, Trace};

/// In the order in which each frame sends them.
const TOPICS: [Output; 3] = [Output::Paths, Output::Beams, Output::Forecast];

/// 10 dBm is sent, over the noise of 1.76 GHz with a 10 dB noise figure.
const SENT_OVER_NOISE_DB: f32 = 81.5;
/// Below this SNR the link is in outage. It is about what 16-QAM needs.
const NEEDED_SNR_DB: f32 = 15.0;

fn main() -> Result<(), Box<dyn Error>> {
    let file = SceneFile::parse(include_str!("../room.toml"), "room.toml")?;
    let trace =
        Trace::from_bytes("room.csv", include_str!("../room.csv"), &ReadOptions::default())?;
    let replay = Replay::builder(file.scene(), &trace).setup(file.setup(Some(&trace))?);
    let replay = replay.outputs(TOPICS[0] | TOPICS[1] | TOPICS[2]).build()?;
    let frames = replay.frames();

    // At full speed the stream waits for its subscriber, so no frame is lost.
    let player = Player::builder(file.scene(), frames.clone()).publish("tcp://127.0.0.1:0");
    let player = TOPICS.iter().fold(player, |player, topic| player.topic(topic.name()));
    let player = player.speed(Speed::MAX).wait_for(1).build()?;
    let endpoint = player.publish_endpoint().ok_or("the emulator has no endpoint")?.to_owned();
    let emulator = std::thread::spawn(move || emulate(replay, player));

    let outages = control(&endpoint, frames.end)?;
    emulator.join().map_err(|_| "the emulator panicked")??;
    for (name, outage) in ["fixed", "reactive", "predictive"].into_iter().zip(outages) {
        println!("{name} {:.2} %", 100.0 * f64::from(outage) / frames.end as f64);
    }
    Ok(())
}

/// What `umbrawave run examples/room.toml --publish ... --topics paths,beams,forecast` does.
fn emulate(mut replay: Replay, mut player: Player) -> umbrawave::Result<()> {
    while let Some(tick) = player.next_tick()? {
        replay.seek(tick.index);
        let Some(frame) = replay.next_frame()? else { break };
        let Some(channel) = frame.channel else { break };
        let stamp = Stamp { flags: tick.flags.bits(), frame: tick.number, sent_ns: 0 };
        let messages = TOPICS.map(|topic| {
            let mut payload = Vec::new();
            encode(topic, &stamp, channel.frame(), &mut payload);
            (topic.name(), payload)
        });
        player.send_with(tick, frame.time, frame.gains, frame.poses.len(), messages.into());
    }
    player.finish();
    Ok(())
}

/// Runs the three controllers on so many frames, and counts each one's frames in outage.
fn control(endpoint: &str, frames: u64) -> Result<[u32; 3], Box<dyn Error>> {
    let mut subscriber = Subscriber::with_topics(endpoint, &TOPICS.map(Output::name))?;
    let controllers: [Box<dyn Controller>; 3] =
        [Box::new(Fixed), Box::new(Reactive), Box::new(Predictive::default())];
    let mut radios = controllers.map(Radio::new);
    let (mut frame, mut outages, mut done) = (ChannelFrame::default(), [0; 3], 0);
    while done < frames {
        let update = subscriber.recv(Duration::from_secs(20))?.ok_or("the emulator is silent")?;
        let Update::Other { topic, payload } = update else { continue };
        let topic = topic.parse()?;
        if decode(topic, &payload, &mut frame)?.frame != done {
            return Err("a frame was lost".into());
        }
        if topic == Output::Forecast {
            for (radio, outage) in radios.iter_mut().zip(&mut outages) {
                let snr_db = SENT_OVER_NOISE_DB + radio.step(frame.time_s, &frame.links[0]);
                *outage += u32::from(snr_db < NEEDED_SNR_DB);
            }
            done += 1;
        }
    }
    Ok(outages)
}
