//! A field sampled at the pixels of an image, so that a file's size does not grow with the mesh.

use super::canvas::Pixel;
use super::scale::Scale;

const LARGEST_SIZE: Pixel = (600.0, 440.0);
/// A domain that would be thinner than this is stretched.
const THINNEST: f64 = 100.0;
const SAMPLES_PER_PIXEL: f64 = 2.0;
/// Lets a sample on an edge belong to both triangles, rather than to neither.
const EDGE_TOLERANCE: f64 = 1e-9;

/// The position x, y and the value there.
pub(super) type Corner = [f64; 3];

#[derive(Clone, Debug)]
pub(super) struct Raster {
    pub scales: [Scale; 2],
    /// The size in the figure.
    pub size: Pixel,
    pub columns: usize,
    rows: usize,
    /// By rows from the top; NaN outside the domain.
    pub samples: Vec<f64>,
}

impl Raster {
    pub fn new(x: impl IntoIterator<Item = f64>, y: impl IntoIterator<Item = f64>) -> Self {
        let scales = [Scale::covering(x, false), Scale::covering(y, false)];
        let aspect = scales[0].half_length() / scales[1].half_length();
        let width = (LARGEST_SIZE.1 * aspect)
            .clamp(THINNEST, LARGEST_SIZE.0)
            .round();
        let height = (LARGEST_SIZE.0 / aspect)
            .clamp(THINNEST, LARGEST_SIZE.1)
            .round();
        let [columns, rows] = [width, height].map(|length| (length * SAMPLES_PER_PIXEL) as usize);
        Self {
            scales,
            size: (width, height),
            columns,
            rows,
            samples: vec![f64::NAN; columns * rows],
        }
    }

    /// Fills a convex cell. A quadrilateral is cut at its centre, which favours neither diagonal.
    pub fn fill(&mut self, corners: &[Corner]) {
        if let &[a, b, c] = corners {
            return self.fill_triangle([a, b, c]);
        }
        let count = corners.len();
        let centre =
            std::array::from_fn(|k| corners.iter().map(|corner| corner[k] / count as f64).sum());
        (0..count).for_each(|k| self.fill_triangle([corners[k], corners[(k + 1) % count], centre]));
    }

    fn fill_triangle(&mut self, corners: [Corner; 3]) {
        // In these coordinates the samples lie at whole numbers.
        let x = corners.map(|[x, ..]| self.scales[0].fraction(x) * self.columns as f64 - 0.5);
        let y =
            corners.map(|[_, y, _]| (1.0 - self.scales[1].fraction(y)) * self.rows as f64 - 0.5);
        let covered = |[a, b, c]: [f64; 3], count: usize| {
            let (low, high) = (
                a.min(b).min(c) - EDGE_TOLERANCE,
                a.max(b).max(c) + EDGE_TOLERANCE,
            );
            low.ceil() as usize..((high + 1.0) as usize).min(count)
        };
        let twice_area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
        for row in covered(y, self.rows) {
            for column in covered(x, self.columns) {
                let (dx, dy) = (x.map(|x| x - column as f64), y.map(|y| y - row as f64));
                let weights = [(1, 2), (2, 0), (0, 1)]
                    .map(|(i, j)| (dx[i] * dy[j] - dx[j] * dy[i]) / twice_area);
                if weights.iter().all(|&weight| weight >= -EDGE_TOLERANCE) {
                    self.samples[row * self.columns + column] =
                        (0..3).map(|k| weights[k] * corners[k][2]).sum();
                }
            }
        }
    }
}
