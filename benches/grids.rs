//! `mka` on designed grids against the fixed grid of Du 2021: time and error on the same cases.
//!
//! Run it with `cargo bench --bench grids`.

#[path = "../tests/common/reference.rs"]
mod reference;

use std::time::Instant;

use umbrawave::model::wave::Kirchhoff;

fn main() {
    println!("{:16}{:>6}{:>24}{:>24}{:>8}", "set", "cases", "designed", "fixed", "ratio");
    for (set, step) in [("metal_cuboid", 4), ("metal_ellipse", 151)] {
        let samples: Vec<_> = reference::load(set).into_iter().step_by(step).collect();
        let [designed, fixed] = [Kirchhoff::MKA, Kirchhoff::MKA.fixed_grid()].map(|method| {
            let start = Instant::now();
            let score = reference::score(&samples, |case| method.gain(case).unwrap());
            (1e3 * start.elapsed().as_secs_f64() / samples.len() as f64, score.rms_db)
        });
        let [left, right] = [designed, fixed].map(|(ms, db)| format!("{ms:.2} ms, {db:.3} dB"));
        println!("{set:16}{:>6}{left:>24}{right:>24}{:>8.0}", samples.len(), fixed.0 / designed.0);
    }
}
