//! The method, composed from the public parts of `dd-algebraic`.

use super::builder::{Cut, Local, Space};
use super::choices::usual_correction;
use super::plan::{DIRECT_SIZE, Plan, Sizes};
use super::system::System;
use super::{Level, Method, SolverBuilder};
use dd_algebraic::*;
use std::sync::Arc;

/// The θ of an optimized method under the automatic coarse space, and under a small one.
const THETA_WITH_RICH_SPACE: f64 = 0.7;
const THETA_WITH_SMALL_SPACE: f64 = 0.5;

pub(super) enum Hierarchy<T> {
    OneLevel(Box<Schwarz<T>>),
    Multilevel(Box<TwoLevel<T>>),
}

impl<T: Scalar> Hierarchy<T> {
    pub fn preconditioner(&mut self) -> &mut dyn Preconditioner<T> {
        match self {
            Self::OneLevel(method) => &mut **method,
            Self::Multilevel(method) => &mut **method,
        }
    }

    pub fn into_finest(self) -> Schwarz<T> {
        match self {
            Self::OneLevel(method) => *method,
            Self::Multilevel(method) => method.into_fine(),
        }
    }
}

/// Builds the levels, and describes each.
pub(super) struct Composer<'a, T: Scalar> {
    pub comm: &'a dyn Communicator,
    pub options: &'a SolverBuilder<T>,
    pub system: &'a System<T>,
    pub plan: Plan,
    pub levels: Vec<Level>,
}

impl<T: Scalar> Composer<'_, T> {
    /// The finest level's one-level method.
    pub fn finest(&self) -> Result<Schwarz<T>, Error> {
        if self.plan.direct {
            return Schwarz::direct(self.comm, self.system.matrix.clone());
        }
        let mut sweep = self.options.sweep.unwrap_or(self.method().sweep());
        if self.options.uses_cg() && !matches!(sweep.extension, Extension::Plain | Extension::Symmetric) {
            return Err(Error::invalid("method", "CG needs a symmetric one, such as soras, as, oms or ms"));
        }
        let subdomains = self.subdomains(sweep)?;
        let correction = self.options.correction.unwrap_or(Correction::Symmetric);
        let symmetrized_by_coarse = self.has_coarse(&subdomains) && correction == Correction::Symmetric;
        if self.options.uses_cg() && sweep.order != Order::Parallel && !symmetrized_by_coarse {
            sweep = sweep.symmetrized();
        }
        Schwarz::new(self.comm, &subdomains, self.local_problem()?, sweep)
    }

    /// Adds the coarse levels to `finest`.
    pub fn complete(&mut self, finest: Schwarz<T>) -> Result<Hierarchy<T>, Error> {
        let layers = !self.plan.direct && !matches!(self.options.cut, Cut::Restriction(_));
        self.levels.push(Level::of(self.comm, &finest, layers.then_some(self.plan.sizes.overlap)));
        if !self.has_coarse(finest.subdomains()) {
            return Ok(Hierarchy::OneLevel(Box::new(finest)));
        }
        let correction =
            self.options.correction.unwrap_or(usual_correction(finest.sweep(), self.options.uses_cg()));
        let method = match &self.options.space {
            Space::Given(space) => self.two_level(finest, &**space, correction, None)?,
            Space::Named(_) => self.aggregated(finest, &self.system.tree, self.plan.sizes, correction)?,
        };
        Ok(Hierarchy::Multilevel(Box::new(method)))
    }

    fn method(&self) -> Method {
        self.options.method.unwrap_or(Method::Ms)
    }

    fn has_coarse(&self, subdomains: &Subdomains<T>) -> bool {
        self.plan.with_coarse && subdomains.total_count() > 1
    }

    fn subdomains(&self, sweep: Sweep) -> Result<Subdomains<T>, Error> {
        let Self { comm, system: System { matrix, tree, partition, .. }, plan: Plan { sizes, .. }, .. } =
            *self;
        if let Cut::Restriction(restriction) = &self.options.cut {
            return Subdomains::new(comm, matrix.clone(), &**restriction);
        }
        let partition = partition.clone().unwrap_or_else(|| tree.partition(sizes.subdomain_rounds));
        let mut sets = Decomposition::overlapping(comm, matrix, &partition, sizes.overlap)?;
        if matches!(sweep.extension, Extension::Weighted | Extension::Symmetric) {
            sets = sets.with_equal_weights(comm, matrix.owned_rows())?;
        }
        Subdomains::new(comm, matrix.clone(), &sets)
    }

    fn local_problem(&self) -> Result<LocalProblem<T>, Error> {
        let is_robin = self.method().is_optimized()
            && matches!(self.options.local, Local::Sparse { transmission: None, .. });
        if self.options.robin_parameter.is_some() && !is_robin {
            return Err(Error::invalid(
                "Robin parameter",
                "it needs an optimized method, such as oras or oms",
            ));
        }
        let (transmission, solver) = match &self.options.local {
            Local::Given(problem) => return Ok(problem.clone()),
            Local::Sparse { transmission, solver } => (transmission.clone(), solver.clone()),
        };
        let theta =
            self.options.robin_parameter.or(self.plan.with_coarse.then_some(match self.options.space {
                Space::Named(_) => THETA_WITH_RICH_SPACE,
                Space::Given(_) => THETA_WITH_SMALL_SPACE,
            }));
        let transmission = transmission.unwrap_or_else(|| match is_robin {
            true => Arc::new(theta.map_or_else(AlgebraicRobin::default, AlgebraicRobin::new)),
            false => Arc::new(Dirichlet),
        });
        Ok(LocalProblem::new(
            transmission,
            solver.unwrap_or_else(|| Arc::new(SparseDirect::new(self.plan.precision))),
        ))
    }

    /// `fine` with smoothed aggregates from `tree`.
    fn aggregated(
        &mut self,
        fine: Schwarz<T>,
        tree: &MergeTree,
        sizes: Sizes,
        correction: Correction,
    ) -> Result<TwoLevel<T>, Error> {
        let space = SmoothedAggregation::new(tree.partition(sizes.aggregate_rounds), sizes.degree);
        let above = tree.above(sizes.aggregate_rounds, self.system.matrix.block_size());
        self.two_level(fine, &space, correction, Some(&above))
    }

    /// With a `tree` of the coarse nodes, a large coarse problem is decomposed in turn.
    fn two_level(
        &mut self,
        fine: Schwarz<T>,
        space: &dyn CoarseSpace<T, Subdomains<T>>,
        correction: Correction,
        tree: Option<&MergeTree>,
    ) -> Result<TwoLevel<T>, Error> {
        let (comm, coarse) = (self.comm, CoarseProblem::new(self.comm, fine.subdomains(), space)?);
        if let Some(level) = self.levels.last_mut() {
            level.coarse_space = Some(format!("{} ({correction})", space.name()));
        }
        let matrix = coarse.matrix().clone();
        let shrinks = |tree: &&MergeTree| {
            2 * comm.total(tree.groups(Sizes::COARSE.aggregate_rounds)) <= comm.total(tree.groups(0))
        };
        let inverse: Box<dyn Preconditioner<T>> = match tree
            .filter(|_| matrix.total_rows() > DIRECT_SIZE)
            .filter(shrinks)
        {
            None => {
                let direct = Schwarz::direct(comm, matrix)?;
                self.levels.push(Level::of(comm, &direct, None));
                Box::new(direct)
            }
            Some(tree) => {
                let Sizes { subdomain_rounds, overlap, .. } = Sizes::COARSE;
                let sets =
                    Decomposition::overlapping(comm, &matrix, &tree.partition(subdomain_rounds), overlap)?;
                let problem = LocalProblem::new(Dirichlet, SparseDirect::new(self.plan.precision));
                let sweep = Schwarz::new(
                    comm,
                    &Subdomains::new(comm, matrix.clone(), &sets)?,
                    problem,
                    Sweep::COLOURED,
                )?;
                self.levels.push(Level::of(comm, &sweep, Some(overlap)));
                let correction = usual_correction(Sweep::COLOURED, self.options.uses_cg());
                Box::new(Repeated::new(
                    matrix,
                    Box::new(self.aggregated(sweep, tree, Sizes::COARSE, correction)?),
                    2,
                ))
            }
        };
        Ok(TwoLevel::new(fine, coarse, inverse, correction))
    }
}
