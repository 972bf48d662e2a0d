//! The models that solve for the field itself: KA, MKA and the method of moments.

mod ends;
mod hankel;
mod kirchhoff;
mod mom;
mod section;

pub use kirchhoff::Kirchhoff;
pub use mom::Mom;
pub(super) use mom::mom;

use crate::{Case, Complex64, Error, Result};

pub(super) fn ka(case: &Case) -> Result<Complex64> {
    Kirchhoff::KA.gain(case)
}

pub(super) fn mka(case: &Case) -> Result<Complex64> {
    Kirchhoff::MKA.gain(case)
}

fn unsupported(model: &'static str, what: &str, instead: &'static str) -> Error {
    Error::Unsupported { model, what: what.into(), instead }
}

/// Refuses work that needs more than `limit` bytes.
fn afford(model: &str, what: &str, bytes: f64, limit: f64, instead: &str) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the model `{model}` needs {what} for this case, which takes {:.0} MB, past its limit of \
         {:.0} MB; use `{instead}`",
        bytes / 1e6,
        limit / 1e6
    )))
}
