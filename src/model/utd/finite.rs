//! A cylinder of finite height: the rays of its side, cut off smoothly at its ends, and the field
//! that passes each end (Liu 2022, eq. 16).

use num_complex::Complex64;

use super::cap::Cap;
use super::chord::Outline;
use super::side::{self, Side};
use crate::Result;
use crate::math::{fresnel_tail, smoothstep};
use crate::model::knife_edge;
use crate::model::view::View;

/// Chords along a link lose their meaning as it turns into the axis. Knife edges take over between
/// the angles to the axis that have these sines.
const STEEP: [f64; 2] = [0.1, 0.25];

pub(super) fn gain(view: &View) -> Result<Complex64> {
    let sin = view.plan_range() / view.range();
    let weight = smoothstep((sin - STEEP[0]) / (STEEP[1] - STEEP[0]));
    let rays = if weight > 0.0 { rays(view)? } else { Complex64::ZERO };
    Ok(weight * rays + (1.0 - weight) * knife_edge::gain(view))
}

fn rays(view: &View) -> Result<Complex64> {
    let outline = Outline::new(view);
    let caps = Cap::pair(view, &outline);
    let kept = |legs: [f64; 2]| 1.0 - caps[0].passed(legs) - caps[1].passed(legs);

    // First the body with knife edges for sides. `screen` is the field beside an endless one.
    let chords = [-1.0, outline.crossing(), 1.0].map(|place| outline.chord(place));
    let [right, middle, left] = chords.map(|chord| {
        let detour = outline.detour(chord.middle(), chord.offset, view.rx.z - view.tx.z);
        fresnel_tail((view.wavenumber * detour).sqrt())
    });
    let [right_side, _, left_side] = chords.map(|chord| chord.offset.signum());
    let waves = [-right_side * right, (right_side - left_side) * middle, left_side * left];
    let screen = 1.0 + waves.iter().sum::<Complex64>();
    let plain = screen + caps[0].field()? + caps[1].field()?;

    // Then the side's own rays in place of those edges' waves.
    let weight = side::weight(view);
    if weight == 0.0 {
        return Ok(plain);
    }
    let (lit, rays) = Side::new(view).rays();
    let curved: Complex64 = rays.iter().map(|ray| ray.gain * kept(ray.legs)).sum();
    let sharp: Complex64 =
        waves.iter().zip(chords).map(|(wave, chord)| wave * kept(chord.legs)).sum();
    Ok(plain + weight * (curved - f64::from(!lit) * kept(chords[1].legs) - sharp))
}
