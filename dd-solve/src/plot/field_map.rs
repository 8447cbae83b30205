//! A scalar field in the plane, shown by colour.

use super::canvas::{self, Canvas, INK, TEXT_SIZE};
use super::frame::{Captions, Frame, LABEL_SIZE, ROW_GAP, TICK_LENGTH, TOP, widest_label};
use super::png;
use super::raster::{Corner, Raster};
use super::scale::{Scale, Tick};
use crate::formats::FileError;
use dd_discretizations::Mesh;
use dd_traits::Error;
use plotters::style::RGBColor;
use plotters::style::colors::colormaps::{ColorMap, DerivedColorMap, ViridisRGB};
use plotters::style::text_anchor::HPos;
use std::io;
use std::path::Path;

/// The colours of the palette, after its transparent one.
const LEVELS: u8 = 255;
const BAR_GAP: f64 = 20.0;
const BAR_WIDTH: f64 = 16.0;
const BLUE_TO_RED: [RGBColor; 5] = [
    RGBColor(24, 62, 140),
    RGBColor(105, 160, 212),
    RGBColor(244, 243, 240),
    RGBColor(228, 130, 96),
    RGBColor(145, 20, 38),
];

/// A colour map of a scalar field on a tensor grid or a planar mesh, with a colour bar.
///
/// Both axes have the same scale unless the domain is very thin. A cell with a value that is not finite
/// stays blank. The field is embedded as an image, so a finer mesh does not make a larger file.
///
/// ```
/// use dd_solve::plot::FieldMap;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("field.svg");
/// let (x, y) = ([0.0, 0.5, 2.0], [0.0, 1.0]);
/// let values = [0.0, 1.0, 4.0, -1.0, 0.0, 3.0];
/// FieldMap::on_grid("Error", &x, &y, &values)?.centred_on_zero().save(&path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a map is drawn only by `save`"]
pub struct FieldMap {
    captions: Captions,
    value_label: String,
    raster: Raster,
    range: [f64; 2],
    is_centred: bool,
}

impl FieldMap {
    /// Interpolates `values[i + x.len() * j]`, given at the points (`x[i]`, `y[j]`).
    ///
    /// # Errors
    /// If an axis has fewer than two points, or there is not one value for each point.
    pub fn on_grid(
        title: impl Into<String>,
        x: &[f64],
        y: &[f64],
        values: &[f64],
    ) -> Result<Self, Error> {
        if x.len().min(y.len()) < 2 {
            return Err(Error::invalid(
                "grid",
                "a colour map needs at least two points along each axis",
            ));
        }
        Error::check_length(
            "the field on the grid",
            x.len().saturating_mul(y.len()),
            values.len(),
        )?;
        let mut raster = Raster::new(x.iter().copied(), y.iter().copied());
        for (i, j) in (1..y.len()).flat_map(|j| (1..x.len()).map(move |i| (i, j))) {
            let around = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
            raster.fill(&around.map(|(i, j)| [x[i], y[j], values[i + x.len() * j]]));
        }
        Ok(Self::new(title.into(), raster, values.iter().copied()))
    }

    /// Interpolates values given at the nodes of a mesh of triangles and quadrilaterals.
    ///
    /// # Errors
    /// If the mesh is not planar, or there is not one value for each node.
    pub fn on_nodes(title: impl Into<String>, mesh: &Mesh, values: &[f64]) -> Result<Self, Error> {
        Error::check_length("the field on the nodes", mesh.nodes().len(), values.len())?;
        let raster = sample_mesh(mesh, |_, node| values[node])?;
        Ok(Self::new(
            title.into(),
            raster,
            used_nodes(mesh).map(|node| values[node]),
        ))
    }

    /// Gives each cell of a mesh of triangles and quadrilaterals one colour.
    ///
    /// # Errors
    /// If the mesh is not planar, or there is not one value for each cell.
    pub fn on_cells(title: impl Into<String>, mesh: &Mesh, values: &[f64]) -> Result<Self, Error> {
        Error::check_length("the field on the cells", mesh.cell_count(), values.len())?;
        Ok(Self::new(
            title.into(),
            sample_mesh(mesh, |cell, _| values[cell])?,
            values.iter().copied(),
        ))
    }

    fn new(title: String, raster: Raster, values: impl Iterator<Item = f64>) -> Self {
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let range = values
            .filter(|value| value.is_finite())
            .fold([f64::NAN; 2], widen);
        let captions = Captions {
            title,
            x: "x".into(),
            y: "y".into(),
        };
        Self {
            captions,
            value_label: String::new(),
            raster,
            range,
            is_centred: false,
        }
    }

    /// Names the horizontal axis, in place of x.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.captions.x = label.into();
        self
    }

    /// Names the vertical axis, in place of y.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.captions.y = label.into();
        self
    }

    /// Names the colour bar.
    pub fn value_label(self, label: impl Into<String>) -> Self {
        Self {
            value_label: label.into(),
            ..self
        }
    }

    /// Fixes the ends of the colour bar, so that maps can be compared. Values beyond get the ends' colours.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self {
            range: [low, high],
            ..self
        }
    }

    /// Shows negative values in blue and positive ones in red, on a range that is symmetric about zero.
    pub fn centred_on_zero(self) -> Self {
        Self {
            is_centred: true,
            ..self
        }
    }

    /// Writes the SVG file, whole or not at all.
    ///
    /// # Errors
    /// As for [`write_whole`](crate::formats::write_whole).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let mirrored = self
            .range
            .map(|end| -end)
            .into_iter()
            .filter(|_| self.is_centred);
        let scale = Scale::covering(self.range.into_iter().chain(mirrored), false);
        let level = |value: f64| match value.is_finite() {
            true => {
                1 + (scale.fraction(value).clamp(0.0, 1.0) * f64::from(LEVELS - 1)).round() as u8
            }
            false => 0,
        };
        let levels: Vec<u8> = self.raster.samples.iter().copied().map(level).collect();
        let frame = Frame::new(&self.captions, self.raster.scales, self.raster.size);
        let ticks = scale.ticks(frame.size.1, ROW_GAP);
        let label_offset = BAR_GAP + BAR_WIDTH + widest_label(&ticks) + 24.0;
        canvas::save(
            path.as_ref(),
            frame.canvas_size(label_offset + 20.0),
            |canvas| {
                let palette = self.palette();
                canvas.image(
                    &png::encode(&levels, self.raster.columns, &palette)?,
                    frame.at(0.0, 1.0),
                    frame.size,
                );
                frame.draw(canvas)?;
                draw_colour_bar(canvas, &frame, &palette, &ticks)?;
                let (right, middle) = frame.at(1.0, 0.5);
                canvas.upward_text(
                    &self.value_label,
                    (right + label_offset, middle),
                    LABEL_SIZE,
                )
            },
        )
    }

    fn palette(&self) -> Vec<[u8; 3]> {
        let blue_to_red = DerivedColorMap::new(&BLUE_TO_RED);
        let colour = |level: u8| {
            let fraction = f64::from(level) / f64::from(LEVELS - 1);
            let RGBColor(red, green, blue) = if self.is_centred {
                blue_to_red.get_color(fraction)
            } else {
                ViridisRGB::get_color(fraction)
            };
            [red, green, blue]
        };
        [[255; 3]]
            .into_iter()
            .chain((0..LEVELS).map(colour))
            .collect()
    }
}

fn used_nodes(mesh: &Mesh) -> impl Iterator<Item = usize> {
    mesh.cells().flat_map(|cell| cell.nodes).copied()
}

/// `value` takes a cell and one of its nodes.
fn sample_mesh(mesh: &Mesh, value: impl Fn(usize, usize) -> f64) -> Result<Raster, Error> {
    if mesh.dimension() != 2 {
        return Err(Error::invalid(
            "mesh",
            "a colour map needs a planar mesh; write a solid one as VTU",
        ));
    }
    let points = mesh.nodes();
    let along = |axis: usize| used_nodes(mesh).map(move |node| points[node][axis]);
    let mut raster = Raster::new(along(0), along(1));
    let mut corners: Vec<Corner> = Vec::new();
    for (index, cell) in mesh.cells().enumerate() {
        corners.clear();
        corners.extend(
            cell.nodes
                .iter()
                .map(|&node| [points[node][0], points[node][1], value(index, node)]),
        );
        raster.fill(&corners);
    }
    Ok(raster)
}

fn draw_colour_bar(
    canvas: &mut Canvas<'_>,
    frame: &Frame<'_>,
    palette: &[[u8; 3]],
    ticks: &[Tick],
) -> io::Result<()> {
    let left = frame.right() + BAR_GAP;
    let (right, bottom) = (left + BAR_WIDTH, TOP + frame.size.1);
    let levels: Vec<u8> = (1..=LEVELS).rev().collect();
    canvas.image(
        &png::encode(&levels, 1, palette)?,
        (left, TOP),
        (BAR_WIDTH, frame.size.1),
    );
    canvas.stroke(
        [
            (left, TOP),
            (right, TOP),
            (right, bottom),
            (left, bottom),
            (left, TOP),
        ],
        INK,
        1.0,
    )?;
    for tick in ticks {
        let (_, y) = frame.at(1.0, tick.fraction);
        canvas.stroke([(right, y), (right + TICK_LENGTH, y)], INK, 1.0)?;
        canvas.text(&tick.label, (right + 9.0, y + 1.0), TEXT_SIZE, HPos::Left)?;
    }
    Ok(())
}
