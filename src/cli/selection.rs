//! The options that choose some of a replay's links and frames.

use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

use crate::replay::{Recording, ReplayBuilder};
use crate::text::unknown;
use crate::trace::Trace;
use crate::{Error, Result, Scene};

const HEADING: &str = "Taking a part (either end of A:B may be left out)";

#[derive(clap::Args, Clone, Debug)]
pub struct Selection {
    /// Only the link with this name; may be repeated
    #[arg(long = "link", value_name = "NAME", allow_hyphen_values = true, help_heading = HEADING)]
    names: Vec<String>,
    /// Only the links from A up to but not including B, counted from 0
    #[arg(long, value_name = "A:B", value_parser = counts, conflicts_with = "names", help_heading = HEADING)]
    links: Option<Range<u64>>,
    /// Only the frames from A up to but not including B, counted from 0
    #[arg(long, value_name = "A:B", value_parser = counts, help_heading = HEADING)]
    frames: Option<Range<u64>>,
    /// Only the frames from A to B seconds, on the trace's clock
    #[arg(long, value_name = "A:B", value_parser = seconds, conflicts_with = "frames", allow_hyphen_values = true, help_heading = HEADING)]
    time: Option<RangeInclusive<f64>>,
}

impl Selection {
    pub fn chooses_links(&self) -> bool {
        self.links.is_some() || !self.names.is_empty()
    }

    pub fn chooses_frames(&self) -> bool {
        self.frames.is_some() || self.time.is_some()
    }

    pub fn apply(
        &self,
        replay: ReplayBuilder,
        scene: &Scene,
        trace: &Trace,
    ) -> Result<ReplayBuilder> {
        let names: Vec<&str> = scene.links().iter().map(|link| link.name.as_str()).collect();
        let rate = scene.rate_hz();
        let frames = self.frames(trace.frame_count(rate), |frame| trace.frame_time(frame, rate))?;
        Ok(replay.links(self.links(&names)?).frames(frames))
    }

    pub fn cut(&self, recording: &Recording) -> Result<Recording> {
        let names: Vec<&str> = recording.link_names.iter().map(String::as_str).collect();
        let frames =
            self.frames(recording.times.len() as u64, |frame| recording.times[frame as usize])?;
        Ok(recording.part(frames.start as usize..frames.end as usize, &self.links(&names)?))
    }

    fn links(&self, names: &[&str]) -> Result<Vec<usize>> {
        if self.names.is_empty() {
            let range = within(self.links.clone(), names.len() as u64, "link")?;
            return Ok((range.start as usize..range.end as usize).collect());
        }
        let mut indices = Vec::new();
        for name in &self.names {
            let index = names.iter().position(|known| known == name);
            let index = index
                .ok_or_else(|| Error::Invalid(unknown("link", name, names.iter().copied())))?;
            if !indices.contains(&index) {
                indices.push(index);
            }
        }
        Ok(indices)
    }

    fn frames(&self, count: u64, time_of: impl Fn(u64) -> f64) -> Result<Range<u64>> {
        let Some(span) = &self.time else {
            return within(self.frames.clone(), count, "frame");
        };
        let first_after = |time: f64| {
            let (mut low, mut high) = (0, count);
            while low < high {
                let middle = low.midpoint(high);
                (low, high) =
                    if time_of(middle) > time { (low, middle) } else { (middle + 1, high) };
            }
            low
        };
        // A frame's time is a sum, which may just miss the number that the user wrote.
        let slack = 1e-9 + 4.0 * f64::EPSILON * time_of(0).abs();
        let frames = first_after(span.start() - slack)..first_after(span.end() + slack);
        if frames.is_empty() {
            let (first, last) = (time_of(0), time_of(count - 1));
            return Err(Error::invalid(format!(
                "--time holds no frame: they run from {first:.3} s to {last:.3} s"
            )));
        }
        Ok(frames)
    }
}

fn within(range: Option<Range<u64>>, count: u64, what: &str) -> Result<Range<u64>> {
    let Range { start, end } = range.unwrap_or(0..count);
    if start >= count {
        let last = count.saturating_sub(1);
        return Err(Error::invalid(format!(
            "--{what}s starts at {start}, but the last {what} is {last}"
        )));
    }
    Ok(start..end.min(count))
}

fn ends<T: FromStr>(text: &str, first: T, last: T) -> Option<(T, T)> {
    let end = |text: &str, default| if text.is_empty() { Some(default) } else { text.parse().ok() };
    let (start, stop) = text.split_once(':')?;
    end(start, first).zip(end(stop, last))
}

fn counts(text: &str) -> Result<Range<u64>, &'static str> {
    let range = ends(text, 0, u64::MAX).map(|(start, end)| start..end);
    range.filter(|range| !range.is_empty()).ok_or("use whole numbers with A below B, as in 0:500")
}

fn seconds(text: &str) -> Result<RangeInclusive<f64>, &'static str> {
    let range = ends(text, f64::MIN, f64::MAX).map(|(start, end)| start..=end);
    range.filter(|range| !range.is_empty()).ok_or("use seconds with A up to B, as in 1.5:2")
}
