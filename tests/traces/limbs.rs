//! People as trunk, head, arms and legs.

use umbrawave::{Engine, Link, Scene};

use crate::*;

fn with_limbs(file: impl AsRef<[u8]>) -> Trace {
    read_with(file, &options(|o| o.limbs = true))
}

fn top(limb: Blocker) -> [f64; 3] {
    [0, 1, 2].map(|axis| limb.position[axis] + limb.directions()[2][axis] * limb.height)
}

fn assert_on_the_walker(trace: &Trace, shoulder: f64, tolerance: f64) {
    assert_eq!(trace.names().len(), 12, "{:?}", trace.names());
    for time in [0.25, 0.613, 1.777] {
        let limb = |name: &str| body(trace, &format!("person/{name}"), time).unwrap();
        let arm = |down| walker::on_limb(time, [0.19, shoulder], walker::swing(time), down);
        let leg = |down| walker::on_limb(time, [-0.1, 0.91], walker::swing(time), down);
        for (found, wanted) in [
            (limb("left_forearm").position, arm(0.59)),
            (top(limb("left_forearm")), arm(0.33)),
            (limb("left_hand").position, arm(0.59 + 0.184)),
            (limb("right_thigh").position, leg(0.41)),
            (limb("right_shin").position, leg(0.91)),
            (top(limb("head")), walker::on_body(time, [0.0, 0.0, 1.75])),
        ] {
            assert!(distance(found, wanted) < tolerance, "{found:?} is not {wanted:?} at {time} s");
        }
        assert!(degrees_apart(limb("trunk").yaw_deg, walker::place(time)[2]) < 0.1);
    }
}

#[test]
fn limbs_lie_between_their_joints_or_markers() {
    assert_on_the_walker(&with_limbs(text(Format::Bvh, 201)), 1.4, 0.003);
    assert_on_the_walker(&with_limbs(text(Format::Trc, 201)), 1.435, 0.02);
}

#[test]
fn a_skeleton_with_unknown_names_is_known_by_its_shape() {
    let rename = |(n, line): (usize, &str)| match line.split_once(' ') {
        Some((kind @ ("ROOT" | "JOINT"), _)) => format!("{kind} 骨{n}\n"),
        _ => format!("{line}\n"),
    };
    let file: String = text(Format::Bvh, 201).lines().enumerate().map(rename).collect();
    assert_on_the_walker(&with_limbs(file), 1.4, 0.003);
}

#[test]
fn a_limb_without_markers_is_absent_or_reported() {
    let file = walker::trc(301, |time| {
        let mut markers = walker::markers(time);
        markers.retain(|marker| marker.0 != "RWRA");
        let lost = |name: &str| name == "LWRA" && (1.0..2.0).contains(&time);
        markers
            .into_iter()
            .map(|(name, point)| (name.clone(), point.filter(|_| !lost(&name))))
            .collect()
    });
    let trace = with_limbs(file);
    assert_has(&trace.notices()[1], &["warning", "right arm"]);
    assert!(body(&trace, "person/left_hand", 1.5).is_none());
    assert!(body(&trace, "person/left_upper_arm", 1.5).is_some());
    assert!(body(&trace, "person/left_hand", 2.5).is_some());
}

#[test]
fn our_csv_carries_tilted_cylinders() {
    let trace = with_limbs(text(Format::Bvh, 50));
    let again = read(csv(&trace));
    assert_eq!(csv(&again), csv(&trace));
    let [a, b] = [&trace, &again].map(|trace| body(trace, "person/left_hand", 0.253).unwrap());
    assert!(distance(top(a), top(b)) < 1e-8 && !b.is_upright());
}

#[test]
fn a_hand_that_passes_a_terminal_is_a_fade_of_its_own() {
    // A short link ahead of the body, which only the hand crosses, at the end of its swing.
    let hand = walker::on_limb(0.25, [0.19, 1.4], walker::swing(0.25), 0.7);
    let across = |side: f64| {
        let (sin, cos) = walker::place(0.25)[2].to_radians().sin_cos();
        [hand[0] - side * sin, hand[1] + side * cos, hand[2]]
    };
    let link = Link::new("phone", across(-0.08), across(1.0));
    let scene = Scene::builder(60e9).link(link).build().unwrap();
    let gain_db = |trace: &Trace, time: f64| {
        let mut poses = Vec::new();
        trace.sampler().sample(time, &mut poses);
        20.0 * Engine::new(&scene).unwrap().step(&poses).unwrap().gains[0].norm().log10()
    };
    let file = text(Format::Bvh, 50);
    let (limbs, cylinder) = (with_limbs(&file), read(&file));
    assert!(gain_db(&limbs, 0.25) < -10.0, "{}", gain_db(&limbs, 0.25));
    assert!(gain_db(&limbs, 0.0).abs() < 1.0 && gain_db(&cylinder, 0.25).abs() < 2.0);
}
