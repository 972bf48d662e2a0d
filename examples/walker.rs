//! The library in twenty lines: a person walks through a 60 GHz link.

use umbrawave::{Blocker, Engine, Link, Pose, Scene};

fn main() -> umbrawave::Result<()> {
    let link = Link::new("ap-laptop", [0.0, 0.0, 1.2], [4.0, 0.0, 1.2]);
    let scene = Scene::builder(60e9).floor_z(0.0).link(link).build()?;
    let mut engine = Engine::new(&scene)?;

    for step in -20..=20 {
        let y = 0.02 * f64::from(step);
        let walker = Blocker::person().at([2.0, y, 0.0]).yaw(90.0);
        let gain = engine.step(&[Pose::new(0, walker)])?.gains[0];

        let db = 20.0 * gain.norm().log10();
        let bar = "#".repeat((db + 40.0) as usize);
        println!("y = {y:5.2} m  {db:6.1} dB  {bar}");
    }
    Ok(())
}
