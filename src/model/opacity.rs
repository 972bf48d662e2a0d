//! Whether a wave gets through a body.

use std::f64::consts::{LN_10, TAU};

use crate::{Blocker, Complex64, SPEED_OF_LIGHT};

/// The least loss across a body, in dB, at which an approximate model may leave that wave out.
const OPAQUE_DB: f64 = 20.0;

/// What a wave loses in crossing a body's longer side and both its surfaces square on, dB.
pub(super) fn loss_through(body: &Blocker, frequency_hz: f64) -> f64 {
    let Some(index) = body.material.permittivity(frequency_hz).map(Complex64::sqrt) else {
        return f64::INFINITY;
    };
    let nepers = -TAU * frequency_hz / SPEED_OF_LIGHT * index.im * body.length.max(body.width);
    let passed = (4.0 * index / (1.0 + index).powi(2)).norm();
    20.0 * (nepers - passed.ln()) / LN_10
}

/// What to refuse, if the body lets too much through.
pub(super) fn transparency(body: &Blocker, frequency_hz: f64) -> Option<String> {
    (loss_through(body, frequency_hz) < OPAQUE_DB)
        .then(|| format!("the material {}, which lets a wave through this body", body.material))
}
