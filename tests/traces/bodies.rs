//! From markers to bodies that keep steady.

use umbrawave::Shape;
use umbrawave::trace::{Unit, UpAxis};

use crate::walker::Markers;
use crate::*;

/// The walker's markers, each changed by its name and the time.
fn changed(change: impl Fn(&str, f64, [f64; 3]) -> Option<[f64; 3]>) -> impl Fn(f64) -> Markers {
    move |time| {
        let each = |(name, point): (String, Option<_>)| {
            (name.clone(), change(&name, time, point.unwrap()))
        };
        walker::markers(time).into_iter().map(each).collect()
    }
}

fn renamed(time: f64, shift: f64, name: impl Fn(usize, &str) -> String) -> Markers {
    let each = |(n, (label, point)): (usize, (String, Option<[f64; 3]>))| {
        (name(n, &label), point.map(|[x, y, z]| [x + shift, y, z]))
    };
    walker::markers(time).into_iter().enumerate().map(each).collect()
}

fn assert_one_size(trace: &Trace) {
    let sizes: Vec<_> =
        trace.samples().map(|(.., body)| (body.length, body.width, body.height)).collect();
    assert!(sizes.iter().all(|size| *size == sizes[0]), "{sizes:?}");
}

#[test]
fn lost_markers_move_nothing() {
    let blink = |name: &str, time: f64, point| {
        let phase = name.bytes().map(f64::from).sum::<f64>();
        let lost = (time * 5.0 + phase).sin() > 0.4 || (name.ends_with("PSI") && time > 0.9);
        (!lost).then_some(point)
    };
    let trace = read(walker::trc(201, changed(blink)));
    assert_walks(&trace, "person", 3e-3, 1.0);
    assert_one_size(&trace);
}

#[test]
fn an_arm_above_the_head_changes_nothing() {
    let wave = |name: &str, time: f64, point| match name {
        "LWRA" => Some(walker::on_body(time, [0.0, 0.19 + 0.5 * (3.0 * time).sin().abs(), 2.0])),
        _ => Some(point),
    };
    assert_eq!(csv(&read(walker::trc(201, changed(wave)))), csv(&read(text(Format::Trc, 201))));
}

#[test]
fn a_crouch_lowers_the_top() {
    let crouch = |_: &str, time: f64, [x, y, z]: [f64; 3]| {
        Some([x, y, if time > 1.6 { 0.7 * z } else { z }])
    };
    let trace = read(walker::trc(201, changed(crouch)));
    let heights = [1.0, 1.9].map(|time| body(&trace, "person", time).unwrap().height);
    assert!((heights[0] - 1.75).abs() < 0.02 && (heights[1] - 1.25).abs() < 0.03, "{heights:?}");
}

#[test]
fn short_gaps_are_bridged_and_long_ones_are_absences() {
    let gaps = |_: &str, time: f64, point| {
        (!(0.5..0.8).contains(&time) && !(2.0..3.0).contains(&time)).then_some(point)
    };
    let file = walker::trc(401, changed(gaps));
    let trace = read(&file);
    assert_walks(&trace, "person", 1e-3, 0.1);
    assert!(body(&trace, "person", 2.5).is_none() && body(&trace, "person", 3.5).is_some());
    assert!(body(&read(csv(&trace)), "person", 2.5).is_none());
    assert!(body(&read_with(&file, &options(|o| o.bridge_s = Some(2.0))), "person", 2.5).is_some());
}

#[test]
fn several_subjects_are_several_bodies() {
    for (first, second, name) in
        [("Ann:", "Bo:", "Ann"), ("Ann_", "Bo_", "Ann"), ("", "", "person1")]
    {
        let pair = |time| {
            let one =
                |prefix: &str, shift| renamed(time, shift, |_, label| format!("{prefix}{label}"));
            [one(first, 0.0), one(second, 2.0)].concat()
        };
        for file in [walker::vicon(201, pair), walker::c3d(201, 84, true, pair)] {
            let trace = read(file);
            assert_eq!(trace.names().len(), 2);
            assert_walks(&trace, name, 1e-4, 0.05);
        }
    }
}

#[test]
fn unknown_markers_are_grouped_into_people() {
    let pair = |time| {
        let one = |first: usize, shift| renamed(time, shift, |n, _| format!("M{}", first + n));
        [one(0, 0.0), one(50, 3.0), vec![("M99".into(), Some([-9.0, 0.0, 0.3]))]].concat()
    };
    let trace = read(walker::vicon(201, pair));
    assert_eq!(trace.names(), ["person1", "person2"]);
    assert_walks(&trace, "person1", 0.02, 1.0);
    assert_one_size(&trace);
}

#[test]
fn a_marked_object_beside_a_person_is_a_box() {
    let scene = |time| {
        let corner = |n: usize| {
            let offset = [[0.3, 0.7][n & 1], [-0.3, 0.3][n >> 1 & 1], [0.9, 1.1][n >> 2]];
            (format!("crate:c{n}"), Some(walker::on_body(time, offset)))
        };
        [renamed(time, 0.0, |_, label| format!("Ann:{label}")), (0..8).map(corner).collect()]
            .concat()
    };
    let found = body(&read(walker::vicon(201, scene)), "crate", 1.5).unwrap();
    assert_eq!(found.shape, Shape::Cuboid);
    assert!(distance(found.position, walker::on_body(1.5, [0.5, 0.0, 0.9])) < 0.01, "{found:?}");
    assert!(
        distance([found.length, found.width, found.height], [0.6, 0.4, 0.2]) < 0.01,
        "{found:?}"
    );
    assert!(degrees_apart(found.yaw_deg, walker::place(1.5)[2] - 90.0) < 1.0, "{found:?}");
}

#[test]
fn a_wrong_unit_or_axis_is_warned_of() {
    let file = text(Format::Trc, 50);
    let giant = read_with(&file, &options(|o| o.unit = Some(Unit::CENTIMETRE)));
    assert_has(&giant.notices().join("\n"), &["warning", "comes out 17.", "m tall", "12.5 m/s"]);
    let lying = read_with(&file, &options(|o| o.up = Some(UpAxis::Y)));
    assert_has(&lying.notices().join("\n"), &["warning", "--up"]);
}

#[test]
fn an_axis_that_nothing_shows_is_asked_for() {
    let one = |time| vec![("M1".to_owned(), Some(walker::on_body(time, [0.0, 0.0, 1.0])))];
    assert_has(&refusal(walker::trc(20, one), &options(|_| ())), &["--up y or --up z"]);
}
