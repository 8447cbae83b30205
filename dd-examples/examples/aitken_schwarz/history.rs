//! Errors against the discrete solution, sweep by sweep.

use dd_algebraic::aitken::{
    Extrapolation, LinearPatch, ModalBasis, Patch, PatchSweep, Steffensen, Strips,
};
use dd_algebraic::{CsrMatrix, Serial, TraceOperator};
use dd_discretizations::{Axis, FiniteDifferences, Grid, Point};
use dd_examples::{Outcome, figure_path, random_vector};
use dd_solve::plot::Figure;
use std::ops::ControlFlow;

/// The steps on each side of the paper's grids.
pub const STEPS: usize = 73;
/// The sweeps in a cycle of Algorithm 3.
pub const CYCLE: usize = 4;

/// Random steps on (0, 1), the largest 96 times the smallest, as in Figure 4.
pub fn random_axis(steps: usize) -> Outcome<Axis> {
    let draws = random_vector(steps, 4);
    let (low, high) = draws.iter().fold((1.0f64, -1.0f64), |(low, high), &x| {
        (low.min(x), high.max(x))
    });
    let mut points = vec![0.0];
    draws
        .iter()
        .enumerate()
        .for_each(|(k, x)| points.push(points[k] + 1.0 + 95.0 * (x - low) / (high - low)));
    Ok(Axis::from_points(
        points.iter().map(|y| y / points[steps]).collect(),
    )?)
}

/// The solution u₀ of eq. (24).
pub fn polynomial([y, x, _]: Point) -> f64 {
    150.0 * x * (x - 1.0) * y * (y - 1.0) * (y - 0.5)
}

/// −Δu₀.
pub fn polynomial_source([y, x, _]: Point) -> f64 {
    -150.0 * (2.0 * y * (y - 1.0) * (y - 0.5) + x * (x - 1.0) * (6.0 * y - 3.0))
}

/// The eigenvectors of −∂yy + c(y) in finite differences.
pub fn difference_basis(
    axis: &Axis,
    c: impl Fn(f64) -> f64 + Send + Sync,
) -> Outcome<ModalBasis<f64>> {
    let line = FiniteDifferences::new(Grid::new([axis.clone()])?).variable_reaction(|[y, ..]| c(y));
    Ok(ModalBasis::of_axis(line.separable_factors()?.remove(0))?)
}

pub fn largest_gap(x: &[f64], truth: &[f64]) -> f64 {
    x.iter()
        .zip(truth)
        .map(|(x, truth)| (x - truth).abs())
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

/// The `error` after each of at most `sweeps` sweeps from `trace`, until it is at most `goal`.
pub fn errors<P: Patch<f64>>(
    (sweep, mut trace): (&mut PatchSweep<f64, P>, Vec<f64>),
    extrapolation: &mut dyn Extrapolation<f64>,
    (sweeps, goal): (usize, f64),
    error: impl Fn(&PatchSweep<f64, P>) -> f64,
) -> Outcome<Vec<f64>> {
    let (mut errors, cycles) = (
        Vec::new(),
        Steffensen::default().rtol(0.0).max_sweeps(sweeps),
    );
    _ = cycles.solve_monitored(
        &Serial,
        sweep,
        extrapolation,
        &mut trace,
        &mut |_, sweep| {
            errors.push(error(sweep));
            if errors[errors.len() - 1] <= goal {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        },
    )?;
    Ok(errors)
}

/// The error after `sweeps` sweeps, or the last one if rounding ended the iteration earlier.
pub fn after(errors: &[f64], sweeps: usize) -> f64 {
    errors[sweeps.min(errors.len()) - 1]
}

/// A linear system on a square grid, with its solution by a sparse factorization.
pub struct System {
    matrix: CsrMatrix<f64>,
    rhs: Vec<f64>,
    pub solution: Vec<f64>,
}

impl System {
    pub fn new(matrix: CsrMatrix<f64>, rhs: Vec<f64>) -> Outcome<Self> {
        let (mut solution, no_coupling) = (rhs.clone(), CsrMatrix::zeros(rhs.len(), 0));
        LinearPatch::new(matrix.clone(), no_coupling, rhs.clone())?.solve(&[], &mut solution)?;
        Ok(Self {
            matrix,
            rhs,
            solution,
        })
    }

    pub fn strips(&self, count: usize, overlap: usize) -> Outcome<Strips> {
        Ok(Strips::new(&[self.rhs.len().isqrt(); 2], count)?.overlap(overlap)?)
    }

    pub fn sweep(&self, strips: &Strips) -> Outcome<PatchSweep<f64, LinearPatch<f64>>> {
        Ok(strips.linear_sweep(&Serial, &self.matrix, &self.rhs)?)
    }

    /// The relative error of the last sweep in the maximum norm.
    pub fn error(&self, strips: &Strips, sweep: &PatchSweep<f64, LinearPatch<f64>>) -> f64 {
        let size = self.solution.iter().fold(0.0, |size, u| u.abs().max(size));
        strips
            .glue(&Serial, sweep)
            .map_or(f64::NAN, |x| largest_gap(&x, &self.solution) / size)
    }

    /// Those errors from a zero trace, for at most `limits.0` sweeps and down to `limits.1`.
    pub fn errors(
        &self,
        strips: &Strips,
        extrapolation: &mut dyn Extrapolation<f64>,
        limits: (usize, f64),
    ) -> Outcome<Vec<f64>> {
        let mut sweep = self.sweep(strips)?;
        let trace = vec![0.0; sweep.trace_len()];
        errors((&mut sweep, trace), extrapolation, limits, |sweep| {
            self.error(strips, sweep)
        })
    }
}

pub fn draw(file: &str, title: &str, curves: &[(String, Vec<f64>)]) -> Outcome {
    let figure = Figure::new(title).x_label("sweep").y_label("error").log_y();
    let figure = curves.iter().fold(figure, |figure, (name, errors)| {
        figure.line(
            name,
            (1..)
                .map(f64::from)
                .zip(errors.iter().map(|error| error.max(1e-16))),
        )
    });
    Ok(figure.save(figure_path("aitken_schwarz", file)?)?)
}
