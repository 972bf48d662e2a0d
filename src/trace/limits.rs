//! The sizes past which a trace is refused. docs/traces.md lists them.

/// Bodies in a trace, each limb counted.
pub(super) const BODIES: usize = 1_000_000;
/// Unbroken stays of bodies in a trace, each repeat counted.
pub(super) const VISITS: usize = 4_000_000;
/// Samples of all bodies together.
pub(super) const SAMPLES: usize = 100_000_000;
/// From the first time to the last, s.
pub(super) const DURATION: f64 = 7.0 * 86_400.0;
/// The size of a time, s. Unix times pass, and a millisecond is still resolved.
pub(super) const TIME: f64 = 1e11;
/// Characters in a body's name.
pub(super) const NAME: usize = 1000;
