//! Turns the paths of successive frames into filter taps at any instant between them.

use std::f64::consts::TAU;

use super::sinc;
use crate::{Complex32, Complex64, Error, Result};

/// The longest delay, in samples.
pub(super) const MAX_DELAY: usize = 16_384 - sinc::WIDTH;

/// Taps are exact at knots, and straight lines between them. This many knots a frame, or more.
const KNOTS_A_FRAME: f64 = 16.0;

/// No path turns further between two knots, rad. The chord then sags by 0.003 dB.
const MAX_TURN: f64 = 0.05;

/// A delay that jumps, as when a trace starts again, must not ask for a knot at every sample.
const MAX_KNOTS_A_FRAME: f64 = 2048.0;

/// One path in one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Echo {
    /// The same from frame to frame.
    pub id: u64,
    /// Its amplitude, with the carrier phase of its delay.
    pub amplitude: Complex64,
    pub delay_s: f64,
}

/// Gives the paths of frames 0, 1, 2 and so on, one frame a call.
pub(super) trait Frames: Send {
    /// Fills the empty `echoes`. Past the last frame it leaves them empty and returns false.
    fn next(&mut self, echoes: &mut Vec<Echo>) -> Result<bool>;

    /// The notices raised since the last call.
    fn take_notices(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// The constants that place a frame's paths on the grid of samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub sample_rate_hz: f64,
    pub frame_rate_hz: f64,
    pub carrier_hz: f64,
    /// Multiplies every amplitude.
    pub scale: Complex64,
    /// Is taken off every delay.
    pub origin_s: f64,
    /// Whether delays are applied. If not, there is one tap and no latency.
    pub delays: bool,
}

/// One path in the four frames around an instant. The carrier phase is taken out of the envelope,
/// since a walking node turns it by a hundred degrees a frame: too fast to interpolate.
#[derive(Clone, Copy)]
struct Track {
    id: u64,
    envelope: [Complex64; 4],
    delay_s: [f64; 4],
}

pub(super) struct Motion {
    frames: Box<dyn Frames>,
    grid: Grid,
    /// Hold frames `newest - 3 ..= newest`.
    tracks: Vec<Track>,
    echoes: Vec<Echo>,
    newest: i64,
    last: Option<i64>,
}

impl Motion {
    pub fn new(frames: Box<dyn Frames>, grid: Grid) -> Self {
        Self { frames, grid, tracks: Vec::new(), echoes: Vec::new(), newest: -1, last: None }
    }

    pub fn take_notices(&mut self) -> Vec<String> {
        self.frames.take_notices()
    }

    /// Whether this sample comes after the last frame, which is then held.
    pub fn has_ended(&self, sample: u64) -> bool {
        self.last.is_some_and(|last| self.place(sample as f64) > last as f64)
    }

    /// Sets `taps` to the impulse response at a sample, and returns the samples until the next
    /// knot. Samples must not go back.
    pub fn taps(&mut self, sample: u64, taps: &mut Vec<Complex32>) -> Result<u64> {
        let place = self.place(sample as f64);
        while self.newest < place as i64 + 2 && self.last.is_none_or(|last| self.newest < last + 2)
        {
            self.advance()?;
        }
        let frame = self.newest - 2;
        let held = self.last.is_some_and(|last| frame >= last);
        let blend = blend(
            if held { 0.0 } else { place - frame as f64 },
            frame == 0,
            self.last == Some(frame + 1),
        );
        taps.clear();
        let mut fastest = 0.0_f64;
        for track in &self.tracks {
            let envelope: Complex64 = track.envelope.iter().zip(blend).map(|(e, w)| e * w).sum();
            let delay_s = track.delay_s[1]
                + track
                    .delay_s
                    .iter()
                    .zip(blend)
                    .map(|(d, w)| (d - track.delay_s[1]) * w)
                    .sum::<f64>();
            self.add(envelope * self.carrier(delay_s) * self.grid.scale, delay_s, taps)?;
            fastest = fastest.max((track.delay_s[2] - track.delay_s[1]).abs());
        }
        let turn = TAU * self.grid.carrier_hz * fastest;
        let knots = (turn / MAX_TURN).clamp(KNOTS_A_FRAME, MAX_KNOTS_A_FRAME);
        let samples_a_frame = self.grid.sample_rate_hz / self.grid.frame_rate_hz;
        // Each frame has a knot at its nearest sample, which then carries its gain exactly.
        let next_frame = self.place(sample as f64 + 0.5).floor() + 1.0;
        let left = (next_frame * samples_a_frame).round() - sample as f64;
        let span = (left / (left * knots / samples_a_frame).ceil()).ceil();
        // A sample's distance from its knot must be exact in an f32.
        Ok((span as u64).clamp(1, 1 << 20))
    }

    fn place(&self, sample: f64) -> f64 {
        sample * self.grid.frame_rate_hz / self.grid.sample_rate_hz
    }

    fn carrier(&self, delay_s: f64) -> Complex64 {
        Complex64::cis(-TAU * (self.grid.carrier_hz * delay_s).fract())
    }

    fn add(&self, amplitude: Complex64, delay_s: f64, taps: &mut Vec<Complex32>) -> Result<()> {
        let amplitude = Complex32::new(amplitude.re as f32, amplitude.im as f32);
        if !self.grid.delays {
            taps.resize(1, Complex32::ZERO);
            taps[0] += amplitude;
            return Ok(());
        }
        let delay = ((delay_s - self.grid.origin_s) * self.grid.sample_rate_hz).max(0.0);
        if delay > MAX_DELAY as f64 {
            return Err(Error::Limit(format!(
                "a path's delay of {delay_s:.3e} s is {delay:.0} samples, and the most is {MAX_DELAY}"
            )));
        }
        let first = delay as usize;
        taps.resize(taps.len().max(first + sinc::WIDTH), Complex32::ZERO);
        for (tap, weight) in taps[first..].iter_mut().zip(sinc::weights(delay.fract())) {
            *tap += amplitude * weight;
        }
        Ok(())
    }

    /// Takes in one more frame. A path that a frame lacks is silent there, and keeps its delay.
    fn advance(&mut self) -> Result<()> {
        self.echoes.clear();
        if self.last.is_none() && !self.frames.next(&mut self.echoes)? {
            self.last = Some(self.newest);
        }
        self.newest += 1;
        for track in &mut self.tracks {
            track.envelope.copy_within(1.., 0);
            track.delay_s.copy_within(1.., 0);
            track.envelope[3] = Complex64::ZERO;
        }
        let mut guess = 0;
        for &Echo { id, amplitude, delay_s } in &self.echoes {
            let count = self.tracks.len();
            let found = (guess..count).chain(0..guess).find(|&at| self.tracks[at].id == id);
            let at = found.unwrap_or_else(|| {
                self.tracks.push(Track {
                    id,
                    envelope: [Complex64::ZERO; 4],
                    delay_s: [delay_s; 4],
                });
                count
            });
            self.tracks[at].envelope[3] = amplitude * self.carrier(delay_s).conj();
            self.tracks[at].delay_s[3] = delay_s;
            guess = at + 1;
        }
        self.tracks.retain(|track| track.envelope != [Complex64::ZERO; 4]);
        Ok(())
    }
}

/// The weights of four frames at `t` between the middle two: Lagrange's cubic, or a lower order
/// where the trace has no frame before or after them.
fn blend(t: f64, is_first: bool, is_last: bool) -> [f64; 4] {
    let present = [!is_first, true, true, !is_last];
    std::array::from_fn(|own| {
        let others = (0..4).filter(|&other| other != own && present[other]);
        let factors = others.map(|other| (t + 1.0 - other as f64) / (own as f64 - other as f64));
        if present[own] { factors.product() } else { 0.0 }
    })
}
