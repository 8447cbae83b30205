//! The Helmholtz problem of an implicit step, by OAS or CO0 on the augmented system.

use crate::Outcome;
use crate::spectral::{Condition, augmented_system, coarse_correction, largest};
use dd_algebraic::{
    Communicator, Convergence, Krylov, LinearOperator, Order, Preconditioner, Serial,
};
use dd_discretizations::spectral::{
    CubedSphere, ElementCondition, Helmholtz, SpectralSpace, StackedHelmholtz,
};
use dd_solve::spectral::CorrectedSweep;
use std::f64::consts::PI;
use std::sync::Arc;

const MOST_ITERATIONS: usize = 256;

/// How a Helmholtz problem is solved. Each element is a subdomain, solved by fast diagonalization.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Method {
    /// The transmission condition.
    pub condition: Condition,
    /// The degree M of the coarse space, if there is one.
    pub coarse_degree: Option<usize>,
    /// The residual at which GMRES stops, relative to the right-hand side.
    pub tolerance: f64,
}

impl Method {
    /// CO0 with M = 3.
    pub const CO0: Self = Self {
        condition: Condition::Oo0,
        coarse_degree: Some(3),
        tolerance: 1e-6,
    };
    /// OAS with OO2 and no coarse space.
    pub const ONE_LEVEL: Self = Self {
        condition: Condition::Oo2,
        coarse_degree: None,
        tolerance: 1e-4,
    };
}

/// Solves (1 − Δ/η) u = f for one f after the other, each time from the last u.
pub struct HelmholtzSolver {
    space: SpectralSpace,
    operator: Arc<StackedHelmholtz>,
    preconditioner: Box<dyn Preconditioner<f64>>,
    krylov: Krylov<f64>,
    /// η times the assembled mass at each value of a field.
    masses: Vec<f64>,
    /// The right-hand side and the iterate. On a sphere, a stacked vector is a field.
    load: Vec<f64>,
    iterate: Vec<f64>,
}

impl HelmholtzSolver {
    /// Sets up `method` for this η.
    ///
    /// # Errors
    /// Unless η is above 0, and the coarse degree from 1 to N − 1.
    pub fn new(sphere: &CubedSphere, eta: f64, method: Method) -> Outcome<Self> {
        Self::new_on(&Serial, sphere, eta, method)
    }

    /// As [`new`](Self::new), on the processes that share the sphere.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn new_on(
        comm: &dyn Communicator,
        sphere: &CubedSphere,
        eta: f64,
        method: Method,
    ) -> Outcome<Self> {
        if !(eta > 0.0 && eta.is_finite()) {
            return Err(format!("η is {eta}, but must be a number above 0 on a sphere").into());
        }
        let (space, problem) = (sphere.space().clone(), Helmholtz::new(sphere.space(), eta)?);
        // The coarse space takes the waves that are longer than two elements.
        let lowest = method
            .coarse_degree
            .map_or(1.0 / sphere.radius(), |_| PI / sphere.element_size());
        let condition = match method.condition {
            Condition::Classical => ElementCondition::Classical,
            Condition::Oo0 => ElementCondition::optimized_robin(&problem, lowest)?,
            Condition::Oo2 => ElementCondition::optimized_second_order(&problem, lowest)?,
        };
        let system = augmented_system(comm, &problem, condition)?;
        let operator = Arc::new(StackedHelmholtz::new(comm, &problem, condition)?);
        let zeros = space.sample(|_| 0.0);
        let mut masses = zeros.clone();
        system.stack(
            comm,
            &problem.load(comm, &space.sample(|_| eta), None)?,
            &mut masses,
        );
        let preconditioner: Box<dyn Preconditioner<f64>> = match method.coarse_degree {
            None => Box::new(system.sweep(comm, Order::Parallel)?),
            Some(degree) => {
                let coarse = coarse_correction(comm, &problem, degree)?;
                Box::new(CorrectedSweep::new(comm, system, operator.clone(), coarse)?)
            }
        };
        let krylov = Krylov::default().rtol(method.tolerance);
        Ok(Self {
            space,
            operator,
            preconditioner,
            krylov,
            masses,
            load: zeros.clone(),
            iterate: zeros,
        })
    }

    /// Replaces the continuous field f by u, and gives the number of iterations.
    ///
    /// # Errors
    /// If f does not fit the grid or is not finite, or GMRES does not converge.
    pub fn solve(&mut self, field: &mut [f64]) -> Outcome<usize> {
        self.solve_on(&Serial, field)
    }

    /// As [`solve`](Self::solve), on the processes that share the sphere.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_on(&mut self, comm: &dyn Communicator, field: &mut [f64]) -> Outcome<usize> {
        comm.agree(dd_algebraic::Error::check_length(
            "a field",
            self.load.len(),
            field.len(),
        ))?;
        self.load
            .iter_mut()
            .zip(field.iter().zip(&self.masses))
            .for_each(|(load, (f, mass))| *load = mass * f);
        let outcome = self.iterate_to(comm, field)?;
        if !outcome.converged() {
            return Err(format!(
                "GMRES stopped after {} iterations: {}",
                outcome.iterations, outcome.reason
            )
            .into());
        }
        Ok(outcome.iterations)
    }

    fn iterate_to(&mut self, comm: &dyn Communicator, field: &mut [f64]) -> Outcome<Convergence> {
        let Self {
            krylov,
            operator,
            preconditioner,
            load,
            iterate,
            ..
        } = self;
        let outcome = krylov.solve(comm, &**operator, &mut **preconditioner, load, iterate)?;
        field.copy_from_slice(iterate);
        self.space.average::<1>(comm, field.as_chunks_mut().0)?;
        Ok(outcome)
    }
}

/// The count of Table 8.4: the GMRES iterations from zero until the largest error is 10⁻¹⁰ of the
/// first, for a⁻² − Δ on the sphere of radius a. The right-hand side is made from the continuous field
/// `solution`, so the error is known.
///
/// # Errors
/// If the field or the method does not fit the grid, or 256 iterations are too few.
pub fn plateau_count(sphere: &CubedSphere, method: Method, solution: &[f64]) -> Outcome<usize> {
    let mut solver = HelmholtzSolver::new(sphere, sphere.radius().powi(-2), method)?;
    dd_algebraic::Error::check_length("the solution", solver.load.len(), solution.len())?;
    solver.operator.apply(&Serial, solution, &mut solver.load);
    let (mut field, target) = (solution.to_vec(), 1e-10 * largest(solution.iter().copied()));
    let mut is_enough = |count: usize| -> Outcome<bool> {
        solver.iterate.fill(0.0);
        solver.krylov = std::mem::take(&mut solver.krylov)
            .rtol(0.0)
            .restart(0)
            .max_iterations(count);
        solver.iterate_to(&Serial, &mut field).map(drop)?;
        Ok(largest(field.iter().zip(solution).map(|(u, exact)| u - exact)) <= target)
    };
    // GMRES forms its iterate only when it stops, so the count is found by bisection.
    let (mut too_few, mut enough) = (0, 32);
    while !is_enough(enough)? {
        if enough == MOST_ITERATIONS {
            return Err(
                format!("the error is still too large after {MOST_ITERATIONS} iterations").into(),
            );
        }
        (too_few, enough) = (enough, 2 * enough);
    }
    while enough > too_few + 1 {
        let count = usize::midpoint(too_few, enough);
        *if is_enough(count)? {
            &mut enough
        } else {
            &mut too_few
        } = count;
    }
    Ok(enough)
}
