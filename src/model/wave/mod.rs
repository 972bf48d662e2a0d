//! The models that solve for the field itself: KA, MKA and the method of moments.

use crate::{Case, Complex64, Error, Result};

pub(super) fn ka(_: &Case) -> Result<Complex64> {
    Err(Error::invalid("not written yet"))
}
pub(super) fn mka(_: &Case) -> Result<Complex64> {
    Err(Error::invalid("not written yet"))
}
pub(super) fn mom(_: &Case) -> Result<Complex64> {
    Err(Error::invalid("not written yet"))
}
