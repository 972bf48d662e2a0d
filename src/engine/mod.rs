//! Turns poses into a frame of gains.

mod choice;
mod crew;
mod index;
mod leg;
mod notices;
mod tracer;
mod world;

pub use choice::{Model, SimdLevel};
pub(crate) use leg::{Leg, Ray};
pub(crate) use tracer::Tracer;

use std::panic::resume_unwind;

use crate::{Case, Complex32, Complex64, Link, Pose, Result, Scene};

/// Collects the settings of an [`Engine`].
#[derive(Clone, Debug)]
#[must_use]
pub struct EngineBuilder {
    scene: Scene,
    model: Model,
    threads: usize,
    simd: Option<SimdLevel>,
}

impl EngineBuilder {
    /// Chooses the model. The default is the kernel.
    pub fn model(mut self, model: impl Into<Model>) -> Self {
        self.model = model.into();
        self
    }

    /// Sets the threads that a step may use. The default is 1; 0 is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Forces an instruction set. The default is the best that the processor has.
    pub fn simd(mut self, level: SimdLevel) -> Self {
        self.simd = Some(level);
        self
    }

    /// Plans the scene.
    pub fn build(self) -> Result<Engine> {
        let kernel = self.model == Model::Kernel;
        let threads = tracer::thread_count(self.threads)?;
        let mut tracer = Tracer::new(&self.scene, if kernel { threads } else { 1 }, self.simd)?;
        if kernel {
            tracer.prepare();
        }
        let mut engine =
            Engine { tracer, threads, scene: self.scene, model: self.model, gains: Vec::new() };
        engine.set_links(engine.scene.links().to_vec())?;
        Ok(engine)
    }
}

/// Computes the gain of each link of a scene, frame by frame.
pub struct Engine {
    scene: Scene,
    model: Model,
    tracer: Tracer,
    threads: usize,
    gains: Vec<Complex32>,
}

/// The result of one step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Each link's field with the blockers over its field without them, in the scene's order.
    pub gains: &'a [Complex32],
}

impl Engine {
    /// Plans a scene for the kernel, on one thread.
    pub fn new(scene: &Scene) -> Result<Self> {
        Self::builder(scene).build()
    }

    /// Starts an engine with other settings than those of [`Engine::new`].
    pub fn builder(scene: &Scene) -> EngineBuilder {
        EngineBuilder { scene: scene.clone(), model: Model::Kernel, threads: 1, simd: None }
    }

    /// The scene, with its present links.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Replaces the links. On an error nothing changes.
    pub fn set_links(&mut self, links: Vec<Link>) -> Result<()> {
        self.scene = self.scene.to_builder().links(links).build()?;
        let legs: Vec<Leg> =
            self.scene.links().iter().map(|l| Leg::new(l.tx, l.rx, l.pol)).collect();
        self.tracer.set_legs(&legs);
        Ok(())
    }

    /// The gains with these bodies, and the scene's fixed ones, in place.
    pub fn step(&mut self, poses: &[Pose]) -> Result<Frame<'_>> {
        let Model::Direct(method) = self.model else {
            return Ok(Frame { gains: self.tracer.step(poses)? });
        };
        let scene = &self.scene;
        let solve = |links: &[Link], gains: &mut [Complex32]| -> Result<()> {
            for (link, gain) in links.iter().zip(gains) {
                let mut case = Case::new(scene.frequency_hz(), link.tx, link.rx).pol(link.pol);
                case.floor_z = scene.floor_z();
                case.blockers.extend(poses.iter().map(|pose| &pose.blocker).chain(scene.fixed()));
                let exact = method.gain(&case)?;
                *gain = Complex32::new(exact.re as f32, exact.im as f32);
            }
            Ok(())
        };
        self.gains.resize(scene.links().len(), Complex32::ONE);
        let share = scene.links().len().div_ceil(self.threads).max(1);
        let mut shares = scene.links().chunks(share).zip(self.gains.chunks_mut(share));
        std::thread::scope(|scope| {
            let own = shares.next();
            let others: Vec<_> =
                shares.map(|(links, gains)| scope.spawn(move || solve(links, gains))).collect();
            own.map_or(Ok(()), |(links, gains)| solve(links, gains))?;
            others
                .into_iter()
                .try_for_each(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })?;
        Ok(Frame { gains: &self.gains })
    }

    /// How many diffracted and reflected rays the kernel has evaluated, over all steps so far.
    pub fn rays_evaluated(&self) -> u64 {
        self.tracer.rays_evaluated()
    }

    /// The notices raised since the last call. Each kind is raised once in an engine's life.
    pub fn take_notices(&mut self) -> Vec<String> {
        if self.model == Model::Kernel { self.tracer.take_notices() } else { Vec::new() }
    }
}

impl Model {
    /// The gain of one case. The kernel runs the engine's own code, at its defaults.
    pub fn gain(self, case: &Case) -> Result<Complex64> {
        self.gain_with_notices(case).map(|(gain, _)| gain)
    }

    /// As [`Model::gain`], with the notices that the case raises.
    pub fn gain_with_notices(self, case: &Case) -> Result<(Complex64, Vec<String>)> {
        if let Self::Direct(method) = self {
            return Ok((method.gain(case)?, Vec::new()));
        }
        case.check()?;
        let mut scene = Scene::builder(case.frequency_hz);
        if let Some(floor_z) = case.floor_z {
            scene = scene.floor_z(floor_z);
        }
        let poses: Vec<Pose> = case.blockers.iter().map(|&body| Pose::new(0, body)).collect();
        let mut tracer = Tracer::new(&scene.build()?, 1, None)?;
        tracer.set_legs(&[Leg::new(case.tx, case.rx, case.pol)]);
        let gain = tracer.step(&poses)?[0];
        Ok((Complex64::new(gain.re.into(), gain.im.into()), tracer.take_notices()))
    }
}
