//! The absorbing screen of Du 2023 in place of a cylinder's reflection, with or without the Fock
//! term that makes up the difference.

use num_complex::Complex64;

use super::ellipse::Wrap;
use super::side::{self, Side};
use crate::math::{fresnel_envelope, smoothstep};
use crate::model::knife_edge::{self, Screen};
use crate::model::view::View;

/// The gain of one body. The paper's bodies are endless; the ends are knife edges here.
pub(super) fn gain(view: &View, with_fock: bool) -> Complex64 {
    let (screen, weight) = (Screen::new(view), side::weight(view));
    let fallback = (1.0 - weight) * knife_edge::gain(view);
    if weight == 0.0 {
        return fallback;
    }
    let scattered = endless(view, with_fock) - 1.0;
    fallback + weight * (1.0 + screen.presence * screen.window(view) * scattered)
}

fn endless(view: &View, with_fock: bool) -> Complex64 {
    let side = Side::new(view);
    let wraps = side.wraps();
    let edges = wraps.map(|wrap| edge(view, &side, wrap));
    let ray = |index: usize| {
        let (wrap, (edge_wave, _)) = (wraps[index], edges[index]);
        match (wrap.span < 0.0, with_fock) {
            (true, true) => 1.0 + edge_wave + side.fock_term(wrap),
            (true, false) => 1.0 + edge_wave,
            (false, true) => side.creeping(wrap).gain,
            (false, false) => {
                // The paper treats the lit side only, and keeps the ray that creeps round the far
                // side. In the shadow that ray gives way to the screen's second edge.
                let hidden = smoothstep(edges[1 - index].1);
                hidden * edge_wave + (1.0 - hidden) * side.creeping(wrap).gain
            }
        }
    };
    ray(0) + ray(1)
}

/// The ray of the screen's edge (Du 2023, eq. 1 and 2), and its Fresnel argument.
fn edge(view: &View, side: &Side, wrap: Wrap) -> (Complex64, f64) {
    let outward = -wrap.sense * view.plan_axes()[1];
    let tau = (view.half[1] * outward.y).atan2(view.half[0] * outward.x);
    let path = side.path([tau; 2], 0.0);
    let (range, sign) = (view.range(), if wrap.span < 0.0 { -1.0 } else { 1.0 });
    let argument = (view.wavenumber * (path.length - range).max(0.0)).sqrt();
    // The coefficient over that of a knife edge is cos²(bend/4).
    let cos_half_bend = 0.5 * (path.directions[0] + path.directions[1]).norm();
    let spreading = (0.5 * path.length * (path.length + range)).sqrt();
    let amplitude = sign * 0.5 * (1.0 + cos_half_bend) / spreading * fresnel_envelope(argument);
    (side.ray(&path, amplitude).gain, sign * argument)
}
