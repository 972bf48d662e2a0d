//! Pictures: line charts as SVG, and a replay as a web page.

mod chart;
mod curves;
mod doppler;
mod fades;
mod field;
mod heat;
mod overview;
mod page;

pub use chart::Chart;
pub(crate) use curves::{gain_and_phase, models};
pub(crate) use doppler::doppler;
pub(crate) use fades::fades;
pub(crate) use field::Field;
pub(crate) use overview::Overview;
pub use page::Page;
