//! Strokes, text and images, placed in pixels from the top left corner.

use crate::formats::{FileError, write_whole, xml};
use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::io;
use std::path::Path;

/// `plotters` rounds to whole units, which makes curves wobble unless a unit is far below a pixel.
const UNITS_PER_PIXEL: f64 = 10.0;
/// `plotters` takes the height of a line of text where SVG takes the size of the font.
const LINE_HEIGHT: f64 = 1.24;
pub(super) const TEXT_SIZE: f64 = 13.0;
pub(super) const INK: RGBColor = RGBColor(40, 40, 40);

pub(super) type Pixel = (f64, f64);

pub(super) struct Canvas<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    images: String,
}

/// Writes what `draw` puts on a white canvas of this width and height.
pub(super) fn save(
    path: &Path,
    (width, height): Pixel,
    draw: impl FnOnce(&mut Canvas<'_>) -> io::Result<()>,
) -> Result<(), FileError> {
    write_whole(path, |out| {
        let (width, height) = (width.ceil(), height.ceil());
        let (right, bottom) = units((width, height));
        let mut drawing = String::new();
        let images = {
            let backend = SVGBackend::with_string(&mut drawing, (right as u32, bottom as u32));
            let mut canvas = Canvas {
                area: backend.into_drawing_area(),
                images: String::new(),
            };
            draw(&mut canvas)?;
            canvas.area.present().map_err(io::Error::other)?;
            canvas.images
        };
        // Our own root element scales the units back to pixels.
        let (_root, content) = drawing.split_once('>').unwrap_or_default();
        write!(
            out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {right} {bottom}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{right}\" height=\"{bottom}\" fill=\"white\"/>{images}{content}"
        )
    })
}

/// Without a font to measure, this allows for wide letters.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    0.62 * size * text.chars().count() as f64
}

fn units((x, y): Pixel) -> (i32, i32) {
    (
        (x * UNITS_PER_PIXEL).round() as i32,
        (y * UNITS_PER_PIXEL).round() as i32,
    )
}

fn length_in_units(pixels: f64) -> u32 {
    (pixels * UNITS_PER_PIXEL).round() as u32
}

impl Canvas<'_> {
    pub fn stroke(
        &self,
        points: impl IntoIterator<Item = Pixel>,
        colour: RGBColor,
        width: f64,
    ) -> io::Result<()> {
        let mut points: Vec<_> = points.into_iter().map(units).collect();
        points.dedup();
        let path = PathElement::new(points, colour.stroke_width(length_in_units(width)));
        self.area.draw(&path).map_err(io::Error::other)
    }

    /// Draws each dot once, however many points fall on it.
    pub fn dots(
        &self,
        centres: impl IntoIterator<Item = Pixel>,
        colour: RGBColor,
        radius: f64,
    ) -> io::Result<()> {
        let mut centres: Vec<_> = centres.into_iter().map(units).collect();
        centres.sort_unstable();
        centres.dedup();
        let dot = |centre| Circle::new(centre, length_in_units(radius), colour.mix(0.85).filled());
        centres
            .into_iter()
            .try_for_each(|centre| self.area.draw(&dot(centre)))
            .map_err(io::Error::other)
    }

    pub fn text(&self, text: &str, at: Pixel, size: f64, anchor: HPos) -> io::Result<()> {
        self.turned_text(text, at, size, anchor, FontTransform::None)
    }

    /// Centred text that reads from bottom to top.
    pub fn upward_text(&self, text: &str, at: Pixel, size: f64) -> io::Result<()> {
        self.turned_text(text, at, size, HPos::Center, FontTransform::Rotate270)
    }

    fn turned_text(
        &self,
        text: &str,
        at: Pixel,
        size: f64,
        anchor: HPos,
        turn: FontTransform,
    ) -> io::Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        let font = FontDesc::new(
            FontFamily::SansSerif,
            size * LINE_HEIGHT * UNITS_PER_PIXEL,
            FontStyle::Normal,
        );
        let style = font
            .transform(turn)
            .color(&INK)
            .pos(Pos::new(anchor, VPos::Center));
        // The backend escapes markup, but passes on the characters that XML forbids.
        self.area
            .draw_text(&xml::printable(text), &style, units(at))
            .map_err(io::Error::other)
    }

    /// Stretches a PNG image over a rectangle, beneath all strokes and text.
    pub fn image(&mut self, png: &[u8], top_left: Pixel, size: Pixel) {
        let ((x, y), (width, height)) = (units(top_left), units(size));
        self.images += &format!(
            "\n<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
             xlink:href=\"data:image/png;base64,{}\"/>",
            BASE64_STANDARD.encode(png)
        );
    }
}
