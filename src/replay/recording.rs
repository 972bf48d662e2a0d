//! A replay's gains, held in memory.

use super::ReplayFrame;
use crate::{Complex32, Error, Result, Scene};

/// The most gains that a recording may hold: 16 GiB.
const MAX_GAINS: u64 = 1 << 31;

/// The gains of a run of frames.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// The time of each frame, s.
    pub times: Vec<f64>,
    /// The name of each link.
    pub link_names: Vec<String>,
    /// Frames × links: all the gains of the first frame, then all those of the second.
    pub gains: Vec<Complex32>,
}

impl Recording {
    pub(crate) fn with_room(scene: &Scene, frames: u64) -> Result<Self> {
        let link_names: Vec<String> = scene.links().iter().map(|link| link.name.clone()).collect();
        let links = link_names.len();
        let (mut times, mut gains) = (Vec::new(), Vec::new());
        let fits = frames.saturating_mul(links.max(1) as u64) <= MAX_GAINS
            && times.try_reserve_exact(frames as usize).is_ok()
            && gains.try_reserve_exact(frames as usize * links).is_ok();
        if !fits {
            return Err(Error::Limit(format!(
                "{frames} frames of {links} links are too many to hold in memory: take fewer of either"
            )));
        }
        Ok(Self { times, link_names, gains })
    }

    pub(crate) fn push(&mut self, frame: &ReplayFrame) {
        self.times.push(frame.time);
        self.gains.extend_from_slice(frame.gains);
    }

    /// The gains of the link with this index, frame by frame; none if there is no such link.
    pub fn link(&self, index: usize) -> impl Iterator<Item = Complex32> + Clone {
        let frames = self.gains.chunks(self.link_names.len().max(1));
        frames.filter_map(move |gains| gains.get(index).copied())
    }
}
