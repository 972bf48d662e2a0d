//! The poses of a trace's bodies at a time.

use std::sync::Arc;

use super::Trace;
use super::curve::{Piece, blocker_of};
use super::timeline::Visit;
use crate::{Material, Pose, Shape};

/// Gives the poses of a [`Trace`] at any time. They depend on the time alone, bit for bit, but come
/// fastest when times increase.
#[derive(Clone, Debug)]
pub struct Sampler {
    visits: Arc<Vec<Visit>>,
    present: Vec<Cursor>,
    /// The first visit that has not begun.
    next: usize,
    time: f64,
}

/// All that a frame needs of one body, side by side in memory.
#[derive(Clone, Debug)]
struct Cursor {
    visit: usize,
    id: u64,
    until: f64,
    delay: f64,
    shape: Shape,
    material: Material,
    piece: Piece,
}

impl Sampler {
    pub(super) fn new(trace: &Trace) -> Self {
        let present = Vec::with_capacity(trace.most_at_once());
        Self { visits: trace.visits.clone(), present, next: 0, time: f64::NEG_INFINITY }
    }

    /// Replaces `poses` with those of the bodies that are there at `time`, in seconds. It does not
    /// allocate if `poses` has room for [`Trace::most_at_once`].
    pub fn sample(&mut self, time: f64, poses: &mut Vec<Pose>) {
        poses.clear();
        if !time.is_finite() {
            return;
        }
        if time < self.time {
            self.present.clear();
            self.next = 0;
        }
        self.time = time;
        self.present.retain(|cursor| time < cursor.until);
        while let Some(visit) = self.visits.get(self.next).filter(|visit| visit.from <= time) {
            if time < visit.until {
                self.present.push(Cursor {
                    visit: self.next,
                    id: visit.body as u64,
                    until: visit.until,
                    delay: visit.delay,
                    shape: visit.curve.shape,
                    material: visit.curve.material,
                    piece: visit.curve.piece(time - visit.delay),
                });
            }
            self.next += 1;
        }
        poses.extend(self.present.iter_mut().map(|cursor| {
            let time = time - cursor.delay;
            if !(cursor.piece.from..cursor.piece.until).contains(&time) {
                cursor.piece = self.visits[cursor.visit].curve.piece(time);
            }
            Pose::new(cursor.id, blocker_of(&cursor.piece.at(time), cursor.shape, cursor.material))
        }));
    }
}
