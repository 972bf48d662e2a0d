//! Sums rays into the power of each beam pair and the response at each subcarrier.

use std::f64::consts::TAU;
use std::iter::successors;

use super::Path;
use super::antenna::{Array, Grid};
use super::matrix::Matrix;
use super::route::Vector;
use super::stage::narrow;
use crate::{Complex32, Complex64};

/// Subcarriers are taken in runs of this many, which makes their sum a product of matrices.
const RUN: usize = 16;

/// A ray as two arrays see it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wave {
    /// The path's place among the link's.
    pub route: usize,
    /// Its amplitude between single elements at the arrays' centres.
    pub amplitude: Complex32,
    /// Its direction in the axes of each node.
    pub towards: [Vector; 2],
}

/// Scratch space.
#[derive(Default)]
pub(super) struct Summer {
    factors: [Matrix; 2],
    sum: Matrix,
    down: Vec<Complex32>,
}

impl Summer {
    /// The channel between each receiving and each sending element.
    pub fn elements(&mut self, waves: &[Wave], [tx, rx]: [&Array; 2]) -> &Matrix {
        for (end, grid) in [&tx.grid, &rx.grid].into_iter().enumerate() {
            self.factors[end].reshape(waves.len(), grid.len());
            for (row, wave) in waves.iter().enumerate() {
                let scale = if end == 0 { wave.amplitude } else { Complex32::ONE };
                self.steer(end, row, grid, wave.towards[end], scale);
            }
        }
        self.sum.set_product(&self.factors[1], &self.factors[0]);
        &self.sum
    }

    fn steer(&mut self, end: usize, row: usize, grid: &Grid, towards: Vector, scale: Complex32) {
        self.down.clear();
        self.down.extend(grid.down(towards.z).map(|phase| phase * scale));
        for (column, across) in grid.across(towards.y).enumerate() {
            let phases = self.down.iter().map(|down| down * across);
            self.factors[end].set(row, column * grid.rows, phases);
        }
    }

    /// Rays are summed between elements and the codebooks applied once, which costs less than
    /// weighting each ray by each beam.
    pub fn beams(&mut self, waves: &[Wave], [tx, rx]: [&Array; 2], powers_db: &mut Vec<f32>) {
        self.elements(waves, [tx, rx]);
        self.factors[0].set_product(&self.sum, &rx.weights);
        self.sum.set_product(&tx.weights, &self.factors[0]);
        for beam in 0..tx.beams() {
            let decibels = |field: Complex32| {
                field.norm_sqr().max(1e-30).ln() * (10.0 / std::f32::consts::LN_10)
            };
            powers_db.extend(self.sum.row(beam).map(decibels));
        }
    }

    pub fn band(
        &mut self,
        rays: &[Path],
        count: usize,
        spacing_hz: f64,
        band: &mut Vec<Complex32>,
    ) {
        let runs = count.div_ceil(RUN);
        let [starts, steps] = &mut self.factors;
        starts.reshape(rays.len(), runs);
        steps.reshape(rays.len(), RUN);
        let powers = |first: Complex64, turn: Complex64| {
            successors(Some(first), move |value| Some(value * turn)).map(narrow)
        };
        for (row, ray) in rays.iter().enumerate() {
            let turn = Complex64::cis(-TAU * spacing_hz * ray.delay_s);
            let lowest = ray.amplitude * turn.conj().powu(count as u32 / 2);
            starts.set(row, 0, powers(lowest, turn.powu(RUN as u32)));
            steps.set(row, 0, powers(Complex64::ONE, turn));
        }
        self.sum.set_product(starts, steps);
        band.extend((0..runs).flat_map(|run| self.sum.row(run)).take(count));
    }
}
