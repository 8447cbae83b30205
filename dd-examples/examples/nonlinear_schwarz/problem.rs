//! −∇·((ε² + |∇u|²)^((p − 2)/2) ∇u) = λ eᵘ + f by linear elements, with u = 0 on the boundary.

use dd_algebraic::NonlinearProblem;
use dd_algebraic::nalgebra::{Matrix2, Vector2};
use dd_discretizations::{FiniteElements, Mesh, Point, Region};
use dd_examples::Outcome;

const EPSILON: f64 = 0.1;

/// The coefficients at a point.
#[derive(Clone, Copy)]
pub struct Medium {
    pub power: f64,
    pub lambda: f64,
    pub source: f64,
}

/// A triangle, as one of its corners sees it.
#[derive(Clone)]
struct Cell {
    area: f64,
    medium: Medium,
    own_slope: Vector2<f64>,
    /// The position in the stencil and the gradient of the hat, for each corner that is not on the boundary.
    corners: Vec<(usize, Vector2<f64>)>,
}

#[derive(Clone, Default)]
struct Row {
    /// It starts with the row's own unknown.
    stencil: Vec<usize>,
    cells: Vec<Cell>,
}

#[derive(Clone)]
pub struct Quasilinear(Vec<Row>);

impl Quasilinear {
    pub fn new(mesh: &Mesh, medium: fn(Point) -> Medium) -> Outcome<Self> {
        let space = FiniteElements::new(mesh)
            .dirichlet(Region::All, |_| 0.0)
            .discretize()?;
        let unknowns = space.unknowns();
        let mut rows = Vec::from_iter((0..unknowns.count()).map(|row| Row {
            stencil: vec![row],
            cells: Vec::new(),
        }));
        for (cell, centre) in mesh.cells().zip(mesh.cell_centres()) {
            let [a, b, c] =
                [0, 1, 2].map(|k| Vector2::from_column_slice(&mesh.nodes()[cell.nodes[k]][..2]));
            let edges = Matrix2::from_columns(&[b - a, c - a]);
            let duals = edges.try_inverse().ok_or("a triangle is flat")?.transpose();
            let slopes = [
                -duals.column_sum(),
                duals.column(0).into(),
                duals.column(1).into(),
            ];
            let free =
                || (0..3).filter_map(|k| Some((unknowns.number_of(cell.nodes[k])?, slopes[k])));
            for (row, own_slope) in free() {
                let Row { stencil, cells } = &mut rows[row];
                let mut position = |unknown: usize| {
                    stencil
                        .iter()
                        .position(|&known| known == unknown)
                        .unwrap_or_else(|| {
                            stencil.push(unknown);
                            stencil.len() - 1
                        })
                };
                let corners = free()
                    .map(|(unknown, slope)| (position(unknown), slope))
                    .collect();
                cells.push(Cell {
                    area: edges.determinant().abs() / 2.0,
                    medium: medium(centre),
                    own_slope,
                    corners,
                });
            }
        }
        Ok(Self(rows))
    }
}

impl Cell {
    /// ∇u, and ε² + |∇u|².
    fn gradient(&self, u: &[f64]) -> (Vector2<f64>, f64) {
        let gradient: Vector2<f64> = self.corners.iter().map(|&(k, slope)| slope * u[k]).sum();
        (gradient, EPSILON * EPSILON + gradient.norm_squared())
    }
}

impl NonlinearProblem<f64> for Quasilinear {
    fn owned_rows(&self) -> usize {
        self.0.len()
    }

    fn stencil(&self, row: usize) -> Vec<usize> {
        self.0[row].stencil.clone()
    }

    fn residual(&self, row: usize, u: &[f64]) -> f64 {
        let of_cell = |cell: &Cell| {
            let Medium {
                power,
                lambda,
                source,
            } = cell.medium;
            let (gradient, square) = cell.gradient(u);
            let flux = square.powf(power / 2.0 - 1.0) * gradient.dot(&cell.own_slope);
            cell.area * (flux - (lambda * u[0].exp() + source) / 3.0)
        };
        self.0[row].cells.iter().map(of_cell).sum()
    }

    fn derivatives(&self, row: usize, u: &[f64], derivatives: &mut [f64]) {
        for cell in &self.0[row].cells {
            let Medium { power, lambda, .. } = cell.medium;
            let (gradient, square) = cell.gradient(u);
            let stiffening = gradient * ((power - 2.0) * gradient.dot(&cell.own_slope) / square);
            let response = (cell.own_slope + stiffening) * square.powf(power / 2.0 - 1.0);
            for (k, slope) in &cell.corners {
                derivatives[*k] += cell.area * response.dot(slope);
            }
            derivatives[0] -= cell.area * lambda * u[0].exp() / 3.0;
        }
    }
}
