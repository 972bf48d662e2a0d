//! The whole channel.
