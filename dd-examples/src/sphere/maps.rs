//! Fields on a grid of longitudes and latitudes.

use super::Vector;
use crate::Outcome;
use dd_algebraic::{CsrMatrix, Error, LocalOperator};
use dd_discretizations::Point;
use dd_discretizations::spectral::CubedSphere;
use dd_solve::plot::FieldMap;

const LONGITUDES: usize = 240;
const LATITUDES: usize = 120;

/// Points every 1.5°. The latitudes lie between the poles, where east and north are defined.
#[derive(Debug)]
pub struct MapGrid {
    longitudes: Vec<f64>,
    latitudes: Vec<f64>,
    directions: Vec<Point>,
    interpolation: CsrMatrix<f64>,
}

impl MapGrid {
    /// The grid, for the fields of `sphere`.
    ///
    /// # Errors
    /// What the sphere gives.
    pub fn new(sphere: &CubedSphere) -> Outcome<Self> {
        let longitudes: Vec<f64> = (0..=LONGITUDES)
            .map(|i| 360.0 * i as f64 / LONGITUDES as f64)
            .collect();
        let latitudes: Vec<f64> = (0..LATITUDES)
            .map(|j| 180.0 * (j as f64 + 0.5) / LATITUDES as f64 - 90.0)
            .collect();
        let direction = |longitude: f64, latitude: f64| {
            let [(y, x), (z, across)] =
                [longitude, latitude].map(|angle| angle.to_radians().sin_cos());
            [across * x, across * y, z]
        };
        let directions: Vec<Point> = latitudes
            .iter()
            .flat_map(|&y| longitudes.iter().map(move |&x| direction(x, y)))
            .collect();
        Ok(Self {
            interpolation: sphere.interpolation(&directions)?,
            longitudes,
            latitudes,
            directions,
        })
    }

    /// The latitudes in degrees, from the south.
    pub fn latitudes(&self) -> &[f64] {
        &self.latitudes
    }

    /// The values of a field at the grid's points.
    ///
    /// # Errors
    /// If it is not a field of the sphere.
    pub fn sample(&self, field: &[f64]) -> Outcome<Vec<f64>> {
        Error::check_length("a field", self.interpolation.ncols(), field.len())?;
        let mut values = vec![0.0; self.directions.len()];
        self.interpolation.apply(field, &mut values);
        Ok(values)
    }

    /// The eastward and the northward part of a wind at the grid's points.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample).
    pub fn sample_wind(&self, wind: &[Point]) -> Outcome<[Vec<f64>; 2]> {
        // Only the Cartesian components are smooth at the poles.
        let [x, y, z] =
            [0, 1, 2].map(|k| self.sample(&wind.iter().map(|v| v[k]).collect::<Vec<_>>()));
        let (x, y, z) = (x?, y?, z?);
        let part = |k: usize, point: usize| {
            east_and_north(self.directions[point])[k]
                .dot(&Vector::new(x[point], y[point], z[point]))
        };
        Ok([0, 1].map(|k| (0..x.len()).map(|point| part(k, point)).collect()))
    }

    /// The mean of `values` at the grid's points along each latitude.
    pub fn zonal_mean(&self, values: &[f64]) -> Vec<f64> {
        values
            .chunks_exact(LONGITUDES + 1)
            .map(|row| row[1..].iter().sum::<f64>() / LONGITUDES as f64)
            .collect()
    }

    /// A map of `values` at the grid's points.
    ///
    /// # Errors
    /// If there is not one for each point.
    pub fn map(&self, title: &str, unit: &str, values: &[f64]) -> Outcome<FieldMap> {
        let map = FieldMap::on_grid(title, &self.longitudes, &self.latitudes, values)?;
        Ok(map
            .x_label("longitude")
            .y_label("latitude")
            .value_label(unit))
    }
}

/// The unit vectors to the east and to the north at a point that is not a pole.
fn east_and_north(normal: Point) -> [Vector; 2] {
    let east = Vector::new(-normal[1], normal[0], 0.0).normalize();
    [east, Vector::from(normal).cross(&east)]
}
