//! An OFDM link simulator that drives the emulator in lock-step while a person crosses the link.
//!
//!     cargo run --release --example link_simulator [PLOT.svg [ENDPOINT]]
//!
//! It prints SNR, error rate and throughput against time, and plots them in link_simulator.svg.
//! Without an endpoint it starts its own server. With one, it uses yours:
//!
//!     umbrawave serve examples/link_simulator/scene.toml --lock-step --topics paths --control 6000

mod ofdm;

use std::error::Error;

use ofdm::{Modem, Slot};
use umbrawave::channel::{ChannelFrame, Output, message};
use umbrawave::config::SceneFile;
use umbrawave::plot::Chart;
use umbrawave::stream::{Client, Poses, Server};
use umbrawave::{Blocker, Pose};

/// 2 dBm is sent. The noise of 122.88 MHz with a 10 dB noise figure is −83.1 dBm.
const SENT_OVER_NOISE_DB: f64 = 85.1;

/// One slot is simulated in each millisecond, and stands for all of it.
const STEP_S: f64 = 1e-3;
const STEPS: u32 = 2000;

/// The steps in one point of the plot, and in one printed row.
const POINT: usize = 10;
const ROW: usize = 100;

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let plot = args.next().unwrap_or_else(|| "link_simulator.svg".into());
    let endpoint = args.next().map_or_else(start_server, Ok)?;
    let slots = simulate(&mut Client::connect(&endpoint)?)?;

    println!("time_s  snr_db  bit_error_rate  throughput_mbps");
    for (time, slot) in averages(&slots, ROW) {
        let (snr, errors, rate) = (slot.snr_db(), slot.bit_error_rate(), slot.throughput() / 1e6);
        println!("{time:6.2}  {snr:6.1}  {errors:14.1e}  {rate:15.0}");
    }
    let chart = |title, unit, value: fn(&Slot) -> f64| {
        let points = averages(&slots, POINT).map(|(time, slot)| (time, value(&slot)));
        Chart::new(title, "Time (s)", unit).line("", points)
    };
    let charts = [
        chart("SNR", "dB", Slot::snr_db),
        chart("Bit error rate, uncoded", "log10", |slot| slot.bit_error_rate().max(1e-6).log10()),
        chart("Throughput", "Mbit/s", |slot| slot.throughput() / 1e6),
    ];
    Chart::save_stacked(&charts, &plot)?;
    eprintln!("wrote {plot}");
    Ok(())
}

/// Serves the example's scene until the process ends, and gives the endpoint.
fn start_server() -> Result<String, Box<dyn Error>> {
    let file = SceneFile::parse(include_str!("scene.toml"), "scene.toml")?;
    let server = Server::builder(file.scene()).setup(file.setup(None)?).outputs(Output::Paths);
    let server = server.lock_step(true).control("tcp://127.0.0.1:0").build()?;
    let endpoint = server.control_endpoint().ok_or("the server has no endpoint")?.to_owned();
    std::thread::spawn(|| server.run(|notice| eprintln!("{notice}")));
    Ok(endpoint)
}

/// The simulator owns the clock and the walker. It asks for each instant's paths in turn.
fn simulate(emulator: &mut Client) -> Result<Vec<Slot>, Box<dyn Error>> {
    let mut modem = Modem::new(SENT_OVER_NOISE_DB);
    let (mut frame, mut slots) = (ChannelFrame::default(), Vec::new());
    for step in 0..STEPS {
        let time = f64::from(step) * STEP_S;
        let walker = Blocker::person().at([4.6, 1.85 - 0.8 * time, 0.0]).yaw(-90.0);
        let reply = emulator.step_with(&Poses::at(time).body(Pose::new(0, walker)))?;
        let paths = reply.further.iter().find(|(topic, _)| topic == "paths");
        let (_, payload) = paths.ok_or("the server needs --topics paths")?;
        message::decode(Output::Paths, payload, &mut frame)?;
        let link = frame.links.first().ok_or("the server's scene has no link")?;
        let paths: Vec<_> = link.paths.iter().map(|path| (path.amplitude, path.delay_s)).collect();
        slots.push(modem.send(&paths));
    }
    Ok(slots)
}

/// The totals of each run of `steps` slots, at the time of its middle.
fn averages(slots: &[Slot], steps: usize) -> impl Iterator<Item = (f64, Slot)> {
    let middle = move |index: usize| (index as f64 + 0.5) * steps as f64 * STEP_S;
    slots.chunks(steps).enumerate().map(move |(index, run)| (middle(index), Slot::total(run)))
}

#[test]
fn the_walker_takes_the_link_down_and_it_comes_back() {
    let slots = simulate(&mut Client::connect(&start_server().unwrap()).unwrap()).unwrap();
    let [before, during, after] = [10, 950, 1900].map(|step| Slot::total(&slots[step..][..100]));
    for clear in [before, after] {
        assert!(clear.snr_db() > during.snr_db() + 8.0, "{clear:?} {during:?}");
        assert!(clear.throughput() > 2.0 * during.throughput(), "{clear:?} {during:?}");
    }
}
