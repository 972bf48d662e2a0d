//! The uniform theory of diffraction for circular and elliptic cylinders.

mod cap;
mod chord;
mod ellipse;
mod finite;
mod flat_end;
mod screen;
mod side;

use num_complex::Complex64;

use super::view::product;
use super::{Method, require_cylinder};
use crate::{Case, Result};

/// The least loss across a body, in dB, at which rays through it may be left out.
const OPAQUE_DB: f64 = 20.0;

pub(super) fn gain(case: &Case) -> Result<Complex64> {
    check(Method::Utd, case)?;
    product(case, finite::gain)
}

pub(super) fn screen(case: &Case) -> Result<Complex64> {
    check(Method::UtdScreen, case)?;
    product(case, |view| Ok(screen::gain(view, false)))
}

pub(super) fn screen_with_fock(case: &Case) -> Result<Complex64> {
    check(Method::UtdScreenFock, case)?;
    product(case, |view| Ok(screen::gain(view, true)))
}

fn check(method: Method, case: &Case) -> Result<()> {
    for body in &case.blockers {
        require_cylinder(method, body)?;
        let Some(permittivity) = body.material.permittivity(case.frequency_hz) else { continue };
        let nepers = -case.wavenumber() * permittivity.sqrt().im * body.length.max(body.width);
        // What enters and leaves through the two surfaces, at normal incidence.
        let passed = (4.0 * permittivity.sqrt() / (1.0 + permittivity.sqrt()).powi(2)).norm();
        if 20.0 * (nepers - passed.ln()) / std::f64::consts::LN_10 < OPAQUE_DB {
            let what = format!("the material {}, which lets a wave through", body.material);
            let lone_circle = case.blockers.len() == 1 && body.length == body.width;
            return Err(
                method.refusal(&what, if lone_circle { Method::Series } else { Method::Mom })
            );
        }
    }
    Ok(())
}
