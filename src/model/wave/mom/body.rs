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

/// What lies under a body's outline.
#[derive(Clone, Copy, Debug)]
pub(super) enum Filling {
    /// Its unknown at a node is (∂u/∂n)/k on a soft surface, and u on any other.
    Opaque(Surface),
    /// Its unknowns are u at every node, then (∂u/∂n)/k at every node.
    Dielectric {
        /// The refractive index.
        index: Complex64,
        /// ∂u/∂n inside over that outside: 1 for V, and the permittivity for H.
        contrast: Complex64,
    },
}

impl Filling {
    /// How much shorter the waves are that the mesh must follow.
    pub fn refinement(self) -> f64 {
        match self {
            Self::Opaque(_) => 1.0,
            Self::Dielectric { index, .. } => index.norm(),
        }
    }

    /// The surfaces whose currents are its sets of unknowns.
    fn layers(&self) -> &[Surface] {
        match self {
            Self::Opaque(surface) => std::slice::from_ref(surface),
            Self::Dielectric { .. } => &[Surface::Impedance(Complex64::ZERO), Surface::Soft],
        }
    }
}

/// A meshed body.
pub(super) struct Body {
    pub section: Section,
    filling: Filling,
    wavenumber: f64,
    panels: Vec<Panel>,
    /// The middle of each panel.
    middles: Vec<Node>,
    /// The matching points, [`ORDER`] to a panel.
    pub nodes: Vec<Node>,
}

impl Body {
    pub fn new(section: Section, filling: Filling, wavenumber: f64) -> Self {
        let panels =
            mesh::panels(&section, std::f64::consts::TAU / wavenumber / filling.refinement());
        let nodes = panels.iter().flat_map(|p| RULES.nodes.iter().map(|n| p.at(n.0))).collect();
        let middles = panels.iter().map(|panel| panel.at(0.0)).collect();
        Self { section, filling, wavenumber, panels, middles, nodes }
    }

    pub fn unknowns(&self) -> usize {
        self.nodes.len() * self.filling.layers().len()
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
        let parts = row.chunks_exact_mut(self.nodes.len());
        for (&surface, row) in self.filling.layers().iter().zip(parts) {
            let kernel = Kernel { target, surface, wavenumber: self.wavenumber.into(), scale };
            self.integrate(&kernel, on, row);
            if let (Some(node), Surface::Impedance(_)) = (on, surface) {
                row[node] -= 0.5 * scale;
            }
        }
    }

    /// Fills the row that makes a dielectric's inner field vanish just outside a node.
    pub fn confine(&self, node: usize, row: &mut [Complex64]) {
        let Filling::Dielectric { index, contrast } = self.filling else { return };
        let (target, wavenumber) = (self.nodes[node].point, index * self.wavenumber);
        let layers = self.filling.layers().iter().zip([Complex64::ONE, contrast / index]);
        for ((&surface, scale), row) in layers.zip(row.chunks_exact_mut(self.nodes.len())) {
            self.integrate(&Kernel { target, surface, wavenumber, scale }, Some(node), row);
        }
        row[node] += 0.5;
    }

    fn integrate(&self, kernel: &Kernel, on: Option<usize>, row: &mut [Complex64]) {
        let rules = &*RULES;
        for (index, row) in row.chunks_exact_mut(ORDER).enumerate() {
            let middle = &self.middles[index];
            if distance(kernel.target, middle.point) > 2.0 * middle.speed {
                for (n, node) in self.nodes[index * ORDER..][..ORDER].iter().enumerate() {
                    row[n] += kernel.at(node) * rules.nodes[n].1;
                }
                continue;
            }
            let mut near = Near { kernel, panel: &self.panels[index], row };
            match on.filter(|node| node / ORDER == index) {
                Some(node) => near.singular(rules.nodes[node % ORDER].0),
                None => near.bisect(-1.0, 1.0),
            }
        }
    }
}

/// The integrand of Du 2022 (2.1) for a unit unknown, with G = −(j/4) H₀⁽²⁾(kρ), times `scale`.
struct Kernel {
    target: Flat,
    surface: Surface,
    wavenumber: Complex64,
    scale: Complex64,
}

impl Kernel {
    #[inline]
    fn at(&self, node: &Node) -> Complex64 {
        let (dx, dy) = (self.target[0] - node.point[0], self.target[1] - node.point[1]);
        let (rho, k) = ((dx * dx + dy * dy).sqrt().max(1e-30), self.wavenumber);
        let lossy = |order| complex_bessel::hankel2(order, k * rho).unwrap_or(f64::NAN.into());
        let (zeroth, first) =
            if k.im == 0.0 { hankel(k.re * rho) } else { (lossy(0.0), lossy(1.0)) };
        let value = match self.surface {
            Surface::Soft => -zeroth * k,
            Surface::Impedance(ratio) => {
                let cosine = (dx * node.normal[0] + dy * node.normal[1]) / rho;
                first * k * cosine - zeroth * ratio
            }
        };
        Complex64::new(value.im, -value.re) * self.scale * (0.25 * node.speed)
    }
}

/// The integrals over a panel that is too near its target for the panel's own nodes.
struct Near<'a> {
    kernel: &'a Kernel,
    panel: &'a Panel,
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
        let value = self.kernel.at(&self.panel.at(t)) * (weight / sum);
        for (entry, basis) in self.row.iter_mut().zip(basis) {
            *entry += value * basis;
        }
    }

    /// Halves an interval until each part is short, and far from the target for its length.
    fn bisect(&mut self, from: f64, to: f64) {
        let (middle, span) = (0.5 * (from + to), to - from);
        let node = self.panel.at(middle);
        if span > 1.0
            || span > 1e-9 && distance(self.kernel.target, node.point) < 0.7 * span * node.speed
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
