//! The kernel at its defaults, against the full-wave reference sets.

use crate::reference::{load, score};
use crate::scenes::gain;

/// Checks the RMS error in dB and the worst complex error, over the groups that start with `group`.
fn holds(set: &str, group: &str, rms_db: f64, worst: f64) {
    let score = score(load(set).iter().filter(|sample| sample.group.starts_with(group)), gain);
    println!("{set} {group}: {:.3} dB, worst {:.3}", score.rms_db, score.worst);
    assert!(score.rms_db <= rms_db && score.worst <= worst, "{set} {group}: {score:?}");
}

#[test]
fn cylinders() {
    holds("lit_circle", "", 0.02, 0.01);
    holds("person", "", 0.12, 0.01);
    holds("metal_ellipse", "", 0.05, 0.01);
}

#[test]
fn cuboids() {
    holds("metal_cuboid", "", 0.06, 0.01);
    holds("turned_cuboid", "", 0.1, 0.015);
}

#[test]
fn finite_height() {
    holds("finite_cylinder", "chest", 0.2, 0.03);
    holds("finite_cylinder", "near_top", 0.25, 0.05);
    holds("finite_cylinder", "over_top", 0.35, 0.08);
    holds("finite_cylinder", "slant", 0.4, 0.04);
}

#[test]
fn several_bodies() {
    holds("crowd", "", 0.9, 0.1);
    holds("arms", "", 1.4, 0.15);
    holds("six_people", "", 1.6, 0.15);
}
