//! Pictures.

mod chart;
mod overview;
mod page;

pub use chart::Chart;
pub(crate) use overview::Overview;
pub use page::Page;
