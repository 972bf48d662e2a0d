//! Which chains are worth evaluating, and how much each counts.
//!
//! A chain's weight rises smoothly from 0 to 1 as a cheap estimate of its size rises from the
//! line's threshold to twice that. The estimate is continuous in every pose, so the gain is too.

use super::bridge::{BLUR, Kink, Station, fresnel_parameter};
use super::chain::STEEP;
use super::queue::{Columns, Queue, registers, set_bits};
use super::shade::{APART, Bystanders};
use crate::kernel::Plan;
use crate::kernel::records::{Edge, Screen};
use crate::kernel::simd::{Complex, Isa, Real, Row};
use crate::kernel::tables::rough_size;

pub(crate) static TUNE: std::sync::LazyLock<Vec<f32>> = std::sync::LazyLock::new(|| {
    std::env::var("TUNE").unwrap_or("0.03 1 0.0005 8 1 1".into()).split(' ').map(|x| x.parse().unwrap()).collect()
});

/// About the size of a reflection from a person, a few metres from the antennas.
const REFLECTION: f32 = 0.05;

/// The threshold of a line, from the power of its straight and single rays, and the number of
/// bodies that it passes between top and bottom.
#[inline(always)]
pub(super) fn threshold(power: f32, bodies: f32) -> f32 {
    let crowding = (bodies / TUNE[3]).max(1.0);
    (TUNE[0] * power.min(1.0).powf(0.5 * TUNE[1])).max(TUNE[2]) * crowding * crowding
}

/// What the search knows of a line's edges, in the order of its list.
pub(super) struct Singles(pub Columns<11>);

/// One register of [`Singles`].
#[derive(Clone, Copy)]
pub(super) struct Single<T> {
    pub x: T,
    pub fraction: T,
    pub normal_p: T,
    pub normal_q: T,
    /// 1 over the root of the reduced distance.
    pub narrow: T,
    /// The paraxial Fresnel parameter.
    pub nu: T,
    pub size: T,
    pub extent: T,
    pub owner: T,
    pub arriving: T,
    pub leaving: T,
}

macro_rules! single_from {
    ($column:ident => $value:expr) => {
        single_from!(@ $column $value; x 0 fraction 1 normal_p 2 normal_q 3 narrow 4 nu 5 size 6 extent 7 owner 8 arriving 9 leaving 10)
    };
    (@ $column:ident $value:expr; $($field:ident $index:literal)*) => {
        Single { $($field: { let $column = $index; $value }),* }
    };
}

impl Singles {
    #[inline(always)]
    pub fn store<I: Isa>(&mut self, row: usize, single: Single<Real<I>>) {
        let Single { x, fraction, normal_p, normal_q, narrow, nu, size, extent, owner, arriving, leaving } = single;
        let fields = [x, fraction, normal_p, normal_q, narrow, nu, size, extent, owner, arriving, leaving];
        for (column, field) in fields.iter().enumerate() {
            self.0.store(column, row, *field);
        }
    }

    #[inline(always)]
    fn load<I: Isa>(&self, isa: I, row: usize) -> Single<Real<I>> {
        single_from!(column => self.0.load(isa, column, row))
    }

    #[inline(always)]
    fn get(&self, row: usize) -> Single<f32> {
        single_from!(column => self.0.get(column, row))
    }

    /// Queues the chains of two among `edges`, with their estimates as notes.
    #[inline(always)]
    pub fn pairs<I: Isa>(&self, isa: I, plan: &Plan, edges: &[u32], threshold: f32, queue: &mut Queue<2>) {
        for row in registers::<I>(&(0..edges.len())) {
            let (own, place) = (self.load(isa, row), Real::ramp(isa) + row as f32);
            let here = Station { x: own.x, fraction: own.fraction };
            for index in row + 1..edges.len() {
                let other = self.get(index);
                if other.extent == 0.0 {
                    continue;
                }
                let there = Station { x: place.constant(other.x), fraction: place.constant(other.fraction) };
                let alignment = own.normal_p.fma(other.normal_p, own.normal_q * other.normal_q);
                let correlation = here.covariance(there) * alignment * own.narrow * other.narrow;
                let focus = (1.0 - correlation.square()).max(1e-3).rough_rsqrt();
                let other_nu = (other.nu - correlation * own.nu) * focus;
                let own_nu = (own.nu - correlation * other.nu) * focus;
                let by_own = own.size * other.extent * next_size(plan, other_nu, focus, focus * other.narrow);
                let by_other = own.extent * other.size * next_size(plan, own_nu, focus, focus * own.narrow);
                // The outer legs are those of the single rays, so they are known to be open or not.
                let own_first = (other.x - own.x).fma(0.5 / APART[0], 0.5).clamp(0.0, 1.0);
                let (forwards, backwards) = (own.arriving * other.leaving, own.leaving * other.arriving);
                let estimate = by_own.max(by_other) * (forwards - backwards).fma(own_first, backwards);
                let estimate = own.owner.eq(other.owner).select(0.0, estimate);
                let found = (estimate.gt(threshold) & place.lt(index as f32)).bits();
                if found != 0 {
                    let weights = fade(estimate, threshold).to_array();
                    let (estimates, swapped) = (estimate.to_array(), own.x.gt(other.x).bits());
                    for lane in set_bits(found) {
                        let (a, b) = (edges[row + lane], edges[index]);
                        let pair = if swapped >> lane & 1 == 0 { [a, b] } else { [b, a] };
                        queue.push(pair, weights[lane], estimates[lane]);
                    }
                }
            }
        }
    }

    /// Queues the double reflections among a line's cylinders, with its length as their note.
    /// The sides of its `n`th body must be its edges `2n` and `2n + 1`.
    #[inline(always)]
    pub fn bounces(&self, plan: &Plan, bystanders: &Bystanders, threshold: f32, queue: &mut Queue<2>) {
        let describe = |index: usize| {
            let screen = Screen::from_array(bystanders.screens[bystanders.sites[index] as usize].0);
            let (left, right) = (self.get(2 * index), self.get(2 * index + 1));
            let (aside, width) = (0.5 * (screen.left - screen.right), 0.5 * (screen.left + screen.right));
            let centre = [0.5 * (screen.left_x + screen.right_x), aside * screen.normal_p, aside * screen.normal_q];
            let gloss = plan.surfaces[screen.material as usize].gloss * screen.round * left.extent;
            let light = [left.arriving.max(right.arriving), left.leaving.max(right.leaving)];
            (centre, gloss * gloss * 0.5 * (width + screen.depth), light)
        };
        let threshold = threshold * TUNE[4];
        for second in 1..bystanders.sites.len() {
            let (there, other_mirror, other_light) = describe(second);
            for first in 0..second {
                let (here, mirror, light) = describe(first);
                let distance_sqr = (0..3).map(|axis| (here[axis] - there[axis]).powi(2)).sum::<f32>() + 0.01;
                // Two convex mirrors of radii r and s, d apart, pass on about √(r·s)/2d.
                let power = 0.25 * mirror * other_mirror;
                if power <= threshold * threshold * distance_sqr {
                    continue;
                }
                let size = (power / distance_sqr).sqrt() / threshold;
                let [a, b] = [first, second].map(|index| bystanders.sites[index]);
                for (pair, open) in [([a, b], light[0] * other_light[1]), ([b, a], light[1] * other_light[0])] {
                    let step = (size * open - 1.0).min(1.0);
                    if step > 0.0 {
                        queue.push(pair, step * step * (3.0 - 2.0 * step), bystanders.length);
                    }
                }
            }
        }
    }
}

/// A register of evaluated chains of two.
pub(super) struct Pairs<'a, I: Isa> {
    pub kinks: [Kink<I>; 2],
    /// 0 in a lane that holds no pair.
    pub estimate: Real<I>,
    pub weight: Real<I>,
    pub edges: [&'a [u32]; 2],
}

impl<I: Isa> Pairs<'_, I> {
    /// Queues the chains of three that put one of `edges` between the two.
    #[inline(always)]
    pub fn triples(
        &self,
        plan: &Plan,
        (rows, edges): (&[Row], &[u32]),
        length: f32,
        threshold: f32,
        queue: &mut Queue<3>,
    ) {
        let threshold = threshold * TUNE[5];
        if !self.estimate.gt(threshold * 2.0).any() {
            return;
        }
        let [first, last] = self.kinks;
        let per_variance = [first.at.variance().rough_recip(), last.at.variance().rough_recip()];
        let (length, per_length) = (self.weight.constant(length), self.weight.constant(1.0 / length));
        for &index in edges {
            let edge = Edge::from_array(rows[index as usize].0);
            let at = Station::new(length.constant(edge.x), length, per_length);
            let (after, before) = (at.x - first.at.x, last.at.x - at.x);
            let between = after.rise(-BLUR, BLUR) * before.rise(-BLUR, BLUR) * edge.extent;
            let between = first.owner.eq(edge.owner).select(0.0, last.owner.eq(edge.owner).select(0.0, between));
            let normal = Complex::new(length.constant(edge.normal_p), length.constant(edge.normal_q));
            let alignments = [normal.dot(first.normal), normal.dot(last.normal)];
            let clearance = length.constant(edge.clearance);
            let nu = fresnel_parameter(&self.kinks, &per_variance, &alignments, at, clearance) * plan.fresnel;
            let narrow = after.min(before).max(BLUR).rough_rsqrt();
            let size = next_size(plan, nu, narrow * 2.0, narrow).min(0.5);
            let weight = fade(self.estimate * size * edge.extent, threshold) * self.weight * between;
            let found = weight.gt(0.0).bits();
            if found != 0 {
                let weights = (weight * (1.0 / edge.extent)).to_array();
                for lane in set_bits(found) {
                    queue.push([self.edges[0][lane], index, self.edges[1][lane]], weights[lane], 0.0);
                }
            }
        }
    }
}

/// About the size of an edge's wave when it is met on another's ray. `focus` is how much narrower
/// its Fresnel zone is there, and `narrow` is 1 over the root of its reduced distance.
#[inline(always)]
fn next_size<I: Isa>(plan: &Plan, nu: Real<I>, focus: Real<I>, narrow: Real<I>) -> Real<I> {
    let grazing = nu * narrow * (-1.0 / (plan.fresnel * STEEP[1]));
    let reflected = (grazing * 4.0).min((1.0 - grazing) * 2.0).clamp(0.0, 1.0);
    (reflected * focus).fma(REFLECTION, rough_size(nu))
}

#[inline(always)]
fn fade<I: Isa>(estimate: Real<I>, threshold: f32) -> Real<I> {
    estimate.fma(1.0 / threshold, -1.0).smoothstep()
}
