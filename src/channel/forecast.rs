//! The time until a path is blocked, if everything keeps its velocity.

use super::contact::Solid;
use super::motion::Motion;
use super::route::{Route, Vector};

/// A blockage further off than this, in seconds, is reported as none.
const LIMIT_S: f64 = 60.0;

/// `drifts` are the velocities of the route's ends, and `solids` the poses of `bodies` followed
/// by the fixed bodies.
pub(super) fn blocked_in_s(
    route: &Route,
    drifts: [Vector; 2],
    solids: &[Solid],
    bodies: &Motion,
) -> f64 {
    let mut soonest = f64::INFINITY;
    for hop in &route.hops {
        // The hop lies on the line between the images of the ends, which move as the ends do in
        // the mirrors.
        let (from_tx, from_rx) = (hop.to_tx.tr_mul(&drifts[0]), hop.to_rx.tr_mul(&drifts[1]));
        let [first, last] = hop.leg.span;
        let drift = |fraction: f64| from_tx.lerp(&from_rx, first + (last - first) * fraction);
        let along = hop.direction * hop.length;
        for (index, solid) in solids.iter().enumerate() {
            let velocity = bodies.twist(index).velocity;
            let limit = soonest.min(LIMIT_S);
            // Each point of a line that swings has its own velocity. Start with that of the point
            // beside the body, and then take that of the point which was hit.
            let beside = (solid.centre - hop.start).dot(&hop.direction) / hop.length.max(1e-9);
            let (mut fraction, mut time) = (beside.clamp(0.0, 1.0), f64::INFINITY);
            for _ in 0..if from_tx == from_rx { 1 } else { 4 } {
                let relative = drift(fraction) - velocity;
                let Some(moment) = solid.first_contact(hop.start, along, relative, limit) else {
                    time = f64::INFINITY;
                    break;
                };
                [fraction, time] = moment;
            }
            soonest = soonest.min(time);
            if soonest <= 0.0 {
                return 0.0;
            }
        }
    }
    soonest
}
