//! Cuts the bodies of a two-dimensional scene by planes across the link (Du 2022, section 5.2).
//!
//! The link runs along the first axis, from the origin.

use std::f64::consts::PI;

use super::super::section::{Section, Surface};
use crate::Shape;

/// Planes nearer than this are one, in wavelengths.
pub(super) const SAME_PLANE: f64 = 1e-4;

/// A body of a two-dimensional scene.
#[derive(Clone, Copy, Debug)]
pub(super) struct Obstacle {
    pub section: Section,
    /// `None` absorbs.
    pub surface: Option<Surface>,
    /// Whether a wave passes its lower side, and its upper. Only a lone body may close one.
    pub open: [bool; 2],
}

/// The side of a body between two planes, taken as straight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    /// Where it meets the first plane and the second, m.
    pub across: [f64; 2],
    pub surface: Option<Surface>,
}

/// The open space between two bodies. `None` is the edge of the grid.
pub(super) type Gap = [Option<Wall>; 2];

/// A stretch of the link in which the same bodies stand, cut into equal slabs.
pub(super) struct Stretch {
    pub from: f64,
    pub to: f64,
    pub slabs: usize,
    pub obstacles: Vec<Obstacle>,
}

/// The stretches from the first plane that meets a body to the last, between `from` and `to`.
pub(super) fn stretches(all: &[Obstacle], from: f64, to: f64, wavelength: f64) -> Vec<Stretch> {
    let mut planes = Vec::new();
    for Obstacle { section, .. } in all {
        planes.extend(section.extent(0));
        if section.shape == Shape::Cuboid {
            let [a, b] = section.half;
            planes.extend([[a, b], [a, -b], [-a, b], [-a, -b]].map(|c| section.placed(c)[0]));
        }
    }
    planes.iter_mut().for_each(|plane| *plane = plane.clamp(from, to));
    planes.sort_by(f64::total_cmp);
    planes.dedup_by(|next, kept| *next - *kept < SAME_PLANE * wavelength);
    let stretch = |pair: &[f64]| {
        let (from, to) = (pair[0], pair[1]);
        let probe = from + SAME_PLANE * wavelength;
        let stands = |obstacle: &&Obstacle| {
            let [front, back] = obstacle.section.extent(0);
            front < probe && probe < back
        };
        let obstacles: Vec<_> = all.iter().filter(stands).copied().collect();
        let thickest = |obstacle| thickest_slab(obstacle, obstacles.len() == 1, wavelength);
        let thickness = obstacles.iter().map(thickest).fold(to - from, f64::min);
        Stretch { from, to, slabs: ((to - from) / thickness).ceil() as usize, obstacles }
    };
    planes.windows(2).map(stretch).collect()
}

/// The greatest spacing of planes through a body.
fn thickest_slab(obstacle: &Obstacle, alone: bool, wavelength: f64) -> f64 {
    let Section { shape, half: [a, b], heading, .. } = obstacle.section;
    let lossy = matches!(obstacle.surface, Some(Surface::Impedance(ratio)) if ratio.norm() > 0.0);
    let square_on = (heading[0] * heading[1]).abs() < 1e-9;
    match shape {
        // Its front and back planes are enough: one image holds all the way between them.
        Shape::Cuboid if obstacle.surface.is_none() || square_on && alone && !lossy => f64::MAX,
        Shape::Cuboid => wavelength,
        Shape::Cylinder => {
            // A creeping wave changes over Fock's length ρ/m, with m = (kρ/2)^⅓. The upper
            // bound is Du 2022 (5.1), for 45°.
            let radius = (a * b).powi(2) / obstacle.section.reach([0.0, 1.0]).powi(3);
            let fock_length = radius / (PI * radius / wavelength).cbrt();
            (0.25 * fock_length).clamp(0.2 * wavelength, 1.6 * wavelength)
        }
    }
}

impl Stretch {
    /// The thickness of each slab, m.
    pub fn thickness(&self) -> f64 {
        (self.to - self.from) / self.slabs as f64
    }

    /// The gaps that stay open through a slab, in order across the link.
    pub fn gaps(&self, slab: usize, wavelength: f64) -> Vec<Gap> {
        let (front, inset) = (self.from + slab as f64 * self.thickness(), SAME_PLANE * wavelength);
        let planes = [front + inset, front + self.thickness() - 1e-3 * inset];
        let sides = |obstacle: &Obstacle| {
            let chords = planes.map(|plane| obstacle.section.chord(plane));
            [0, 1].map(|side| Wall { across: chords.map(|c| c[side]), surface: obstacle.surface })
        };
        let middle = |wall: &Wall| wall.across[0] + wall.across[1];
        let mut blocks: Vec<_> = self.obstacles.iter().map(sides).collect();
        blocks.sort_by(|a, b| middle(&a[0]).total_cmp(&middle(&b[0])));
        let (mut gaps, mut last) = (Vec::new(), None::<Wall>);
        for [low, high] in blocks {
            if last.is_none_or(|last| (0..2).all(|plane| last.across[plane] < low.across[plane])) {
                gaps.push([last, Some(low)]);
            }
            last = last.filter(|last| middle(last) > middle(&high)).or(Some(high));
        }
        gaps.push([last, None]);
        if let [Obstacle { open, .. }] = self.obstacles[..] {
            return gaps.into_iter().zip(open).filter(|gap| gap.1).map(|gap| gap.0).collect();
        }
        gaps
    }
}
