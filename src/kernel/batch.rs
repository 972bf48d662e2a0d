//! Takes a batch of lines through the stages: sites, ends, and the crowd.
//!
//! Each stage runs over the whole batch before the next starts, so its lanes are full whatever the
//! number of bodies on a line. A batch is small enough to stay in the cache.

use num_complex::Complex32;

use super::body::{self, BOTTOM, END, Output, SIDES, Summary, TOP};
use super::crowd::{Crowd, Passage, SLACK, Scenery, Term, registers};
use super::records::{Ends, Line};
use super::simd::{Isa, Real, Row, Unit, dispatch, gather, scatter, stage};
use super::{Plan, limits};

/// A batch is full at this many sites.
const SITES: usize = 240;
/// The gain of an antenna that touches a body or is inside one: −60 dB.
const BURIED: f32 = 1e-3;
/// What is left when every ray is blocked, so that a gain always has a value in dB: −100 dB.
const LEAK: f32 = 1e-5;

/// Lines with the bodies that may matter to them, and the buffers to evaluate them.
pub(crate) struct Batch {
    /// The index of each line, and where its sites end.
    lines: Vec<(u32, u32)>,
    /// The body and the line of each site.
    site_bodies: Vec<u32>,
    site_lines: Vec<u32>,
    summaries: Vec<Summary>,
    /// Each site's left side, right side and end-on ray, a block each; then the ends that count.
    edges: Vec<Row>,
    screens: Vec<Row>,
    ends: Vec<Row>,
    /// The site of each end that counts, and 1 for a top or −1 for a bottom.
    end_sites: Vec<u32>,
    end_signs: Vec<f32>,
    edge_list: Vec<u32>,
    site_list: Vec<u32>,
    passages: Vec<Passage>,
    crowd: Crowd,
}

/// Makes a list at least `length` long, without touching what it holds.
fn reach<T: Clone + Default>(list: &mut Vec<T>, length: usize) {
    if list.len() < length {
        list.resize(length, T::default());
    }
}

impl Batch {
    pub fn new() -> Self {
        let room = 2 * SITES + SLACK;
        Self {
            lines: Vec::with_capacity(room),
            site_bodies: Vec::with_capacity(room),
            site_lines: Vec::with_capacity(room),
            summaries: Vec::with_capacity(room),
            edges: Vec::with_capacity(6 * room),
            screens: Vec::with_capacity(room),
            ends: Vec::with_capacity(room),
            end_sites: Vec::with_capacity(2 * room),
            end_signs: Vec::with_capacity(2 * room),
            edge_list: Vec::with_capacity(6 * room),
            site_list: Vec::with_capacity(room),
            passages: Vec::with_capacity(room),
            crowd: Crowd::new(),
        }
    }

    pub fn clear(&mut self) {
        self.lines.clear();
        self.site_bodies.clear();
        self.site_lines.clear();
    }

    /// Adds a line. `bodies` must hold all that count for it; the others change no bit of its gain.
    pub fn push(&mut self, line: u32, bodies: &[u32]) {
        self.site_bodies.extend_from_slice(bodies);
        self.site_lines.resize(self.site_bodies.len(), line);
        self.lines.push((line, self.site_bodies.len() as u32));
    }

    pub fn is_full(&self) -> bool {
        self.site_bodies.len().max(self.lines.len()) >= SITES
    }

    /// Evaluates the lines, and gives the `limits` that they met. With `terms`, it also appends
    /// every ray but the straight ones.
    pub fn evaluate(
        &mut self,
        unit: Unit,
        plan: &Plan,
        (bodies, lines): (&[Row], &[Row]),
        terms: Option<&mut Vec<Term>>,
    ) -> u32 {
        dispatch!(unit, isa => self.run(isa, plan, bodies, lines, terms));
        self.passages.iter().fold(0, |limits, passage| limits | passage.limits)
    }

    /// After `evaluate`: each line's index and gain.
    pub fn gains(&self) -> impl Iterator<Item = (usize, Complex32)> {
        self.lines.iter().zip(&self.passages).map(|(&(line, _), passage)| {
            let Passage { straight, rays, clear, .. } = *passage;
            let gain = (rays + (straight + LEAK * (1.0 - straight))) * clear + BURIED * (1.0 - clear);
            (line as usize, gain)
        })
    }

    /// A term's line, its share of that line's gain, and its first and last body.
    pub fn resolve(&self, term: &Term) -> (usize, Complex32, [u32; 2]) {
        let bodies = term.sites.map(|site| self.site_bodies[site as usize]);
        (self.lines[term.line].0 as usize, term.gain * self.passages[term.line].clear, bodies)
    }

    fn run<I: Isa>(&mut self, isa: I, plan: &Plan, bodies: &[Row], lines: &[Row], terms: Option<&mut Vec<Term>>) {
        let sites = self.site_bodies.len();
        super::crowd::COUNTS[6].fetch_add(sites, std::sync::atomic::Ordering::Relaxed);
        let block = sites.next_multiple_of(SLACK);
        if sites > 0 {
            self.site_bodies.resize(block, self.site_bodies[sites - 1]);
            self.site_lines.resize(block, self.site_lines[sites - 1]);
        }
        reach(&mut self.summaries, block / I::LANES);
        reach(&mut self.edges, 5 * block + SLACK);
        reach(&mut self.screens, block);
        reach(&mut self.ends, block);
        stage!(isa, self.evaluate_sites(isa, plan, bodies, lines, sites, block));
        let ends = self.list(I::LANES, lines, block);
        stage!(isa, self.evaluate_ends(isa, plan, ends, 3 * block));
        let scenery = Scenery {
            plan,
            edges: &self.edges,
            screens: &self.screens,
            edge_list: &self.edge_list,
            site_list: &self.site_list,
        };
        self.crowd.sum(isa, scenery, &mut self.passages, terms);
    }

    #[inline(always)]
    fn evaluate_sites<I: Isa>(&mut self, isa: I, plan: &Plan, bodies: &[Row], lines: &[Row], sites: usize, block: usize) {
        let (left, rest) = self.edges.split_at_mut(block);
        let (right, end_on) = rest.split_at_mut(block);
        for first in registers::<I>(&(0..sites)) {
            let out = Output {
                sides: [&mut left[first..], &mut right[first..]],
                end_on: &mut end_on[first..],
                screens: &mut self.screens[first..],
                ends: &mut self.ends[first..],
                summary: &mut self.summaries[first / I::LANES],
            };
            let (bodies, lines) = ((bodies, &self.site_bodies[first..]), (lines, &self.site_lines[first..]));
            body::evaluate(isa, plan, bodies, lines, first, out);
        }
    }

    /// Lists each line's edges and screens, and gives the number of ends that count.
    #[inline(always)]
    fn list(&mut self, lanes: usize, lines: &[Row], block: usize) -> usize {
        // Every item is written, and the count moves past it only if it counts: no branch to miss.
        self.edge_list.resize(5 * block + SLACK, 0);
        self.site_list.resize(block + 1, 0);
        reach(&mut self.end_sites, 2 * block + SLACK);
        reach(&mut self.end_signs, 2 * block + SLACK);
        self.passages.clear();
        let (mut edges, mut screens, mut ends, mut start) = (0, 0, 0, 0);
        for &(line, end) in &self.lines {
            let (first_edge, first_screen, first_end) = (edges, screens, ends);
            let (mut straight, mut clear, mut all_parts) = (1.0, 1.0, 0);
            let parts_of = |site: usize| self.summaries[site / lanes].parts[site % lanes] as u32;
            for site in start..end as usize {
                let (summary, parts) = (&self.summaries[site / lanes], parts_of(site));
                straight *= summary.passes[site % lanes];
                clear *= summary.clear[site % lanes];
                all_parts |= parts;
                self.site_list[screens] = site as u32;
                screens += usize::from(parts & SIDES != 0);
                self.edge_list[edges..edges + 2].copy_from_slice(&[site as u32, (block + site) as u32]);
                edges += 2 * usize::from(parts & SIDES != 0);
                for (part, sign) in [(TOP, 1.0), (BOTTOM, -1.0)] {
                    (self.end_sites[ends], self.end_signs[ends]) = (site as u32, sign);
                    ends += usize::from(parts & part != 0);
                }
            }
            for end in first_end..ends {
                self.edge_list[edges] = (3 * block + end) as u32;
                edges += 1;
            }
            if all_parts & END != 0 {
                for site in (start..end as usize).filter(|&site| parts_of(site) & END != 0) {
                    self.edge_list[edges] = (2 * block + site) as u32;
                    edges += 1;
                }
            }
            self.passages.push(Passage {
                length: Line::from_array(lines[line as usize].0).length,
                edges: first_edge..edges,
                sites: first_screen..screens,
                straight,
                clear,
                limits: if clear < 1.0 { limits::BURIED } else { 0 }
                    | if all_parts & END != 0 { limits::END_ON } else { 0 },
                ..Passage::default()
            });
            start = end as usize;
        }
        self.edge_list.truncate(edges);
        self.edge_list.resize(edges + SLACK, 0);
        self.site_list.truncate(screens);
        let last = self.end_sites[ends.saturating_sub(1)];
        self.end_sites[ends..ends + SLACK].fill(last);
        ends
    }

    #[inline(always)]
    fn evaluate_ends<I: Isa>(&mut self, isa: I, plan: &Plan, count: usize, first_edge: usize) {
        for row in registers::<I>(&(0..count)) {
            let ends = Ends::from_array(gather(isa, &self.ends, &self.end_sites[row..]));
            let edge = body::ends::edge(plan, &ends, Real::load(isa, &self.end_signs[row..]));
            scatter(edge.to_array(), &mut self.edges[first_edge + row..]);
        }
    }
}
