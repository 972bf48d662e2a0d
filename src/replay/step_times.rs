//! Statistics of durations, in constant memory.

use std::fmt;
use std::time::Duration;

/// Each doubling is cut into 2^7 bins, so a quantile is right to within 0.8%.
const FINE_BITS: u32 = 7;
const BINS: usize = (65 - FINE_BITS as usize) << FINE_BITS;

/// A histogram of how long steps take.
#[derive(Clone, Debug)]
pub(crate) struct StepTimes {
    bins: Vec<u64>,
    count: u64,
    total: Duration,
    slowest: Duration,
}

impl Default for StepTimes {
    fn default() -> Self {
        Self { bins: vec![0; BINS], count: 0, total: Duration::ZERO, slowest: Duration::ZERO }
    }
}

impl StepTimes {
    pub fn add(&mut self, time: Duration) {
        let nanos = u64::try_from(time.as_nanos()).unwrap_or(u64::MAX);
        let shift = nanos.max(1).ilog2().saturating_sub(FINE_BITS);
        self.bins[((shift as usize) << FINE_BITS) + (nanos >> shift) as usize] += 1;
        self.count += 1;
        self.total = self.total.saturating_add(time);
        self.slowest = self.slowest.max(time);
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn total(&self) -> Duration {
        self.total
    }

    pub fn mean(&self) -> Duration {
        self.total.div_f64(self.count.max(1) as f64)
    }

    pub fn slowest(&self) -> Duration {
        self.slowest
    }

    /// The time that this share of the steps did not pass, rounded up to the end of its bin.
    pub fn quantile(&self, share: f64) -> Duration {
        let (rank, mut seen) = ((share * self.count as f64).ceil() as u64, 0);
        let reached = |count: &u64| {
            seen += count;
            seen >= rank.max(1)
        };
        let bin = self.bins.iter().position(reached).unwrap_or(0);
        let shift = (bin >> FINE_BITS).saturating_sub(1);
        let start = ((bin - (shift << FINE_BITS)) as u64) << shift;
        Duration::from_nanos(start + ((1 << shift) - 1)).min(self.slowest)
    }
}

impl fmt::Display for StepTimes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [mean, median, high, slowest] =
            [self.mean(), self.quantile(0.5), self.quantile(0.99), self.slowest]
                .map(|time| time.as_secs_f64() * 1e6);
        write!(
            f,
            "mean {mean:.1} us, median {median:.1} us, 99th percentile {high:.1} us, slowest {slowest:.1} us"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_a_sorted_list() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut nanos: Vec<u64> =
            (0..10_000).map(|_| 2f64.powf(random.f64() * 34.0) as u64).collect();
        let mut times = StepTimes::default();
        nanos.iter().for_each(|&time| times.add(Duration::from_nanos(time)));
        nanos.sort_unstable();
        for (share, rank) in [(0.0, 0), (0.125, 1249), (0.5, 4999), (0.99, 9899), (1.0, 9999)] {
            let ratio = times.quantile(share).as_nanos() as f64 / nanos[rank] as f64;
            assert!((1.0..1.008).contains(&ratio), "{share}: {ratio}");
        }
        assert!(
            times.mean().as_nanos().abs_diff(u128::from(nanos.iter().sum::<u64>() / 10_000)) <= 1
        );
    }

    #[test]
    fn no_steps_and_endless_ones_are_allowed() {
        let mut times = StepTimes::default();
        assert_eq!((times.mean(), times.quantile(0.99)), (Duration::ZERO, Duration::ZERO));
        times.add(Duration::MAX);
        assert_eq!(times.quantile(0.5), Duration::from_nanos(u64::MAX));
    }
}
