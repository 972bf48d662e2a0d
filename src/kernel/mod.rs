//! The real-time kernel.
