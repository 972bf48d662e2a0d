//! Complex matrices laid out for the vector unit, and the one product that beams and bands need.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::Complex32;

/// Rows are padded to the widest vector, so that no loop has a remainder.
const PADDING: usize = 16;
/// The rows of a product that are summed together, which keeps eight sums in registers.
const BLOCK: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    rows: usize,
    columns: usize,
    stride: usize,
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Matrix {
    /// Changes the shape. The values are then arbitrary, though finite.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns, self.stride) = (rows, columns, columns.next_multiple_of(PADDING));
        let size = rows.next_multiple_of(BLOCK) * self.stride;
        if self.re.len() < size {
            self.re.resize(size, 0.0);
            self.im.resize(size, 0.0);
        }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn get(&self, row: usize, column: usize) -> Complex32 {
        let index = row * self.stride + column;
        Complex32::new(self.re[index], self.im[index])
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = Complex32> {
        let range = row * self.stride..row * self.stride + self.columns;
        self.re[range.clone()].iter().zip(&self.im[range]).map(|(&re, &im)| Complex32::new(re, im))
    }

    /// Writes values into a row, from a column on.
    pub fn set(&mut self, row: usize, column: usize, values: impl IntoIterator<Item = Complex32>) {
        let range = row * self.stride + column..row * self.stride + self.columns;
        let cells = self.re[range.clone()].iter_mut().zip(&mut self.im[range]);
        for ((re, im), value) in cells.zip(values) {
            (*re, *im) = (value.re, value.im);
        }
    }

    /// Becomes `aᵀ·b`: the sum, over the rows that both have, of their outer products.
    pub fn set_product(&mut self, a: &Self, b: &Self) {
        debug_assert_eq!(a.rows, b.rows);
        self.reshape(a.columns, b.columns);
        dispatch!(Level::new(), simd => product(simd, a, b, self));
    }
}

#[inline(always)]
fn product<S: Simd>(simd: S, a: &Matrix, b: &Matrix, out: &mut Matrix) {
    let lanes = S::f32s::LEN;
    for row in (0..out.rows).step_by(BLOCK) {
        for column in (0..out.columns).step_by(lanes) {
            let mut re = [S::f32s::splat(simd, 0.0); BLOCK];
            let mut im = re;
            for k in 0..a.rows {
                let (from_a, from_b) = (k * a.stride + row, k * b.stride + column);
                let (a_re, a_im) = (&a.re[from_a..from_a + BLOCK], &a.im[from_a..from_a + BLOCK]);
                let b_re = S::f32s::from_slice(simd, &b.re[from_b..from_b + lanes]);
                let b_im = S::f32s::from_slice(simd, &b.im[from_b..from_b + lanes]);
                let minus_b_im = -b_im;
                for i in 0..BLOCK {
                    re[i] = minus_b_im.mul_add(a_im[i], b_re.mul_add(a_re[i], re[i]));
                    im[i] = b_re.mul_add(a_im[i], b_im.mul_add(a_re[i], im[i]));
                }
            }
            for i in 0..BLOCK {
                let to = (row + i) * out.stride + column;
                re[i].store_slice(&mut out.re[to..to + lanes]);
                im[i].store_slice(&mut out.im[to..to + lanes]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_product_matches_a_plain_loop_at_every_size_around_the_vector_width() {
        let mut random = fastrand::Rng::with_seed(1);
        let [mut a, mut b, mut out] = [(); 3].map(|()| Matrix::default());
        for (m, n) in (1..=34).rev().flat_map(|n| [(n, 35 - n), (1, n), (n, n)]) {
            let k = random.usize(0..6);
            for (matrix, columns) in [(&mut a, m), (&mut b, n)] {
                matrix.reshape(k, columns);
                for row in 0..k {
                    let values = (0..columns).map(|_| Complex32::new(random.f32(), -random.f32()));
                    matrix.set(row, 0, values);
                }
            }
            out.set_product(&a, &b);
            for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
                let plain: Complex32 = (0..k).map(|row| a.get(row, i) * b.get(row, j)).sum();
                assert!((out.get(i, j) - plain).norm() < 1e-5, "{k} × {m} by {k} × {n}");
            }
        }
    }
}
