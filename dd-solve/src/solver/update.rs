//! New values on the same pattern.

use super::journal::Journal;
use super::null_space;
use super::recipes::{Built, Recipe, cost};
use super::setup::{Solver, check_matrix};
use super::system::{Entries, Nullity};
use dd_algebraic::*;
use std::sync::Arc;
use std::time::Instant;

/// What an update of an iterative method costs, in its own iterations.
const UPDATE_ITERATIONS: f64 = 10.0;

impl<T: Scalar> Solver<T> {
    /// Takes new entries, which may have gained or lost a null space, and gives the old ones.
    fn replace(&mut self, comm: &dyn Communicator, entries: Entries<T>) -> Option<Entries<T>> {
        let old = self.system.replace(entries);
        let was = self.system.nullity;
        self.system.find_null_constants(comm, &self.options);
        if was != Nullity::Declared && (was != Nullity::Unknown || self.system.is_singular()) {
            self.take_null_space(null_space::undeclared(comm, &self.system));
        }
        old
    }

    /// Takes new values on the same pattern. The partition, the subdomains, their analysis and the finest
    /// level's aggregates are kept; all factors and coarse matrices are made again. If the
    /// coefficients have changed so much that the iterations rise, build a new solver.
    ///
    /// # Errors
    /// As for [`build`](crate::SolverBuilder::build), if the pattern differs, and if the method uses a splitting
    /// or [Neumann matrices](Self::update_with_neumann_matrices) of the old values. The old matrix then stays.
    pub fn update(&mut self, matrix: &CsrMatrix<T>) -> Result<(), Error> {
        let started = Instant::now();
        self.system.operator.check_communicator(&Serial)?;
        rayon::scope(|_| {
            self.take_values(
                &Serial,
                DistributedMatrix::from_rows(&Serial, matrix)?,
                started,
                false,
            )
        })
    }

    /// As [`update`](Self::update), on several processes.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn update_on(
        &mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<(), Error> {
        self.system.operator.check_communicator(comm)?;
        self.take_values(comm, matrix, Instant::now(), false)
    }

    /// As [`update_on`](Self::update_on), with the [Neumann matrices](crate::SolverBuilder::neumann_matrices)
    /// of the new values.
    ///
    /// # Errors
    /// As for [`update`](Self::update), and if they are not parts of `matrix`. The old ones then stay too.
    pub fn update_with_neumann_matrices(
        &mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
        neumann: Vec<CsrMatrix<T>>,
    ) -> Result<(), Error> {
        let old = std::mem::take(&mut self.options.neumann);
        self.options
            .neumann
            .set(Arc::new(NeumannMatrices::without_masses(neumann)));
        self.update_on(comm, matrix)
            .inspect_err(|_| self.options.neumann = old)
    }

    /// Takes new values as [`update`](Self::update) does, but keeps the old preconditioner while that is cheaper. It suits
    /// time steps and Newton steps.
    ///
    /// The solver counts the iterations that the old preconditioner loses, and builds a new one when they add up to the cost
    /// of that. It also does so during a solve that loses as many by itself. Tolerances always apply to the new matrix.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn update_lazily(&mut self, matrix: &CsrMatrix<T>) -> Result<(), Error> {
        let started = Instant::now();
        self.system.operator.check_communicator(&Serial)?;
        rayon::scope(|_| {
            self.take_values(
                &Serial,
                DistributedMatrix::from_rows(&Serial, matrix)?,
                started,
                true,
            )
        })
    }

    /// As [`update_lazily`](Self::update_lazily), on several processes.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn update_lazily_on(
        &mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<(), Error> {
        self.system.operator.check_communicator(comm)?;
        self.take_values(comm, matrix, Instant::now(), true)
    }

    fn take_values(
        &mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
        started: Instant,
        is_lazy: bool,
    ) -> Result<(), Error> {
        check_matrix(comm, &self.options, &matrix)?;
        let new = self.system.adopt(comm, matrix)?;
        self.system.check_columns(comm, &new)?;
        let nullity = self.system.nullity;
        let old = self.replace(comm, new);
        self.journal = Journal::new(comm, started);
        self.guard.start(started.elapsed().as_secs_f64());
        if is_lazy && nullity == self.system.nullity && self.keeps_method(comm) {
            return Ok(());
        }
        // After a failure, the next solve builds the method of the old values again.
        self.rebuild(comm)
            .inspect_err(|_| _ = old.map(|old| self.replace(comm, old)))
    }

    /// Builds the present plan for the present values.
    pub(super) fn rebuild(&mut self, comm: &dyn Communicator) -> Result<(), Error> {
        let reusable = self
            .method
            .take()
            .map(Built::into_reusable)
            .unwrap_or_default();
        self.build_within_limits(comm, reusable)
    }

    /// Lets the method serve the new values, if that is cheaper than to build it again.
    fn keeps_method(&mut self, comm: &dyn Communicator) -> bool {
        let cost = match self.plans[0].recipe {
            Recipe::Direct => {
                cost::direct(comm, &self.system) / cost::iteration(comm, &self.description.levels)
            }
            Recipe::Jacobi => 0.0,
            _ => UPDATE_ITERATIONS,
        };
        // Neumann matrices belong to the old values, so a later rebuild would fail.
        let may_keep = !self.options.neumann.is_given()
            && self.options.krylov.method() != KrylovMethod::Richardson;
        let Some(method) = self
            .method
            .as_mut()
            .filter(|method| may_keep && method.is_preconditioner())
        else {
            return false;
        };
        if !self.age.grow(cost) {
            return false;
        }
        if let Built::Lean(lean) = method {
            // Its own iteration multiplies by the old matrix.
            lean.iterates = false;
        }
        self.description.is_refined = false;
        self.description.amplification = None;
        self.fit_iteration(comm);
        self.fit_restart(comm);
        self.journal.finish();
        self.uncounted_seconds = self.journal.seconds();
        true
    }
}
