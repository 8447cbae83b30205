//! The solver as a part of another method.

use super::builder::SolverBuilder;
use super::recipes::Built;
use super::setup::Solver;
use dd_algebraic::*;
use dd_kernels::memory;

impl<T: Scalar> SolverBuilder<T> {
    /// One step z = M⁻¹ r of the method that these options give, with no iteration around it. So the
    /// tolerances and the limit on iterations are for your own [`Krylov`] to take, and so is a null space,
    /// which here only makes the coarsest solve safe. Other options that go unused are warnings in the `log`.
    ///
    /// It is Hermitian if the [`krylov`](Self::krylov) method is CG. With flexible GMRES, the default, its
    /// factors are rounded, and the iteration around it should be flexible too.
    ///
    /// # Errors
    /// As for [`build_on`](Self::build_on), if a limit is reached, and for the methods that iterate on a
    /// splitting and not on x. Their [`Solver`] is a preconditioner.
    pub fn build_preconditioner(
        mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<Box<dyn Preconditioner<T>>, Error> {
        self.options.needs_linearity = true;
        let mut solver = self.build_on(comm, matrix)?;
        if solver.method.is_none()
            && let Some(reason) = solver.build_any(comm, None)?
        {
            return Err(Error::Stopped { reason });
        }
        for note in solver
            .options
            .unused()
            .iter()
            .filter(|_| solver.journal.speaks)
        {
            log::warn!("{note}");
        }
        let method = solver
            .method
            .and_then(|method| method.into_preconditioner());
        Ok(solver.system.around(method.ok_or_else(has_no_step)?))
    }
}

impl<T: Scalar> Solver<T> {
    /// One step z = M⁻¹ `r` of its method, for an iteration of your own. It is that of
    /// [`build_preconditioner`](SolverBuilder::build_preconditioner), but it follows each [`update`](Self::update).
    ///
    /// The lean method is not linear, so the first call replaces it, unless [`linear`](SolverBuilder::linear) has ruled it out.
    ///
    /// # Errors
    /// If `r` has the wrong length, a limit is reached, or the method iterates on a splitting and not on x.
    pub fn precondition(&mut self, comm: &dyn Communicator, r: &[T]) -> Result<Vec<T>, Error> {
        self.system.operator.check_communicator(comm)?;
        comm.agree(Error::check_length(
            "the vector",
            self.system.rows(),
            r.len(),
        ))?;
        self.start_clock();
        self.leave_lean_method(comm);
        // No solve of ours would tell when the old method has become too old.
        if self.age.updates > 0 {
            self.rebuild(comm)?;
        }
        if self.method.is_none()
            && let Some(reason) = self.build_any(comm, None)?
        {
            return Err(Error::Stopped { reason });
        }
        let method = self
            .method
            .as_mut()
            .and_then(Built::step)
            .ok_or_else(has_no_step)?;
        let r = self.system.ordering.inward(r);
        let mut z = memory::zeros(r.len());
        match &self.system.balance {
            Some(balance) => balance.around(method, r.len()).apply(comm, &r, &mut z),
            None => method.apply(comm, &r, &mut z),
        }
        Ok(self.system.ordering.outward(z))
    }
}

fn has_no_step() -> Error {
    let problem =
        "it iterates on a splitting, so it has no step for x; use its solver as the preconditioner";
    Error::invalid("method", problem)
}

/// An inner solve, to the solver's tolerance or its limit on iterations. One that stops short gives its best
/// iterate. It is not linear, so the outer iteration must be flexible GMRES.
impl<T: Scalar> Preconditioner<T> for Solver<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        match self.solve_inner(comm, r) {
            Ok(x) => z.copy_from_slice(&x),
            Err(error) => {
                // The outer iteration then ends as diverged.
                log::warn!("an inner solve has failed: {error}");
                z.fill(T::of(f64::NAN));
            }
        }
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.system.rows())
    }
}

/// A solver with these options on each subdomain. [`OneByOne`] makes it a local solver.
impl<T: Scalar> SubdomainSolver<T, CsrMatrix<T>> for SolverBuilder<T> {
    type Factor = Solver<T>;

    fn factor(&self, operator: &CsrMatrix<T>) -> Result<Solver<T>, Error> {
        self.clone().build(operator)
    }

    fn solve(&self, solver: &mut Solver<T>, f: &[T], u: &mut [T]) {
        solver.apply(&Serial, f, u);
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn name(&self) -> String {
        "an inner solver".into()
    }
}
