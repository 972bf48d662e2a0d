//! A model says what it cannot do, and the model that it names can.

use umbrawave::model::Method;
use umbrawave::{Blocker, Case, Error};

fn link() -> Case {
    Case::new(5e9, [-2.0, 0.1, 1.0], [2.0, 0.1, 1.0])
}

fn assert_refers(method: Method, case: &Case, cause: &str) {
    let Err(Error::Unsupported { model, what, instead }) = method.gain(case) else {
        panic!("{method:?} does not refuse {cause}");
    };
    assert_eq!(model, method.name());
    assert!(what.contains(cause), "{what}");
    let other = Method::ALL.iter().find(|other| other.name() == instead).unwrap();
    assert!(other.gain(case).unwrap().is_finite());
}

#[test]
fn models_of_cylinders_refuse_a_cuboid() {
    let case = link().blocker(Blocker::cuboid(0.2, 0.3, 2.0));
    for method in [Method::Utd, Method::UtdScreen, Method::UtdScreenFock, Method::Series] {
        assert_refers(method, &case, "cuboid");
        assert_refers(method, &link().blocker(case.blockers[0].along([1.0, 1.0, 1.0])), "tilted");
    }
}

#[test]
fn rays_refuse_a_body_that_is_not_opaque() {
    let glass = Blocker::cylinder(0.2, 0.2, 2.0).made_of("6-0.05j".parse().unwrap());
    let oval = Blocker::cylinder(0.1, 0.2, 2.0).made_of(glass.material);
    for method in [Method::Utd, Method::UtdScreen, Method::UtdScreenFock] {
        assert_refers(method, &link().blocker(glass), "6-0.05j");
        assert_refers(method, &link().blocker(oval), "6-0.05j");
    }
}

#[test]
fn the_series_refuses_all_but_one_circle_across_the_link() {
    let pole = Blocker::cylinder(0.2, 0.2, 2.0);
    let refers = |case: Case, cause| assert_refers(Method::Series, &case, cause);
    refers(link().blocker(Blocker::person()), "elliptic");
    refers(link().blocker(pole).blocker(pole.at([1.0, 0.0, 0.0])), "more than one");
    refers(link().blocker(pole.at([0.0, 0.0, 1.5])), "over or under");
    refers(link().blocker(pole.along([1.0, 0.0, 0.0])), "axis");
}

#[test]
fn utd_refuses_a_rim_that_it_cannot_resolve() {
    let tank = Blocker::cylinder(200.0, 200.0, 3.0);
    let case = Case::new(300e9, [-150.0, 0.0, 3.1], [150.0, 0.0, 2.5]).blocker(tank);
    assert_refers(Method::Utd, &case, "rim");
}

#[test]
fn a_series_too_long_is_refused_before_it_starts() {
    let tank = Blocker::cylinder(1e4, 1e4, 10.0);
    let case = Case::new(300e9, [-1e4, 0.0, 1.0], [1e4, 0.0, 1.0]).blocker(tank);
    assert!(matches!(Method::Series.gain(&case), Err(Error::Limit(_))));
}
