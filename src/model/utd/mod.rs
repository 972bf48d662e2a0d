//! UTD.
