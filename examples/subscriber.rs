//! Prints every hundredth frame of a stream: `cargo run --example subscriber [ENDPOINT]`.

use std::time::Duration;

use umbrawave::stream::{State, Subscriber, Update};

fn main() -> umbrawave::Result<()> {
    let endpoint = std::env::args().nth(1).unwrap_or("tcp://127.0.0.1:5555".into());
    let mut subscriber = Subscriber::connect(&endpoint)?;
    let mut frames = 0;
    while let Some(update) = subscriber.recv(Duration::MAX)? {
        match update {
            Update::Scene(scene) => println!("links: {}", scene.links.len()),
            Update::Gains(frame) => {
                frames += 1;
                if let (0, Some(gain)) = (frame.frame % 100, frame.gains.first()) {
                    println!("{:.3} s {:6.1} dB", frame.time, 20.0 * gain.norm().log10());
                }
            }
            Update::Status(status) if status.state == State::Ended => break,
            _ => {}
        }
    }
    println!("{frames} frames, {} missed", subscriber.missed());
    Ok(())
}
