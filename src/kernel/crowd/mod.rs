//! Several bodies on one line: each ray is shadowed, diffracted and reflected again by the others.
//!
//! The gain is the straight path, plus every single edge's ray, plus chains of two and three edges,
//! plus double reflections. Each is multiplied by the soft shadows of the bodies that are not in it.

mod bounce;
mod bridge;
mod chain;
mod queue;
pub(crate) mod search;
mod shade;
mod tally;

use std::ops::Range;

use num_complex::Complex32;

pub(super) use queue::{Queue, SLACK, registers, set_bits};
pub(crate) use tally::Term;

use self::bounce::Bounce;
use self::bridge::{Kink, Station};
use self::queue::Columns;
use self::search::{Pairs, Single, Singles};
use self::shade::Bystanders;
use self::tally::Tally;
use super::{Plan, limits};
use super::records::{Edge, Screen};
use super::simd::{Complex, Isa, Real, Row, gather, stage};

/// One line of a batch, and the sum of its rays so far.
#[derive(Clone, Default)]
pub(super) struct Passage {
    pub length: f32,
    /// Its parts of the batch's lists of edges and of sites that cast shadows.
    pub edges: Range<usize>,
    pub sites: Range<usize>,
    /// The share of the straight path that passes, and the sum of the other rays.
    pub straight: f32,
    pub rays: Complex32,
    /// 0 if an antenna is buried in a body, and 1 if both are clear.
    pub clear: f32,
    /// The `limits` that it has met.
    pub limits: u32,
    pub chains: Chains,
}

/// A line's parts of the queues.
#[derive(Clone, Default)]
pub(super) struct Chains {
    threshold: f32,
    pairs: Range<usize>,
    triples: Range<usize>,
    bounces: Range<usize>,
}

/// What the bodies of a batch leave for this stage.
#[derive(Clone, Copy)]
pub(super) struct Scenery<'a> {
    pub plan: &'a Plan,
    pub edges: &'a [Row],
    pub screens: &'a [Row],
    /// Indices into those two. The first is padded by `SLACK`.
    pub edge_list: &'a [u32],
    pub site_list: &'a [u32],
}

impl<'a> Scenery<'a> {
    #[inline(always)]
    fn bystanders(&self, passage: &Passage) -> Bystanders<'a> {
        Bystanders {
            screens: self.screens,
            sites: &self.site_list[passage.sites.clone()],
            length: passage.length,
            fresnel: self.plan.fresnel,
        }
    }
}

/// The columns of each kink of an evaluated chain, and of its ray after them.
const KINK_COLUMNS: usize = 6;
type Evaluated = Columns<{ 3 * KINK_COLUMNS + 2 }>;

/// The buffers of this stage.
pub(super) struct Crowd {
    singles: Singles,
    pairs: Queue<2>,
    triples: Queue<3>,
    bounces: Queue<2>,
    evaluated: Evaluated,
}

pub(crate) static COUNTS: [std::sync::atomic::AtomicUsize; 8] = [const { std::sync::atomic::AtomicUsize::new(0) }; 8];

impl Crowd {
    pub fn new() -> Self {
        Self {
            singles: Singles(Columns::new()),
            pairs: Queue::new(),
            triples: Queue::new(),
            bounces: Queue::new(),
            evaluated: Columns::new(),
        }
    }

    /// Adds up the rays of each passage, and lists them in `terms` if that is given.
    #[inline(always)]
    pub fn sum<I: Isa>(
        &mut self,
        isa: I,
        scenery: Scenery,
        passages: &mut [Passage],
        mut terms: Option<&mut Vec<Term>>,
    ) {
        self.pairs.clear();
        self.triples.clear();
        self.bounces.clear();
        stage!(isa, self.sum_singles(isa, scenery, passages, terms.as_deref_mut()));
        for (count, value) in COUNTS.iter().zip([passages.len(), scenery.site_list.len(), scenery.edge_list.len() - 16, self.pairs.len(), 0, self.bounces.len()]) {
            count.fetch_add(value, std::sync::atomic::Ordering::Relaxed);
        }
        if self.pairs.len() > 0 {
            stage!(isa, evaluate(isa, scenery, &mut self.pairs, &mut self.evaluated));
            stage!(isa, self.sum_pairs(isa, scenery, passages, terms.as_deref_mut()));
        }
        COUNTS[4].fetch_add(self.triples.len(), std::sync::atomic::Ordering::Relaxed);
        if self.triples.len() > 0 {
            stage!(isa, evaluate(isa, scenery, &mut self.triples, &mut self.evaluated));
            stage!(isa, self.sum_triples(isa, scenery, passages, terms.as_deref_mut()));
        }
        if self.bounces.len() > 0 {
            stage!(isa, self.evaluate_bounces(isa, scenery));
            stage!(isa, self.sum_bounces(isa, scenery, passages, terms.as_deref_mut()));
        }
    }

    #[inline(always)]
    fn sum_singles<I: Isa>(
        &mut self,
        isa: I,
        scenery: Scenery,
        passages: &mut [Passage],
        mut terms: Option<&mut Vec<Term>>,
    ) {
        for (line, passage) in passages.iter_mut().enumerate() {
            let bystanders = scenery.bystanders(passage);
            let (length, zero) = (Real::splat(isa, passage.length), Real::splat(isa, 0.0));
            let mut tally = Tally::new(isa, line, passage.length, &passage.edges, terms.as_deref_mut());
            let (mut power, mut sides) = (zero, zero);
            self.singles.0.prepare(passage.edges.len());
            for row in registers::<I>(&passage.edges) {
                let edge = Edge::from_array(gather(isa, scenery.edges, &scenery.edge_list[row..]));
                let at = Station::new(edge.x, length, zero.constant(1.0 / passage.length));
                let narrow = at.variance().max(1e-6).rough_rsqrt();
                let normal = Complex::new(edge.normal_p, edge.normal_q);
                let kinks = [Kink { at, normal, bend: edge.clearance * narrow.square(), owner: edge.owner }];
                let light = bystanders.light(&kinks);
                tally.add_chain(row, Complex::new(edge.ray_re, edge.ray_im).scale(light.whole), &kinks);
                power = power + tally.holds(row).select((edge.size * light.whole).square(), 0.0);
                sides = sides + tally.holds(row).select(edge.extent, 0.0);
                let single = Single {
                    x: at.x,
                    fraction: at.fraction,
                    normal_p: edge.normal_p,
                    normal_q: edge.normal_q,
                    narrow,
                    nu: edge.clearance * narrow * bystanders.fresnel,
                    size: edge.size,
                    extent: edge.extent,
                    owner: edge.owner,
                    arriving: light.arriving,
                    leaving: light.leaving,
                };
                self.singles.store(row - passage.edges.start, single);
            }
            passage.rays = tally.total();

            let bodies = 0.5 * sides.sum();
            let threshold = search::threshold(passage.straight.powi(2) + power.sum(), bodies);
            passage.limits |= if bodies > 8.0 { limits::CROWDED } else { 0 };
            let (pairs, bounces) = (self.pairs.len(), self.bounces.len());
            let edges = &scenery.edge_list[passage.edges.clone()];
            self.singles.pairs(isa, scenery.plan, edges, threshold, &mut self.pairs);
            self.singles.bounces(scenery.plan, &bystanders, threshold, &mut self.bounces);
            let (pairs, bounces) = (pairs..self.pairs.len(), bounces..self.bounces.len());
            passage.chains = Chains { threshold, pairs, triples: 0..0, bounces };
        }
    }

    #[inline(always)]
    fn sum_pairs<I: Isa>(
        &mut self,
        isa: I,
        scenery: Scenery,
        passages: &mut [Passage],
        mut terms: Option<&mut Vec<Term>>,
    ) {
        for (line, passage) in passages.iter_mut().enumerate() {
            if passage.chains.pairs.is_empty() {
                continue;
            }
            let (bystanders, first) = (scenery.bystanders(passage), self.triples.len());
            let edges = (scenery.edges, &scenery.edge_list[passage.edges.clone()]);
            let mut tally = Tally::new(isa, line, passage.length, &passage.chains.pairs, terms.as_deref_mut());
            for row in registers::<I>(&passage.chains.pairs) {
                let (ray, kinks) = load::<I, 2>(isa, &self.evaluated, row);
                tally.add_chain(row, ray.scale(bystanders.light(&kinks).whole), &kinks);
                let pairs = Pairs {
                    kinks,
                    estimate: tally.holds(row).select(Real::load(isa, &self.pairs.notes[row..]), 0.0),
                    weight: tally.holds(row).select(Real::load(isa, &self.pairs.weights[row..]), 0.0),
                    edges: [&self.pairs.records[0][row..], &self.pairs.records[1][row..]],
                };
                pairs.triples(scenery.plan, edges, passage.length, passage.chains.threshold, &mut self.triples);
            }
            passage.rays += tally.total();
            passage.chains.triples = first..self.triples.len();
        }
    }

    #[inline(always)]
    fn sum_triples<I: Isa>(
        &self,
        isa: I,
        scenery: Scenery,
        passages: &mut [Passage],
        mut terms: Option<&mut Vec<Term>>,
    ) {
        for (line, passage) in passages.iter_mut().enumerate() {
            if passage.chains.triples.is_empty() {
                continue;
            }
            let bystanders = scenery.bystanders(passage);
            let mut tally = Tally::new(isa, line, passage.length, &passage.chains.triples, terms.as_deref_mut());
            for row in registers::<I>(&passage.chains.triples) {
                let (ray, kinks) = load::<I, 3>(isa, &self.evaluated, row);
                tally.add_chain(row, ray.scale(bystanders.light(&kinks).whole), &kinks);
            }
            passage.rays += tally.total();
        }
    }

    #[inline(always)]
    fn evaluate_bounces<I: Isa>(&mut self, isa: I, scenery: Scenery) {
        let count = self.bounces.seal();
        self.evaluated.prepare(count);
        for row in registers::<I>(&(0..count)) {
            let [first, second] = [&self.bounces.records[0][row..], &self.bounces.records[1][row..]];
            let bodies = [
                Screen::from_array(gather(isa, scenery.screens, first)),
                Screen::from_array(gather(isa, scenery.screens, second)),
            ];
            let mut owners = [[0.0; 16]; 2];
            for (lane, (first, second)) in first.iter().zip(second).take(I::LANES).enumerate() {
                (owners[0][lane], owners[1][lane]) = (*first as f32, *second as f32);
            }
            let owners = [Real::load(isa, &owners[0]), Real::load(isa, &owners[1])];
            let length = Real::load(isa, &self.bounces.notes[row..]);
            let mut bounce = bounce::ray(scenery.plan, &bodies, owners, length);
            let weight = Real::load(isa, &self.bounces.weights[row..]);
            (bounce.ray_re, bounce.ray_im) = (bounce.ray_re * weight, bounce.ray_im * weight);
            for (column, field) in bounce.to_array().iter().enumerate() {
                self.evaluated.store(column, row, *field);
            }
        }
    }

    #[inline(always)]
    fn sum_bounces<I: Isa>(
        &self,
        isa: I,
        scenery: Scenery,
        passages: &mut [Passage],
        mut terms: Option<&mut Vec<Term>>,
    ) {
        for (line, passage) in passages.iter_mut().enumerate() {
            if passage.chains.bounces.is_empty() {
                continue;
            }
            let bystanders = scenery.bystanders(passage);
            let mut tally = Tally::new(isa, line, passage.length, &passage.chains.bounces, terms.as_deref_mut());
            for row in registers::<I>(&passage.chains.bounces) {
                let mut fields = [Real::splat(isa, 0.0); 16];
                for (column, field) in fields.iter_mut().enumerate() {
                    *field = self.evaluated.load(isa, column, row);
                }
                let bounce = Bounce::from_array(fields);
                let ray = Complex::new(bounce.ray_re, bounce.ray_im);
                tally.add_bounce(row, ray.scale(bounce::light(&bystanders, &bounce)), &bounce);
            }
            passage.rays += tally.total();
        }
    }
}

/// Evaluates a queue of chains.
#[inline(always)]
fn evaluate<I: Isa, const N: usize>(isa: I, scenery: Scenery, queue: &mut Queue<N>, out: &mut Evaluated) {
    let count = queue.seal();
    out.prepare(count);
    for row in registers::<I>(&(0..count)) {
        let mut edges = [Edge::from_array([Real::splat(isa, 0.0); 16]); N];
        for (edge, records) in edges.iter_mut().zip(&queue.records) {
            *edge = Edge::from_array(gather(isa, scenery.edges, &records[row..]));
        }
        let (ray, kinks) = chain::ray(scenery.plan, &edges);
        let ray = ray.scale(Real::load(isa, &queue.weights[row..]));
        for (index, kink) in kinks.iter().enumerate() {
            let fields = [kink.at.x, kink.at.fraction, kink.normal.re, kink.normal.im, kink.bend, kink.owner];
            for (column, field) in fields.iter().enumerate() {
                out.store(index * KINK_COLUMNS + column, row, *field);
            }
        }
        out.store(N * KINK_COLUMNS, row, ray.re);
        out.store(N * KINK_COLUMNS + 1, row, ray.im);
    }
}

/// A register of what `evaluate` stored.
#[inline(always)]
fn load<I: Isa, const N: usize>(isa: I, from: &Evaluated, row: usize) -> (Complex<I>, [Kink<I>; N]) {
    let ray = Complex::new(from.load(isa, N * KINK_COLUMNS, row), from.load(isa, N * KINK_COLUMNS + 1, row));
    let mut kinks = [Kink::blank(isa); N];
    for (index, kink) in kinks.iter_mut().enumerate() {
        let at = index * KINK_COLUMNS;
        *kink = Kink {
            at: Station { x: from.load(isa, at, row), fraction: from.load(isa, at + 1, row) },
            normal: Complex::new(from.load(isa, at + 2, row), from.load(isa, at + 3, row)),
            bend: from.load(isa, at + 4, row),
            owner: from.load(isa, at + 5, row),
        };
    }
    (ray, kinks)
}
