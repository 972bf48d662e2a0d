//! Samples through the channel.
