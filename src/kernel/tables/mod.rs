//! Polynomials that are fitted to the functions of `math` once, and evaluated in registers.

mod fit;
mod surface;
mod transition;

pub(crate) use surface::{Coat, Surface};
pub(crate) use transition::{Knife, PENUMBRA, Transitions, lit, passes, rough_size};
