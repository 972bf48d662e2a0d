//! Paths between samples.

use proptest::prelude::*;

use crate::fuzz::config;
use crate::*;

fn path(points: &[(f64, f64, f64)]) -> Trace {
    let mut builder = Trace::builder();
    for &(time, x, y) in points {
        builder.add_moving(time, "a", Blocker::person().at([x, y, 0.0])).unwrap();
    }
    builder.build().unwrap()
}

fn at(trace: &Trace, time: f64) -> [f64; 3] {
    body(trace, "a", time).unwrap().position
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn a_path_meets_its_samples_without_a_kink(
        steps in prop::collection::vec((0.05..1.0, -1.0..1.0, -1.0..1.0), 3..12)
    ) {
        let add = |sum: &mut (f64, f64, f64), step: &(f64, f64, f64)| {
            *sum = (sum.0 + step.0, sum.1 + step.1, sum.2 + step.2);
            Some(*sum)
        };
        let points: Vec<_> = steps.iter().scan((0.0, 0.0, 0.0), add).collect();
        let trace = path(&points);
        for &(time, x, y) in &points[1..points.len() - 1] {
            let [before, now, after] = [-1e-7, 0.0, 1e-7].map(|offset| at(&trace, time + offset));
            prop_assert_eq!(now, [x, y, 0.0]);
            let jump = [0, 1].map(|axis| (after[axis] - 2.0 * now[axis] + before[axis]) / 1e-7);
            prop_assert!(jump[0].hypot(jump[1]) < 2e-3, "{:?}", jump);
        }
    }

    #[test]
    fn a_pose_depends_on_the_time_alone(times in prop::collection::vec(-0.5..2.5, 1..30)) {
        let trace = read("time,id,x,y\n0,a,0,0\n1,a,1,1\n2,a,3,1\n0.5,b,0,0\n0.9,b,1,0\n1.5,b,1,2\n");
        let (mut sampler, mut kept, mut fresh) = (trace.sampler(), Vec::new(), Vec::new());
        for time in times {
            sampler.sample(time, &mut kept);
            trace.sampler().sample(time, &mut fresh);
            prop_assert_eq!(&kept, &fresh);
        }
    }
}

#[test]
fn a_stop_is_not_overshot_and_is_exactly_still() {
    let trace = path(&[
        (0.0, 0.0, 0.0),
        (1.0, 1.4, 0.7),
        (1.5, 2.0, 1.0),
        (4.0, 2.0, 1.0),
        (5.0, 2.0, 3.0),
    ]);
    assert!((0..4000).all(|ms| at(&trace, f64::from(ms) / 1e3)[0] <= 2.0));
    assert!(
        (1500..4000).all(|ms| body(&trace, "a", f64::from(ms) / 1e3) == body(&trace, "a", 2.0))
    );
}

#[test]
fn a_body_faces_the_way_it_moves_and_turns_the_short_way() {
    let trace = path(&[(0.0, 0.0, 0.0), (2.0, -2.0, 2.0)]);
    assert!(degrees_apart(body(&trace, "a", 0.3).unwrap().yaw_deg, 135.0) < 1e-9);
    let turning = read("time,id,x,y,yaw_deg\n0,a,0,0,350\n1,a,0,0,10\n");
    assert!(degrees_apart(body(&turning, "a", 0.5).unwrap().yaw_deg, 0.0) < 1e-9);
}

#[test]
fn a_body_exists_from_its_first_sample_to_its_last() {
    let trace = read("time,id,x,y\n0.1,a,0,0\n0.3,a,0,0\n0.2,b,0,0\n0.7,b,0,0\n");
    assert_eq!(trace.frame_count(10.0), 7);
    let there = |name| {
        (0..7).map(|n| body(&trace, name, trace.frame_time(n, 10.0)).is_some()).collect::<Vec<_>>()
    };
    assert_eq!(there("a"), [true, true, true, false, false, false, false]);
    assert_eq!(there("b"), [false, true, true, true, true, true, true]);
}
