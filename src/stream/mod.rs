//! Gains out and poses in, over ZeroMQ. The folder protocols/ defines every byte.

mod control;
mod message;
mod pace;
mod player;
mod publisher;
pub(crate) mod socket;
mod step_times;

pub use message::{Flags, Gains, SceneInfo, Share, SourceStatus, State, Status, StepStatus};
pub use pace::Speed;
pub use player::{Player, PlayerBuilder, Tick};
pub use socket::AllowedPeer;
