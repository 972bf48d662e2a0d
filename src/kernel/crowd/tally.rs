//! Adds up the rays of one line, and describes each for those who want them apart.

use std::ops::Range;

use num_complex::Complex32;

use super::bounce::Bounce;
use super::bridge::Kink;
use super::queue::set_bits;
use crate::kernel::simd::{Complex, Isa, Mask, Real};

/// One ray, in its line's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    /// The line's place in its batch.
    pub line: usize,
    pub gain: Complex32,
    /// How much longer it is than the line, m.
    pub detour: f32,
    /// Where it first and last touches a body, and the sites of those bodies.
    pub points: [[f32; 3]; 2],
    pub sites: [u32; 2],
}

pub(super) struct Tally<'a, I: Isa> {
    sum: Complex<I>,
    line: usize,
    length: f32,
    /// The end of the line's rows.
    end: usize,
    terms: Option<&'a mut Vec<Term>>,
}

impl<'a, I: Isa> Tally<'a, I> {
    #[inline(always)]
    pub fn new(isa: I, line: usize, length: f32, rows: &Range<usize>, terms: Option<&'a mut Vec<Term>>) -> Self {
        Self { sum: Complex::zero(isa), line, length, end: rows.end, terms }
    }

    /// The lanes of the register at `row` that belong to this line.
    #[inline(always)]
    pub fn holds(&self, row: usize) -> Mask<I> {
        Real::ramp(self.sum.re.isa).lt((self.end - row) as i32 as f32)
    }

    #[inline(always)]
    pub fn total(&self) -> Complex32 {
        Complex32::new(self.sum.re.sum(), self.sum.im.sum())
    }

    #[inline(always)]
    pub fn add_chain<const N: usize>(&mut self, row: usize, ray: Complex<I>, kinks: &[Kink<I>; N]) {
        self.sum = Complex::select(self.holds(row), self.sum + ray, self.sum);
        if self.terms.is_none() {
            return;
        }
        let mut points = [[[0.0; 16]; 3]; N];
        for (point, kink) in points.iter_mut().zip(kinks) {
            let mut aside = Complex::zero(ray.re.isa);
            for other in kinks {
                let covariance = kink.at.x.min(other.at.x) - kink.at.x * other.at.fraction;
                aside = other.normal.fma(covariance * other.bend, aside);
            }
            *point = [kink.at.x.to_array(), aside.re.to_array(), aside.im.to_array()];
        }
        self.describe(row, ray, &points, [kinks[0].owner.to_array(), kinks[N - 1].owner.to_array()]);
    }

    #[inline(always)]
    pub fn add_bounce(&mut self, row: usize, ray: Complex<I>, bounce: &Bounce<Real<I>>) {
        self.sum = Complex::select(self.holds(row), self.sum + ray, self.sum);
        if self.terms.is_none() {
            return;
        }
        let (cos, sin) = (bounce.cos_axis, bounce.sin_axis);
        let plan = [Complex::new(bounce.first_x, bounce.first_y), Complex::new(bounce.second_x, bounce.second_y)];
        let travelled = [plan[0].norm(), plan[0].norm() + (plan[1] - plan[0]).norm()];
        let unfolded = travelled[1] + plan[1].plus(sin * -self.length).norm();
        let normal = Complex::new(bounce.normal_p, bounce.normal_q);
        let mut points = [[[0.0; 16]; 3]; 2];
        for index in 0..2 {
            let level = travelled[index] / unfolded * cos * self.length;
            let aside = Complex::new(plan[index].im, level * sin - plan[index].re * cos) * normal;
            let x = plan[index].re.fma(sin, level * cos);
            points[index] = [x.to_array(), aside.re.to_array(), aside.im.to_array()];
        }
        self.describe(row, ray, &points, [bounce.first_owner.to_array(), bounce.second_owner.to_array()]);
    }

    #[inline(always)]
    fn describe(&mut self, row: usize, ray: Complex<I>, points: &[[[f32; 16]; 3]], sites: [[f32; 16]; 2]) {
        let lanes = (self.holds(row) & ray.norm_sqr().gt(0.0)).bits();
        let gains = [ray.re.to_array(), ray.im.to_array()];
        if let Some(terms) = &mut self.terms {
            let (line, length) = (self.line, self.length);
            terms.extend(set_bits(lanes).map(|lane| term(line, length, lane, &gains, points, &sites)));
        }
    }
}

#[inline(never)]
fn term(
    line: usize,
    length: f32,
    lane: usize,
    gains: &[[f32; 16]; 2],
    points: &[[[f32; 16]; 3]],
    sites: &[[f32; 16]; 2],
) -> Term {
    let point = |index: usize| points[index].each_ref().map(|lanes| lanes[lane]);
    let (mut from, mut total) = ([0.0; 3], 0.0);
    for to in (0..points.len()).map(point).chain([[length, 0.0, 0.0]]) {
        total += (0..3).map(|axis| f64::from(to[axis] - from[axis]).powi(2)).sum::<f64>().sqrt();
        from = to;
    }
    Term {
        line,
        gain: Complex32::new(gains[0][lane], gains[1][lane]),
        detour: (total - f64::from(length)).max(0.0) as f32,
        points: [point(0), point(points.len() - 1)],
        sites: sites.each_ref().map(|lanes| lanes[lane] as u32),
    }
}
