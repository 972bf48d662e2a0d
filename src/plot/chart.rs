//! Line charts as SVG.

use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::export::AtomicFile;
use crate::{Error, Result};

/// The size of one chart, in pixels.
pub(super) const SIZE: (u32, u32) = (900, 380);
/// The colours of Okabe and Ito, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];
pub(super) const FONT: &str = "sans-serif";

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stroke {
    Solid,
    Dashed,
    Dots,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

/// A line chart. A point that is not finite leaves a gap, and a long series is thinned without
/// losing its peaks.
///
/// ```
/// use umbrawave::plot::Chart;
///
/// let fade = (0..100).map(|n| (f64::from(n) / 100.0, -f64::from(n % 50)));
/// let svg = Chart::new("A fade", "time (s)", "gain (dB)").line("ap-laptop", fade).svg()?;
/// assert!(svg.contains("ap-laptop"));
/// # Ok::<(), umbrawave::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    title: String,
    x_label: String,
    y_label: String,
    x_range: Option<Range<f64>>,
    y_range: Option<Range<f64>>,
    series: Vec<Series>,
}

impl Chart {
    /// An empty chart with a title and the labels of its axes.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let [title, x_label, y_label] = [title, x_label, y_label].map(label);
        Self { title, x_label, y_label, x_range: None, y_range: None, series: Vec::new() }
    }

    /// Fixes the horizontal axis, which otherwise fits the points. It should cover them all.
    pub fn x_range(mut self, range: Range<f64>) -> Self {
        self.x_range = Some(range).filter(|range| (range.end - range.start).is_normal());
        self
    }

    /// Fixes the vertical axis, which otherwise fits the points. Points beyond it lie on its edge.
    pub fn y_range(mut self, range: Range<f64>) -> Self {
        self.y_range = Some(range).filter(|range| (range.end - range.start).is_normal());
        self
    }

    /// Adds a solid line. An empty name keeps it out of the legend.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Stroke::Solid, points.into_iter().collect())
    }

    /// Adds a dashed line.
    pub fn dashed(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Stroke::Dashed, points.into_iter().collect())
    }

    /// Adds points that are not joined.
    pub fn dots(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, Stroke::Dots, points.into_iter().collect())
    }

    /// The chart as an SVG document.
    pub fn svg(&self) -> Result<String> {
        Self::stacked_svg(std::slice::from_ref(self))
    }

    /// Several charts, one above another, as one SVG document.
    pub fn stacked_svg(charts: &[Self]) -> Result<String> {
        let rows = charts.len().max(1);
        document((SIZE.0, SIZE.1 * rows as u32), |page| {
            let areas = page.split_evenly((rows, 1));
            charts.iter().zip(&areas).try_for_each(|(chart, area)| chart.draw(area))
        })
    }

    /// Writes the chart to an SVG file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Self::save_stacked(std::slice::from_ref(self), path)
    }

    /// Writes several charts, one above another, to one SVG file.
    pub fn save_stacked(charts: &[Self], path: impl AsRef<Path>) -> Result<()> {
        AtomicFile::write_whole(path.as_ref(), Self::stacked_svg(charts)?.as_bytes())
    }

    fn with(mut self, name: &str, stroke: Stroke, points: Vec<(f64, f64)>) -> Self {
        self.series.push(Series { name: label(name), stroke, points });
        self
    }

    fn draw(&self, area: &Area) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points).filter(finite);
        let xs = self.x_range.clone().unwrap_or_else(|| extent(points().map(|p| p.0), 0.0));
        let ys = self.y_range.clone().unwrap_or_else(|| extent(points().map(|p| p.1), 0.05));
        let (low, high) = (ys.start.min(ys.end), ys.start.max(ys.end));
        let longest = self.series.iter().map(|series| series.name.chars().count()).max();
        let legend_width =
            longest.filter(|&chars| chars > 0).map_or(0, |c| (40 + 7 * c).clamp(150, 400));
        let (area, legend) = area.split_horizontally(SIZE.0 - legend_width as u32);
        let mut chart = axes(&area, [&self.title, &self.x_label, &self.y_label], xs, ys)?;
        let mut legend_y = 55;
        for (series, colour) in self.series.iter().zip(COLOURS.iter().cycle()) {
            let style = colour.stroke_width(if series.points.len() > 600 { 1 } else { 2 });
            for piece in series.points.split(|point| !finite(&point)) {
                let piece = thin(piece).into_iter().map(|(x, y)| (x, y.clamp(low, high)));
                let piece: Vec<_> = piece.collect();
                match series.stroke {
                    Stroke::Solid => chart.draw_series(LineSeries::new(piece, style))?,
                    Stroke::Dashed => {
                        chart.draw_series(DashedLineSeries::new(piece, 7, 5, style))?
                    }
                    Stroke::Dots => chart.draw_series(
                        piece.into_iter().map(|point| Circle::new(point, 2, colour.filled())),
                    )?,
                };
            }
            if !series.name.is_empty() {
                series.draw_key(&legend, legend_y, *colour)?;
                legend_y += 20;
            }
        }
        Ok(())
    }
}

impl Series {
    /// The legend stands beside the chart, where it can hide no curve.
    fn draw_key(&self, legend: &Area, y: i32, colour: RGBColor) -> Drawn {
        let dash = |from, to| PathElement::new([(from, y), (to, y)], colour.stroke_width(2));
        match self.stroke {
            Stroke::Solid => legend.draw(&dash(0, 22))?,
            Stroke::Dashed => legend.draw(&dash(0, 8)).and(legend.draw(&dash(14, 22)))?,
            Stroke::Dots => legend.draw(&Circle::new((11, y), 3, colour.filled()))?,
        }
        legend.draw(&Text::new(self.name.as_str(), (28, y - 5), (FONT, 15)))
    }
}

/// Draws on a white page of a size in pixels.
pub(super) fn document(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let drawn = page.fill(&WHITE).and_then(|()| draw(&page)).and_then(|()| page.present());
    drop(page);
    drawn.map(|()| svg).map_err(|cause| Error::invalid(format!("cannot draw the chart: {cause}")))
}

type Linear = plotters::coord::types::RangedCoordf64;
pub(super) type Axes<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Linear, Linear>>;

/// Draws a title, a grid and two labelled axes.
pub(super) fn axes<'a, 'b: 'a>(
    area: &'a Area<'b>,
    [title, x_label, y_label]: [&str; 3],
    xs: Range<f64>,
    ys: Range<f64>,
) -> std::result::Result<Axes<'a, 'b>, DrawingAreaErrorKind<std::io::Error>> {
    area.draw(&Text::new(title, (72, 14), (FONT, 20)))?;
    let mut chart = ChartBuilder::on(area)
        .margin_top(42)
        .margin_right(22)
        .margin_bottom(6)
        .margin_left(8)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(xs, ys)?;
    chart
        .configure_mesh()
        .x_desc(x_label)
        .y_desc(y_label)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .label_style((FONT, 15))
        .axis_desc_style((FONT, 17))
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .draw()?;
    Ok(chart)
}

/// A number on an axis, without the noise of its last bits.
pub(super) fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(*value);
    match rounded.abs() {
        0.0..1e-14 => "0".to_owned(),
        1e-4..1e7 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// A user's text as a label. Plotters escapes markup, but XML cannot hold control characters.
pub(super) fn label(text: &str) -> String {
    let allowed = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().map(|c| if allowed(c) { c } else { char::REPLACEMENT_CHARACTER }).collect()
}

fn finite(point: &&(f64, f64)) -> bool {
    point.0.is_finite() && point.1.is_finite()
}

/// The range of some values, widened at each end by a share of itself, and never empty.
pub(super) fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    if low > high {
        return 0.0..1.0;
    }
    let flat = high - low <= 1e-9 * high.abs();
    let margin = if flat { (1e-6 * high.abs()).max(1.0) } else { margin * (high - low) };
    low - margin..high + margin
}

/// Keeps the lowest and the highest point of each stretch that is narrower than a pixel.
fn thin(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let stretch = points.len() / (2 * SIZE.0 as usize);
    if stretch < 3 {
        return points.to_vec();
    }
    let extremes = |chunk: &[(f64, f64)]| {
        let by_height = |&a: &usize, &b: &usize| chunk[a].1.total_cmp(&chunk[b].1);
        let low = (0..chunk.len()).min_by(by_height).unwrap_or(0);
        let high = (0..chunk.len()).max_by(by_height).unwrap_or(0);
        [chunk[low.min(high)], chunk[low.max(high)]]
    };
    points.chunks(stretch).flat_map(extremes).collect()
}
