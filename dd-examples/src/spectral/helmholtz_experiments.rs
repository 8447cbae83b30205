//! The experiments on η − Δ: section 4.2 of St-Cyr, Gander and Thomas (2007), and section 8.2 of
//! Dubois, Gander, Loisel, St-Cyr and Szyld (2012).

use super::{augmented_system, coarse_correction, largest, optimized_condition, reduce_residual};
use crate::{Outcome, random_fractions};
use dd_algebraic::{
    CoarseResidual, Correction, Identity, Krylov, LinearOperator, Order, Serial,
    SubdomainIteration, TraceOperator,
};
use dd_continuous::ClosedForm;
use dd_discretizations::Point;
use dd_discretizations::spectral::{
    ElementCondition, Helmholtz, QuadMesh, SpectralSpace, StackedHelmholtz,
};
use std::f64::consts::PI;

const COARSE_DEGREE: usize = 3;
const MOST_ITERATIONS: usize = 200;

/// The conditions of Figure 4.4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The classical one.
    Classical,
    /// Optimized of order 0.
    Oo0,
    /// Optimized of order 2.
    Oo2,
}

/// η − Δ on the doubly periodic rectangle [0, 2] × [0, 4], with the solution of eq. (4.14).
#[derive(Debug)]
pub struct PeriodicRectangle {
    problem: Helmholtz,
}

impl PeriodicRectangle {
    /// The problem on 8 `splits`² square elements of `degree` N.
    ///
    /// # Errors
    /// If a parameter is out of range.
    pub fn new(degree: usize, splits: usize, eta: f64) -> Outcome<Self> {
        let mesh = QuadMesh::rectangle([2.0, 4.0], [2 * splits, 4 * splits], [true; 2])?;
        Ok(Self {
            problem: Helmholtz::new(&SpectralSpace::new(&Serial, &mesh, degree)?, eta)?,
        })
    }

    /// The problem with η = (J/4) (N/4)⁴ on J elements, as an advective time step limit gives.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_time_step_rule(degree: usize, splits: usize) -> Outcome<Self> {
        Self::new(
            degree,
            splits,
            (2 * splits * splits) as f64 * (degree as f64 / 4.0).powi(4),
        )
    }

    /// The space.
    pub fn space(&self) -> &SpectralSpace {
        self.problem.space()
    }

    /// The GMRES iterations of OAS that reduce the residual of a random start by 10⁻⁸.
    ///
    /// # Errors
    /// If GMRES stops for another reason.
    pub fn count(&self, condition: Condition) -> Outcome<usize> {
        Ok(self.solve(condition, 1)?.0)
    }

    /// The solution of the augmented system as a field, and its largest error.
    ///
    /// # Errors
    /// If GMRES stops early.
    pub fn solution(&self, condition: Condition) -> Outcome<(Vec<f64>, f64)> {
        let field = self.solve(condition, 2)?.1;
        let error = largest(
            field
                .iter()
                .zip(self.space().points())
                .map(|(u, &point)| u - exact(point)),
        );
        Ok((field, error))
    }

    /// Each of `rounds` gains eight digits, or reaches the limit of rounding.
    fn solve(&self, condition: Condition, rounds: usize) -> Outcome<(usize, Vec<f64>)> {
        let condition = match condition {
            Condition::Classical => ElementCondition::Classical,
            Condition::Oo0 => optimized_condition(&self.problem, PI, ClosedForm::Oo0)?,
            Condition::Oo2 => optimized_condition(&self.problem, PI, ClosedForm::Oo2)?,
        };
        let system = augmented_system(&Serial, &self.problem, condition)?;
        let operator = StackedHelmholtz::new(&Serial, &self.problem, condition)?;
        let source = self
            .space()
            .sample(|point| (self.problem.eta() + 1.25 * PI * PI) * exact(point));
        let (mut f, mut u) = (
            vec![0.0; system.owned_rows()],
            random_fractions(system.owned_rows(), 1),
        );
        system.stack(&Serial, &self.problem.load(&Serial, &source, None)?, &mut f);
        let mut oas = system.sweep(&Serial, Order::Parallel)?;
        let mut round = || {
            reduce_residual(
                Krylov::default().restart(0),
                &operator,
                &mut oas,
                &f,
                &mut u,
            )
        };
        let (first, _) = round()?;
        if !first.converged() {
            return Err(format!(
                "GMRES stopped after {} iterations: {}",
                first.iterations, first.reason
            )
            .into());
        }
        (1..rounds).try_for_each(|_| round().map(drop))?;
        Ok((first.iterations, u))
    }
}

fn exact([x, y, _]: Point) -> f64 {
    (PI * x + PI / 4.0).sin() * (PI * y / 2.0 + PI / 4.0).sin()
}

/// The iteration with p = c (h H)^{−1/2} on square elements of size H.
fn robin_iteration(problem: &Helmholtz, c: f64, size: f64) -> Outcome<SubdomainIteration<f64>> {
    let p = c / (problem.space().smallest_spacing() * size).sqrt();
    let system = augmented_system(&Serial, problem, ElementCondition::Robin { p })?;
    Ok(SubdomainIteration::new(&Serial, &system, Order::Parallel)?)
}

/// Table 8.2: the stationary iterations of CO0 that take a random error below 10⁻⁶, for the Laplacian on
/// a row of 10 unit squares with a Dirichlet boundary, M = 3 and p = c (h H)^{−1/2}.
///
/// # Errors
/// If the degree is below 4, or 200 iterations are too few.
pub fn strips_count(degree: usize, c: f64, residual: CoarseResidual) -> Outcome<usize> {
    let mesh = QuadMesh::rectangle([10.0, 1.0], [10, 1], [false; 2])?;
    let problem = Helmholtz::new(&SpectralSpace::new(&Serial, &mesh, degree)?, 0.0)?;
    let coarse = coarse_correction(&Serial, &problem, COARSE_DEGREE)?;
    let mut co0 = robin_iteration(&problem, c, 1.0)?.with_coarse_residual(
        &Serial,
        coarse,
        Correction::CoarseLast,
        residual,
    );
    let mut error = random_fractions(co0.trace_len(), 1);
    first_success(|_| {
        co0.sweep(&Serial, &error.clone(), &mut error)?;
        Ok(largest(error.iter().copied()) < 1e-6)
    })
}

/// Table 8.3: the GMRES iterations of CO0 that take a random error below 10⁻¹⁰, for 1 − Δ on the doubly
/// periodic unit square with `elements` × `elements` elements, N = 8, M = 3 and c = 4.
///
/// # Errors
/// If there are under 2 elements, or 200 iterations are too few.
pub fn periodic_square_count(elements: usize) -> Outcome<usize> {
    let mesh = QuadMesh::rectangle([1.0; 2], [elements; 2], [true; 2])?;
    let problem = Helmholtz::new(&SpectralSpace::new(&Serial, &mesh, 8)?, 1.0)?;
    let coarse = coarse_correction(&Serial, &problem, COARSE_DEGREE)?;
    let mut co0 = robin_iteration(&problem, 4.0, 1.0 / elements as f64)?.with_coarse(
        &Serial,
        coarse,
        Correction::CoarseLast,
    );
    // GMRES forms its iterate only when it stops, so each count gets a run of its own.
    first_success(|count| {
        let (mut error, mut gmres) = (
            random_fractions(co0.trace_len(), 1),
            Krylov::default().rtol(0.0).max_iterations(count),
        );
        let go_on = &mut |_| std::ops::ControlFlow::Continue(());
        let outcome =
            gmres.solve_fixed_point(&Serial, &mut co0, &mut Identity, &mut error, go_on)?;
        Ok(outcome.iterations == count && largest(error) < 1e-10)
    })
}

fn first_success(mut is_enough: impl FnMut(usize) -> Outcome<bool>) -> Outcome<usize> {
    for count in 1..=MOST_ITERATIONS {
        if is_enough(count)? {
            return Ok(count);
        }
    }
    Err(format!("the error is still too large after {MOST_ITERATIONS} iterations").into())
}
