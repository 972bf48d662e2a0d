//! Special functions and quadrature, for the time factor exp(+jωt).

mod fock;
mod fresnel;
mod quadrature;

pub(crate) use fock::Pekeris;
pub(crate) use fresnel::{fresnel_envelope, fresnel_tail, transition};
pub(crate) use quadrature::GaussLegendre;
