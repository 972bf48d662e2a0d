//! A filter whose taps move in straight lines from knot to knot.

use fearless_simd::prelude::*;

use super::motion::MAX_DELAY;
use super::sinc;
use crate::Complex32;

/// The most samples that one pass takes. They stay in the first-level cache.
pub(super) const BLOCK: usize = 1024;

const HISTORY: usize = MAX_DELAY + sinc::WIDTH;
const CAPACITY: usize = 3 * HISTORY;

/// Two of the widest vectors. A pass may read and write this far past its end.
const SPARE: usize = 32;

/// A block of samples, the real parts apart from the imaginary ones.
pub(super) struct Block {
    pub re: [f32; BLOCK + SPARE],
    pub im: [f32; BLOCK + SPARE],
}

impl Block {
    pub fn new() -> Box<Self> {
        Box::new(Self { re: [0.0; _], im: [0.0; _] })
    }
}

struct Tap {
    delay: usize,
    start: Complex32,
    /// What each sample adds to it.
    slope: Complex32,
}

pub(super) struct Filter {
    re: Vec<f32>,
    im: Vec<f32>,
    /// Where the next sample goes. At least `HISTORY` samples lie before it.
    end: usize,
    taps: Vec<Tap>,
}

impl Filter {
    pub fn new() -> Self {
        let line = vec![0.0; CAPACITY + SPARE];
        Self { re: line.clone(), im: line, end: HISTORY, taps: Vec::new() }
    }

    /// Makes the taps go from one impulse response to another in `span` samples.
    pub fn set(&mut self, from: &[Complex32], to: &[Complex32], span: u64) {
        let at = |taps: &[Complex32], delay| taps.get(delay).copied().unwrap_or(Complex32::ZERO);
        self.taps.clear();
        for delay in 0..from.len().max(to.len()) {
            let (start, end) = (at(from, delay), at(to, delay));
            if start != Complex32::ZERO || end != Complex32::ZERO {
                self.taps.push(Tap { delay, start, slope: (end - start) / span as f32 });
            }
        }
    }

    /// Room for the real and imaginary parts of the next `count` samples, at most a block.
    #[inline(always)]
    pub fn input(&mut self, count: usize) -> (&mut [f32], &mut [f32]) {
        if self.end + count > CAPACITY {
            self.re.copy_within(self.end - HISTORY..self.end, 0);
            self.im.copy_within(self.end - HISTORY..self.end, 0);
            self.end = HISTORY;
        }
        let range = self.end..self.end + count;
        self.end += count;
        (&mut self.re[range.clone()], &mut self.im[range])
    }

    /// Filters the newest `count` samples, the first of which is `elapsed` samples past the knot.
    /// Every lane does the same arithmetic, so no result depends on where a pass begins.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, count: usize, elapsed: u64, out: &mut Block) {
        let lanes = S::f32s::LEN;
        let ramp = S::f32s::from_fn(simd, |lane| lane as f32);
        let splat = |value: f32| S::f32s::splat(simd, value);
        for done in (0..count).step_by(2 * lanes) {
            // Two vectors of samples at once, so that eight sums hide the latency of a multiply-add.
            let mut start = [[splat(0.0); 2]; 2];
            let mut slope = start;
            for tap in &self.taps {
                let from = self.end - count + done - tap.delay;
                let (re, im) = (&self.re[from..from + 2 * lanes], &self.im[from..from + 2 * lanes]);
                for half in 0..2 {
                    let x_re = S::f32s::from_slice(simd, &re[half * lanes..][..lanes]);
                    let x_im = S::f32s::from_slice(simd, &im[half * lanes..][..lanes]);
                    for (sum, h) in [(&mut start[half], tap.start), (&mut slope[half], tap.slope)] {
                        sum[0] = (-x_im).mul_add(h.im, x_re.mul_add(h.re, sum[0]));
                        sum[1] = x_im.mul_add(h.re, x_re.mul_add(h.im, sum[1]));
                    }
                }
            }
            for half in 0..2 {
                let first = done + half * lanes;
                let t = ramp + (elapsed as usize + first) as f32;
                let ([re, im], [d_re, d_im]) = (start[half], slope[half]);
                d_re.mul_add(t, re).store_slice(&mut out.re[first..first + lanes]);
                d_im.mul_add(t, im).store_slice(&mut out.im[first..first + lanes]);
            }
        }
    }
}
