//! A trace played through a scene, frame by frame.
//!
//! ```
//! use umbrawave::replay::Replay;
//!
//! let mut replay = Replay::open("examples/demo.toml")?;
//! while let Some(frame) = replay.next_frame()? {
//!     assert!(frame.gains[0].norm() < 2.0);
//! }
//! # Ok::<(), umbrawave::Error>(())
//! ```

mod channel;
mod evaluator;
mod gains_csv;
mod recording;
mod step_times;

use std::ops::Range;
use std::path::Path;

use channel::ReplayChannel;
pub(crate) use evaluator::Evaluator;
pub use recording::Recording;
pub(crate) use step_times::StepTimes;

use crate::channel::{Channel, Outputs, Setup};
use crate::config::SceneFile;
use crate::trace::{ReadOptions, Sampler, Trace};
use crate::{Complex32, Engine, Error, Model, Pose, Result, Scene, SimdLevel};

/// Collects the settings of a [`Replay`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ReplayBuilder {
    scene: Scene,
    trace: Trace,
    model: Model,
    threads: usize,
    simd: Option<SimdLevel>,
    frames: Range<u64>,
    links: Option<Vec<usize>>,
    setup: Setup,
    outputs: Outputs,
}

impl ReplayBuilder {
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

    /// Plays only these frames, as far as the trace goes. They keep the numbers, times and gains
    /// that they have in the whole replay.
    pub fn frames(mut self, frames: Range<u64>) -> Self {
        self.frames = frames;
        self
    }

    /// Computes only the links with these indices in the scene, in this order. Their gains are
    /// those that they have among all the others.
    pub fn links(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
        self.links = Some(indices.into_iter().collect());
        self
    }

    /// Adds a room, nodes or imported paths. The gains follow the nodes that move.
    pub fn setup(mut self, setup: Setup) -> Self {
        self.setup = setup;
        self
    }

    /// Computes these outputs of the whole channel too, for [`ReplayFrame::channel`].
    pub fn outputs(mut self, outputs: impl Into<Outputs>) -> Self {
        self.outputs = outputs.into();
        self
    }

    /// Plans the scene. It fails if a link's index, or the first frame, is past the last.
    pub fn build(self) -> Result<Replay> {
        let scene = match &self.links {
            Some(indices) => with_links(&self.scene, indices)?,
            None => self.scene,
        };
        let count = self.trace.frame_count(scene.rate_hz());
        let Range { start, end } = self.frames;
        if start >= end.min(count) {
            return Err(Error::invalid(format!(
                "no frame is left to play from frame {start}: the replay has frames 0 to {}",
                count - 1
            )));
        }
        let channel = ReplayChannel::new(&scene, &self.setup, &self.trace, self.outputs)?;
        let scene = match &channel {
            Some(own) => scene.to_builder().links(own.channel.links().to_vec()).build()?,
            None => scene,
        };
        let mut engine = Engine::builder(&scene).model(self.model).threads(self.threads);
        if let Some(level) = self.simd {
            engine = engine.simd(level);
        }
        Ok(Replay {
            engine: engine.build()?,
            channel,
            sampler: self.trace.sampler(),
            poses: Vec::with_capacity(self.trace.most_at_once()),
            trace: self.trace,
            frames: start..end.min(count),
            next: start,
        })
    }
}

fn with_links(scene: &Scene, indices: &[usize]) -> Result<Scene> {
    let link = |&index: &usize| {
        scene.links().get(index).cloned().ok_or_else(|| {
            let count = scene.links().len();
            Error::invalid(format!(
                "there is no link {index}: the scene has {count}, counted from 0"
            ))
        })
    };
    scene.to_builder().links(indices.iter().map(link).collect::<Result<Vec<_>>>()?).build()
}

/// Steps an [`Engine`] with the poses of a [`Trace`], as fast as it is asked to.
///
/// Frame n is at the trace's first time + n / [`Scene::rate_hz`], up to and including its last time.
pub struct Replay {
    engine: Engine,
    channel: Option<ReplayChannel>,
    trace: Trace,
    sampler: Sampler,
    poses: Vec<Pose>,
    frames: Range<u64>,
    next: u64,
}

/// One frame of a [`Replay`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ReplayFrame<'a> {
    /// Its number, from 0 at the trace's first time.
    pub number: u64,
    /// Its time on the trace's clock, s.
    pub time: f64,
    /// The gain of each link.
    pub gains: &'a [Complex32],
    /// The moving bodies. An id is an index into [`Trace::names`].
    pub poses: &'a [Pose],
    /// The whole channel, if the replay has a setup or outputs. [`Channel::frame`] has the results.
    pub channel: Option<&'a Channel>,
}

impl Replay {
    /// Reads a scene file and its traces, for the kernel on one thread.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let file = SceneFile::read(path)?;
        Self::from_file(&file, &file.required_trace(&ReadOptions::default())?)?.build()
    }

    /// Starts a replay of a trace through a scene file's links, room and nodes.
    pub fn from_file(file: &SceneFile, trace: &Trace) -> Result<ReplayBuilder> {
        Ok(Self::builder(file.linked_scene()?, trace).setup(file.setup(Some(trace))?))
    }

    /// Starts a replay of any scene and trace.
    pub fn builder(scene: &Scene, trace: &Trace) -> ReplayBuilder {
        ReplayBuilder {
            scene: scene.clone(),
            trace: trace.clone(),
            model: Model::Kernel,
            threads: 1,
            simd: None,
            frames: 0..u64::MAX,
            links: None,
            setup: Setup::default(),
            outputs: Outputs::default(),
        }
    }

    /// The scene, with only the links that are computed.
    pub fn scene(&self) -> &Scene {
        self.engine.scene()
    }

    /// The motion.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The numbers of the frames that it plays.
    pub fn frames(&self) -> Range<u64> {
        self.frames.clone()
    }

    /// The time of a frame, s.
    pub fn time(&self, frame: u64) -> f64 {
        self.trace.frame_time(frame, self.scene().rate_hz())
    }

    /// Makes `frame` the next one, or the first of [`frames`](Self::frames) if it is before that.
    /// A frame's gains do not depend on which frames came before it.
    pub fn seek(&mut self, frame: u64) {
        self.next = frame.max(self.frames.start);
    }

    /// Computes the next frame, or gives `None` after the last.
    pub fn next_frame(&mut self) -> Result<Option<ReplayFrame<'_>>> {
        if self.next >= self.frames.end {
            return Ok(None);
        }
        let (number, time) = (self.next, self.time(self.next));
        self.sampler.sample(time, &mut self.poses);
        if let Some(own) = &mut self.channel {
            let rate_hz = self.engine.scene().rate_hz();
            own.step(number, |frame| self.trace.frame_time(frame, rate_hz), &self.poses)?;
            if own.moves && own.channel.links() != self.engine.scene().links() {
                self.engine.set_links(own.channel.links().to_vec())?;
            }
        }
        let channel = self.channel.as_ref().map(|own| &own.channel);
        let gains = self.engine.step(&self.poses)?.gains;
        self.next += 1;
        Ok(Some(ReplayFrame { number, time, gains, poses: &self.poses, channel }))
    }

    /// Computes all the frames that are left, and keeps them in memory: 8 bytes a gain.
    pub fn record(&mut self) -> Result<Recording> {
        let mut recording =
            Recording::with_room(self.scene(), self.frames.end.saturating_sub(self.next))?;
        while let Some(frame) = self.next_frame()? {
            recording.push(&frame);
        }
        Ok(recording)
    }

    /// The engine's notices since the last call. The trace has [its own](Trace::notices).
    pub fn take_notices(&mut self) -> Vec<String> {
        let mut notices = self.engine.take_notices();
        let others = self.channel.iter_mut().flat_map(|own| own.channel.take_notices());
        let others: Vec<String> = others.filter(|notice| !notices.contains(notice)).collect();
        notices.extend(others);
        notices
    }

    /// The whole channel, if the replay has a setup or outputs.
    pub fn channel(&self) -> Option<&Channel> {
        self.channel.as_ref().map(|own| &own.channel)
    }

    /// The same, for steering beams or changing outputs between frames.
    pub fn channel_mut(&mut self) -> Option<&mut Channel> {
        self.channel.as_mut().map(|own| &mut own.channel)
    }
}
