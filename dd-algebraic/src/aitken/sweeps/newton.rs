//! Newton's method in one subdomain.

use super::Patch;
use super::patch::{check_matrix, factor};
use crate::sweep::Factorization;
use dd_kernels::{SparseDirect, vector};
use dd_traits::nalgebra_sparse::pattern::SparsityPattern;
use dd_traits::{CsrMatrix, Error, LocalAnalysis, LocalSolver, Scalar};
use std::slice;
use std::sync::Arc;

const MOST_STEPS: usize = 50;
const MOST_HALVINGS: i32 = 20;

type Residual<'a, T> = Box<dyn FnMut(&[T], &[T], &mut [T]) + Send + 'a>;
type Jacobian<'a, T> = Box<dyn FnMut(&[T], &[T]) -> CsrMatrix<T> + Send + 'a>;
type Analysis<T> = Box<dyn LocalAnalysis<T, CsrMatrix<T>>>;

/// A nonlinear patch F(u, g) = 0, solved by Newton's method from its last solution.
///
/// A step is halved until ‖F‖ falls. The Jacobian's pattern is analysed again only if it changes.
pub struct NewtonPatch<'a, T: Scalar> {
    residual: Residual<'a, T>,
    jacobian: Jacobian<'a, T>,
    solver: Arc<dyn LocalSolver<T, CsrMatrix<T>>>,
    analysis: Option<(SparsityPattern, Analysis<T>)>,
    factors: Option<Factorization<T>>,
    data_len: usize,
    tolerance: f64,
    linear_solves: usize,
    last: Vec<T>,
    step: Vec<T>,
    values: Vec<T>,
}

impl<'a, T: Scalar> NewtonPatch<'a, T> {
    /// From a first guess of u, the length of g, `residual(u, g, f)` that writes F into f, and
    /// `jacobian(u, g)` = ∂F/∂u.
    pub fn new(
        start: Vec<T>,
        data_len: usize,
        residual: impl FnMut(&[T], &[T], &mut [T]) + Send + 'a,
        jacobian: impl FnMut(&[T], &[T]) -> CsrMatrix<T> + Send + 'a,
    ) -> Self {
        Self {
            residual: Box::new(residual),
            jacobian: Box::new(jacobian),
            solver: Arc::new(SparseDirect::default()),
            analysis: None,
            factors: None,
            data_len,
            tolerance: T::EPSILON.sqrt(),
            linear_solves: 0,
            step: start.clone(),
            values: start.clone(),
            last: start,
        }
    }

    /// Stops after a step δ with ‖δ‖∞ ≤ `tolerance` · max(1, ‖u‖∞). The default is √ε.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Another solver for the Jacobian.
    pub fn solver(self, solver: impl LocalSolver<T, CsrMatrix<T>> + 'static) -> Self {
        Self {
            solver: Arc::new(solver),
            analysis: None,
            ..self
        }
    }

    /// The linear solves so far.
    pub fn linear_solves(&self) -> usize {
        self.linear_solves
    }

    /// The factors of the last Jacobian, which is that of the solution to within the tolerance.
    pub fn into_factors(self) -> Option<Factorization<T>> {
        self.factors
    }

    /// Evaluates F, and returns its norm.
    fn evaluate(&mut self, data: &[T], u: &[T]) -> f64 {
        (self.residual)(u, data, &mut self.values);
        vector::norm_squared(&self.values).sqrt()
    }

    fn find_step(&mut self, data: &[T], u: &[T]) -> Result<(), Error> {
        let jacobian = (self.jacobian)(u, data);
        check_matrix(&jacobian, u.len())?;
        let known = match self.analysis.take() {
            Some(known) if known.0 == *jacobian.pattern() => known,
            _ => (
                jacobian.pattern().clone(),
                self.solver.analyse(slice::from_ref(&jacobian))?,
            ),
        };
        self.step.copy_from_slice(&self.values);
        self.factors = None;
        let factors = factor(&*self.analysis.insert(known).1, &jacobian)?;
        self.factors.insert(factors).solve_in_place(&mut self.step);
        self.linear_solves += 1;
        Ok(())
    }
}

impl<T: Scalar> Patch<T> for NewtonPatch<'_, T> {
    fn unknowns(&self) -> usize {
        self.last.len()
    }

    fn data_len(&self) -> usize {
        self.data_len
    }

    fn solve(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        if self.tolerance.is_nan() || self.tolerance <= 0.0 {
            return Err(Error::invalid(
                "Newton tolerance",
                format!("{} is not above 0", self.tolerance),
            ));
        }
        let largest = |values: &[T]| {
            values
                .iter()
                .fold(0.0, |largest, value| value.magnitude().max(largest))
        };
        u.copy_from_slice(&self.last);
        let mut size = self.evaluate(data, u);
        for _ in 0..MOST_STEPS {
            Error::check_vector("the nonlinear residual", u.len(), &self.values)?;
            self.find_step(data, u)?;
            vector::add_scaled(-T::ONE, &self.step, u);
            if largest(&self.step) <= self.tolerance * largest(u).max(1.0) {
                self.last.copy_from_slice(u);
                return Ok(());
            }
            let found = (1..=MOST_HALVINGS).find_map(|halvings| {
                let found = self.evaluate(data, u);
                if found < size {
                    return Some(found);
                }
                vector::add_scaled(T::of(0.5f64.powi(halvings)), &self.step, u);
                None
            });
            let Some(found) = found else { break };
            size = found;
        }
        let problem = format!(
            "Newton's method stalls at a residual of {size:.1e}; check the Jacobian, start nearer to a solution, \
             or loosen the tolerance"
        );
        Err(Error::invalid("nonlinear problem", problem))
    }
}
