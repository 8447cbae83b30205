//! Factors that have passed a probe: in single precision if that pays and is accurate enough, else in double.

use super::dense::{Entry, largest};
use super::numeric::{self, Terms};
use super::prepared::Prepared;
use super::substitution::Subtree;
use super::symbolic::Symbolic;
use crate::{Csr, memory, scrambled, vector};
use dd_traits::{Error, Precision, Scalar};
use std::sync::Arc;

/// With fewer operations for each entry of the factors, single precision saves less than its refinement costs.
const FEWEST_FLOPS_FOR_SINGLE: f64 = 500.0;
/// A step of refinement with single precision must leave at most this share of the residual.
const SLOWEST_REFINEMENT: f64 = 0.1;
/// Up to this share such factors count as exact.
const ROUNDED: f64 = 1e-3;
/// The null pivots of single precision, and those of the two attempts in double precision.
const NEGLIGIBLE_SINGLE: f64 = 1e-7;
const NEGLIGIBLE_DOUBLE: [f64; 2] = [1e-14, 1e-10];
/// A solution this much larger than its scaled right-hand side means a singular matrix.
const SINGULAR_GROWTH: f64 = 1e14;
/// Factors in double precision with a larger backward error refine each solution once.
const LARGEST_BACKWARD_ERROR: f64 = 2e-13;
/// Scales that differ by this factor call for a second probe.
const UNLIKE_SCALES: f64 = 1e3;

/// The triangles of a prepared matrix, of either precision.
trait Triangles<W>: Send {
    fn solve(&mut self, values: &mut [W]);

    fn bytes(&self) -> usize;
}

impl<D: Entry, W: Scalar> Triangles<W> for Subtree<D, W> {
    fn solve(&mut self, values: &mut [W]) {
        self.solve(values);
    }

    fn bytes(&self) -> usize {
        self.bytes()
    }
}

/// The inverse of a prepared matrix.
struct Inverse<W> {
    triangles: Box<dyn Triangles<W>>,
    symbolic: Arc<Symbolic>,
    ordered: Vec<W>,
}

impl<W: Scalar> Inverse<W> {
    fn new<D: Entry>(symbolic: &Arc<Symbolic>, triangles: Subtree<D, W>) -> Self {
        Self {
            triangles: Box::new(triangles),
            symbolic: symbolic.clone(),
            ordered: memory::zeros(symbolic.order.len()),
        }
    }

    fn solve(&mut self, values: &mut [W]) {
        for (ordered, &index) in self.ordered.iter_mut().zip(&self.symbolic.order) {
            *ordered = values[index as usize];
        }
        self.triangles.solve(&mut self.ordered);
        for (value, &step) in values.iter_mut().zip(&self.symbolic.steps) {
            *value = self.ordered[step as usize];
        }
    }

    /// Whether the backward error is large in the units of the user's matrix, which very unlike scales can hide.
    fn is_rough_unscaled(&mut self, matrix: &Prepared<W>, users_solution: &[W]) -> bool {
        let scales = &matrix.column_scales;
        let least = scales.iter().copied().fold(f64::INFINITY, f64::min);
        if scales.iter().all(|&scale| scale < UNLIKE_SCALES * least) {
            return false;
        }
        let exact = memory::from_fn(scales.len(), |row| {
            users_solution[row].times(scales[row].recip())
        });
        let mut rhs = memory::zeros(exact.len());
        matrix.rows.multiply(&exact, &mut rhs);
        let [_, residual] = self.probe(&matrix.rows, &rhs);
        let unscaled = |values: &[W]| {
            let rows = values.iter().zip(&matrix.equations);
            rows.map(|(value, (_, scale))| value.magnitude() / scale)
                .fold(0.0, f64::max)
        };
        unscaled(&residual) > LARGEST_BACKWARD_ERROR * unscaled(&rhs)
    }

    /// The solution for `rhs`, and its residual.
    fn probe(&mut self, matrix: &Csr<W>, rhs: &[W]) -> [Vec<W>; 2] {
        let mut solution = rhs.to_vec();
        let mut residual = rhs.to_vec();
        self.solve(&mut solution);
        matrix.residual(rhs, &solution, &mut residual);
        [solution, residual]
    }
}

/// The factors of one matrix, which solve in the double-precision type `W`.
pub(crate) struct Factors<W> {
    inverse: Inverse<W>,
    equations: Vec<(u32, f64)>,
    column_scales: Vec<f64>,
    /// The prepared matrix, if each solution is refined.
    matrix: Option<Csr<W>>,
    vectors: [Vec<W>; 3],
    /// Whether a null pivot was replaced.
    pub is_singular: bool,
    /// Whether they invert the matrix, up to the rounding of their storage.
    pub is_exact: bool,
}

impl<W: Entry> Factors<W>
where
    W::Single: Entry,
{
    pub(super) fn new(
        symbolic: &Arc<Symbolic>,
        matrix: Prepared<W>,
        precision: Precision,
        max_memory: Option<usize>,
    ) -> Result<Self, Error> {
        let rhs = memory::from_fn(matrix.rows.rows(), |row| W::of(scrambled(row, 0)));
        let fill = symbolic.fill;
        if precision == Precision::Single && fill.flops >= FEWEST_FLOPS_FOR_SINGLE * fill.entries {
            let terms = Terms {
                negligible: NEGLIGIBLE_SINGLE,
                may_pin: false,
                max_memory,
            };
            if let Some((triangles, _)) = numeric::factor::<W::Single, W>(symbolic, &matrix, terms)?
            {
                let mut inverse = Inverse::new(symbolic, triangles);
                // The first residual leans to the errors that refinement reduces least.
                let [_, first] = inverse.probe(&matrix.rows, &rhs);
                let [_, second] = inverse.probe(&matrix.rows, &first);
                let rate = (vector::norm_squared(&second) / vector::norm_squared(&first)).sqrt();
                if rate <= SLOWEST_REFINEMENT || largest(&first) == 0.0 {
                    let mut factors = Self::of_inverse(inverse, matrix, false);
                    factors.is_exact = rate.is_nan() || rate <= ROUNDED;
                    return Ok(factors);
                }
            }
        }
        for negligible in NEGLIGIBLE_DOUBLE {
            let terms = Terms {
                negligible,
                may_pin: true,
                max_memory,
            };
            let Some((triangles, is_singular)) = numeric::factor::<W, W>(symbolic, &matrix, terms)?
            else {
                continue;
            };
            let mut inverse = Inverse::new(symbolic, triangles);
            let [solution, residual] = inverse
                .probe(&matrix.rows, &rhs)
                .map(|values| largest(&values));
            if solution < SINGULAR_GROWTH {
                let is_rough = residual > LARGEST_BACKWARD_ERROR * solution.max(1.0);
                let refines =
                    !is_singular && (is_rough || inverse.is_rough_unscaled(&matrix, &rhs));
                let mut factors = Self::of_inverse(inverse, matrix, refines);
                factors.is_singular = is_singular;
                factors.is_exact = !is_singular;
                return Ok(factors);
            }
        }
        Err(Error::local_solve_failed(
            "its matrix is singular, but no pivot shows where",
        ))
    }

    fn of_inverse(inverse: Inverse<W>, matrix: Prepared<W>, refines: bool) -> Self {
        let size = matrix.equations.len();
        let spare = if refines { size } else { 0 };
        Self {
            inverse,
            equations: matrix.equations,
            column_scales: matrix.column_scales,
            matrix: refines.then_some(matrix.rows),
            vectors: [size, spare, spare].map(memory::zeros),
            is_singular: false,
            is_exact: true,
        }
    }
}

impl<W: Scalar> Factors<W> {
    /// Overwrites a right-hand side by its solution.
    pub fn solve<T: Scalar>(&mut self, values: &mut [T]) {
        let [solution, rhs, correction] = &mut self.vectors;
        for (scaled, &(row, scale)) in solution.iter_mut().zip(&self.equations) {
            *scaled = values[row as usize].cast::<W>().times(scale);
        }
        if let Some(matrix) = &self.matrix {
            rhs.copy_from_slice(solution);
            self.inverse.solve(solution);
            matrix.residual(rhs, solution, correction);
            self.inverse.solve(correction);
            vector::add_scaled(W::ONE, correction, solution);
        } else {
            self.inverse.solve(solution);
        }
        for ((value, scaled), &scale) in values.iter_mut().zip(&*solution).zip(&self.column_scales)
        {
            *value = scaled.times(scale).cast();
        }
    }

    pub fn bytes(&self) -> usize {
        self.inverse.triangles.bytes() + self.matrix.as_ref().map_or(0, Csr::bytes)
    }
}
