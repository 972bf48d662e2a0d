//! Messages, sockets and pacing.
