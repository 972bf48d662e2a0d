//! An uncoded OFDM modem with adaptive QAM, and the multipath between its two ends.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};
use umbrawave::Complex64;

/// The numerology of NR at 60 GHz with subcarriers of 480 kHz.
const SAMPLE_RATE_HZ: f64 = 122.88e6;
const SIZE: usize = 256;
const PREFIX: usize = 18;
const USED: usize = 192;

/// A slot is two symbols of pilots and twelve of data. Each data symbol is one packet.
const PILOTS: usize = 2;
const SYMBOLS: usize = 14;

/// The bits on each axis of QPSK, 16-, 64- and 256-QAM, and the SNR in dB from which each is sent.
const MODULATIONS: [(u32, f64); 4] = [(1, f64::NEG_INFINITY), (2, 20.0), (3, 26.5), (4, 32.5)];

/// The taps on each side of a path's fractional delay.
const SINC: f64 = 5.0;

/// What one slot, or several, brought.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    count: u32,
    snr: f64,
    bits: u32,
    errors: u32,
    /// The bits of the packets that had no error.
    delivered: u32,
}

impl Slot {
    pub fn total(slots: &[Self]) -> Self {
        slots.iter().fold(Self::default(), |sum, slot| Self {
            count: sum.count + slot.count,
            snr: sum.snr + slot.snr,
            bits: sum.bits + slot.bits,
            errors: sum.errors + slot.errors,
            delivered: sum.delivered + slot.delivered,
        })
    }

    /// On a subcarrier, as the receiver measures it from the pilots.
    pub fn snr_db(&self) -> f64 {
        10.0 * (self.snr / f64::from(self.count)).max(1e-3).log10()
    }

    pub fn bit_error_rate(&self) -> f64 {
        f64::from(self.errors) / f64::from(self.bits)
    }

    /// In bits a second.
    pub fn throughput(&self) -> f64 {
        let slot_s = (SYMBOLS * (SIZE + PREFIX)) as f64 / SAMPLE_RATE_HZ;
        f64::from(self.delivered) / f64::from(self.count) / slot_s
    }
}

pub struct Modem {
    inverse: Arc<dyn Fft<f64>>,
    forward: Arc<dyn Fft<f64>>,
    noise_rms: f64,
    random: fastrand::Rng,
    /// Chosen from what the receiver reported of the slot before.
    axis_bits: u32,
}

impl Modem {
    pub fn new(sent_over_noise_db: f64) -> Self {
        let mut planner = FftPlanner::new();
        Self {
            inverse: planner.plan_fft_inverse(SIZE),
            forward: planner.plan_fft_forward(SIZE),
            noise_rms: 10_f64.powf(-sent_over_noise_db / 20.0),
            random: fastrand::Rng::with_seed(1),
            axis_bits: 1,
        }
    }

    /// Sends a slot of random data over paths, each an amplitude and a delay in seconds.
    pub fn send(&mut self, paths: &[(Complex64, f64)]) -> Slot {
        let bits = |symbol: usize| if symbol < PILOTS { 1 } else { self.axis_bits };
        let words: Vec<[u32; 2]> = (0..SYMBOLS * USED)
            .map(|n| [(); 2].map(|()| self.random.u32(..1 << bits(n / USED))))
            .collect();
        let sent: Vec<_> =
            words.iter().enumerate().map(|(n, &word)| map(word, bits(n / USED))).collect();
        let samples = self.propagate(&self.modulate(&sent), paths);
        let received = self.demodulate(&samples);

        // Two pilots give each subcarrier's response by their mean, and the noise by their difference.
        let seen = |k: usize| [k, k + USED].map(|n| received[n] / sent[n]);
        let response: Vec<_> = (0..USED).map(seen).map(|[a, b]| (a + b) / 2.0).collect();
        let noise = mean((0..USED).map(seen).map(|[a, b]| (a - b).norm_sqr() / 2.0));
        let snr = mean(response.iter().map(Complex64::norm_sqr)) / noise - 0.5;

        let mut slot = Slot { count: 1, snr, ..Slot::default() };
        let packet_bits = 2 * self.axis_bits * USED as u32;
        for (words, received) in words.chunks(USED).zip(received.chunks(USED)).skip(PILOTS) {
            let wrong = |k: usize| {
                let [i, q] = unmap(received[k] / response[k], self.axis_bits);
                (i ^ words[k][0]).count_ones() + (q ^ words[k][1]).count_ones()
            };
            let errors: u32 = (0..USED).map(wrong).sum();
            slot.bits += packet_bits;
            slot.errors += errors;
            slot.delivered += if errors == 0 { packet_bits } else { 0 };
        }
        // The weak subcarriers make the errors, so the harmonic mean chooses the modulation.
        let effective_db = -10.0 * mean(response.iter().map(|h| noise / h.norm_sqr())).log10();
        let allowed = MODULATIONS.iter().rfind(|&&(_, from_db)| effective_db >= from_db);
        self.axis_bits = allowed.map_or(1, |&(bits, _)| bits);
        slot
    }

    /// Samples of mean power 1.
    fn modulate(&self, values: &[Complex64]) -> Vec<Complex64> {
        let mut samples = Vec::new();
        for symbol in values.chunks(USED) {
            let mut bins = [Complex64::ZERO; SIZE];
            (0..USED).for_each(|k| bins[bin(k)] = symbol[k] / (USED as f64).sqrt());
            self.inverse.process(&mut bins);
            samples.extend(bins[SIZE - PREFIX..].iter().chain(&bins));
        }
        samples
    }

    /// A tapped delay line, and noise. The receiver keeps time by the first path.
    fn propagate(&mut self, samples: &[Complex64], paths: &[(Complex64, f64)]) -> Vec<Complex64> {
        let first_s = paths.iter().map(|path| path.1).fold(f64::INFINITY, f64::min);
        let mut taps = Vec::new();
        for &(amplitude, delay_s) in paths {
            let delay = (delay_s - first_s) * SAMPLE_RATE_HZ + SINC;
            let last = (delay + SINC) as usize;
            taps.resize(taps.len().max(last + 1), Complex64::ZERO);
            for (tap, sum) in taps.iter_mut().enumerate() {
                *sum += amplitude * lanczos(tap as f64 - delay);
            }
        }
        let received = |n: usize| {
            let signal: Complex64 =
                taps.iter().zip(samples[..=n].iter().rev()).map(|(h, x)| h * x).sum();
            let power = -(1.0 - self.random.f64()).ln();
            signal + Complex64::from_polar(self.noise_rms * power.sqrt(), TAU * self.random.f64())
        };
        (0..samples.len()).map(received).collect()
    }

    fn demodulate(&self, samples: &[Complex64]) -> Vec<Complex64> {
        let mut values = Vec::new();
        for symbol in samples.chunks(SIZE + PREFIX) {
            let mut bins = symbol[PREFIX..].to_vec();
            self.forward.process(&mut bins);
            values.extend((0..USED).map(|k| bins[bin(k)]));
        }
        values
    }
}

fn bin(subcarrier: usize) -> usize {
    (subcarrier + SIZE - USED / 2) % SIZE
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn lanczos(x: f64) -> f64 {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    if x.abs() < SINC { sinc(x) * sinc(x / SINC) } else { 0.0 }
}

/// The highest level on an axis, and half the distance between levels for a mean power of 1.
fn grid(bits: u32) -> (f64, f64) {
    let levels = f64::from(1 << bits);
    (levels - 1.0, (1.5 / (levels * levels - 1.0)).sqrt())
}

/// Gray-coded square QAM.
fn map(word: [u32; 2], bits: u32) -> Complex64 {
    let (top, unit) = grid(bits);
    let level = |gray: u32| (0..bits).fold(0, |level, shift| level ^ (gray >> shift));
    let [i, q] = word.map(|gray| (2.0 * f64::from(level(gray)) - top) * unit);
    Complex64::new(i, q)
}

fn unmap(value: Complex64, bits: u32) -> [u32; 2] {
    let (top, unit) = grid(bits);
    let level = |x: f64| ((x / unit + top) / 2.0).round().clamp(0.0, top) as u32;
    [value.re, value.im].map(level).map(|level| level ^ (level >> 1))
}

#[test]
fn one_path_gives_the_textbook_snr_and_error_rate() {
    use errorfunctions::RealErrorFunctions;
    let mut modem = Modem::new(9.0);
    let slots: Vec<_> = (0..300).map(|_| modem.send(&[(Complex64::I, 1e-8)])).collect();
    let total = Slot::total(&slots);
    // The power is in three quarters of the band, and the noise in all of it.
    let snr = 10_f64.powf(0.9) * 4.0 / 3.0;
    assert!((total.snr_db() - 10.0 * snr.log10()).abs() < 0.1, "{}", total.snr_db());
    // QPSK lies between its rate with a known channel and with one that a single pilot gives.
    let rate = |snr: f64| RealErrorFunctions::erfc((snr / 2.0).sqrt()) / 2.0;
    assert!((rate(snr)..rate(snr / 2.0)).contains(&total.bit_error_rate()), "{total:?}");
}

#[test]
fn echoes_within_the_prefix_leave_256_qam_whole() {
    let mut modem = Modem::new(60.0);
    let paths = [(Complex64::ONE, 1e-8), (Complex64::new(0.3, -0.4), 4.7e-8)];
    let slot = [(); 2].map(|()| modem.send(&paths))[1];
    assert_eq!((slot.errors, slot.delivered), (0, 12 * 192 * 8));
}
