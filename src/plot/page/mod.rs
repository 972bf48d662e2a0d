//! A replay as one self-contained web page.

use std::f32::consts::TAU;
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde_json::{Value, json};

use crate::export::decibels;
use crate::replay::{Replay, ReplayFrame};
use crate::text::{for_html, for_terminal};
use crate::trace::Trace;
use crate::{Blocker, Complex32, Point, Scene, Shape};

/// The page holds about this many gains, at 4 bytes each, however long the replay is.
const GAINS: u64 = 1_500_000;
const COLUMNS: Range<u64> = 100..50_000;
/// It holds about this many outlines of bodies, at most this often in Hz, and moves them between.
const OUTLINES: f64 = 100_000.0;
const OUTLINE_HZ: f64 = 50.0;

/// Gathers frames in bounded memory for a page with the room from above, curves and a time slider.
///
/// Where there are too many frames to keep, it keeps each link's deepest of every few.
pub struct Page {
    title: String,
    scene: Scene,
    trace: Trace,
    fixed_names: Vec<String>,
    frames: Range<u64>,
    /// Frames in a column.
    stride: u64,
    /// Columns × links. A column that no frame has reached is infinite.
    gains: Vec<Complex32>,
}

impl Page {
    /// An empty page for the links and frames of a replay.
    pub fn new(title: &str, replay: &Replay) -> Self {
        let (scene, frames) = (replay.scene().clone(), replay.frames());
        let (count, links) = (frames.end - frames.start, scene.links().len());
        let stride =
            count.div_ceil((GAINS / links.max(1) as u64).clamp(COLUMNS.start, COLUMNS.end));
        Self {
            title: title.to_owned(),
            trace: replay.trace().clone(),
            fixed_names: Vec::new(),
            gains: vec![
                Complex32::new(f32::INFINITY, 0.0);
                count.div_ceil(stride) as usize * links
            ],
            scene,
            frames,
            stride,
        }
    }

    /// Labels the scene's fixed bodies, in their order.
    #[must_use]
    pub fn fixed_names(mut self, names: &[String]) -> Self {
        self.fixed_names = names.to_vec();
        self
    }

    /// Adds a frame of that replay.
    pub fn add(&mut self, frame: &ReplayFrame) {
        if !self.frames.contains(&frame.number) {
            return;
        }
        let links = self.scene.links().len();
        let start = ((frame.number - self.frames.start) / self.stride) as usize * links;
        for (kept, gain) in self.gains[start..start + links].iter_mut().zip(frame.gains) {
            if gain.norm_sqr() < kept.norm_sqr() {
                *kept = *gain;
            }
        }
    }

    /// The page. It needs no other file and no network.
    pub fn html(&self) -> String {
        format!(
            include_str!("page.html"),
            title = for_html(&self.title),
            style = include_str!("page.css"),
            // No name can then close the element that holds the data.
            data = self.data().to_string().replace('<', "\\u003c"),
            script = concat!(
                include_str!("data.js"),
                include_str!("room.js"),
                include_str!("curves.js"),
                include_str!("controls.js")
            ),
        )
    }

    fn data(&self) -> Value {
        let (scene, rate) = (&self.scene, self.scene.rate_hz());
        // Outlines are in f32, so map coordinates need an origin nearby.
        let origin = scene.links().first().map_or([0.0; 3], |link| link.tx.map(f64::round));
        let links = scene
            .links()
            .iter()
            .map(|link| json!({"name": for_terminal(&link.name), "tx": link.tx, "rx": link.rx}));
        let fixed = scene
            .fixed()
            .iter()
            .enumerate()
            .flat_map(|(id, body)| outline(id as u64, body, origin));
        let names = |names: &[String]| {
            names.iter().map(|name| for_terminal(name).into_owned()).collect::<Vec<_>>()
        };
        let (start, duration) = (
            self.trace.frame_time(self.frames.start, rate),
            (self.frames.end - 1 - self.frames.start) as f64 / rate,
        );
        json!({
            "frequencyHz": scene.frequency_hz(),
            "rateHz": rate,
            "start": start,
            "frames": self.frames.end - self.frames.start,
            "stride": self.stride,
            "origin": origin,
            "links": links.collect::<Vec<_>>(),
            "gains": BASE64_STANDARD.encode(self.gains.iter().flat_map(|&gain| pack(gain)).collect::<Vec<_>>()),
            "bodyNames": names(self.trace.names()),
            "fixedNames": names(&self.fixed_names),
            "fixed": BASE64_STANDARD.encode(fixed.collect::<Vec<_>>()),
            "moments": self.moments(start, duration, origin),
        })
    }

    /// The outlines of the moving bodies at even times, from the first frame to the last.
    fn moments(&self, start: f64, duration: f64, origin: Point) -> Vec<String> {
        let affordable = OUTLINES / self.trace.most_at_once().max(5) as f64;
        let steps = (duration * OUTLINE_HZ).min(affordable).ceil().max(1.0);
        let (mut sampler, mut poses) = (self.trace.sampler(), Vec::new());
        let moment = |step| {
            sampler.sample(start + duration * f64::from(step) / steps, &mut poses);
            let outlines = poses.iter().flat_map(|pose| outline(pose.id, &pose.blocker, origin));
            BASE64_STANDARD.encode(outlines.collect::<Vec<_>>())
        };
        (0..=steps as u32).map(moment).collect()
    }
}

/// The level as an i16 in hundredths of a dB, its least value for none, and the phase as an i8 in
/// 256ths of a turn.
fn pack(gain: Complex32) -> [u8; 3] {
    let level = (100.0 * decibels(gain.norm_sqr().into()).max(-300.0)).round() as i16;
    let [low, high] = if gain.is_finite() { level } else { i16::MIN }.to_le_bytes();
    [low, high, (gain.arg() / TAU * 256.0).round() as i32 as u8]
}

/// A body from above, as eleven f32: its id, whether it is a box, the centre of its base, half its
/// length and half its width as vectors, the way to its top, and its height.
fn outline(id: u64, body: &Blocker, origin: Point) -> impl Iterator<Item = u8> + use<> {
    let [along, across, up] = body.directions();
    let flat = |vector: Point, size: f64| [vector[0] * size, vector[1] * size];
    let pairs = [
        [id as f64, f64::from(body.shape == Shape::Cuboid)],
        [body.position[0] - origin[0], body.position[1] - origin[1]],
        flat(along, body.length / 2.0),
        flat(across, body.width / 2.0),
        flat(up, body.height),
    ];
    pairs.into_iter().flatten().chain([body.height]).flat_map(|value| (value as f32).to_le_bytes())
}
