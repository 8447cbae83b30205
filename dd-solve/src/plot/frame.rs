//! The box around the data, with its ticks, labels and title.

use super::canvas::{Canvas, INK, Pixel, TEXT_SIZE, text_width};
use super::scale::{Scale, Tick};
use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;
use std::io;

const TITLE_SIZE: f64 = 16.0;
pub(super) const LABEL_SIZE: f64 = 14.0;
pub(super) const TOP: f64 = 46.0;
const BOTTOM: f64 = 58.0;
pub(super) const TICK_LENGTH: f64 = 5.0;
/// The least distance between labelled ticks on a vertical axis.
pub(super) const ROW_GAP: f64 = 38.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Captions {
    pub title: String,
    pub x: String,
    pub y: String,
}

pub(super) struct Frame<'a> {
    captions: &'a Captions,
    scales: [Scale; 2],
    x_ticks: Vec<Tick>,
    y_ticks: Vec<Tick>,
    /// Where the label of the y-axis starts. A title wider than the box pushes it to the right.
    indent: f64,
    pub left: f64,
    pub size: Pixel,
}

pub(super) fn widest_label(ticks: &[Tick]) -> f64 {
    ticks
        .iter()
        .map(|tick| text_width(&tick.label, TEXT_SIZE))
        .fold(0.0, f64::max)
}

impl<'a> Frame<'a> {
    pub fn new(captions: &'a Captions, scales: [Scale; 2], size: Pixel) -> Self {
        let [x, y] = scales;
        let column_gap = (widest_label(&x.ticks(size.0, 55.0)) + 16.0).max(55.0);
        let (x_ticks, y_ticks) = (x.ticks(size.0, column_gap), y.ticks(size.1, ROW_GAP));
        let margin = 44.0 + widest_label(&y_ticks);
        let indent = (title_overhang(captions, size) - margin).max(0.0);
        Self {
            captions,
            scales,
            x_ticks,
            y_ticks,
            indent,
            left: indent + margin,
            size,
        }
    }

    pub fn right(&self) -> f64 {
        self.left + self.size.0
    }

    /// The canvas that holds the frame, and something of `extra_width` to its right.
    pub fn canvas_size(&self, extra_width: f64) -> Pixel {
        let overhang =
            title_overhang(self.captions, self.size).max(widest_label(&self.x_ticks) / 2.0 + 12.0);
        (
            self.right() + extra_width.max(overhang),
            TOP + self.size.1 + BOTTOM,
        )
    }

    /// `None` if a scale cannot show the point.
    pub fn pixel(&self, (x, y): (f64, f64)) -> Option<Pixel> {
        let (across, up) = (self.scales[0].fraction(x), self.scales[1].fraction(y));
        (across.is_finite() && up.is_finite()).then(|| self.at(across, up))
    }

    /// The pixel at these fractions of the width and the height.
    pub fn at(&self, across: f64, up: f64) -> Pixel {
        (
            self.left + across * self.size.0,
            TOP + (1.0 - up) * self.size.1,
        )
    }

    pub fn draw_grid(&self, canvas: &Canvas<'_>) -> io::Result<()> {
        let rule = |ends: [Pixel; 2]| canvas.stroke(ends, RGBColor(228, 228, 228), 0.8);
        for tick in self.x_ticks.iter().filter(|tick| !tick.label.is_empty()) {
            rule([self.at(tick.fraction, 0.0), self.at(tick.fraction, 1.0)])?;
        }
        for tick in self.y_ticks.iter().filter(|tick| !tick.label.is_empty()) {
            rule([self.at(0.0, tick.fraction), self.at(1.0, tick.fraction)])?;
        }
        Ok(())
    }

    pub fn draw(&self, canvas: &Canvas<'_>) -> io::Result<()> {
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        canvas.stroke(corners.map(|(across, up)| self.at(across, up)), INK, 1.0)?;
        let length = |tick: &Tick| {
            if tick.label.is_empty() {
                TICK_LENGTH / 2.0
            } else {
                TICK_LENGTH
            }
        };
        for tick in &self.x_ticks {
            let (x, y) = self.at(tick.fraction, 0.0);
            canvas.stroke([(x, y), (x, y + length(tick))], INK, 1.0)?;
            canvas.text(&tick.label, (x, y + 15.0), TEXT_SIZE, HPos::Center)?;
        }
        for tick in &self.y_ticks {
            let (x, y) = self.at(0.0, tick.fraction);
            canvas.stroke([(x, y), (x - length(tick), y)], INK, 1.0)?;
            canvas.text(&tick.label, (x - 9.0, y + 1.0), TEXT_SIZE, HPos::Right)?;
        }
        let (middle, bottom) = self.at(0.5, 0.0);
        canvas.text(
            &self.captions.title,
            (middle, TOP / 2.0 + 2.0),
            TITLE_SIZE,
            HPos::Center,
        )?;
        canvas.text(
            &self.captions.x,
            (middle, bottom + 38.0),
            LABEL_SIZE,
            HPos::Center,
        )?;
        canvas.upward_text(
            &self.captions.y,
            (self.indent + 20.0, self.at(0.0, 0.5).1),
            LABEL_SIZE,
        )
    }
}

fn title_overhang(captions: &Captions, size: Pixel) -> f64 {
    (text_width(&captions.title, TITLE_SIZE) - size.0) / 2.0
}
