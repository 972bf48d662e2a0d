//! Pictures.

mod chart;
mod overview;

pub use chart::Chart;
pub(crate) use overview::Overview;
