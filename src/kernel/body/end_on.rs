//! A body that the line meets almost along its axis, where it has no sides or top to speak of.
//!
//! It is one knife edge, at the line's signed distance from the body.

use super::site::{CONTACT, END_ON, STANDOFF, Site};
use crate::kernel::Plan;
use crate::kernel::simd::{Complex, Isa, Real};
use crate::kernel::tables::passes;

/// The share of the line that the body hides, and its ray.
#[inline(always)]
pub(super) fn cover_and_ray<I: Isa>(plan: &Plan, site: &Site<I>) -> (Real<I>, Complex<I>) {
    // The stretch of the line between the planes of the body's ends.
    let per_axis = (1.0 / site.cos_axis.abs().max(0.5)).copysign(site.cos_axis);
    let (middle, half) = (site.level * per_axis, site.half_height * per_axis.abs());
    let (first, last) = ((middle - half).max(0.0), (middle + half).min(site.length));
    let overlap = (last - first) * (half + half).min(CONTACT).rough_recip();

    // Where it comes nearest the axis or, running parallel, nearest its own middle.
    let (long, wide) = (1.0 / site.half_length, 1.0 / site.half_width);
    let resting = (site.length * 0.5).clamp(first, last.max(first));
    let start = site.in_section(resting * site.sin_axis);
    let start = Complex::new(start.re * long, start.im * wide);
    let drift = Complex::new(site.ahead.re * long, -site.ahead.im * wide).scale(site.sin_axis);
    let shift = -start.dot(drift) / (drift.norm_sqr() + 0.5 / half.square());
    let x = (resting + shift).clamp(first, last.max(first));

    let point = site.in_section(x * site.sin_axis);
    let relative = site.relative_radius(point);
    let least = site.half_length.min(site.half_width);
    let radius = (least.square().fma(0.1, point.norm_sqr()) / relative.fma(relative, 0.1)).sqrt();
    let clearance = (1.0 - relative) * radius * site.cos_axis.abs();

    let (before, after) = (x.max(STANDOFF), (site.length - x).max(STANDOFF));
    let detour = clearance.square()
        * (1.0 / (before.norm_sqr(clearance).sqrt() + before)
            + 1.0 / (after.norm_sqr(clearance).sqrt() + after));
    let edge = plan.transitions.knife((detour * plan.k).sqrt().copysign(clearance));
    let weight = site.weight(plan, x, clearance.min(0.0).square(), [x, x])
        * overlap.smoothstep()
        * site.sin_axis.rise(END_ON[1], END_ON[0]);
    let passing = passes(edge.nu);
    (weight * (1.0 - passing), edge.field().plus(-passing).scale(weight))
}
