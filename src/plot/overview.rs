//! A replay at a glance, as text for a terminal.

use std::fmt;
use std::ops::Range;

use crate::export::decibels;
use crate::replay::{Replay, ReplayFrame};
use crate::text::for_terminal;

/// The size of the chart in characters. A Braille character has two dots across and four down.
const COLUMNS: usize = 68;
const ROWS: usize = 11;
const DOT_BITS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
/// The table lists at most this many links.
const LISTED: usize = 12;
/// A link counts as faded below this power, which is -3 dB.
const FADED: f32 = 0.501_187;

/// Gathers frames in constant memory, and shows the deepest fade and a table of links.
pub(crate) struct Overview {
    heading: String,
    frames: Range<u64>,
    times: Range<f64>,
    names: Vec<String>,
    /// For each column of dots, each link's lowest and highest power.
    extremes: Vec<[f32; 2]>,
    links: Vec<Tally>,
    count: u64,
}

#[derive(Clone, Copy)]
struct Tally {
    lowest: f32,
    when: f64,
    faded: u64,
}

impl Overview {
    pub fn new(replay: &Replay) -> Self {
        let (scene, frames) = (replay.scene(), replay.frames());
        let names: Vec<String> =
            scene.links().iter().map(|link| for_terminal(&link.name).into()).collect();
        let counted = |count: u64, one: &str, many: &str| {
            format!("{count} {}", if count == 1 { one } else { many })
        };
        let heading = format!(
            "{} at {} GHz, {}, {} at {} Hz",
            counted(names.len() as u64, "link", "links"),
            scene.frequency_hz() / 1e9,
            counted(replay.trace().names().len() as u64, "moving body", "moving bodies"),
            counted(frames.end - frames.start, "frame", "frames"),
            scene.rate_hz()
        );
        Self {
            heading,
            times: replay.time(frames.start)..replay.time(frames.end - 1),
            extremes: vec![[f32::INFINITY, 0.0]; 2 * COLUMNS * names.len()],
            links: vec![Tally { lowest: f32::INFINITY, when: 0.0, faded: 0 }; names.len()],
            count: 0,
            frames,
            names,
        }
    }

    pub fn add(&mut self, frame: &ReplayFrame) {
        let last = (self.frames.end - self.frames.start).max(2) - 1;
        let column = (frame.number - self.frames.start) * (2 * COLUMNS as u64 - 1) / last;
        let extremes = &mut self.extremes[column as usize * self.names.len()..];
        for ((gain, [low, high]), tally) in frame.gains.iter().zip(extremes).zip(&mut self.links) {
            let power = gain.norm_sqr();
            (*low, *high) = (low.min(power), high.max(power));
            tally.faded += u64::from(power < FADED);
            if power < tally.lowest {
                (tally.lowest, tally.when) = (power, frame.time);
            }
        }
        self.count += 1;
    }

    fn chart(&self, f: &mut fmt::Formatter<'_>, link: usize) -> fmt::Result {
        let db = |power: f32| decibels(power.into());
        // Row 1 is 0 dB, and each row is a round number of dB.
        let depth = -db(self.links[link].lowest) / (ROWS as f64 - 1.5);
        let round = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].into_iter().find(|&step| step >= depth);
        let step = round.unwrap_or(5.0 * (depth / 5.0).ceil());
        let dot = |power| (((1.5 - db(power) / step) * 4.0) as usize).min(4 * ROWS - 1);
        let (mut cells, mut before) = ([[0; COLUMNS]; ROWS], None);
        for (x, &[low, high]) in self.extremes[link..].iter().step_by(self.names.len()).enumerate()
        {
            if low > high {
                continue;
            }
            // Reach to the column before, so that a steep edge is a line.
            let (top, bottom) = (dot(high), dot(low));
            let (last_top, last_bottom) = before.replace((top, bottom)).unwrap_or((top, bottom));
            for y in top.min(last_bottom + 1)..=bottom.max(last_top.saturating_sub(1)) {
                cells[y / 4][x / 2] |= DOT_BITS[x % 2][y % 4];
            }
        }
        writeln!(f, "{}: gain in dB", self.names[link])?;
        for (row, cells) in cells.iter().enumerate() {
            let braille =
                |&bits: &u32| char::from_u32(0x2800 + bits).filter(|_| bits != 0).unwrap_or(' ');
            let line: String = cells.iter().map(braille).collect();
            match row % 2 {
                1 => writeln!(f, "{:>5} ┤{}", (1.0 - row as f64) * step + 0.0, line.trim_end())?,
                _ => writeln!(f, "      │{}", line.trim_end())?,
            }
        }
        let [start, end] = [self.times.start, self.times.end].map(|time| format!("{time:.3} s"));
        let width = COLUMNS.saturating_sub(start.len());
        writeln!(f, "      └{}\n       {start}{end:>width$}", "─".repeat(COLUMNS))
    }
}

impl fmt::Display for Overview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut order: Vec<usize> = (0..self.links.len()).collect();
        order.sort_by(|&a, &b| self.links[a].lowest.total_cmp(&self.links[b].lowest));
        writeln!(f, "{}\n", self.heading)?;
        let Some(&deepest) = order.first().filter(|_| self.count > 0) else {
            return Ok(());
        };
        self.chart(f, deepest)?;
        let listed = &order[..order.len().min(LISTED)];
        let width =
            listed.iter().map(|&link| self.names[link].chars().count()).fold(4, usize::max).min(40);
        writeln!(f, "\n{:width$}  {:>9}  {:>10}  {:>11}", "link", "deepest", "at", "below -3 dB")?;
        for &link in listed {
            let Tally { lowest, when, faded } = self.links[link];
            let (db, share) = (decibels(lowest.into()), 100.0 * faded as f64 / self.count as f64);
            writeln!(
                f,
                "{:width$}  {db:>6.1} dB  {when:>8.3} s  {share:>9.1} %",
                self.names[link]
            )?;
        }
        if order.len() > LISTED {
            writeln!(f, "and {} more, with shallower fades", order.len() - LISTED)?;
        }
        if self.links[deepest].lowest > 0.99 {
            writeln!(f, "\nNobody blocks a link. `--out replay.html` shows where they walk.")?;
        }
        Ok(())
    }
}
