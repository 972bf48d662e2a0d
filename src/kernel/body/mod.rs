//! One body on one line: what it hides of the straight path, and the rays of its edges.
//!
//! With `w` the soft share of the path that passes an edge, the gain of a body alone is
//!
//! ```text
//! 1 − (1 − w_left − w_right)·(1 − w_top − w_bottom) + Σ (edge's field − w) · (window along the edge)
//! ```

mod cuboid;
mod end_on;
pub(super) mod ends;
mod face;
mod round;
mod site;

pub(super) use round::Curved;
pub(super) use site::{CONTACT, END_ON, Ellipse, STANDOFF, bend_cosine, dot};
use site::{Outline, Site};

use super::Plan;
use super::records::{Body, Edge, Ends, Line, Screen};
use super::simd::{Complex, Isa, Real, Row, gather, scatter, stage};
use super::tables::{Coat, lit, passes, rough_size};

/// The sides count in full until the line passes an end by the first Fresnel parameter, and not at
/// all past the second. What is left of them there is under 1 % of the direct field.
pub(super) const PAST_END: [f32; 2] = [2.5, 5.0];
/// An end fades out as its estimated ray falls from twice this to this.
pub(super) const WEAKEST_END: f32 = 0.002;

/// The bits of [`Summary::parts`].
pub(super) const SIDES: u32 = 1;
pub(super) const TOP: u32 = 2;
pub(super) const BOTTOM: u32 = 4;
pub(super) const END: u32 = 8;

/// One side of a body without end, in plan.
#[derive(Clone, Copy)]
struct Side<I: Isa> {
    nu: Real<I>,
    /// The field of a knife edge at `nu`, and what the body's thickness adds.
    knife: Complex<I>,
    thickness: Complex<I>,
    /// Where the ray touches, and where the body sticks out most.
    point: Complex<I>,
    outline: Complex<I>,
    ellipse: Ellipse<I>,
    /// The length of flat face along the line.
    flat: Real<I>,
}

/// Where a register of sites leaves its results. Each slice starts at the first site's place.
pub(super) struct Output<'a> {
    pub sides: [&'a mut [Row]; 2],
    pub end_on: &'a mut [Row],
    pub screens: &'a mut [Row],
    pub ends: &'a mut [Row],
    pub summary: &'a mut Summary,
}

/// What the bookkeeping needs of a register of sites.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// Which of a site's records count, as a whole number.
    pub parts: [f32; 16],
    /// The share of the straight path that passes.
    pub passes: [f32; 16],
    /// 0 where an antenna is buried in the body, and 1 where both are clear.
    pub clear: [f32; 16],
}

/// How the line passes a body's top and bottom.
#[derive(Clone, Copy)]
struct Height<I: Isa> {
    /// How far each end hides the line, and the Fresnel parameter of that.
    clearance: [Real<I>; 2],
    nu: [Real<I>; 2],
    /// The rims that face the antennas, in plan.
    rims: [Real<I>; 2],
    /// The Fresnel parameter of a unit clearance, at the middle of the body.
    scale: Real<I>,
    /// How much the body counts.
    weight: Real<I>,
}

impl<I: Isa> Height<I> {
    #[inline(always)]
    fn new(plan: &Plan, site: &Site<I>, outline: &Outline<I>) -> Self {
        let (slant, per_slant) = (site.slant(), 1.0 / site.slant());
        let limit = site.length.fma(slant, -STANDOFF).max(STANDOFF);
        let near = (outline.middle - outline.chord).clamp(STANDOFF, limit);
        let far = (outline.middle + outline.chord).clamp(STANDOFF, limit);
        let (near_scale, far_scale) = (scale(plan, site, near * per_slant), scale(plan, site, far * per_slant));
        let (mut clearance, mut nu) = ([near; 2], [near; 2]);
        for (end, sign) in [1.0, -1.0].into_iter().enumerate() {
            let (level, climb) = (site.level.fma(sign, site.half_height) * slant, site.cos_axis * -sign);
            let (at_near, at_far) = (near.fma(climb, level), far.fma(climb, level));
            clearance[end] = at_near.max(at_far);
            nu[end] = (at_near * near_scale).max(at_far * far_scale);
        }
        let (above, below) = (clearance[0].min(0.0), clearance[1].min(0.0));
        let middle = site.length * slant * 0.5;
        let x = middle.clamp(outline.middle - outline.beside, outline.middle + outline.beside);
        let x = (above - below).fma(site.cos_axis, x) * per_slant;
        let aside = (site.centre.im.abs() - outline.half_width).max(0.0);
        let weight = site.weight(plan, x, aside.norm_sqr(above + below));
        Self {
            clearance,
            nu,
            rims: [near, far],
            scale: (near_scale + far_scale) * 0.5,
            weight: weight * site.sin_axis.rise(END_ON[0], END_ON[1]),
        }
    }
}

/// The Fresnel parameter of a unit clearance at `x`.
#[inline(always)]
fn scale<I: Isa>(plan: &Plan, site: &Site<I>, x: Real<I>) -> Real<I> {
    (x - x.square() * site.length.rough_recip()).max(0.5 * STANDOFF).rough_rsqrt() * plan.fresnel
}

/// A size for estimates. A ray vanishes at its own shadow boundary, where its chains do not.
#[inline(always)]
fn edge_size<I: Isa>(ray: Complex<I>, passing: Real<I>, extent: Real<I>) -> Real<I> {
    let square = ray.norm_sqr();
    (passing * (1.0 - passing)).fma(extent + extent, square * (square + 1e-20).rough_rsqrt())
}

/// Evaluates the sites `first..first + LANES`, of the bodies and lines at those indices.
#[inline(always)]
pub(super) fn evaluate<I: Isa>(
    isa: I,
    plan: &Plan,
    (bodies, body_indices): (&[Row], &[u32]),
    (lines, line_indices): (&[Row], &[u32]),
    first: usize,
    out: Output,
) {
    let body = Body::from_array(gather(isa, bodies, body_indices));
    let site = Site::new(&body, &Line::from_array(gather(isa, lines, line_indices)));
    let (zero, owner) = (Real::splat(isa, 0.0), Real::ramp(isa) + first as f32);
    site.antennas_clear().store(&mut out.summary.clear);

    let outline = site.outline();
    let height = Height::new(plan, &site, &outline);
    let passing = [passes(height.nu[0]), passes(height.nu[1])];
    let aside = rough_size((site.centre.im.abs() - outline.half_width).max(0.0) * height.scale);
    let strong = aside * (1.0 / WEAKEST_END);
    let top_weight = height.weight * (strong * rough_size(height.nu[0])).rise(1.0, 2.0);
    let bottom_weight = height.weight * site.below * (strong * rough_size(height.nu[1])).rise(1.0, 2.0);
    let ends = Ends {
        near: height.rims[0],
        far: height.rims[1],
        centre: site.level,
        half_height: site.half_height,
        cos_axis: site.cos_axis,
        length: site.length,
        offset: site.centre.im,
        half_width: site.cuboid.select(-outline.half_width, outline.half_width),
        normal_p: site.normal.re,
        normal_q: site.normal.im,
        material: site.material,
        top_weight,
        bottom_weight,
        top_passes: passing[0],
        bottom_passes: passing[1],
        owner,
    };
    scatter(ends.to_array(), out.ends);
    let mut parts = top_weight.gt(0.0).select(TOP as f32, 0.0) + bottom_weight.gt(0.0).select(BOTTOM as f32, 0.0);

    let mut end_on = zero;
    if site.sin_axis.lt(END_ON[1]).any() {
        let ray;
        (end_on, ray) = stage!(isa, end_on::cover_and_ray(plan, &site));
        let (x, length) = (site.length * 0.5, site.length);
        let edge = Edge { x, length, ray_re: ray.re, ray_im: ray.im, owner, ..Edge::from_array([zero; 16]) };
        scatter(edge.to_array(), out.end_on);
        parts = parts + (end_on + ray.norm_sqr()).gt(0.0).select(END as f32, 0.0);
    }

    let past_bottom = height.nu[1].rise(-PAST_END[0], -PAST_END[1]) * site.below;
    let strength = height.weight * (height.nu[0].rise(-PAST_END[1], -PAST_END[0]) - past_bottom).max(0.0);
    let counts = (strength + parts.lt(END as f32).select(0.0, 1.0)).gt(0.0);
    (parts + counts.select(SIDES as f32, 0.0)).store(&mut out.summary.parts);
    if !counts.any() {
        return zero.constant(1.0).store(&mut out.summary.passes);
    }

    let extent = height.weight * (1.0 - passing[0] - passing[1] * site.below);
    let window = side_window(plan, &site, &height).scale(strength);
    let coat = Coat { surfaces: &plan.surfaces, material: site.material, soft: site.normal.im.square() };
    let stretch = 1.0 / site.slant();
    let (mut hidden, mut extremes, mut flat) = (zero.constant(1.0), [site.centre; 2], zero);
    for (which, rows) in out.sides.into_iter().enumerate() {
        let sign = if which == 0 { 1.0 } else { -1.0 };
        let side = side(plan, &site, &coat, sign);
        let passing = passes(side.nu);
        let ray = side.knife.plus(-passing).fma(extent, side.thickness * window);
        let edge = Edge {
            x: side.point.re * stretch,
            clearance: side.point.im,
            normal_p: site.normal.re * sign,
            normal_q: site.normal.im * sign,
            centre_x: side.ellipse.centre.re * stretch,
            centre_n: side.ellipse.centre.im,
            xx: side.ellipse.xx * stretch.square(),
            xn: side.ellipse.xn * stretch,
            nn: side.ellipse.nn,
            length: site.length,
            material: site.material,
            extent,
            ray_re: ray.re,
            ray_im: ray.im,
            size: edge_size(ray, passing, extent),
            owner,
        };
        scatter(edge.to_array(), rows);
        (hidden, extremes[which], flat) = (hidden - passing, side.outline, flat.max(side.flat));
    }
    (1.0 - hidden.fma(extent, end_on)).store(&mut out.summary.passes);
    let screen = Screen {
        left_x: extremes[0].re * stretch,
        left: extremes[0].im,
        right_x: extremes[1].re * stretch,
        right: extremes[1].im,
        normal_p: site.normal.re,
        normal_q: site.normal.im,
        top: height.clearance[0],
        bottom: height.clearance[1],
        below: site.below,
        strength,
        end_on,
        flat: flat * stretch * 0.5,
        depth: outline.chord * stretch,
        cos_axis: site.cos_axis,
        round: site.cuboid.select(0.0, 1.0),
        material: site.material,
    };
    scatter(screen.to_array(), out.screens);
}

/// The Fresnel integral along a side, between the body's ends.
#[inline(always)]
fn side_window<I: Isa>(plan: &Plan, site: &Site<I>, height: &Height<I>) -> Complex<I> {
    let middle = (height.rims[0] + height.rims[1]) * site.cos_axis * 0.5;
    let level = site.level * site.slant() - middle;
    let mut window = Complex::splat(middle.isa, 1.0.into());
    for (sign, share) in [(1.0, middle.constant(1.0)), (-1.0, site.below)] {
        let nu = level.fma(sign, site.half_height * site.slant()) * height.scale;
        window.re = window.re - lit(nu) * share;
        let near = nu.abs().rise(4.0 * PAST_END[1], 2.0 * PAST_END[1]) * share;
        if near.gt(0.0).any() {
            window = (plan.transitions.knife(nu).ray * Complex::delay(nu.square())).fma(-near, window);
        }
    }
    window
}

#[inline(always)]
fn side<I: Isa>(plan: &Plan, site: &Site<I>, coat: &Coat<I>, sign: f32) -> Side<I> {
    let mut ellipse = site.ellipse();
    (ellipse.centre.im, ellipse.xn) = (ellipse.centre.im * sign, ellipse.xn * sign);
    let round = round::side(plan, site, coat, ellipse);
    if !site.cuboid.any() {
        return round;
    }
    let (site, coat) = (*site, *coat);
    let flat = stage!(site.length.isa, cuboid::side(plan, &site, &coat, sign));
    let mask = site.cuboid;
    Side {
        nu: mask.select(flat.nu, round.nu),
        knife: Complex::select(mask, flat.knife, round.knife),
        thickness: Complex::select(mask, flat.thickness, round.thickness),
        point: Complex::select(mask, flat.point, round.point),
        outline: Complex::select(mask, flat.outline, round.outline),
        ellipse: Ellipse {
            centre: Complex::select(mask, flat.ellipse.centre, ellipse.centre),
            xx: mask.select(flat.ellipse.xx, ellipse.xx),
            xn: mask.select(0.0, ellipse.xn),
            nn: mask.select(flat.ellipse.nn, ellipse.nn),
            det: mask.select(flat.ellipse.det, ellipse.det),
        },
        flat: mask.select(flat.flat, 0.0),
    }
}
