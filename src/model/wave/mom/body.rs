//! The field that each basis function of one body radiates.

use std::sync::LazyLock;

use super::super::hankel::hankel;
use super::super::section::{Flat, Section, Surface, distance};
use super::mesh::{self, Node, Panel};
use crate::Complex64;
use crate::math::GaussLegendre;

/// The basis functions of a panel: Lagrange polynomials on this many Gauss nodes.
pub(super) const ORDER: usize = 16;

/// The rules of integration, on −1 to 1.
struct Rules {
    nodes: Vec<(f64, f64)>,
    barycentric: Vec<f64>,
    fine: GaussLegendre,
}

static RULES: LazyLock<Rules> = LazyLock::new(|| {
    let nodes: Vec<_> = GaussLegendre::new(ORDER).over(-1.0, 1.0).collect();
    let weight = |&(x, _): &(f64, f64)| {
        1.0 / nodes.iter().filter(|node| node.0 != x).map(|node| x - node.0).product::<f64>()
    };
    Rules { barycentric: nodes.iter().map(weight).collect(), nodes, fine: GaussLegendre::new(10) }
});

/// A meshed body. Its unknown is ∂u/∂n on a soft surface, and u on any other.
pub(super) struct Body {
    pub section: Section,
    surface: Surface,
    wavenumber: f64,
    panels: Vec<Panel>,
    /// The middle of each panel.
    middles: Vec<Node>,
    /// The matching points, [`ORDER`] to a panel.
    pub nodes: Vec<Node>,
}

impl Body {
    pub fn new(section: Section, surface: Surface, wavenumber: f64) -> Self {
        let panels = mesh::panels(&section, std::f64::consts::TAU / wavenumber);
        let nodes = panels.iter().flat_map(|p| RULES.nodes.iter().map(|n| p.at(n.0))).collect();
        let middles = panels.iter().map(|panel| panel.at(0.0)).collect();
        Self { section, surface, wavenumber, panels, middles, nodes }
    }

    /// The point a quarter of a wavelength below a node, or less where the body is thin.
    pub fn below(&self, index: usize) -> Flat {
        let node = &self.nodes[index];
        let quarter = std::f64::consts::FRAC_PI_2 / self.wavenumber;
        let depth = quarter.min(0.5 * self.panels[index / ORDER].depth(node));
        [0, 1].map(|axis| node.point[axis] - depth * node.normal[axis])
    }

    /// Adds `scale` times each basis function's field at `target`, a point of the body's own frame,
    /// to `row`. If the target is the node `on`, the field is its limit from inside.
    pub fn radiate(
        &self,
        target: Flat,
        on: Option<usize>,
        scale: Complex64,
        row: &mut [Complex64],
    ) {
        let rules = &*RULES;
        for (index, row) in row.chunks_exact_mut(ORDER).enumerate() {
            let middle = &self.middles[index];
            if distance(target, middle.point) > 2.0 * middle.speed {
                for (n, node) in self.nodes[index * ORDER..][..ORDER].iter().enumerate() {
                    row[n] += scale * self.kernel(target, node) * rules.nodes[n].1;
                }
                continue;
            }
            let mut near = Near { body: self, panel: &self.panels[index], target, scale, row };
            match on.filter(|node| node / ORDER == index) {
                Some(node) => near.singular(rules.nodes[node % ORDER].0),
                None => near.bisect(-1.0, 1.0),
            }
        }
        if let (Some(node), Surface::Impedance(_)) = (on, self.surface) {
            row[node] -= 0.5 * scale;
        }
    }

    /// The integrand of Du 2022 (2.1) for a unit unknown, with G = −(j/4) H₀⁽²⁾(kρ).
    #[inline]
    fn kernel(&self, target: Flat, node: &Node) -> Complex64 {
        let (dx, dy) = (target[0] - node.point[0], target[1] - node.point[1]);
        let rho = (dx * dx + dy * dy).sqrt().max(1e-30);
        let (zeroth, first) = hankel(self.wavenumber * rho);
        let value = match self.surface {
            Surface::Soft => -zeroth * self.wavenumber,
            Surface::Impedance(ratio) => {
                let cosine = (dx * node.normal[0] + dy * node.normal[1]) / rho;
                first * (self.wavenumber * cosine) - zeroth * ratio
            }
        };
        Complex64::new(value.im, -value.re) * (0.25 * node.speed)
    }
}

/// The integrals over a panel that is too near its target for the panel's own nodes.
struct Near<'a> {
    body: &'a Body,
    panel: &'a Panel,
    target: Flat,
    scale: Complex64,
    row: &'a mut [Complex64],
}

impl Near<'_> {
    fn add(&mut self, t: f64, weight: f64) {
        let rules = &*RULES;
        let (mut basis, mut sum) = ([0.0; ORDER], 0.0);
        for (n, basis) in basis.iter_mut().enumerate() {
            *basis = rules.barycentric[n] / (t - rules.nodes[n].0 + 1e-100);
            sum += *basis;
        }
        let value = self.scale * self.body.kernel(self.target, &self.panel.at(t)) * (weight / sum);
        for (entry, basis) in self.row.iter_mut().zip(basis) {
            *entry += value * basis;
        }
    }

    /// Halves an interval until each part is short, and far from the target for its length.
    fn bisect(&mut self, from: f64, to: f64) {
        let (middle, span) = (0.5 * (from + to), to - from);
        let node = self.panel.at(middle);
        if span > 1.0 || span > 1e-9 && distance(self.target, node.point) < 0.7 * span * node.speed
        {
            self.bisect(from, middle);
            return self.bisect(middle, to);
        }
        RULES.fine.over(from, to).for_each(|(t, weight)| self.add(t, weight));
    }

    /// Integrates across the logarithm at `t`, which the substitution s³ smooths.
    fn singular(&mut self, t: f64) {
        let (from, to) = ((t - 0.03).max(-1.0), (t + 0.03).min(1.0));
        for reach in [from - t, to - t] {
            for (s, weight) in RULES.fine.over(0.0, 1.0) {
                self.add(t + reach * s.powi(3), 3.0 * s * s * reach.abs() * weight);
            }
        }
        for (from, to) in [(-1.0, from), (to, 1.0)] {
            if from < to {
                self.bisect(from, to);
            }
        }
    }
}
