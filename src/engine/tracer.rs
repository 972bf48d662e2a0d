//! The kernel on a list of straight legs, from step to step.

use std::num::NonZero;
use std::sync::atomic::Ordering::Relaxed;

use super::crew::Crew;
use super::notices::Notices;
use super::world::World;
use super::{Leg, Ray, SimdLevel};
use crate::kernel::{Batch, Term, frame};
use crate::{Blocker, Complex32, Error, Material, Pose, Result, Scene};

/// The most threads that a step may use.
const MAX_THREADS: usize = 1024;

/// Evaluates the kernel on a list of legs. It takes the carrier, floor, reach and fixed bodies
/// from a scene, and ignores its links.
pub(crate) struct Tracer {
    crew: Crew,
    batch: Batch,
    fixed: Vec<Blocker>,
    notices: Notices,
    gains: Vec<Complex32>,
    keep_rays: bool,
    rays: Vec<Vec<Ray>>,
    terms: Vec<Term>,
}

/// The number of threads for a setting, in which 0 is one for each core.
pub(super) fn thread_count(threads: usize) -> Result<usize> {
    match threads {
        0 => Ok(std::thread::available_parallelism().map_or(1, NonZero::get)),
        1..=MAX_THREADS => Ok(threads),
        _ => Err(Error::Limit(format!("at most {MAX_THREADS} threads can be used, not {threads}"))),
    }
}

impl Tracer {
    pub fn new(scene: &Scene, threads: usize, simd: Option<SimdLevel>) -> Result<Self> {
        let world = World::new(scene, SimdLevel::unit(simd)?);
        Ok(Self {
            batch: Batch::new(world.unit),
            crew: Crew::new(world, thread_count(threads)?)?,
            fixed: scene.fixed().to_vec(),
            notices: Notices::new(scene.frequency_hz()),
            gains: Vec::new(),
            keep_rays: false,
            rays: Vec::new(),
            terms: Vec::new(),
        })
    }

    /// Allocates, and fits the tables of people and of the fixed bodies, so that no step stalls to do it.
    pub fn prepare(&mut self) {
        self.batch.reserve();
        let world = self.crew.world();
        world.prepare(Material::default());
        self.fixed.iter().for_each(|body| world.prepare(body.material));
    }

    /// Makes later steps keep their rays, which costs time and uses one thread.
    pub fn keep_rays(&mut self, keep: bool) {
        if keep && !self.keep_rays {
            self.crew.world().touch_all();
        }
        self.keep_rays = keep;
    }

    /// Replaces the legs. It is cheap enough for every frame; unchanged legs keep their results.
    pub fn set_legs(&mut self, legs: &[Leg]) {
        self.crew.world().set_legs(legs);
        self.gains.resize(legs.len(), Complex32::ONE);
    }

    /// The gain of each leg.
    pub fn step(&mut self, poses: &[Pose]) -> Result<&[Complex32]> {
        let blocker = |index: usize| {
            poses.get(index).map_or_else(|| &self.fixed[index - poses.len()], |pose| &pose.blocker)
        };
        let mut world = self.crew.world();
        world.set_bodies(poses.len() + self.fixed.len(), blocker, &mut self.notices)?;
        let world = if self.keep_rays {
            if self.rays.len() < world.legs.len() {
                self.rays.resize_with(world.legs.len(), || Vec::with_capacity(64));
            }
            world.evaluate(&mut self.batch, &world.stale, Some(&mut self.terms), |batch, terms| {
                list_rays(batch, terms, &world.legs, &mut self.rays);
            });
            parking_lot::RwLockWriteGuard::downgrade(world)
        } else {
            self.crew.evaluate(world, &mut self.batch)
        };
        for &line in &world.stale {
            self.gains[line as usize] = world.gain(line as usize);
        }
        Ok(&self.gains)
    }

    /// The rays of one leg in the last step, the direct one first. Needs `keep_rays`.
    pub fn rays(&self, leg: usize) -> &[Ray] {
        &self.rays[leg]
    }

    pub fn rays_evaluated(&self) -> u64 {
        self.crew.world().rays.load(Relaxed)
    }

    /// The notices raised since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices.take(self.crew.world().limits.load(Relaxed))
    }
}

/// Replaces the rays of a batch's legs. The direct ray is what the others leave of the gain.
fn list_rays(batch: &Batch, terms: &[Term], legs: &[Leg], rays: &mut [Vec<Ray>]) {
    for (line, gain) in batch.gains() {
        let Leg { tx, rx, .. } = legs[line];
        rays[line].clear();
        rays[line].push(Ray { gain, detour: 0.0, first: rx, last: tx, bodies: None });
    }
    for term in terms {
        let (line, gain, bodies) = batch.resolve(term);
        let Leg { tx, rx, pol, .. } = legs[line];
        let (_, axes) = frame(tx, rx, pol);
        let [first, last] = term.points.map(|point| {
            [0, 1, 2].map(|axis| {
                tx[axis] + (0..3).map(|n| f64::from(point[n]) * axes[n][axis]).sum::<f64>()
            })
        });
        rays[line][0].gain -= gain;
        rays[line].push(Ray { gain, detour: term.detour, first, last, bodies: Some(bodies) });
    }
}
