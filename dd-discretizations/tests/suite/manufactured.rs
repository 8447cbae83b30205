//! Smooth solutions and coefficients, and the data that they imply, by numerical differentiation.

use dd_discretizations::{BoxSide, Point};
use std::f64::consts::TAU;

pub fn derivative(f: impl Fn(Point) -> f64, axis: usize, point: Point) -> f64 {
    let shifted = |shift: f64| {
        f(std::array::from_fn(|i| {
            point[i] + if i == axis { shift } else { 0.0 }
        }))
    };
    (shifted(1e-4) - shifted(-1e-4)) / 2e-4
}

pub fn outward_sign(side: BoxSide) -> f64 {
    if side.name().ends_with("min") {
        -1.0
    } else {
        1.0
    }
}

pub fn smooth([x, y, z]: Point) -> f64 {
    (1.3 * x + 0.4).sin() * (0.7 * y).exp() * (1.1 * z - 0.2).cos() + x * y
}

pub fn periodic_in_x([x, y, z]: Point) -> f64 {
    (TAU * x + 0.4).sin() * (0.7 * y + z).exp()
}

pub fn diffusion([_, y, z]: Point) -> f64 {
    1.0 + 0.5 * y * y + 0.3 * z
}

pub fn velocity([_, y, z]: Point) -> [f64; 3] {
    [1.0 + y, z - 0.5, 0.7]
}

pub fn reaction([x, y, _]: Point) -> f64 {
    2.0 + x * y
}

/// A solution u of η u − ∇·(a ∇u) + b·∇u = f, with the η and b above.
#[derive(Clone, Copy)]
pub struct Solution {
    pub dimension: usize,
    pub u: fn(Point) -> f64,
    pub tensor: fn(Point) -> [[f64; 3]; 3],
}

impl Solution {
    pub fn isotropic(dimension: usize, u: fn(Point) -> f64) -> Self {
        let tensor = |p| {
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|r| r.map(|e| e * diffusion(p)))
        };
        Self {
            dimension,
            u,
            tensor,
        }
    }

    fn flux(self, axis: usize, point: Point) -> f64 {
        (0..self.dimension)
            .map(|k| (self.tensor)(point)[axis][k] * derivative(self.u, k, point))
            .sum()
    }

    pub fn source(self, point: Point) -> f64 {
        let along = |axis: usize| {
            velocity(point)[axis] * derivative(self.u, axis, point)
                - derivative(|p| self.flux(axis, p), axis, point)
        };
        reaction(point) * (self.u)(point) + (0..self.dimension).map(along).sum::<f64>()
    }

    /// The source when b = 0.
    pub fn source_at_rest(self, point: Point) -> f64 {
        let along = |axis: usize| velocity(point)[axis] * derivative(self.u, axis, point);
        self.source(point) - (0..self.dimension).map(along).sum::<f64>()
    }

    /// a ∂u/∂n + α u.
    pub fn robin_data(self, side: BoxSide, alpha: f64, point: Point) -> f64 {
        outward_sign(side) * self.flux(side.axis(), point) + alpha * (self.u)(point)
    }
}

/// The errors at two resolutions must fall with the given order.
pub fn assert_order(case: &str, order: f64, sizes: [usize; 2], error: impl Fn(usize) -> f64) {
    let errors = sizes.map(error);
    let found = (errors[0] / errors[1]).ln() / (sizes[1] as f64 / sizes[0] as f64).ln();
    println!("{case}: order {found:.2}");
    assert!(
        (found - order).abs() < 0.15 * order,
        "{case}: order {found}, errors {errors:?}"
    );
}
