//! Sends frames at their due times from a thread of its own, and keeps the stream's status.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;

use super::message::{self, SCENE_TOPIC, STATUS_TOPIC, Stamp, VERSION, to_json};
use super::pace::sleep_until;
use super::socket::{AllowedPeer, Backlog, Kind, Log, Options, Socket};
use super::{SceneInfo, State, Status, StepStatus};
use crate::replay::StepTimes;
use crate::{Error, Result};

const STATUS_PERIOD: Duration = Duration::from_millis(250);
/// Time for a subscriber's other subscriptions to follow its first.
const SETTLE: Duration = Duration::from_millis(50);

/// What all the sockets of one service have in common.
#[derive(Clone, Default)]
pub(crate) struct Access {
    pub allowed: Vec<AllowedPeer>,
    pub stop: Arc<AtomicBool>,
    pub log: Log,
}

impl Access {
    pub fn options(&self, kind: Kind) -> Options {
        let Self { allowed, stop, log } = self.clone();
        Options { allowed, stop, log, ..Options::new(kind) }
    }

    pub fn check_stop(&self) -> Result<()> {
        if self.stop.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}

/// The messages of one frame, as topic and payload, `gains` first.
pub(crate) type Parts = Vec<(&'static str, Vec<u8>)>;

/// Writes the present time into each payload.
pub(crate) fn stamp_sent(parts: &mut Parts) {
    let now = message::unix_ns().to_le_bytes();
    for field in parts.iter_mut().filter_map(|(_, payload)| payload.get_mut(Stamp::SENT_NS)) {
        field.copy_from_slice(&now);
    }
}

/// When a frame is due, and when it is late.
pub(crate) type Deadline = Option<(Instant, Duration)>;

enum Job {
    Frame(Parts, Deadline),
    Scene(Bytes),
}

impl Job {
    fn bytes(&self) -> usize {
        match self {
            Self::Frame(parts, _) => parts.iter().map(|(_, payload)| payload.len()).sum(),
            Self::Scene(json) => json.len(),
        }
    }
}

struct Board {
    backlog: Backlog,
    tally: Mutex<(Status, StepTimes)>,
    socket: Option<Socket>,
    log: Log,
}

impl Board {
    fn status(&self) -> Status {
        let (mut status, times) = self.tally.lock().clone();
        let [mean, median, p99, max] =
            [times.mean(), times.quantile(0.5), times.quantile(0.99), times.slowest()]
                .map(|time| time.as_nanos() as f64 / 1e3);
        status.step_us = StepStatus { mean, median, p99, max };
        (status.refused, status.last_refusal) = self.log.refusals();
        if let Some(socket) = &self.socket {
            (status.subscribers, status.dropped) = (socket.peers(), socket.dropped());
        }
        status
    }

    fn send_all(&self, jobs: &Receiver<Job>) {
        let Some(socket) = &self.socket else { return };
        let report = || socket.publish(vec![STATUS_TOPIC.into(), to_json(&self.status()).into()]);
        let mut next_report = Instant::now();
        loop {
            match jobs.recv_deadline(next_report).inspect(|job| self.backlog.remove(job.bytes())) {
                Ok(Job::Scene(json)) => socket.retain(vec![SCENE_TOPIC.into(), json]),
                Ok(Job::Frame(mut parts, deadline)) => {
                    if let Some((due, grace)) = deadline {
                        sleep_until(due);
                        if due.elapsed() > grace {
                            self.tally.lock().0.late += 1;
                        }
                    }
                    stamp_sent(&mut parts);
                    for (topic, payload) in parts {
                        socket.publish(vec![topic.into(), payload.into()]);
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if Instant::now() >= next_report {
                report();
                next_report = Instant::now() + STATUS_PERIOD;
            }
        }
        self.tally.lock().0.state = State::Ended;
        report();
    }
}

/// The outgoing side of a stream. Without an endpoint it only keeps the scene and the status.
pub(crate) struct Publisher {
    scene: SceneInfo,
    board: Arc<Board>,
    sender: Option<(Sender<Job>, JoinHandle<()>)>,
    ready_since: Option<Instant>,
    told_of_drops: bool,
}

impl Publisher {
    /// Binds. A `lossless` stream goes no faster than its slowest subscriber that keeps reading.
    pub fn new(
        endpoint: Option<&str>,
        scene: SceneInfo,
        access: &Access,
        lossless: bool,
    ) -> Result<Self> {
        let bind = |endpoint| Options { lossless, ..access.options(Kind::Pub) }.bind(endpoint);
        let status =
            Status { version: VERSION, session: scene.session.clone(), ..Status::default() };
        let board = Arc::new(Board {
            backlog: Backlog::default(),
            tally: Mutex::new((status, StepTimes::default())),
            socket: endpoint.map(bind).transpose()?,
            log: access.log.clone(),
        });
        let start = |endpoint: &str| {
            let ((jobs, inbox), board) =
                (crossbeam_channel::bounded(Backlog::MESSAGES), board.clone());
            let thread = std::thread::Builder::new().name("publisher".into());
            match thread.spawn(move || board.send_all(&inbox)) {
                Ok(thread) => Ok((jobs, thread)),
                Err(cause) => {
                    Err(Error::Socket { endpoint: endpoint.into(), cause: cause.to_string() })
                }
            }
        };
        let sender = endpoint.map(start).transpose()?;
        let mut publisher = Self { scene, board, sender, ready_since: None, told_of_drops: false };
        publisher.change_scene(|_| {});
        Ok(publisher)
    }

    pub fn endpoint(&self) -> Option<&str> {
        self.board.socket.as_ref().map(Socket::endpoint)
    }

    pub fn scene(&self) -> &SceneInfo {
        &self.scene
    }

    /// Changes the scene, and publishes it ahead of the next frame.
    pub fn change_scene(&mut self, change: impl FnOnce(&mut SceneInfo)) {
        change(&mut self.scene);
        self.queue(Job::Scene(to_json(&self.scene).into()));
    }

    pub fn status(&self) -> Status {
        self.board.status()
    }

    pub fn change_status(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.board.tally.lock().0);
    }

    /// Whether `count` subscribers will receive the next frame. Call it until it is true.
    pub fn has_subscribers(&mut self, count: usize) -> bool {
        let Some(socket) = self.board.socket.as_ref().filter(|_| count > 0) else { return true };
        let topics = &self.scene.topics;
        if socket.subscribers(|prefix| topics.iter().any(|t| t.as_bytes().starts_with(prefix)))
            < count
        {
            self.ready_since = None;
            return false;
        }
        self.ready_since.get_or_insert_with(Instant::now).elapsed() >= SETTLE
    }

    /// Counts a frame that took `step` to make.
    pub fn count(&mut self, stamp: Stamp, bodies: usize, step: Duration) {
        let (status, times) = &mut *self.board.tally.lock();
        (status.frame, status.time, status.bodies) = (Some(stamp.frame), Some(stamp.time), bodies);
        status.made += 1;
        status.stale += u64::from(stamp.flags.stale());
        times.add(step);
    }

    /// Counts frames that were never made, and says so the first time.
    pub fn count_skipped(&self, frames: u64) {
        let status = &mut self.board.tally.lock().0;
        if status.skipped == 0 && frames > 0 {
            let notice = "the engine cannot keep up, so frames are skipped to stay with the clock";
            self.board.log.notice(notice);
        }
        status.skipped += frames;
    }

    /// Queues a frame. It waits only while the queue is full.
    pub fn send(&mut self, parts: Parts, deadline: Deadline) {
        self.queue(Job::Frame(parts, deadline));
        if !self.told_of_drops && self.board.socket.as_ref().is_some_and(|s| s.dropped() > 0) {
            self.told_of_drops = true;
            self.board.log.notice("a subscriber is not reading, and loses frames; no other does");
        }
    }

    fn queue(&self, job: Job) {
        if let Some((jobs, _)) = &self.sender {
            self.board.backlog.add(job.bytes());
            // The thread ends only when this sender is dropped.
            let _ = jobs.send(job);
        }
    }

    /// Delivers every frame to each subscriber that keeps reading, and closes.
    pub fn finish(mut self) -> Status {
        self.join();
        self.change_status(|status| status.state = State::Ended);
        let status = self.status();
        if let Some(socket) = Arc::get_mut(&mut self.board).and_then(|board| board.socket.take()) {
            socket.close();
        }
        status
    }

    fn join(&mut self) {
        if let Some((jobs, thread)) = self.sender.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        self.join();
    }
}
