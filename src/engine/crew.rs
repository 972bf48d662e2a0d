//! Threads that share the lines of a step.
//!
//! A step can take as little as 50 µs, which is about what it takes to wake a thread. So the
//! helpers spin briefly between steps, and the caller never waits for one that has not started.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread::{self, JoinHandle};

use parking_lot::RwLock;

use super::world::World;
use crate::kernel::Batch;
use crate::{Error, Result};

/// About 100 µs of waiting, before a thread gives up its core.
const SPINS: u32 = 5000;
/// The most lines that a thread takes at a time.
const SHARE: usize = 48;

struct Shared {
    world: RwLock<World>,
    threads: usize,
    /// Counts the steps.
    round: AtomicUsize,
    /// How many stale lines have been taken, and how many are done.
    taken: AtomicUsize,
    done: AtomicUsize,
    dismissed: AtomicBool,
}

impl Shared {
    fn work(&self, world: &World, batch: &mut Batch) {
        let share = (world.stale.len() / (4 * self.threads))
            .clamp(1, SHARE)
            .next_multiple_of(batch.lanes());
        while let Some(rest @ [_, ..]) = world.stale.get(self.taken.fetch_add(share, Relaxed)..) {
            let lines = &rest[..share.min(rest.len())];
            world.evaluate(batch, lines, None, |_, _| ());
            self.done.fetch_add(lines.len(), AcqRel);
        }
    }

    fn serve(&self, mut batch: Batch) {
        let (mut seen, mut waited) = (0, 0);
        while !self.dismissed.load(Acquire) {
            let round = self.round.load(Acquire);
            if round != seen {
                (seen, waited) = (round, 0);
                if let Some(world) = self.world.try_read() {
                    self.work(&world, &mut batch);
                }
            } else if waited < SPINS {
                waited += 1;
                std::hint::spin_loop();
            } else {
                thread::park();
            }
        }
    }
}

/// A world, with the threads that evaluate it.
pub(super) struct Crew {
    shared: Arc<Shared>,
    helpers: Vec<JoinHandle<()>>,
}

impl Crew {
    /// `threads` counts the caller's.
    pub fn new(world: World, threads: usize) -> Result<Self> {
        let unit = world.unit;
        let shared = Arc::new(Shared {
            world: RwLock::new(world),
            threads,
            round: AtomicUsize::new(0),
            taken: AtomicUsize::new(usize::MAX / 2),
            done: AtomicUsize::new(0),
            dismissed: AtomicBool::new(false),
        });
        let mut crew = Self { shared, helpers: Vec::new() };
        for _ in 1..threads {
            let (shared, mut batch) = (Arc::clone(&crew.shared), Batch::new(unit));
            batch.reserve();
            let helper = thread::Builder::new()
                .name("umbrawave-step".into())
                .spawn(move || shared.serve(batch));
            crew.helpers.push(helper.map_err(|cause| {
                Error::Limit(format!("cannot start {threads} threads: {cause}"))
            })?);
        }
        Ok(crew)
    }

    /// The world. Outside `evaluate` no helper has work, so this does not wait for long.
    pub fn world(&self) -> parking_lot::RwLockWriteGuard<'_, World> {
        let world = self.shared.world.write();
        self.shared.taken.store(usize::MAX / 2, Relaxed);
        world
    }

    /// Evaluates the stale lines of `world`, and gives it back to be read.
    pub fn evaluate<'a>(
        &'a self,
        world: parking_lot::RwLockWriteGuard<'a, World>,
        batch: &mut Batch,
    ) -> parking_lot::RwLockReadGuard<'a, World> {
        let shared = &*self.shared;
        let alone = self.helpers.is_empty() || world.stale.len() <= batch.lanes();
        if !alone {
            shared.taken.store(0, Relaxed);
            shared.done.store(0, Relaxed);
        }
        let world = parking_lot::RwLockWriteGuard::downgrade(world);
        if alone {
            world.evaluate(batch, &world.stale, None, |_, _| ());
            return world;
        }
        shared.round.fetch_add(1, Release);
        let needed = world.stale.len().div_ceil(batch.lanes()) - 1;
        self.helpers.iter().take(needed).for_each(|helper| helper.thread().unpark());
        shared.work(&world, batch);
        let mut waited = 0;
        while shared.done.load(Acquire) < world.stale.len() {
            if waited < SPINS {
                waited += 1;
                std::hint::spin_loop();
            } else {
                assert!(
                    !self.helpers.iter().any(JoinHandle::is_finished),
                    "a step's thread failed"
                );
                thread::yield_now();
            }
        }
        world
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.shared.dismissed.store(true, Release);
        for helper in self.helpers.drain(..) {
            helper.thread().unpark();
            // A helper's panic has already stopped the step that waited for it.
            let _ = helper.join();
        }
    }
}
