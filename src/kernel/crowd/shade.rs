//! The shadows that bodies cast on each other's rays.

use num_complex::Complex32;

use super::bridge::{Kink, Station, fresnel_parameter};
use crate::kernel::records::Screen;
use crate::kernel::simd::{Complex, Isa, Real, Row};
use crate::kernel::tables::PENUMBRA;

/// A body counts as before or after an edge once they are this far apart along the line, m.
pub(super) const APART: [f32; 2] = [0.05, 0.2];

/// The bodies beside one line.
#[derive(Clone, Copy)]
pub(super) struct Bystanders<'a> {
    pub screens: &'a [Row],
    /// Indices into `screens`, which are also the `owner`s of their edges.
    pub sites: &'a [u32],
    pub length: f32,
    /// √(k/2).
    pub fresnel: f32,
}

/// The shares of each lane's path that get through.
pub(super) struct Light<I: Isa> {
    pub whole: Real<I>,
    /// Up to the first edge, and on from the last. They are found for single edges only.
    pub arriving: Real<I>,
    pub leaving: Real<I>,
}

impl Bystanders<'_> {
    #[inline(always)]
    pub fn light<I: Isa, const N: usize>(&self, kinks: &[Kink<I>; N]) -> Light<I> {
        let one = kinks[0].bend.constant(1.0);
        let (length, per_length) = (one.constant(self.length), one.constant(1.0 / self.length));
        let steepness = -0.5 * self.fresnel / PENUMBRA;
        let mut per_variance = [one; N];
        for index in 0..N {
            per_variance[index] = kinks[index].at.variance().rough_recip();
        }
        let mut light = Light { whole: one, arriving: one, leaving: one };
        for &site in self.sites {
            let screen = Screen::from_array(self.screens[site as usize].0);
            let normal = Complex::splat(one.isa, Complex32::new(screen.normal_p, screen.normal_q));
            let (mut with, mut against, mut up) = ([one; N], [one; N], [one; N]);
            for index in 0..N {
                with[index] = normal.dot(kinks[index].normal);
                against[index] = -with[index];
                up[index] = normal.cross(kinks[index].normal);
            }
            let middle = Station::new(one.constant(0.5 * (screen.left_x + screen.right_x)), length, per_length);

            let (mut left, mut right) = (one.constant(screen.left), one.constant(screen.right));
            if screen.flat > 0.0 {
                // A path that slopes along a long face meets one of its ends first.
                let mut slope = one.constant(0.0);
                for index in 0..N {
                    slope = (middle.slope(kinks[index].at) * with[index]).fma(kinks[index].bend, slope);
                }
                (left, right) = (slope.abs().fma(screen.flat, left), slope.abs().fma(screen.flat, right));
            }
            let at = Station::new(one.constant(screen.left_x), length, per_length);
            let left = fresnel_parameter(kinks, &per_variance, &with, at, left);
            let at = Station::new(one.constant(screen.right_x), length, per_length);
            let right = fresnel_parameter(kinks, &per_variance, &against, at, right);
            let across = 1.0 - left.fma(steepness, 0.5).smoothstep() - right.fma(steepness, 0.5).smoothstep();

            let top = fresnel_parameter(kinks, &per_variance, &up, middle, one.constant(screen.top));
            for value in &mut up {
                *value = -*value;
            }
            let bottom = fresnel_parameter(kinks, &per_variance, &up, middle, one.constant(screen.bottom));
            let along = bottom.fma(steepness, 0.5).smoothstep().fma(-screen.below, 1.0)
                - top.fma(steepness, 0.5).smoothstep();

            let mut cover = (across.max(0.0) * along.max(0.0)).fma(screen.strength, screen.end_on);
            for kink in kinks {
                cover = kink.owner.eq(site as f32).select(0.0, cover);
            }
            light.whole = light.whole - light.whole * cover;
            if N == 1 {
                let ahead = (middle.x - kinks[0].at.x) * (1.0 / (APART[1] - APART[0]));
                let gap = APART[0] / (APART[1] - APART[0]);
                light.arriving = light.arriving - light.arriving * cover * (-gap - ahead).clamp(0.0, 1.0);
                light.leaving = light.leaving - light.leaving * cover * (ahead - gap).clamp(0.0, 1.0);
            }
        }
        light
    }
}
