//! Blockage model B of 3GPP TR 38.901, section 7.6.4.2, for the direct path.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;

use super::knife_edge::{Edge, Screen};
use super::view::View;

/// The top view shrinks to a point as a link turns into the body's axis. Within 10° of the axis,
/// whose sine this is, both views are taken across the link instead.
const STEEP: f64 = 0.174;

/// The gain of one screen. It has no phase.
pub(super) fn gain(view: &View) -> Complex64 {
    let screen =
        if view.plan_range() < STEEP * view.range() { Screen::new(view) } else { views(view) };
    let term = |edge: Edge| {
        // πΔ/λ is kΔ/2.
        let size = FRAC_PI_2 * (0.5 * view.wavenumber * edge.detour).sqrt();
        size.copysign(edge.reach).atan() / PI
    };
    let [left, right] = screen.sides.map(term);
    let [base, top] = screen.ends.map(|end| 0.5 - term(end));
    let height = 1.0 - view.open[0] * base - view.open[1] * top;
    (1.0 - screen.presence * (left + right) * height).into()
}

/// The sides in the top view and the ends in the side view, of a screen through the body's axis.
fn views(view: &View) -> Screen {
    let ([ahead, left], plan_range, range) = (view.plan_axes(), view.plan_range(), view.range());
    let (before, aside) = (-view.tx.dot(&ahead), -view.tx.dot(&left));
    let (cos, sin) = (plan_range / range, (view.rx.z - view.tx.z) / range);
    let end = |z: f64, outward: f64| {
        let rise = z - view.tx.z;
        Edge::new(range, before * cos + rise * sin, outward * (rise * cos - before * sin))
    };
    Screen {
        sides: [aside, -aside]
            .map(|aside| Edge::new(plan_range, before, view.reach(&left) + aside)),
        ends: [end(0.0, -1.0), end(view.height, 1.0)],
        presence: f64::from(before > 0.0 && before < plan_range),
    }
}
