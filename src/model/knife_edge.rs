//! Fresnel knife edges round an absorbing screen that faces the link.

use num_complex::Complex64;

use super::view::{View, detour};
use crate::math::{fresnel_tail, smoothstep};

/// One straight edge of a screen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// How far the screen reaches past the link towards this edge, m. Negative if it falls short.
    pub reach: f64,
    /// How much longer the path by way of the edge is than the link, m.
    pub detour: f64,
}

impl Edge {
    /// The edge `before` from the start of a line of length `range`.
    pub fn new(range: f64, before: f64, reach: f64) -> Self {
        Self { reach, detour: detour(before, range - before, reach) }
    }

    /// The gain if the screen had no other edge.
    fn gain(self, wavenumber: f64) -> Complex64 {
        fresnel_tail((wavenumber * self.detour).sqrt().copysign(self.reach))
    }
}

/// The rectangle that bounds a body's outline, as seen along the link.
pub(super) struct Screen {
    pub sides: [Edge; 2],
    /// The base and the top.
    pub ends: [Edge; 2],
    /// 1 between the antennas, falling to 0 as the body passes behind one.
    pub presence: f64,
}

impl Screen {
    pub fn new(view: &View) -> Self {
        let (range, [ahead, left]) = (view.range(), view.plan_axes());
        let along = (view.rx - view.tx) / range;
        let up = along.cross(&left);
        let (depth, half_width) = (view.reach(&ahead), view.reach(&left));
        // The axis at the height z is `base + z·along.z` down the link, and `lift + z·up.z` over it.
        let (base, lift, aside) = (-view.tx.dot(&along), -view.tx.dot(&up), -view.tx.dot(&left));
        let level = if up.z > 1e-9 { -lift / up.z } else { 0.5 * (view.tx.z + view.rx.z) };
        let nearest = base + level.clamp(0.0, view.height) * along.z;
        let rim = depth * along.z.abs();
        let behind = (-nearest).max(nearest - range);
        Self {
            sides: [aside, -aside].map(|aside| Edge::new(range, nearest, half_width + aside)),
            ends: [
                Edge::new(range, base, rim - lift),
                Edge::new(range, base + view.height * along.z, rim + lift + view.height * up.z),
            ],
            presence: smoothstep(1.0 - behind / depth),
        }
    }

    /// The part of an endless body's scattered field that a body of this height keeps.
    pub fn window(&self, view: &View) -> Complex64 {
        let [base, top] = self.ends.map(|end| end.gain(view.wavenumber));
        1.0 - view.open[0] * base - view.open[1] * top
    }
}

/// The Fresnel-Kirchhoff integral over a rectangle is a product of two, by Babinet's principle.
pub(super) fn gain(view: &View) -> Complex64 {
    let screen = Screen::new(view);
    let [left, right] = screen.sides.map(|side| side.gain(view.wavenumber));
    1.0 - screen.presence * (1.0 - left - right) * screen.window(view)
}
