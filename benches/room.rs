//! A room with 4 links, 64 × 16 beams and 10 people, on one core: `cargo bench --bench room [SEED]`.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use umbrawave::channel::{
    Antenna, Channel, Element, End, Node, Output, Outputs, Room, Setup, Surface,
};
use umbrawave::trace::Trace;
use umbrawave::{Blocker, Link, Result, Scene};

const SIZE: [f64; 3] = [10.0, 8.0, 3.0];
const ACCESS_POINT: [f64; 3] = [0.3, 4.0, 2.6];
const SECONDS: u32 = 3;
const RATE_HZ: f64 = 1000.0;
const MAX_MEGABYTES: f64 = 200.0;

/// Ten people who keep walking round circles.
fn walkers(random: &mut fastrand::Rng) -> Result<Trace> {
    let mut trace = Trace::builder();
    for person in 0..10 {
        let radius = 1.0 + 2.0 * random.f64();
        let [x, y] =
            [0, 1].map(|axis| radius + 0.6 + random.f64() * (SIZE[axis] - 2.0 * radius - 1.2));
        let (start, turn) = (random.f64() * TAU, (0.8 + 0.8 * random.f64()) / radius);
        for time in (0..=10 * SECONDS).map(|n| f64::from(n) / 10.0) {
            let angle = start + turn * time;
            let body =
                Blocker::person().at([x + radius * angle.cos(), y + radius * angle.sin(), 0.0]);
            trace.add(time, &format!("p{person}"), body.yaw(angle.to_degrees() + 90.0))?;
        }
    }
    trace.build()
}

fn room(random: &mut fastrand::Rng, trace: &Trace, carried: bool) -> Result<(Scene, Setup)> {
    let panel = |side| Antenna::new(Element::Tr38901).array(side, side);
    let mut scene = Scene::builder(60e9);
    let mut setup = Setup::default()
        .room(Room::new([0.0; 3], SIZE, Surface::CONCRETE))
        .node(Node::fixed("ap", ACCESS_POINT).turned(0.0, 15.0, 0.0).antenna(panel(8)));
    for name in ["p0", "p1", "p2", "p3"] {
        let desk = [2.0 + 7.5 * random.f64(), 0.5 + 7.0 * random.f64(), 0.8 + 0.6 * random.f64()];
        let node = if carried {
            Node::riding(name, name, [0.35, 0.0, 1.2])
        } else {
            Node::fixed(name, desk).looking_at(ACCESS_POINT)
        };
        scene = scene.link(Link::new(name, ACCESS_POINT, desk));
        setup = setup.node(node.antenna(panel(4))).attach(name, End::Tx, "ap").attach(
            name,
            End::Rx,
            name,
        );
    }
    Ok((scene.build()?, setup.bodies(trace)))
}

/// The seconds of each frame, in rising order.
fn time(scene: &Scene, setup: &Setup, trace: &Trace, outputs: Outputs) -> Result<Vec<f64>> {
    let (mut channel, mut sampler) = (Channel::new(scene, setup, outputs)?, trace.sampler());
    let (mut poses, mut times) = (Vec::new(), Vec::new());
    for frame in 0..trace.frame_count(RATE_HZ) {
        let (started, time) = (Instant::now(), trace.frame_time(frame, RATE_HZ));
        sampler.sample(time, &mut poses);
        black_box(channel.step(time, &poses)?);
        times.push(started.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(times)
}

/// The most memory that this process has held, where the system tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}

fn main() -> Result<ExitCode> {
    let seed = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1);
    let mut random = fastrand::Rng::with_seed(seed);
    let trace = walkers(&mut random)?;
    let all = Output::ALL.iter().copied().collect();
    let cases = [
        ("beams", false, Output::Beams.into()),
        ("beams, carried terminals", true, Output::Beams.into()),
        ("paths", false, Output::Paths.into()),
        ("events", false, Output::Events.into()),
        ("forecast", false, Output::Forecast.into()),
        ("all six outputs", false, all),
    ];
    println!(
        "{:26}{:>10}{:>11}{:>9}{:>16}",
        "a frame, seed ".to_owned() + &seed.to_string(),
        "mean us",
        "median us",
        "99% us",
        "times 1 kHz"
    );
    let mut speeds = Vec::new();
    for (name, carried, outputs) in cases {
        let (scene, setup) = room(&mut random.clone(), &trace, carried)?;
        let times = time(&scene, &setup, &trace, outputs)?;
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        let [median, high] = [50, 99].map(|percent| times[times.len() * percent / 100] * 1e6);
        let speed = 1.0 / (mean * RATE_HZ);
        println!("{name:26}{:10.0}{median:11.0}{high:9.0}{speed:16.2}", mean * 1e6);
        speeds.push(speed);
    }
    let peak = peak_megabytes().inspect(|peak| println!("peak memory {peak:.0} MB"));
    let met = speeds[0] >= 1.0 && peak.is_none_or(|peak| peak < MAX_MEGABYTES);
    println!("beams at 1 kHz in under {MAX_MEGABYTES} MB: {}", if met { "met" } else { "MISSED" });
    Ok(ExitCode::from(u8::from(!met)))
}
