//! The whole channel of a replay, whose frames may be asked for in any order.

use crate::channel::{Channel, Outputs, Setup};
use crate::trace::{Sampler, Trace};
use crate::{Pose, Result, Scene};

pub(super) struct ReplayChannel {
    pub channel: Channel,
    /// Whether the ends of links move.
    pub moves: bool,
    /// The frame that follows the last one made.
    next: Option<u64>,
    sampler: Sampler,
}

impl ReplayChannel {
    /// `None` if the gains can do without it and nothing else is wanted.
    pub fn new(
        scene: &Scene,
        setup: &Setup,
        trace: &Trace,
        outputs: Outputs,
    ) -> Result<Option<Self>> {
        if outputs.is_empty() && setup.is_plain() {
            return Ok(None);
        }
        let setup = setup.clone().only_links(scene.links()).bodies(trace);
        let channel = Channel::new(scene, &setup, outputs)?;
        Ok(Some(Self { channel, moves: setup.moves(), next: None, sampler: trace.sampler() }))
    }

    /// After a jump, the frame before is observed first, so that the velocities are those of an
    /// unbroken replay. Frame 0 takes them from frame 1.
    pub fn step(
        &mut self,
        number: u64,
        time_of: impl Fn(u64) -> f64,
        poses: &[Pose],
    ) -> Result<()> {
        if self.next.replace(number + 1) != Some(number) {
            let (time, mut beside) = (time_of(number.checked_sub(1).unwrap_or(1)), Vec::new());
            self.sampler.sample(time, &mut beside);
            self.channel.reset();
            self.channel.observe(time, &beside)?;
        }
        self.channel.step(time_of(number), poses).map(drop)
    }
}
