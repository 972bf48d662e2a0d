//! A dense complex LU factorisation with row pivoting, recursive so that products do the work.

use std::ops::Range;

use matrixmultiply::dgemm;

use crate::Complex64;

/// Blocks this narrow are eliminated by plain loops.
const LEAF: usize = 8;
/// The rows of a product's right block that are spread out at a time.
const DEPTH: usize = 128;

/// The factors of a square matrix.
pub(super) struct Lu {
    size: usize,
    /// L below the diagonal and U on and above it, row by row.
    values: Vec<Complex64>,
    /// The row of the matrix that each row of the factors came from.
    order: Vec<usize>,
}

impl Lu {
    /// Factorises a matrix that is stored row by row.
    pub fn new(size: usize, values: Vec<Complex64>) -> Self {
        assert_eq!(values.len(), size * size);
        let mut lu = Self { size, values, order: (0..size).collect() };
        lu.factorise(0..size);
        lu
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn solve(&self, right: &[Complex64]) -> Vec<Complex64> {
        let mut x: Vec<_> = self.order.iter().map(|&row| right[row]).collect();
        let rows = || self.values.chunks_exact(self.size.max(1)).enumerate();
        for (i, row) in rows() {
            x[i] = x[i] - dot(&row[..i], &x[..i]);
        }
        for (i, row) in rows().rev() {
            x[i] = (x[i] - dot(&row[i + 1..], &x[i + 1..])) / row[i];
        }
        x
    }

    fn factorise(&mut self, columns: Range<usize>) {
        if columns.len() > LEAF {
            let (left, right) = halves(columns);
            self.factorise(left.clone());
            self.divide_by_lower(left.clone(), right.clone());
            self.subtract_product(right.start..self.size, right.clone(), left);
            return self.factorise(right);
        }
        let size = self.size;
        for column in columns.clone() {
            let weight = |row: &usize| self.values[row * size + column].norm_sqr().to_bits();
            let pivot = (column..size).max_by_key(weight).unwrap_or(column);
            if pivot != column {
                self.order.swap(column, pivot);
                let (above, below) = self.values.split_at_mut(pivot * size);
                above[column * size..][..size].swap_with_slice(&mut below[..size]);
            }
            let (above, below) = self.values.split_at_mut((column + 1) * size);
            let top = &above[column * size..];
            let (inverse, rest) = (top[column].inv(), column + 1..columns.end);
            for row in below.chunks_exact_mut(size) {
                row[column] *= inverse;
                let factor = row[column];
                subtract(&mut row[rest.clone()], factor, &top[rest.clone()]);
            }
        }
    }

    /// Multiplies the block at `rows` and `columns` by the inverse of L's block at `rows`.
    fn divide_by_lower(&mut self, rows: Range<usize>, columns: Range<usize>) {
        if rows.len() > LEAF {
            let (upper, lower) = halves(rows);
            self.divide_by_lower(upper.clone(), columns.clone());
            self.subtract_product(lower.clone(), columns.clone(), upper);
            return self.divide_by_lower(lower, columns);
        }
        for i in rows.clone() {
            let (above, row) = self.values.split_at_mut(i * self.size);
            for j in rows.start..i {
                let (factor, top) = (row[j], &above[j * self.size..]);
                subtract(&mut row[columns.clone()], factor, &top[columns.clone()]);
            }
        }
    }

    /// Takes the product of the blocks at (`rows`, `inner`) and (`inner`, `columns`) from the block
    /// at (`rows`, `columns`).
    ///
    /// It is one real product, with each entry of the right block spread over 2 × 2 reals, because
    /// `dgemm` runs several times as fast as `zgemm`.
    #[allow(unsafe_code)]
    fn subtract_product(&mut self, rows: Range<usize>, columns: Range<usize>, inner: Range<usize>) {
        for range in [&rows, &columns] {
            assert!(inner.end <= range.start && range.start < range.end && range.end <= self.size);
        }
        let (size, mut right) = (self.size, Vec::new());
        for first in inner.clone().step_by(DEPTH) {
            let depth = DEPTH.min(inner.end - first);
            right.clear();
            for row in self.values.chunks_exact(size).skip(first).take(depth) {
                right.extend_from_slice(&row[columns.clone()]);
                right.extend(row[columns.clone()].iter().map(|z| Complex64::new(-z.im, z.re)));
            }
            let base = self.values.as_mut_ptr();
            let at = |column: usize| base.wrapping_add(rows.start * size + column).cast::<f64>();
            let (stride, width) = (2 * size as isize, 2 * columns.len());
            // SAFETY: `Complex64` is laid out as two `f64`. The assertions put both blocks inside
            // `values` and apart from each other, and `right` holds 2 · depth rows of `width` reals.
            unsafe {
                dgemm(
                    rows.len(),
                    2 * depth,
                    width,
                    -1.0,
                    at(first),
                    stride,
                    1,
                    right.as_ptr().cast(),
                    width as isize,
                    1,
                    1.0,
                    at(columns.start),
                    stride,
                    1,
                );
            }
        }
    }
}

fn halves(range: Range<usize>) -> (Range<usize>, Range<usize>) {
    let middle = range.start + (range.len() / 2).next_multiple_of(LEAF);
    (range.start..middle, middle..range.end)
}

fn subtract(row: &mut [Complex64], factor: Complex64, other: &[Complex64]) {
    for (value, other) in row.iter_mut().zip(other) {
        *value -= factor * other;
    }
}

pub(super) fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_solution_comes_back_at_every_size_around_the_leaf() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut random = |count: usize| -> Vec<_> {
            (0..count).map(|_| Complex64::new(rng.f64() - 0.5, rng.f64() - 0.5)).collect()
        };
        for size in (2..40).chain([131, 300]) {
            let (mut matrix, solution) = (random(size * size), random(size));
            matrix[0] = Complex64::ZERO; // Fails without pivoting.
            let right: Vec<_> = matrix.chunks(size).map(|row| dot(row, &solution)).collect();
            let found = Lu::new(size, matrix).solve(&right);
            assert!(found.iter().zip(&solution).all(|(a, b)| (a - b).norm() < 1e-10), "{size}");
        }
    }
}
