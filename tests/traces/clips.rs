//! Traces that are placed, turned, delayed, repeated, selected and merged.

use umbrawave::Material;
use umbrawave::trace::{BodyStyle, Clip};

use crate::*;

const TWO: &str = "time,id,x,y\n10,p1,1,0\n12,p1,3,0\n10,q,0,5\n11,q,0,6\n";

fn applied(file: &str, change: impl FnOnce(&mut Clip)) -> umbrawave::Result<Trace> {
    let mut clip = Clip::new("file");
    change(&mut clip);
    clip.apply(read(file))
}

#[test]
fn a_trace_turns_about_its_origin_and_moves_to_its_place() {
    let change = |clip: &mut Clip| {
        (clip.origin, clip.place, clip.turn_deg) = ([1.0, 0.0, 0.0], [7.0, 8.0, 0.5], 90.0);
    };
    let found = body(&applied(TWO, change).unwrap(), "p1", 11.0).unwrap();
    assert!(distance(found.position, [7.0, 9.0, 0.5]) < 1e-12 && found.yaw_deg == 90.0);
    let tilted = applied("time,id,x,y,axis_x,axis_y,axis_z\n0,a,0,0,1,0,1\n", change).unwrap();
    assert!(distance(body(&tilted, "a", 0.0).unwrap().axis, [0.0, 1.0, 1.0]) < 1e-12);
}

#[test]
fn a_trace_starts_late_and_repeats() {
    let trace = applied(TWO, |clip| {
        (clip.start_s, clip.delay_s, clip.repeat, clip.period_s) =
            (Some(0.0), 1.0, Some(3), Some(5.0));
    })
    .unwrap();
    assert_eq!((trace.first_time(), trace.last_time()), (1.0, 13.0));
    assert_eq!(body(&trace, "p1", 12.0).unwrap().position, [2.0, 0.0, 0.0]);
    assert!(body(&trace, "p1", 4.0).is_none());
    let seamless = applied(TWO, |clip| clip.repeat = Some(2)).unwrap();
    assert_eq!(
        (seamless.most_at_once(), body(&seamless, "p1", 12.0).unwrap().position[0]),
        (2, 1.0)
    );
}

#[test]
fn bodies_are_selected_and_restyled_by_id() {
    let mut style = BodyStyle::default();
    (style.height, style.material) = (Some(1.2), Some(Material::Pec));
    let trace = applied(TWO, |clip| {
        (clip.select, clip.prefix) = (vec!["p*".into()], "hall-".into());
        clip.body.insert("p1".into(), style);
    })
    .unwrap();
    assert_eq!(trace.names(), ["hall-p1"]);
    let found = body(&trace, "hall-p1", 11.0).unwrap();
    assert_eq!((found.height, found.material), (1.2, Material::Pec));
    assert_eq!(Trace::merge([trace, read(TWO)]).unwrap().names(), ["hall-p1", "p1", "q"]);
}

#[test]
fn mistakes_are_named() {
    let message = |change: fn(&mut Clip)| applied(TWO, change).unwrap_err().to_string();
    assert_has(&message(|clip| clip.select = vec!["p2".into()]), &["`p2`", "`p1`"]);
    assert_has(&message(|clip| clip.period_s = Some(1.0)), &["period_s"]);
    assert_has(&message(|clip| clip.repeat = Some(u32::MAX)), &["limit"]);
    assert_has(&Trace::merge([read(TWO), read(TWO)]).unwrap_err().to_string(), &["prefix"]);
}
