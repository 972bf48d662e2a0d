//! Special functions and quadrature.
