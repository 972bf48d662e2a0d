//! The Rust side of benches/step.py: `step SCENE.toml FRAMES` steps an engine through the first
//! frames of a scene for each line that it reads, and prints the seconds of each step.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use umbrawave::Engine;
use umbrawave::replay::Replay;

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let [scene, count] = &args[..] else {
        println!("this benchmark is run by `python3 benches/step.py`");
        return Ok(());
    };
    let (mut replay, mut frames) = (Replay::open(scene)?, Vec::new());
    for _ in 0..count.parse::<u32>()? {
        frames.push(replay.next_frame()?.ok_or("the trace is too short")?.poses.to_vec());
    }
    let mut engine = Engine::new(replay.scene())?;
    for _ in std::io::stdin().lines() {
        let mut seconds = Vec::new();
        for poses in &frames {
            let start = Instant::now();
            black_box(engine.step(poses)?.gains);
            seconds.push(start.elapsed().as_secs_f64());
        }
        println!("{seconds:?}");
    }
    Ok(())
}
