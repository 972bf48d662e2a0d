//! The wave models, `mom`, `mka` and `ka`, and the command that validates the papers' methods.

#[path = "../common/reference.rs"]
mod reference;

mod figures;
mod kirchhoff;
mod moments;
mod refusals;
mod validate;

use umbrawave::{Blocker, Case, Complex64};

/// The body made 100 m tall, with its centre above a point of the plane z = 0.
fn tall(mut body: Blocker, x: f64, y: f64) -> Blocker {
    body.height = 100.0;
    body.at([x, y, -50.0])
}

/// A level link along x, in the plane z = 0.
fn link(ghz: f64, before: f64, after: f64) -> Case {
    Case::new(ghz * 1e9, [-before, 0.0, 0.0], [after, 0.0, 0.0])
}

#[track_caller]
fn assert_near(found: Complex64, expected: Complex64, tolerance: f64, case: &Case) {
    let error = (found - expected).norm();
    assert!(error <= tolerance, "{found:.5} is {error:.1e} from {expected:.5} in {case:?}");
}
