//! A steady step allocates nothing. The counting allocator needs a test binary to itself.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use umbrawave::{Blocker, Engine, Link, Pose, Scene};

struct Counting;

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

// SAFETY: both methods pass their arguments on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn steps_in_a_hall_of_walkers_allocate_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut place = |z: f64| [30.0 * random.f64(), 20.0 * random.f64(), z];
    let links: Vec<Link> =
        (0..1000).map(|index| Link::new(index.to_string(), place(2.8), place(1.1))).collect();
    let scene = Scene::builder(60e9).links(links).build().unwrap();
    let mut poses: Vec<Pose> =
        (0..100).map(|id| Pose::new(id, Blocker::person().at(place(0.0)))).collect();
    for threads in [1, 2] {
        let start = ALLOCATIONS.load(Relaxed);
        let mut engine = Engine::builder(&scene).threads(threads).build().unwrap();
        let mut walk = |steps: usize| {
            for _ in 0..steps {
                for pose in &mut poses {
                    let (sin, cos) = (pose.id as f64).sin_cos();
                    pose.blocker.position[0] += 0.02 * cos;
                    pose.blocker.position[1] += 0.02 * sin;
                    pose.blocker.yaw_deg += 1.0;
                }
                engine.step(&poses).unwrap();
            }
        };
        walk(20);
        let steady = ALLOCATIONS.load(Relaxed);
        walk(100);
        assert!(steady > start, "the counter does not count");
        assert_eq!(ALLOCATIONS.load(Relaxed), steady, "on {threads} threads");
    }
}
