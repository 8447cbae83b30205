//! What every recipe reads, and where it describes what it builds.

use super::plan::Plan;
use crate::solver::journal::Journal;
use crate::solver::limits::{Guard, SparseSolver};
use crate::solver::names::{Coarse, Phase};
use crate::solver::options::{Cut, Options, Space};
use crate::solver::report::Description;
use crate::solver::system::System;
use dd_algebraic::*;
use std::sync::Arc;

pub struct Context<'a, T: Scalar> {
    pub comm: &'a dyn Communicator,
    pub options: &'a Options<T>,
    pub system: &'a System<T>,
    pub plan: Plan,
    pub guard: &'a Guard,
    pub journal: &'a mut Journal,
    pub description: Description,
}

impl<T: Scalar> Context<'_, T> {
    pub fn begin(&mut self, phase: Phase) {
        self.journal.begin(phase);
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.description.notes.push(note.into());
    }

    /// Adds a `coarse` problem and the `name` of its space to the last level.
    pub fn describe_coarse(&mut self, name: String, coarse: &CoarseProblem<T>) {
        let bytes = self.comm.total(coarse.bytes());
        if let Some(level) = self.description.levels.last_mut() {
            level.coarse_space = Some(name);
            level.bytes += bytes;
        }
    }

    /// The layers of overlap, if the subdomains grow from parts.
    pub fn layers(&self) -> Option<usize> {
        (!self.options.has_restriction()).then_some(self.plan.sizes.overlap)
    }

    pub fn has_coarse(&self, subdomains: &Subdomains<T>) -> bool {
        if let Some(Space::Named(Coarse::None)) = self.options.space.peek() {
            self.options.space.used();
        }
        self.plan.with_coarse && subdomains.total_count() > 1
    }

    /// The user's restriction, or the one that `grow` makes of the parts.
    pub fn restriction(
        &self,
        grow: impl FnOnce(&DistributedMatrix<T>, &Partition) -> Result<Decomposition, Error>,
    ) -> Result<Arc<dyn Restriction + Send>, Error> {
        if let Some(Cut::Restriction(restriction)) = self.options.cut.used() {
            return Ok(restriction.clone());
        }
        self.options.overlap.used();
        let graph = self.system.graph()?;
        let matrix = self.system.matrix()?;
        Ok(Arc::new(match &graph.partition {
            Some(parts) => grow(matrix, parts)?,
            None => grow(
                matrix,
                &graph.tree.partition(self.plan.sizes.subdomain_rounds),
            )?,
        }))
    }

    /// The subdomains of the user's operator, whose entries may come from a stand-in.
    pub fn subdomains_of_operator(
        &self,
        restriction: &dyn Restriction,
    ) -> Result<Subdomains<T>, Error> {
        let matrix = self.system.matrix().cloned();
        if self.system.is_matrix_free {
            return Subdomains::matrix_free(
                self.comm,
                self.system.operator.clone(),
                matrix.ok(),
                restriction,
            );
        }
        Subdomains::new(self.comm, matrix?, restriction)
    }

    /// The finest level's local solver.
    pub fn local_solver(&self, precision: Precision) -> SparseSolver<T> {
        match self.options.local_solver.used() {
            Some(given) => self.guard.around(given.clone()),
            None => self.sparse_direct(precision),
        }
    }

    pub fn sparse_direct(&self, precision: Precision) -> SparseSolver<T> {
        if self.options.precision.peek() == Some(&precision) {
            self.options.precision.used();
        }
        let solver = SparseDirect::new(precision);
        self.guard.around(Arc::new(
            self.guard
                .max_memory()
                .map_or(solver, |bytes| solver.max_memory(bytes)),
        ))
    }

    /// The user's Neumann matrices, if they are parts of the matrix.
    pub fn neumann(
        &self,
        subdomains: &Subdomains<T>,
    ) -> Result<Option<&NeumannMatrices<T>>, Error> {
        let Some(neumann) = self.options.neumann.peek() else {
            return Ok(None);
        };
        neumann.check_sum(self.comm, subdomains)?;
        Ok(Some(neumann))
    }
}

pub fn not_symmetric() -> Error {
    Error::invalid(
        "method",
        "CG needs a symmetric one, such as soras, as, oms or ms, and so does MINRES",
    )
}
