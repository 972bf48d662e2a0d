//! Output files.

mod atomic;
mod frames;
mod gains;
pub(crate) mod npy;

pub(crate) use atomic::AtomicFile;
pub(crate) use frames::FrameFile;
pub use frames::Partial;
pub use gains::GainsWriter;
pub(crate) use gains::{decibels, extension, push_number};
