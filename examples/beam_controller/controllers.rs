//! The controllers, and the radio that holds each of them to the same sweeps and delay.

use umbrawave::channel::{Direction, Forecast, LinkFrame, Path};

/// Every beam pair is measured this often: the usual beacon interval of IEEE 802.11ad.
const SWEEP_PERIOD_S: f64 = 0.1024;
/// The time from a decision until both ends use the new pair.
const SWITCH_DELAY_S: f64 = 0.01;
/// A pair must be this much better to be worth a switch.
const MARGIN_DB: f32 = 3.0;

/// What a controller may know in one frame.
pub struct View<'a> {
    /// The pair in use, as an index into a sweep.
    serving: usize,
    /// The power of each pair, dB, in the frames that have a sweep.
    sweep: Option<&'a [f32]>,
    /// What a map of the room and a tracker of its people tell.
    paths: &'a [Path],
    forecast: &'a [Forecast],
}

pub trait Controller {
    /// The pair to switch to, if any.
    fn decide(&mut self, view: &View) -> Option<usize>;
}

pub struct Radio {
    controller: Box<dyn Controller>,
    serving: Option<usize>,
    /// The pair that was ordered, and when it takes over.
    switch: Option<(usize, f64)>,
    next_sweep_s: f64,
}

impl Radio {
    pub fn new(controller: Box<dyn Controller>) -> Self {
        Self { controller, serving: None, switch: None, next_sweep_s: f64::MIN }
    }

    /// Plays one frame, and gives the power through the pair in use, dB.
    pub fn step(&mut self, time_s: f64, link: &LinkFrame) -> f32 {
        if let Some((pair, _)) = self.switch.take_if(|(_, due_s)| time_s >= *due_s) {
            self.serving = Some(pair);
        }
        let serving = *self.serving.get_or_insert_with(|| strongest(&link.beams));
        let sweep = (time_s >= self.next_sweep_s).then_some(&link.beams[..]);
        if sweep.is_some() {
            self.next_sweep_s = time_s + SWEEP_PERIOD_S;
        }
        let view = View { serving, sweep, paths: &link.paths, forecast: &link.forecast };
        let order = self.controller.decide(&view).map(|pair| (pair, time_s + SWITCH_DELAY_S));
        self.switch = self.switch.or(order);
        link.beams[serving]
    }
}

fn strongest(powers: &[f32]) -> usize {
    (0..powers.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0)
}

/// The best pair, if it is clearly better than the one in use.
fn better(powers: &[f32], serving: usize) -> Option<usize> {
    Some(strongest(powers)).filter(|&best| powers[best] > powers[serving] + MARGIN_DB)
}

/// Keeps the best pair of the first sweep.
pub struct Fixed;

impl Controller for Fixed {
    fn decide(&mut self, _: &View) -> Option<usize> {
        None
    }
}

/// Takes the best pair of each sweep.
pub struct Reactive;

impl Controller for Reactive {
    fn decide(&mut self, view: &View) -> Option<usize> {
        better(view.sweep?, view.serving)
    }
}

/// Leaves a path before someone walks into it, for the one that is expected to be best.
#[derive(Default)]
pub struct Predictive {
    candidates: Vec<Candidate>,
}

/// A pair that looks along a path.
struct Candidate {
    path: usize,
    pair: usize,
    /// Its power in the last sweep that found the path clear, dB.
    clear_db: f32,
}

impl Controller for Predictive {
    fn decide(&mut self, view: &View) -> Option<usize> {
        if self.candidates.is_empty() {
            self.candidates = candidates(view.paths);
        }
        let mut expected = [f32::MIN; PAIRS];
        for candidate in &mut self.candidates {
            let path = &view.paths[candidate.path];
            let loss_db = -20.0 * path.gain.norm().log10();
            if let Some(sweep) = view.sweep.filter(|_| loss_db.abs() < 1.0) {
                // More than the path itself can give has leaked in from another, through a side lobe.
                let most_db = 10.0 * (path.clear.norm_sqr() as f32 * PAIRS as f32).log10();
                candidate.clear_db = sweep[candidate.pair].min(most_db);
            }
            let coming_db = loss_db.max(view.forecast[candidate.path].loss_db).max(0.0);
            expected[candidate.pair] = candidate.clear_db - coming_db as f32;
        }
        better(&expected, view.serving)
    }
}

/// The columns and rows of each array. The access point faces +x, and the laptop −x.
const AP: [usize; 2] = [16, 4];
const LAPTOP: [usize; 2] = [8, 2];
/// The beam pairs, and so the greatest gain of the two arrays.
const PAIRS: usize = AP[0] * AP[1] * LAPTOP[0] * LAPTOP[1];

/// The pair of each path. Of several paths that share one, only the strongest is kept.
fn candidates(paths: &[Path]) -> Vec<Candidate> {
    let pair_of = |path: &Path| {
        beam_towards(path.departure, AP, 1.0) * LAPTOP[0] * LAPTOP[1]
            + beam_towards(path.arrival, LAPTOP, -1.0)
    };
    let leads = |path: &Path| {
        paths
            .iter()
            .all(|other| pair_of(other) != pair_of(path) || other.clear.norm() <= path.clear.norm())
    };
    let leaders = paths.iter().enumerate().filter(|(_, path)| leads(path));
    leaders.map(|(path, own)| Candidate { path, pair: pair_of(own), clear_db: f32::MIN }).collect()
}

/// The nearest beam of the built-in codebook, for an array that faces along ±x.
fn beam_towards(direction: Direction, [columns, rows]: [usize; 2], facing: f64) -> usize {
    let [_, y, z] = direction.vector();
    let index = |sine: f64, side: usize| ((sine + 1.0) * side as f64 / 2.0).round() as usize % side;
    index(y * facing, columns) * rows + index(z, rows)
}
