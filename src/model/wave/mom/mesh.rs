//! Cuts the outline of a section into panels, in the section's own frame.

use std::f64::consts::{FRAC_PI_2, PI};

use super::super::section::{Flat, Section, distance};
use crate::Shape;

/// The longest panel, in wavelengths.
pub(super) const PANEL_WAVELENGTHS: f64 = 4.2;
/// The most that the normal turns along one panel, rad.
const MAX_TURN: f64 = 0.8;

/// A smooth piece of an outline, anticlockwise, with a parameter from −1 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Panel {
    /// Part of an ellipse with semi-axes `half`, between two eccentric anomalies.
    Arc { half: Flat, from: f64, to: f64 },
    /// Part of a side of a rectangle with half sides `half`.
    Line { half: Flat, from: Flat, to: Flat },
}

/// A point of a panel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub point: Flat,
    /// The outward unit normal.
    pub normal: Flat,
    /// Metres of outline to a unit of the parameter.
    pub speed: f64,
}

impl Panel {
    pub fn at(&self, t: f64) -> Node {
        let blend = |from: f64, to: f64| from + 0.5 * (t + 1.0) * (to - from);
        let (point, [dx, dy]) = match *self {
            Self::Arc { half: [a, b], from, to } => {
                let ((sin, cos), rate) = (blend(from, to).sin_cos(), 0.5 * (to - from));
                ([a * cos, b * sin], [-a * sin * rate, b * cos * rate])
            }
            Self::Line { from, to, .. } => (
                [blend(from[0], to[0]), blend(from[1], to[1])],
                [0.5 * (to[0] - from[0]), 0.5 * (to[1] - from[1])],
            ),
        };
        let speed = (dx * dx + dy * dy).sqrt();
        Node { point, normal: [dy / speed, -dx / speed], speed }
    }

    /// How far below a node the normal meets the body's medial axis, m.
    pub fn depth(&self, node: &Node) -> f64 {
        let [x, y] = node.point;
        match *self {
            Self::Arc { half: [a, b], .. } => (x * b / a).hypot(y * a / b) * a.min(b) / a.max(b),
            Self::Line { half: [a, b], .. } => (a - x.abs()).max(b - y.abs()).min(a.min(b)),
        }
    }
}

/// The panels of a section, none longer than [`PANEL_WAVELENGTHS`].
pub(super) fn panels(section: &Section, wavelength: f64) -> Vec<Panel> {
    match section.shape {
        Shape::Cylinder => ellipse(section.half, PANEL_WAVELENGTHS * wavelength),
        Shape::Cuboid => rectangle(section.half, wavelength),
    }
}

/// The quadrants mirror one another: the two faces of a thin body must be cut alike, or the
/// errors of their currents no longer cancel.
fn ellipse(half: Flat, longest: f64) -> Vec<Panel> {
    let speed = |angle: f64| (half[0] * angle.sin()).hypot(half[1] * angle.cos());
    let mut panels = Vec::new();
    let (mut from, mut step) = (0.0, FRAC_PI_2);
    while FRAC_PI_2 - from > 1e-9 {
        // A last sliver would be as costly as a whole panel, so the rest is shared evenly.
        let to = from + (FRAC_PI_2 - from) / ((FRAC_PI_2 - from) / step).ceil();
        let panel = Panel::Arc { half, from, to };
        let length = (to - from) * speed(from).max(speed(to));
        let turn = distance(panel.at(-1.0).normal, panel.at(1.0).normal);
        if length > longest || turn > MAX_TURN && step > 1e-5 {
            step *= 0.98;
            continue;
        }
        let images = [(from, to), (PI - to, PI - from), (PI + from, PI + to), (-to, -from)];
        panels.extend(images.map(|(from, to)| Panel::Arc { half, from, to }));
        (from, step) = (to, FRAC_PI_2);
    }
    panels
}

/// The current is singular at a corner, so the panels shrink tenfold towards each.
fn rectangle(half: Flat, wavelength: f64) -> Vec<Panel> {
    let [a, b] = half;
    let finest = (0.05 * wavelength).min(0.5 * a.min(b)).max(1e-5 * wavelength);
    let corners = [[a, -b], [a, b], [-a, b], [-a, -b], [a, -b]];
    let mut panels = Vec::new();
    for side in corners.windows(2) {
        let length = distance(side[0], side[1]);
        let mut graded: Vec<f64> = (0..6)
            .map(|level| 0.6 * wavelength / 10_f64.powi(level))
            .filter(|&cut| cut >= finest && cut < 0.35 * length)
            .chain([0.0])
            .collect();
        let (margin, middle) = (graded[0], length - 2.0 * graded[0]);
        let count = (middle / (PANEL_WAVELENGTHS * wavelength)).ceil();
        let far_end: Vec<f64> = graded.iter().map(|cut| length - cut).collect();
        graded.reverse();
        graded.extend((1..count as usize).map(|n| margin + middle * n as f64 / count));
        graded.extend(far_end);
        let point =
            |cut: f64| [0, 1].map(|i| side[0][i] + (side[1][i] - side[0][i]) * cut / length);
        let line = |cuts: &[f64]| Panel::Line { half, from: point(cuts[0]), to: point(cuts[1]) };
        panels.extend(graded.windows(2).map(line));
    }
    panels
}
