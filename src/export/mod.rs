//! Output files.

mod atomic;
mod frames;
pub(crate) mod npy;

pub(crate) use atomic::AtomicFile;
pub(crate) use frames::FrameFile;
pub use frames::Partial;
