//! A grid of levels in dB as a coloured picture, with axes and a scale.

use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use plotters::prelude::*;

use super::chart::{FONT, SIZE, axes, document, label, tick};
use crate::{Error, Result};

/// Dark blue through green to yellow: lightness rises evenly, so it reads in grey too.
const RAMP: [[f32; 3]; 6] = [
    [18.0, 8.0, 48.0],
    [62.0, 60.0, 135.0],
    [42.0, 118.0, 142.0],
    [36.0, 168.0, 132.0],
    [130.0, 210.0, 78.0],
    [253.0, 235.0, 60.0],
];
const BLANK: [u8; 3] = [225, 222, 215];
/// The width of the strip that holds the scale, and what the axes take of the rest, in pixels.
const SCALE_WIDTH: u32 = 80;
const MARGINS: (u32, u32) = (94, 92);

pub(super) struct HeatMap {
    /// The title, and the labels of the horizontal and the vertical axis.
    pub labels: [String; 3],
    pub xs: Range<f64>,
    pub ys: Range<f64>,
    /// Row by row from the top, in dB. NaN is left grey.
    pub levels: Vec<f32>,
    pub columns: usize,
    /// The levels at the ends of the scale.
    pub scale: Range<f32>,
    /// The picture's height over its width.
    pub aspect: f64,
    /// Points to mark, with their names.
    pub marks: Vec<(&'static str, (f64, f64))>,
}

impl HeatMap {
    pub fn svg(&self) -> Result<String> {
        let width = SIZE.0 - SCALE_WIDTH;
        let height = (f64::from(width - MARGINS.0) * self.aspect) as u32 + MARGINS.1;
        let mut frame = (0..0, 0..0);
        let mut marks = String::new();
        let mut svg = document((SIZE.0, height), |page| {
            let (area, strip) = page.split_horizontally(width);
            let labels = self.labels.each_ref().map(|text| label(text));
            let chart = axes(
                &area,
                labels.each_ref().map(|text| &**text),
                self.xs.clone(),
                self.ys.clone(),
            )?;
            frame = chart.plotting_area().get_pixel_range();
            for (name, point) in
                self.marks.iter().filter(|(_, (x, y))| self.xs.contains(x) && self.ys.contains(y))
            {
                let (x, y) = chart.backend_coord(point);
                marks += &format!(
                    "<g fill=\"white\" stroke=\"black\" paint-order=\"stroke\" stroke-width=\"2\">\
                     <circle cx=\"{x}\" cy=\"{y}\" r=\"4\"/>\
                     <text x=\"{x}\" y=\"{}\" text-anchor=\"middle\" font-family=\"{FONT}\" font-size=\"14\">{name}</text></g>\n",
                    y - 9
                );
            }
            let (top, bottom) = (frame.1.start, frame.1.end);
            let level_at = |y: i32| {
                self.scale.end
                    - (self.scale.end - self.scale.start) * (y - top) as f32 / (bottom - top) as f32
            };
            for y in (top..bottom).step_by(2) {
                let [red, green, blue] = self.colour(level_at(y));
                strip.draw(&Rectangle::new(
                    [(0, y), (16, (y + 3).min(bottom))],
                    RGBColor(red, green, blue).filled(),
                ))?;
            }
            for tens in
                (self.scale.start / 10.0).ceil() as i32..=(self.scale.end / 10.0).floor() as i32
            {
                let share =
                    (self.scale.end - 10.0 * tens as f32) / (self.scale.end - self.scale.start);
                let y = top + (share * (bottom - top) as f32) as i32 - 5;
                strip.draw(&Text::new(
                    format!("{} dB", tick(&f64::from(10 * tens))),
                    (22, y),
                    (FONT, 15),
                ))?;
            }
            Ok(())
        })?;
        // Plotters would write a rectangle for each cell; one embedded PNG is far smaller.
        let (xs, ys) = frame;
        let picture = format!(
            "<image x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" preserveAspectRatio=\"none\" href=\"data:image/png;base64,{}\"/>\n{marks}",
            xs.start,
            ys.start,
            xs.len(),
            ys.len(),
            BASE64_STANDARD
                .encode(self.png().map_err(|cause| Error::invalid(format!(
                    "cannot draw the picture: {cause}"
                )))?)
        );
        svg.insert_str(svg.rfind("</svg>").unwrap_or(svg.len()), &picture);
        Ok(svg)
    }

    fn colour(&self, level: f32) -> [u8; 3] {
        if level.is_nan() {
            return BLANK;
        }
        let share =
            ((level - self.scale.start) / (self.scale.end - self.scale.start)).clamp(0.0, 1.0);
        let place = share * (RAMP.len() - 1) as f32;
        let stop = (place as usize).min(RAMP.len() - 2);
        let (from, to) = (RAMP[stop], RAMP[stop + 1]);
        std::array::from_fn(|i| (from[i] + (to[i] - from[i]) * (place - stop as f32)) as u8)
    }

    fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(
            &mut bytes,
            self.columns as u32,
            (self.levels.len() / self.columns) as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(
            &self.levels.iter().flat_map(|&level| self.colour(level)).collect::<Vec<_>>(),
        )?;
        writer.finish().map(|()| bytes)
    }
}
