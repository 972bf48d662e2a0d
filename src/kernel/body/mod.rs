//! One body on one line: what it hides of the straight path, and the rays of its edges.
//!
//! With `w` the soft share of the path that passes an edge, the gain of a body alone is
//!
//! ```text
//! 1 − (1 − w_left − w_right)·(1 − w_top − w_bottom) + Σ (edge's field − w) · (window along the edge)
//! ```

mod cuboid;
mod end_on;
mod ends;
mod face;
mod round;
mod site;

pub(super) use ends::Pending;
pub(super) use round::Curved;
pub(super) use site::{CONTACT, END_ON, Ellipse, STANDOFF, bend_cosine, dot};
use site::{Outline, RIND, Site};

use super::Plan;
use super::group::{self, BOTTOM, Group, LEFT, RIGHT, Scenery, TOP, edge_row};
use super::records::{Body, Edge, Ends, Line, Screen};
use super::simd::{Complex, Isa, Real, Row, scatter, stage};
use super::tables::{Coat, PENUMBRA, lit, passes, rough_size};

/// The sides count in full until the line passes an end by the first Fresnel parameter, and not at
/// all past the second.
pub(super) const PAST_END: [f32; 2] = [1.5, 3.0];
/// A ray that only grazes a corner of a body, or goes round the far side of one that leaves the
/// line clear, fades out as its size falls from twice this to this.
pub(super) const FAINT: f32 = 0.003;

/// A body counts as close to a line, less and less, until it is clear of it by this Fresnel parameter.
const CLOSE: f32 = 15.0;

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

/// About the size of an end's ray, by how far the line passes beside the body and beyond the end.
/// It falls fast beside the body, where a side's ray stands in for what is left.
#[inline(always)]
pub(super) fn end_size<I: Isa>(beside: Real<I>, beyond: Real<I>) -> Real<I> {
    rough_size(beside).square() * rough_size(beyond).fma(2.0, 8.0 * FAINT)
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
        let near = (outline.middle - outline.rims).clamp(STANDOFF, limit);
        let far = (outline.middle + outline.rims).clamp(STANDOFF, limit);
        let (near_scale, far_scale) =
            (scale(plan, site, near * per_slant), scale(plan, site, far * per_slant));
        let (mut clearance, mut nu) = ([near; 2], [near; 2]);
        for (end, sign) in [1.0, -1.0].into_iter().enumerate() {
            let (level, climb) =
                (site.level.fma(sign, site.half_height) * slant, site.cos_axis * -sign);
            let (at_near, at_far) = (near.fma(climb, level), far.fma(climb, level));
            clearance[end] = at_near.max(at_far);
            nu[end] = (at_near * near_scale).max(at_far * far_scale);
        }
        let (above, below) = (clearance[0].min(0.0), clearance[1].min(0.0));
        let middle = site.length * slant * 0.5;
        let x = middle.clamp(outline.middle - outline.beside, outline.middle + outline.beside);
        let x = (above - below).fma(site.cos_axis, x) * per_slant;
        let aside = (site.centre.im.abs() - outline.half_width).max(0.0);
        let core = (outline.beside - RIND).max(0.0);
        let core = [(outline.middle - core) * per_slant, (outline.middle + core) * per_slant];
        let weight = site.weight(plan, x, aside.norm_sqr(above + below), core);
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
    (passing * (1.0 - passing)).fma(extent + extent, ray.norm_sqr().rough_sqrt())
}

/// Multiplies each lane of a row.
#[inline(always)]
fn multiply<I: Isa>(row: &mut Row, factor: Real<I>) {
    (Real::load(factor.isa, &row.0) * factor).store(&mut row.0);
}

#[inline(always)]
fn add<I: Isa>(row: &mut Row, term: Real<I>) {
    (Real::load(term.isa, &row.0) + term).store(&mut row.0);
}

/// Evaluates the sides of a slot's bodies, and leaves their ends pending.
#[inline(always)]
pub(super) fn evaluate<I: Isa>(
    plan: &Plan,
    (body, line): (&Body<Real<I>>, &Line<Real<I>>),
    slot: usize,
    group: &mut Group,
    scenery: &mut Scenery,
    pending: &mut Pending,
) {
    let (site, isa) = (Site::new(body, line), line.length.isa);
    let (zero, lane) = (Real::splat(isa, 0.0), Real::ramp(isa));
    let owner = lane + (16 * slot) as i32 as f32;
    let row = |part: usize| edge_row::<I>(slot, part) as i32 as f32;
    multiply(&mut group.clear, site.antennas_clear());

    let outline = site.outline();
    let height = Height::new(plan, &site, &outline);
    let passing = [passes(height.nu[0]), passes(height.nu[1])];
    let beside = (site.centre.im.abs() - outline.half_width).max(0.0) * height.scale;
    let top_weight = height.weight * end_size(beside, height.nu[0]).rise(FAINT, 2.0 * FAINT);
    let bottom_weight =
        height.weight * site.below * end_size(beside, height.nu[1]).rise(FAINT, 2.0 * FAINT);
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
        shear: outline.shear,
        owner,
    };
    scatter(ends.to_array(), &mut pending.records[slot * I::LANES..]);
    let both = [(TOP, 1.0, top_weight, passing[0]), (BOTTOM, -1.0, bottom_weight, passing[1])];
    for (part, sign, weight, passing) in both {
        let record = lane + (slot * I::LANES) as i32 as f32;
        pending
            .queue
            .push(weight.gt(0.0), [record, lane + row(part), zero.constant(sign), weight, passing]);
        scenery.ends.push(weight.gt(0.0), [lane + row(part)]);
    }

    let (mut end_on, mut casts) = (zero, zero);
    if site.sin_axis.lt(END_ON[1]).any() {
        let ray;
        let copy = site;
        (end_on, ray) = stage!(isa, end_on::cover_and_ray(plan, &copy));
        let (x, length) = (site.length * 0.5, site.length);
        let edge = Edge {
            x,
            length,
            ray_re: ray.re,
            ray_im: ray.im,
            owner,
            ..Edge::from_array([zero; 16])
        };
        scatter(edge.to_array(), &mut scenery.edges[edge_row::<I>(slot, group::END_ON)..]);
        casts = end_on + ray.norm_sqr();
        scenery.ends.push(casts.gt(0.0), [lane + row(group::END_ON)]);
        add(&mut group.end_on, casts);
    }

    let past_bottom = height.nu[1].rise(-PAST_END[0], -PAST_END[1]) * site.below;
    let strength =
        height.weight * (height.nu[0].rise(-PAST_END[1], -PAST_END[0]) - past_bottom).max(0.0);
    let top_extent = top_weight * strength * beside.rise(PENUMBRA, 0.5 * PENUMBRA);
    if (strength + casts).gt(0.0).any() {
        group.screens.end = slot + 1;
    }
    let stretch = 1.0 / site.slant();
    let mut screen = Screen {
        normal_p: site.normal.re,
        normal_q: site.normal.im,
        top: height.clearance[0],
        bottom: height.clearance[1],
        scale: height.scale,
        below: site.below,
        under: site.below * height.nu[1].rise(8.0, 5.0),
        strength,
        end_on,
        centre_x: site.centre.re * stretch,
        centre_n: site.centre.im,
        depth: outline.chord * stretch,
        cos_axis: site.cos_axis,
        half_run: (site.half_length + site.half_width)
            .fma(stretch, (height.clearance[0] * site.cos_axis).abs() * stretch),
        top_extent,
        material: site.material,
        ..Screen::default().load(isa)
    };
    if !strength.gt(0.0).any() {
        multiply(&mut group.straight, 1.0 - end_on);
        multiply(&mut group.level, 1.0 - end_on);
        return scenery.screens[slot].store(screen);
    }

    let extent = height.weight * (1.0 - passing[0] - passing[1] * site.below);
    let window = side_window(plan, &site, &height).scale(strength);
    let coat =
        Coat { surfaces: &plan.surfaces, material: site.material, soft: site.normal.im.square() };
    let (mut hidden, mut extremes, mut flat) = (zero.constant(1.0), [site.centre; 2], zero);
    let (mut level, aloof) = (zero, beside.rise(1.0, 3.0));
    for part in [LEFT, RIGHT] {
        let sign = if part == LEFT { 1.0 } else { -1.0 };
        let side = side(plan, &site, &coat, sign);
        let passing = passes(side.nu);
        let ray = side.knife.plus(-passing).fma(extent, side.thickness * window);
        let size = edge_size(ray, passing, extent);
        let kept = 1.0 - side.nu.gt(0.0).select(aloof * size.rise(2.0 * FAINT, FAINT), 0.0);
        let (ray, size) = (ray.scale(kept), size * kept);
        scenery.sides.push(size.gt(0.0), [lane + row(part)]);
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
            size,
            owner,
        };
        scatter(edge.to_array(), &mut scenery.edges[edge_row::<I>(slot, part)..]);
        (hidden, level, flat) = (hidden - passing, level + size, flat.max(side.flat));
        extremes[part] = side.outline;
    }
    let passes = 1.0 - hidden.fma(extent, end_on);
    multiply(&mut group.straight, passes);
    multiply(&mut group.level, (passes + level).min(1.0));
    add(&mut group.bodies, strength);
    add(&mut group.close, extent * beside.rise(CLOSE, 0.0));
    let (limit, per_length) = ((site.length - STANDOFF).max(STANDOFF), site.length.rough_recip());
    (screen.left_x, screen.left) =
        ((extremes[LEFT].re * stretch).clamp(STANDOFF, limit), extremes[LEFT].im);
    (screen.right_x, screen.right) =
        ((extremes[RIGHT].re * stretch).clamp(STANDOFF, limit), extremes[RIGHT].im);
    screen.left_reduced = screen.left_x * (site.length - screen.left_x) * per_length;
    screen.right_reduced = screen.right_x * (site.length - screen.right_x) * per_length;
    (screen.flat, screen.extent) = (flat * stretch * 0.5, extent);
    screen.mirror = site
        .cuboid
        .select(0.0, (outline.chord + outline.half_width) * extent * coat.reflectance() * 0.5);
    scenery.screens[slot].store(screen);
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
        let near = nu.abs().rise(12.0, 8.0) * share;
        if near.gt(0.0).any() {
            window =
                (plan.transitions.knife(nu).ray * Complex::delay(nu.square())).fma(-near, window);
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
