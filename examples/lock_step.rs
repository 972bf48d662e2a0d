//! Walks a person across examples/walk.toml, as a simulator that owns the clock would.
//!
//! Start `umbrawave serve examples/walk.toml --lock-step`, then
//! `cargo run --example lock_step [ENDPOINT]`.

use umbrawave::stream::Client;
use umbrawave::{Blocker, Pose};

fn main() -> umbrawave::Result<()> {
    let endpoint = std::env::args().nth(1).unwrap_or("tcp://127.0.0.1:5557".into());
    let mut server = Client::connect(&endpoint)?;
    for step in 0..=20 {
        let time = f64::from(step) / 10.0;
        let walker = Blocker::person().at([0.5, time - 1.0, 0.0]).yaw(90.0);
        let gain = server.step(time, &[Pose::new(1, walker)])?.gains[0];
        println!("{time:.1} {:.6} {:.6}", gain.re, gain.im);
    }
    Ok(())
}
