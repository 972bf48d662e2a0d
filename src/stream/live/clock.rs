//! Maps a source's own clock onto scene time.
//!
//! The message that took least time on its way defines the offset. The offset in use follows that
//! estimate gently, since a jump in it would move every body of the source.

/// A message further than this from where the source's clock should be is a stray, s.
const STRAY: f64 = 0.5;
/// So many strays in a row that agree, over so many seconds, mean that the clock was set anew.
const STRAYS_TO_RESET: (u32, f64) = (3, 0.02);
/// The quickest message is remembered for one to two of these, s, so that drift is followed.
const WINDOW: f64 = 2.0;
/// The time constant with which the offset follows, s.
const FOLLOW: f64 = 1.0;
/// An error above this is mended at once, s.
const SNAP: f64 = 0.05;

#[derive(Clone, Copy)]
struct Strays {
    count: u32,
    since: f64,
    transit: f64,
}

/// A source's times are first shifted to be near scene time; these are its *local* times.
#[derive(Default)]
pub(super) struct Clock {
    shift: Option<f64>,
    window_start: f64,
    /// The least transit time in the last window and in this one.
    quickest: [f64; 2],
    strays: Option<Strays>,
    /// Scene time less local time.
    offset: f64,
    now: Option<f64>,
}

impl Clock {
    /// The local time of a message, or `None` for a stray.
    pub fn observe(&mut self, time: f64, arrival: f64) -> Option<f64> {
        let shift = *self.shift.get_or_insert_with(|| {
            self.window_start = arrival;
            arrival - time
        });
        let transit = arrival - (time + shift);
        if (transit - self.estimate()).abs() > STRAY {
            let earlier = self.strays.filter(|strays| (strays.transit - transit).abs() <= STRAY);
            let (count, since) = earlier.map_or((1, arrival), |s| (s.count + 1, s.since));
            self.strays = Some(Strays { count, since, transit });
            if count < STRAYS_TO_RESET.0 || arrival - since < STRAYS_TO_RESET.1 {
                return None;
            }
            self.shift = Some(shift + transit - self.estimate());
            self.strays = None;
            return Some(arrival - self.estimate());
        }
        self.strays = None;
        if arrival - self.window_start > WINDOW {
            (self.window_start, self.quickest) = (arrival, [self.quickest[1], transit]);
        }
        self.quickest[1] = self.quickest[1].min(transit);
        Some(time + shift)
    }

    fn estimate(&self) -> f64 {
        self.quickest[0].min(self.quickest[1])
    }

    /// The local time of the last frame.
    pub fn shown(&self) -> f64 {
        self.now.map_or(f64::NEG_INFINITY, |now| now - self.offset)
    }

    /// The local time to show at a scene time, and by how much it has jumped.
    pub fn advance(&mut self, now: f64) -> (f64, f64) {
        let elapsed = self.now.replace(now).map_or(f64::INFINITY, |last| now - last);
        let error = self.estimate() - self.offset;
        let snaps = error.abs() > SNAP;
        self.offset += if snaps { error } else { error * (elapsed / FOLLOW).min(1.0) };
        (now - self.offset, if snaps { -error } else { 0.0 })
    }
}
