//! Work that is collected from many lines, so that it can fill whole registers.

use std::ops::Range;

use crate::kernel::simd::{Isa, Real};

/// Room past the end of a list, so that a whole register can be read or written at its last item.
pub(crate) const SLACK: usize = 16;
/// What each list holds before it first has to grow.
pub(crate) const CAPACITY: usize = 8192;

/// `K` lists of numbers, side by side.
pub(crate) struct Columns<const K: usize> {
    values: Vec<f32>,
    stride: usize,
}

impl<const K: usize> Columns<K> {
    pub fn new() -> Self {
        Self { values: Vec::with_capacity(K * CAPACITY), stride: 0 }
    }

    /// Makes room for `count` rows, and forgets the values.
    pub fn prepare(&mut self, count: usize) {
        self.stride = count.next_multiple_of(SLACK) + SLACK;
        if self.values.len() < K * self.stride {
            self.values.resize(K * self.stride, 0.0);
        }
    }

    #[inline(always)]
    pub fn get(&self, column: usize, row: usize) -> f32 {
        self.values[column * self.stride + row]
    }

    #[inline(always)]
    pub fn load<I: Isa>(&self, isa: I, column: usize, row: usize) -> Real<I> {
        Real::load(isa, &self.values[column * self.stride + row..])
    }

    #[inline(always)]
    pub fn store<I: Isa>(&mut self, column: usize, row: usize, value: Real<I>) {
        value.store(&mut self.values[column * self.stride + row..]);
    }
}

/// Rays that are still to be evaluated, each by way of `N` records.
pub(crate) struct Queue<const N: usize> {
    pub records: [Vec<u32>; N],
    /// How much each counts, and what its stage needs to know besides.
    pub weights: Vec<f32>,
    pub notes: Vec<f32>,
}

impl<const N: usize> Queue<N> {
    pub fn new() -> Self {
        Self {
            records: std::array::from_fn(|_| Vec::with_capacity(CAPACITY)),
            weights: Vec::with_capacity(CAPACITY),
            notes: Vec::with_capacity(CAPACITY),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn clear(&mut self) {
        self.records.iter_mut().for_each(Vec::clear);
        self.weights.clear();
        self.notes.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, records: [u32; N], weight: f32, note: f32) {
        for (list, record) in self.records.iter_mut().zip(records) {
            list.push(record);
        }
        self.weights.push(weight);
        self.notes.push(note);
    }

    /// Pads the queue with copies of its last ray, and gives the count of the real ones.
    pub fn seal(&mut self) -> usize {
        let count = self.len();
        if count > 0 {
            self.records.iter_mut().for_each(|list| list.resize(count + SLACK, list[count - 1]));
            self.weights.resize(count + SLACK, 0.0);
            self.notes.resize(count + SLACK, self.notes[count - 1]);
        }
        count
    }
}

/// The start of each register's worth of `range`.
#[inline(always)]
pub(crate) fn registers<I: Isa>(range: &Range<usize>) -> impl Iterator<Item = usize> + use<I> {
    let start = range.start;
    (0..range.len().div_ceil(I::LANES)).map(move |index| start + index * I::LANES)
}

/// The places of the set bits.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize % 16);
        bits &= bits.wrapping_sub(1);
        place
    })
}
