//! Pictures.

mod chart;

pub use chart::Chart;
