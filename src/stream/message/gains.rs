//! The gains message (protocols/gains.md).

use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{VERSION, bad, check_version, put, take};
use crate::{Complex32, Result};

/// What a frame says about itself. All is zero in an undisturbed replay.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Flags(pub(crate) u32);

impl Flags {
    pub(crate) const STALE: u32 = 1;
    pub(crate) const SKIPPED: u32 = 2;
    pub(crate) const JUMPED: u32 = 4;

    /// The field as it is sent.
    pub fn bits(self) -> u32 {
        self.0
    }

    /// Whether a body's newest pose was too old for this frame.
    pub fn stale(self) -> bool {
        self.0 & Self::STALE != 0
    }

    /// Whether the frames just before this one were never made, because the engine was behind.
    pub fn skipped(self) -> bool {
        self.0 & Self::SKIPPED != 0
    }

    /// Whether scene time jumped to this frame, by a seek or a loop.
    pub fn jumped(self) -> bool {
        self.0 & Self::JUMPED != 0
    }

    /// The [revision](super::SceneInfo::revision) of the list of links that the gains follow.
    pub fn revision(self) -> u16 {
        (self.0 >> 16) as u16
    }

    pub(crate) fn with(self, bit: u32, set: bool) -> Self {
        Self(if set { self.0 | bit } else { self.0 })
    }

    pub(crate) fn with_revision(self, revision: u16) -> Self {
        Self(self.0 & 0xffff | u32::from(revision) << 16)
    }
}

/// Names a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub flags: Flags,
    pub frame: u64,
    pub time: f64,
}

impl Stamp {
    /// Where every message of a frame has its time of sending.
    pub const SENT_NS: std::ops::Range<usize> = 24..32;
}

/// One frame of gains, as a subscriber or a simulator receives it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gains {
    /// What the frame says about itself.
    pub flags: Flags,
    /// Its number. A gap means frames that were skipped, or that this subscriber had no room for.
    pub frame: u64,
    /// Its scene time, s.
    pub time: f64,
    /// When it was sent, in Unix nanoseconds.
    pub sent_ns: u64,
    /// The gain of each link, in the scene's order.
    pub gains: Vec<Complex32>,
}

impl Gains {
    /// Reads the second ZeroMQ frame of a `gains` message.
    pub fn decode(mut bytes: &[u8]) -> Result<Self> {
        check_version(take(&mut bytes, "the version")?)?;
        let (stamp, sent_ns, count): (Stamp, u64, u64) = take(&mut bytes, "the header")?;
        if count.checked_mul(8) != Some(bytes.len() as u64) {
            return Err(bad(format!("it counts {count} gains but has {} bytes", bytes.len())));
        }
        let (parts, _) = bytes.as_chunks();
        let gains = (parts.as_chunks().0.iter())
            .map(|&[re, im]| Complex32::new(f32::from_le_bytes(re), f32::from_le_bytes(im)))
            .collect();
        Ok(Self { flags: stamp.flags, frame: stamp.frame, time: stamp.time, sent_ns, gains })
    }

    /// The bytes that [`Gains::decode`] reads.
    pub fn encode(&self) -> Vec<u8> {
        let stamp = Stamp { flags: self.flags, frame: self.frame, time: self.time };
        encode_gains(stamp, self.sent_ns, &self.gains)
    }
}

pub(crate) fn encode_gains(stamp: Stamp, sent_ns: u64, gains: &[Complex32]) -> Vec<u8> {
    let mut out = Vec::with_capacity(40 + 8 * gains.len());
    put(&mut out, &(VERSION, stamp, sent_ns, gains.len() as u64));
    for gain in gains {
        out.extend(
            (u64::from(gain.im.to_bits()) << 32 | u64::from(gain.re.to_bits())).to_le_bytes(),
        );
    }
    out
}

pub(crate) fn unix_ns() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64)
}
