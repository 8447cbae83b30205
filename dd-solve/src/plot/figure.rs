//! Curves and points on two axes.

use super::canvas::{self, Canvas, Pixel, TEXT_SIZE, text_width};
use super::frame::{Captions, Frame, TOP};
use super::scale::Scale;
use crate::formats::FileError;
use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;
use std::f64::consts::TAU;
use std::io;
use std::path::Path;

const BOX_SIZE: Pixel = (540.0, 380.0);
/// Keeps the data off the frame.
const PADDING_FACTOR: f64 = 1.08;
const LEGEND_ROW_HEIGHT: f64 = 21.0;
/// From the frame to the names in the legend.
const LEGEND_INDENT: f64 = 48.0;

/// The first six stay apart under the common kinds of colour blindness.
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(50, 50, 50),
    RGBColor(110, 60, 170),
    RGBColor(135, 85, 45),
    RGBColor(150, 165, 30),
];

/// Curves and points on linear or logarithmic axes that fit the data, with a legend.
///
/// A point is skipped if a coordinate is not finite, or is not positive on a logarithmic axis. Series of
/// one name share a colour and an entry in the legend. A series with an empty name has no entry.
#[derive(Clone, Debug)]
#[must_use = "a figure is drawn only by `save`"]
pub struct Figure {
    captions: Captions,
    log_x: bool,
    log_y: bool,
    has_unit_circle: bool,
    series: Vec<Series>,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    colour: RGBColor,
    is_line: bool,
    points: Vec<(f64, f64)>,
}

impl Figure {
    /// An empty figure with linear axes.
    pub fn new(title: impl Into<String>) -> Self {
        let captions = Captions {
            title: title.into(),
            ..Captions::default()
        };
        Self {
            captions,
            log_x: false,
            log_y: false,
            has_unit_circle: false,
            series: Vec::new(),
        }
    }

    /// Names the horizontal axis.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.captions.x = label.into();
        self
    }

    /// Names the vertical axis.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.captions.y = label.into();
        self
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(self) -> Self {
        Self {
            log_x: true,
            ..self
        }
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(self) -> Self {
        Self {
            log_y: true,
            ..self
        }
    }

    /// Adds a line through the points (x, y), in their order.
    pub fn line(
        self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.with_series(name.into(), true, points.into_iter().collect())
    }

    /// Adds a dot at each point (x, y).
    pub fn markers(
        self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.with_series(name.into(), false, points.into_iter().collect())
    }

    /// Adds the unit circle, as for a spectrum. Linear axes then get the same scale, to keep it round.
    pub fn unit_circle(self) -> Self {
        Self {
            has_unit_circle: true,
            ..self
        }
    }

    /// Writes the SVG file, whole or not at all.
    ///
    /// # Errors
    /// As for [`write_whole`](crate::formats::write_whole).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let frame = Frame::new(&self.captions, self.scales(), BOX_SIZE);
        let names = self.legend_names();
        let entry_width = |name: &&str| LEGEND_INDENT + text_width(name, TEXT_SIZE) + 10.0;
        let (width, height) = frame.canvas_size(names.iter().map(entry_width).fold(0.0, f64::max));
        let height = height.max(legend_row(names.len()));
        canvas::save(path.as_ref(), (width, height), |canvas| {
            frame.draw_grid(canvas)?;
            if self.has_unit_circle {
                canvas.stroke(
                    self.circle().filter_map(|p| frame.pixel(p)),
                    RGBColor(130, 130, 130),
                    1.0,
                )?;
            }
            for series in &self.series {
                series.draw(
                    canvas,
                    series
                        .points
                        .iter()
                        .filter_map(|&p| frame.pixel(p))
                        .collect(),
                )?;
            }
            frame.draw(canvas)?;
            self.draw_legend(canvas, &names, frame.right())
        })
    }

    fn with_series(mut self, name: String, is_line: bool, points: Vec<(f64, f64)>) -> Self {
        let namesake = self
            .series
            .iter()
            .find(|series| series.name == name && !name.is_empty());
        let unused = COLOURS
            .into_iter()
            .find(|&colour| self.series.iter().all(|old| old.colour != colour));
        let reused = COLOURS[self.series.len() % COLOURS.len()];
        let colour = namesake
            .map(|series| series.colour)
            .or(unused)
            .unwrap_or(reused);
        self.series.push(Series {
            name,
            colour,
            is_line,
            points,
        });
        self
    }

    fn circle(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        const SEGMENTS: u32 = 240;
        let angles = (0..=SEGMENTS).map(|k| TAU * f64::from(k) / f64::from(SEGMENTS));
        angles
            .filter(|_| self.has_unit_circle)
            .map(|angle| (angle.cos(), angle.sin()))
    }

    fn scales(&self) -> [Scale; 2] {
        let shows = |value: f64, is_logarithmic: bool| {
            value.is_finite() && (value > 0.0 || !is_logarithmic)
        };
        let points = self
            .series
            .iter()
            .flat_map(|series| series.points.iter().copied())
            .chain(self.circle());
        let points = points.filter(|&(x, y)| shows(x, self.log_x) && shows(y, self.log_y));
        let x =
            Scale::covering(points.clone().map(|(x, _)| x), self.log_x).stretched(PADDING_FACTOR);
        let y = Scale::covering(points.map(|(_, y)| y), self.log_y).stretched(PADDING_FACTOR);
        if !self.has_unit_circle || self.log_x || self.log_y {
            return [x, y];
        }
        let squeeze = (x.half_length() / BOX_SIZE.0) / (y.half_length() / BOX_SIZE.1);
        [
            x.stretched(squeeze.recip().max(1.0)),
            y.stretched(squeeze.max(1.0)),
        ]
    }

    fn legend_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for name in self.series.iter().map(|series| series.name.as_str()) {
            if !name.is_empty() && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// The legend stands beside the frame, where it hides no data.
    fn draw_legend(&self, canvas: &Canvas<'_>, names: &[&str], left: f64) -> io::Result<()> {
        for (row, &name) in names.iter().enumerate() {
            let y = legend_row(row);
            for series in self.series.iter().filter(|series| series.name == name) {
                let offsets: &[f64] = if series.is_line {
                    &[16.0, 40.0]
                } else {
                    &[28.0]
                };
                series.draw(
                    canvas,
                    offsets.iter().map(|offset| (left + offset, y)).collect(),
                )?;
            }
            canvas.text(name, (left + LEGEND_INDENT, y + 1.0), TEXT_SIZE, HPos::Left)?;
        }
        Ok(())
    }
}

fn legend_row(row: usize) -> f64 {
    TOP + LEGEND_ROW_HEIGHT * (row as f64 + 0.5)
}

impl Series {
    fn draw(&self, canvas: &Canvas<'_>, pixels: Vec<Pixel>) -> io::Result<()> {
        // A line that never leaves its first point would be invisible.
        if self.is_line && pixels.iter().any(|&pixel| pixel != pixels[0]) {
            canvas.stroke(pixels, self.colour, 2.0)
        } else {
            let radius = if pixels.len() > 100 { 2.2 } else { 3.5 };
            canvas.dots(pixels, self.colour, radius)
        }
    }
}
