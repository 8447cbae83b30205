//! Subdomains, shown by colour.

use super::frame::{Captions, Frame};
use super::raster::{Corner, Raster};
use super::{canvas, png};
use crate::formats::FileError;
use dd_discretizations::{Mesh, Point};
use dd_traits::Error;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const BLANK: u8 = 0;
const BORDER: u8 = 1;
const PALETTE: [[u8; 3]; 10] = [
    [255, 255, 255],
    [40, 40, 40],
    [128, 184, 222],
    [240, 176, 120],
    [132, 204, 170],
    [222, 172, 204],
    [244, 222, 130],
    [176, 160, 216],
    [196, 196, 196],
    [226, 130, 120],
];

/// A picture of the parts of a mesh or of a cloud of points. Parts that touch differ in colour, and have a line between them.
///
/// A body in space is seen from outside, from the side where x, y and z are large.
///
/// ```
/// use dd_solve::plot::PartMap;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("parts.svg");
/// let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
/// PartMap::on_points("Two parts", &points, &[0, 0, 1, 1])?.save(&path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a map is drawn only by `save`"]
pub struct PartMap {
    captions: Captions,
    raster: Raster,
}

impl PartMap {
    /// Colours each cell by its number in `parts`.
    ///
    /// # Errors
    /// If there is not one number for each cell.
    pub fn on_cells(title: impl Into<String>, mesh: &Mesh, parts: &[usize]) -> Result<Self, Error> {
        Error::check_length("the parts of the cells", mesh.cell_count(), parts.len())?;
        let view = View::of(mesh.nodes());
        let cells: Vec<&[usize]> = mesh.cells().map(|cell| cell.nodes).collect();
        let seen = |&node: &usize| view.project(mesh.nodes()[node]);
        let along = |axis: usize| {
            cells
                .iter()
                .flat_map(|nodes| nodes.iter().map(seen))
                .map(move |point| point[axis])
        };
        let mut raster = Raster::new(along(0), along(1));
        for cell in view.back_to_front(&mesh.cell_centres()) {
            let corners: Vec<Corner> = cells[cell]
                .iter()
                .map(seen)
                .map(|[x, y, _]| [x, y, parts[cell] as f64])
                .collect();
            // The triangles at one corner cover a convex outline.
            for second in 1..corners.len() {
                for third in second + 1..corners.len() {
                    raster.fill(&[corners[0], corners[second], corners[third]]);
                }
            }
        }
        Ok(Self {
            captions: view.captions(title.into()),
            raster,
        })
    }

    /// Colours a small square around each point by its number in `parts`.
    ///
    /// # Errors
    /// If there is not one number for each point.
    pub fn on_points(
        title: impl Into<String>,
        points: &[Point],
        parts: &[usize],
    ) -> Result<Self, Error> {
        Error::check_length("the parts of the points", points.len(), parts.len())?;
        let view = View::of(points);
        let radius = view.radius(points.len());
        let along = |axis: usize| {
            points
                .iter()
                .map(move |&point| view.project(point)[axis])
                .flat_map(|at| [at - radius, at + radius])
        };
        let mut raster = Raster::new(along(0), along(1));
        for index in view.back_to_front(points) {
            let [x, y, _] = view.project(points[index]);
            let signs = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
            raster.fill(
                &signs
                    .map(|[right, up]| [x + right * radius, y + up * radius, parts[index] as f64]),
            );
        }
        Ok(Self {
            captions: view.captions(title.into()),
            raster,
        })
    }

    /// Writes the SVG file, whole or not at all.
    ///
    /// # Errors
    /// As for [`write_whole`](crate::formats::write_whole).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let frame = Frame::new(&self.captions, self.raster.scales, self.raster.size);
        let image = self.colours();
        canvas::save(path.as_ref(), frame.canvas_size(20.0), |canvas| {
            canvas.image(
                &png::encode(&image, self.raster.columns, &PALETTE)?,
                frame.at(0.0, 1.0),
                frame.size,
            );
            frame.draw(canvas)
        })
    }

    /// Each sample's entry of the palette.
    fn colours(&self) -> Vec<u8> {
        let Raster {
            samples, columns, ..
        } = &self.raster;
        let part = |index: usize| {
            samples
                .get(index)
                .filter(|sample| sample.is_finite())
                .map(|sample| sample.round() as usize)
        };
        let others = |index: usize| {
            let right = Some(index + 1).filter(|next| next % columns > 0);
            right
                .into_iter()
                .chain([index + columns])
                .filter_map(part)
                .filter(move |&other| Some(other) != part(index))
        };
        let mut earlier_neighbours = BTreeMap::<usize, BTreeSet<usize>>::new();
        for (index, own) in (0..samples.len()).filter_map(|index| Some((index, part(index)?))) {
            earlier_neighbours.entry(own).or_default();
            for other in others(index) {
                earlier_neighbours
                    .entry(own.max(other))
                    .or_default()
                    .insert(own.min(other));
            }
        }
        let mut colours = BTreeMap::new();
        for (own, neighbours) in earlier_neighbours {
            let is_free = |colour: &u8| neighbours.iter().all(|other| colours[other] != *colour);
            let free = (BORDER + 1..PALETTE.len() as u8).find(is_free);
            colours.insert(own, free.unwrap_or(BORDER + 1));
        }
        let colour = |index: usize| match part(index) {
            None => BLANK,
            Some(_) if others(index).next().is_some() => BORDER,
            Some(own) => colours[&own],
        };
        (0..samples.len()).map(colour).collect()
    }
}

/// How points come to lie in the picture.
#[derive(Clone, Copy)]
struct View {
    extents: [f64; 3],
}

impl View {
    fn of(points: &[Point]) -> Self {
        let extent = |axis: usize| {
            let along = || points.iter().map(|point| point[axis]);
            along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
        };
        Self {
            extents: [0, 1, 2].map(extent),
        }
    }

    fn is_plane(self) -> bool {
        self.extents[2] <= 1e-9 * self.extents[0].max(self.extents[1])
    }

    /// To the right, upward, and toward the eye.
    fn project(self, [x, y, z]: Point) -> Point {
        if self.is_plane() {
            return [x, y, 0.0];
        }
        [
            (y - x) / 2f64.sqrt(),
            (2.0 * z - x - y) / 6f64.sqrt(),
            x + y + z,
        ]
    }

    fn back_to_front(self, points: &[Point]) -> Vec<usize> {
        let depth = |index: usize| self.project(points[index])[2];
        let mut order = Vec::from_iter(0..points.len());
        order.sort_by(|&a, &b| depth(a).total_cmp(&depth(b)));
        order
    }

    /// Squares of this radius leave few gaps among so many evenly spread points.
    fn radius(self, points: usize) -> f64 {
        let lengths = self
            .extents
            .into_iter()
            .take(if self.is_plane() { 2 } else { 3 })
            .filter(|&length| length > 0.0);
        let dimension = lengths.clone().count().max(1);
        0.75 * (lengths.product::<f64>() / points as f64).powf(1.0 / dimension as f64)
    }

    fn captions(self, title: String) -> Captions {
        let [x, y] = if self.is_plane() {
            ["x", "y"]
        } else {
            ["(y − x)/√2", "(2 z − x − y)/√6"]
        };
        Captions {
            title,
            x: x.into(),
            y: y.into(),
        }
    }
}
