//! The stream and the live service, through real sockets and the real binary.

mod control;
mod faults;
mod live;
mod messages;
mod outside;
mod process;
mod recording;
#[allow(dead_code)]
#[path = "../app/support.rs"]
mod support;
mod wire;
