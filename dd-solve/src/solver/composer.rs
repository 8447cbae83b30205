//! The finest level, composed from the public parts of `dd-algebraic`.

use super::builder::{Cut, Local, Space};
use super::choices::usual_correction;
use super::hierarchy::{Hierarchy, Kept};
use super::phases::Stopwatch;
use super::plan::Plan;
use super::system::System;
use super::{Coarse, Level, Method, Phase, SolverBuilder};
use dd_algebraic::*;
use std::sync::Arc;

/// The θ of an optimized method under the automatic coarse space, and under a small one.
const THETA_WITH_RICH_SPACE: f64 = 0.7;
const THETA_WITH_SMALL_SPACE: f64 = 0.5;

pub(super) type SparseCondition<T> = Arc<dyn TransmissionCondition<T, Operator = CsrMatrix<T>>>;

/// Builds the levels, and describes each.
pub(super) struct Composer<'a, T: Scalar> {
    pub comm: &'a dyn Communicator,
    pub options: &'a SolverBuilder<T>,
    pub system: &'a System<T>,
    pub plan: Plan,
    pub levels: Vec<Level>,
    pub notes: Vec<String>,
    pub watch: &'a mut Stopwatch,
    /// An earlier matrix's first coarse problem, whose basis serves again if it is of aggregates.
    pub kept_coarse: Option<CoarseProblem<T>>,
}

impl<'a, T: Scalar> Composer<'a, T> {
    pub fn new(
        comm: &'a dyn Communicator,
        options: &'a SolverBuilder<T>,
        system: &'a System<T>,
        plan: Plan,
        watch: &'a mut Stopwatch,
    ) -> Self {
        let width = system.matrix.block_size();
        let found_blocks = (width > 1 && options.block_size.is_none())
            .then(|| format!("each node has {width} unknowns"));
        let balanced = system.balance.as_ref().map(|_| {
            "the method is built on a rescaled matrix, whose rows sum to nearly zero".into()
        });
        Self {
            comm,
            options,
            system,
            plan,
            watch,
            kept_coarse: None,
            levels: Vec::new(),
            notes: found_blocks.into_iter().chain(balanced).collect(),
        }
    }

    /// The whole method, from the `kept` parts where there are any.
    pub fn compose(&mut self, kept: Kept<T>) -> Result<Hierarchy<T>, Error> {
        if self.method().is_substructured() {
            return self
                .substructured()
                .inspect(|_| self.watch.lap(Phase::Factors));
        }
        let finest = match kept.finest {
            Some(mut finest) => finest
                .refactor(self.comm, self.system.matrix.clone())
                .map(|()| finest)?,
            None => self.finest()?,
        };
        self.watch.lap(Phase::Factors);
        self.kept_coarse = kept.coarse;
        self.levels
            .push(Level::of(self.comm, &finest, self.layers()));
        self.notes.extend(
            finest
                .check_overlap(self.comm)
                .err()
                .map(|fault| fault.to_string()),
        );
        if self.is_robin() && self.layers() == Some(0) {
            self.notes.push(
                "with no overlap the Robin condition changes nothing here; add a layer, or use oas or 2lm"
                    .into(),
            );
        }
        if !self.has_coarse(finest.subdomains()) {
            return Ok(Hierarchy::OneLevel(Box::new(finest)));
        }
        let correction = self
            .options
            .correction
            .unwrap_or(usual_correction(finest.sweep(), self.options.uses_cg()));
        let coarse = self.coarse_levels(finest.subdomains(), correction)?;
        Ok(Hierarchy::Multilevel(Box::new(TwoLevel::new(
            finest, coarse, correction,
        ))))
    }

    fn finest(&mut self) -> Result<Schwarz<T>, Error> {
        if self.plan.direct {
            return Schwarz::direct(self.comm, self.system.matrix.clone());
        }
        let mut sweep = self.options.sweep.unwrap_or(self.method().sweep());
        if self.options.uses_cg()
            && !matches!(sweep.extension, Extension::Plain | Extension::Symmetric)
        {
            return Err(needs_symmetry());
        }
        if self.options.robin_parameter.is_some() && !self.is_robin() {
            return Err(Error::invalid(
                "Robin parameter",
                "it needs an optimized method, such as oras or oms",
            ));
        }
        let subdomains = self.subdomains(|matrix, partition| {
            let sets =
                Decomposition::overlapping(self.comm, matrix, partition, self.plan.sizes.overlap)?;
            let weighted = matches!(sweep.extension, Extension::Weighted | Extension::Symmetric);
            if weighted {
                sets.with_equal_weights(self.comm, matrix.owned_rows())
            } else {
                Ok(sets)
            }
        })?;
        self.watch.lap(Phase::Subdomains);
        let correction = self.options.correction.unwrap_or(Correction::Symmetric);
        let symmetrized_by_coarse =
            self.has_coarse(&subdomains) && correction == Correction::Symmetric;
        if self.options.uses_cg() && sweep.order != Order::Parallel && !symmetrized_by_coarse {
            sweep = sweep.symmetrized();
        }
        let problem = match &self.options.local {
            Local::Given(problem) => problem.clone(),
            Local::Sparse { .. } => {
                LocalProblem::new(self.transmission(), self.local_solver(self.plan.precision))
            }
        };
        Schwarz::new(self.comm, &subdomains, problem, sweep)
    }

    pub fn method(&self) -> Method {
        self.options.method.unwrap_or(Method::Ms)
    }

    /// The layers of overlap, if the subdomains grow from parts.
    pub fn layers(&self) -> Option<usize> {
        (!self.plan.direct && !matches!(self.options.cut, Cut::Restriction(_)))
            .then_some(self.plan.sizes.overlap)
    }

    pub fn has_coarse(&self, subdomains: &Subdomains<T>) -> bool {
        self.plan.with_coarse && subdomains.total_count() > 1
    }

    /// Whether the transmission condition is the built-in Robin one.
    pub fn is_robin(&self) -> bool {
        self.method().is_optimized()
            && matches!(
                self.options.local,
                Local::Sparse {
                    transmission: None,
                    ..
                }
            )
    }

    /// The user's subdomains, or those that `grow` makes of the parts.
    pub fn subdomains(
        &self,
        grow: impl FnOnce(&DistributedMatrix<T>, &Partition) -> Result<Decomposition, Error>,
    ) -> Result<Subdomains<T>, Error> {
        let System {
            matrix,
            tree,
            partition,
            ..
        } = self.system;
        if let Cut::Restriction(restriction) = &self.options.cut {
            return Subdomains::new(self.comm, matrix.clone(), &**restriction);
        }
        let partition = partition
            .clone()
            .unwrap_or_else(|| tree.partition(self.plan.sizes.subdomain_rounds));
        Subdomains::new(self.comm, matrix.clone(), &grow(matrix, &partition)?)
    }

    pub fn transmission(&self) -> SparseCondition<T> {
        let rich = matches!(self.options.space, Space::Named(Coarse::Auto));
        let usual = self.plan.with_coarse.then_some(if rich {
            THETA_WITH_RICH_SPACE
        } else {
            THETA_WITH_SMALL_SPACE
        });
        match (&self.options.local, self.options.robin_parameter) {
            (
                Local::Sparse {
                    transmission: Some(given),
                    ..
                },
                _,
            ) => given.clone(),
            _ if !self.is_robin() => Arc::new(Dirichlet),
            (_, Some(theta)) => Arc::new(AlgebraicRobin::new(theta)),
            _ => Arc::new(
                usual
                    .map_or_else(AlgebraicRobin::default, AlgebraicRobin::new)
                    .absorbing(self.comm, &self.system.matrix),
            ),
        }
    }

    pub fn local_solver(&self, precision: Precision) -> Arc<dyn LocalSolver<T, CsrMatrix<T>>> {
        match &self.options.local {
            Local::Sparse {
                solver: Some(given),
                ..
            } => given.clone(),
            _ => Arc::new(SparseDirect::new(precision)),
        }
    }
}

pub(super) fn needs_symmetry() -> Error {
    Error::invalid(
        "method",
        "CG needs a symmetric one, such as soras, as, oms or ms",
    )
}
