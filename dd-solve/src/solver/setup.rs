//! Building a solver's method, and another as a fallback.

use super::age::Age;
use super::choice::{self, EARLY_RESTART};
use super::diagnosis::has_saddle;
use super::journal::Journal;
use super::learning::slow_modes;
use super::limits::Guard;
use super::names::{Coarse, Method, Phase};
use super::null_space;
use super::options::{Options, Space};
use super::recipes::{self, Built, Context, Learning, Plan, Recipe, Reusable};
use super::report::{Description, Level};
use super::system::System;
use dd_algebraic::*;
use dd_kernels::footprint;
use std::sync::Arc;
use std::time::Instant;

/// Under a limit on memory, GMRES still gets cycles of this many iterations.
const SHORTEST_CYCLE: usize = 4;

/// A Schwarz method that is set up for one matrix, and solves any number of right-hand sides.
///
/// The default is multilevel multiplicative Schwarz on small subdomains, with aggregates as
/// the coarse space, under a flexible Krylov method. If that stalls, the solver moves on to a sturdier method
/// within the user's options, keeps it, and says so in the [`Report`](crate::Report).
///
/// It runs on the caller's `rayon` pool, and gives the same bits on any number of threads. It tells what it
/// does through `log`: a fallback as a warning, a phase as information, and an iteration for debugging.
pub struct Solver<T: Scalar> {
    pub(super) options: Options<T>,
    pub(super) system: System<T>,
    pub(super) krylov: Krylov<T>,
    /// The present plan, and then those that may follow it.
    pub(super) plans: Vec<Plan>,
    /// `None` while the present plan is not built.
    pub(super) method: Option<Built<T>>,
    /// That of the last method that was built.
    pub(super) description: Description,
    /// What holds whatever the method is.
    pub(super) notes: Vec<String>,
    pub(super) fallbacks: Vec<String>,
    pub(super) age: Age,
    pub(super) recycler: Option<Recycler<T>>,
    pub(super) journal: Journal,
    pub(super) guard: Guard,
    /// The time of the last build or update, which the next solve's limit includes.
    pub(super) uncounted_seconds: f64,
}

impl<T: Scalar> Solver<T> {
    /// The solver of `matrix`, or of the `operator` for which it may stand in.
    pub(super) fn new(
        comm: &dyn Communicator,
        mut options: Options<T>,
        matrix: Option<DistributedMatrix<T>>,
        operator: Option<Arc<dyn LinearOperator<T>>>,
        started: Instant,
    ) -> Result<Self, Error> {
        options.krylov.check()?;
        let guard = Guard::new(options.limits, started)?;
        let mut journal = Journal::new(comm, started);
        if options.method() == Method::Aitken {
            // The learnt basis takes the place of a Krylov method, and the report must say so.
            options.krylov = options.krylov.with_method(KrylovMethod::Richardson);
        }
        if options.method() == Method::Co0 && !options.space.is_given() {
            options.space.set(Space::Named(Coarse::CrossPoints));
            options.space.used();
        }
        if let Some(operator) = &operator {
            operator.check_communicator(comm)?;
            let rows = matrix
                .as_ref()
                .map_or(operator.owned_rows(), DistributedMatrix::owned_rows);
            comm.agree(Error::check_length(
                "the stand-in's rows",
                operator.owned_rows(),
                rows,
            ))?;
        }
        let mut system = match (matrix, operator) {
            (None, Some(operator)) => System::of_operator(&options, operator),
            (None, None) => {
                return Err(Error::invalid(
                    "system",
                    "it has neither a matrix nor an operator",
                ));
            }
            (Some(matrix), operator) => {
                check_matrix(comm, &options, &matrix)?;
                System::of_matrix(comm, &options, matrix, operator)?
            }
        };
        if let Some(entries) = &system.entries {
            system.check_columns(comm, entries)?;
            recipes::saddle::check_given(comm, &options, &entries.balanced)?;
        }
        let recipe = choice::first_recipe(comm, &options, &system);
        if recipe.has_subdomains() {
            system.cut(comm, &options, &mut journal)?;
        } else if choice::needs_near_neighbours(comm, &options, &system, recipe) {
            system.bring_neighbours_together(comm)?;
        }
        system.may_renumber = false;
        let null_space = match options.null_space.take() {
            Some(vectors) => Some(null_space::declared(comm, &options, &system, &vectors)?),
            None => null_space::undeclared(comm, &system),
        };
        let whole = Level::undecomposed(comm, &*system.operator, system.matrix().ok());
        let mut solver = Self {
            plans: choice::ladder(recipe, &options, &system),
            krylov: options.iteration(),
            options,
            system,
            method: None,
            description: Description {
                method: "none",
                levels: vec![whole],
                ..Description::default()
            },
            notes: Vec::new(),
            fallbacks: Vec::new(),
            age: Age::default(),
            recycler: None,
            journal,
            guard,
            uncounted_seconds: 0.0,
        };
        solver.take_null_space(null_space);
        solver.build_within_limits(comm, Reusable::default())?;
        Ok(solver)
    }

    pub(super) fn take_null_space(&mut self, found: Option<(NullSpace<T>, Option<String>)>) {
        self.krylov = self.options.iteration();
        self.notes.clear();
        if let Some((space, note)) = found {
            self.krylov = std::mem::take(&mut self.krylov).null_space(space);
            self.notes.extend(note);
        }
    }

    /// The number of the subdomain that owns each of this process's unknowns.
    pub fn owners(&self) -> Vec<usize> {
        let owner = |row| {
            self.method
                .as_ref()
                .map_or(0, |method| method.owner_of(row)) as f64
        };
        let owners = self
            .system
            .ordering
            .outward((0..self.system.rows()).map(owner).collect());
        owners.into_iter().map(|owner| owner as usize).collect()
    }

    /// A limit that ends this set-up is no fault of the input. The next solve meets it again, and reports it.
    pub(super) fn build_within_limits(
        &mut self,
        comm: &dyn Communicator,
        reusable: Reusable<T>,
    ) -> Result<(), Error> {
        // What the solver has chosen for this matrix may fail where the next plan does not.
        let may_go_on = self.plans.len() > 1 && self.plans[0].recipe != Recipe::Schwarz;
        let built = match self.build(comm, reusable) {
            Err(_) if self.guard.take_reached(comm).is_some() => Ok(()),
            Err(error) if may_go_on => {
                self.skip(comm, &error);
                self.build_any(comm, None).map(drop)
            }
            built => built,
        };
        self.uncounted_seconds = self.journal.seconds();
        built
    }

    /// The present plan. If it is the first to need the graph, that is made now, and tells the sizes that suit it.
    fn next_plan(&mut self, comm: &dyn Communicator) -> Result<Plan, Error> {
        if self.plans[0].recipe.has_subdomains() && self.system.graph.is_none() {
            let usual =
                |solver: &Self| Plan::usual(Recipe::Schwarz, &solver.options, &solver.system).sizes;
            let guessed = usual(self);
            self.system.cut(comm, &self.options, &mut self.journal)?;
            let suited = usual(self);
            for plan in self.plans.iter_mut().filter(|plan| plan.sizes == guessed) {
                plan.sizes = suited;
            }
        }
        Ok(self.plans[0])
    }

    /// Builds the present plan.
    pub(super) fn build(
        &mut self,
        comm: &dyn Communicator,
        reusable: Reusable<T>,
    ) -> Result<(), Error> {
        let plan = self.next_plan(comm)?;
        let mut context = Context {
            comm,
            options: &self.options,
            system: &self.system,
            plan,
            guard: &self.guard,
            journal: &mut self.journal,
            description: Description::default(),
        };
        let built = recipes::build(&mut context, reusable);
        let description = context.description;
        self.journal.finish();
        let built = built?;
        if built.is_preconditioner() && self.options.is_flexible() && self.recycler.is_none() {
            self.recycler = self.options.recycle.used().copied().map(Recycler::new);
        }
        self.method = Some(built);
        self.age = Age::default();
        self.description = description;
        self.description
            .notes
            .extend(self.notes.iter().cloned().chain(self.options.unused()));
        if self.journal.speaks {
            self.description
                .notes
                .iter()
                .for_each(|note| log::info!("note: {note}"));
        }
        // No other plan does better than one subdomain.
        if self.description.levels[0].subdomains == 1 {
            self.plans.truncate(1);
        }
        self.fit_iteration(comm);
        self.fit_restart(comm);
        Ok(())
    }

    /// Jacobi's method takes too many steps for the long recurrence of GMRES, and the lean method's are too cheap for it.
    pub(super) fn fit_iteration(&mut self, comm: &dyn Communicator) {
        let takes_cg = || {
            self.options.leaves_iteration_open()
                && null_space::symmetry(comm, &self.system) == Symmetry::Hermitian
        };
        let method = match self.plans[0].recipe {
            Recipe::Jacobi if self.system.balance.is_none() && takes_cg() => KrylovMethod::Cg,
            Recipe::Lean if takes_cg() => KrylovMethod::FlexibleCg,
            _ => self.options.krylov.method(),
        };
        self.krylov = std::mem::take(&mut self.krylov).with_method(method);
    }

    /// Sets the cycles of GMRES for the present plan, unless the user has.
    pub(super) fn fit_restart(&mut self, comm: &dyn Communicator) {
        if self.options.restart.is_given() {
            return;
        }
        let is_rich = self.plans[0].with_coarse && self.options.is_automatic();
        let mut krylov = std::mem::take(&mut self.krylov).early_restart(if is_rich {
            EARLY_RESTART
        } else {
            0.0
        });
        if self.guard.max_memory().is_some() {
            // An iteration adds two vectors, and half of what is left is for all else.
            let iteration_bytes = 2 * self.system.rows().max(1) * size_of::<T>();
            let affordable = footprint::left(self.guard.max_memory()) / 2 / iteration_bytes;
            let usual = self
                .options
                .krylov
                .cycle_length(self.description.levels[0].unknowns);
            let length = comm.least(affordable.clamp(SHORTEST_CYCLE, usual) as f64);
            krylov = krylov.restart(length as usize);
        }
        self.krylov = krylov;
    }

    /// Whether the plans are ranked by cost. Those on the user's own subdomains keep their order.
    pub(super) fn has_open_cut(&self) -> bool {
        self.options.is_flexible() && !self.options.cut.is_given()
    }

    /// Drops the present plan after this `outcome`, and gives it.
    pub(super) fn give_up(&mut self, comm: &dyn Communicator, outcome: &Convergence) -> Plan {
        if self.has_open_cut() {
            choice::rank(comm, &self.options, &self.system, &mut self.plans);
        }
        let given_up = self.plans.remove(0);
        // A copy has no workspace, so this frees the Krylov basis for the next set-up.
        self.krylov = Krylov::clone(&self.krylov);
        let matrix = self.system.matrix().ok().cloned();
        let mut method = self.method.take();
        // With a saddle the local problems are at fault, not the coarse space.
        let teacher = match (&mut method, &matrix) {
            (Some(Built::Multilevel(method)), Some(matrix))
                if given_up.learning == Learning::OnFailure && !has_saddle(comm, matrix, &[]) =>
            {
                Some((method, matrix))
            }
            _ => None,
        };
        let Convergence {
            relative_residual,
            iterations,
            ..
        } = outcome;
        let why = format!(
            "{given_up} left a residual of {relative_residual:.1e} after {iterations} iterations"
        );
        let mut next = self.next_plan(comm).unwrap_or(self.plans[0]);
        if teacher.is_some() {
            next = choice::with_learnt_vectors(given_up, self.system.block_size());
        }
        self.announce(format!("{why}; went on with {next}"));
        if let Some((method, matrix)) = teacher {
            self.journal.begin(Phase::CoarseBases);
            match slow_modes(comm, matrix, &mut **method, &self.guard) {
                Ok(modes) => {
                    self.system.modes = Some(Arc::new(modes));
                    self.plans.insert(0, given_up);
                    let block_size = self.system.block_size();
                    self.plans
                        .iter_mut()
                        .for_each(|plan| *plan = choice::with_learnt_vectors(*plan, block_size));
                }
                Err(error) => self.announce(format!(
                    "no vectors could be learnt ({error}); went on with {}",
                    self.plans[0]
                )),
            }
        }
        given_up
    }

    /// Builds the first plan that can be built. If none of them can, it goes back to the one that was `given_up`.
    ///
    /// It returns the limit that ends the solve, if one does.
    pub(super) fn build_any(
        &mut self,
        comm: &dyn Communicator,
        mut given_up: Option<Plan>,
    ) -> Result<Option<StopReason>, Error> {
        while let Err(error) = self.build(comm, Reusable::default()) {
            let limit = self.guard.take_reached(comm);
            if self.plans.len() == 1 {
                self.plans.extend(given_up.take().map(|plan| Plan {
                    learning: Learning::Never,
                    ..plan
                }));
            }
            if limit == Some(StopReason::TimeLimit) || self.plans.len() == 1 {
                return limit.map(Some).ok_or(error);
            }
            self.skip(comm, &error);
        }
        Ok(None)
    }

    /// Goes on to the smoothed method, which is linear and takes bundles. Call it only between solves.
    pub(super) fn leave_lean_method(&mut self, comm: &dyn Communicator) {
        if self.plans[0].recipe != Recipe::Lean {
            return;
        }
        self.plans.remove(0);
        self.method = None;
        // Only these hold vectors in the solver's numbering.
        self.system.may_renumber =
            !(self.system.is_singular() || self.system.is_matrix_free || self.recycler.is_some());
        // The next use meets any failure again, and reports it.
        _ = self.build_any(comm, None);
        self.system.may_renumber = false;
    }

    /// Drops the present plan, whose set-up has met this `error`.
    fn skip(&mut self, comm: &dyn Communicator, error: &Error) {
        let failed = self.plans.remove(0);
        let next = self.next_plan(comm).unwrap_or(self.plans[0]);
        self.announce(format!(
            "{failed} could not be set up ({error}); went on with {next}"
        ));
    }

    fn announce(&mut self, fallback: String) {
        if self.journal.speaks {
            log::warn!("fallback: {fallback}");
        }
        self.fallbacks.push(fallback);
    }
}

pub(super) fn check_matrix<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    matrix: &DistributedMatrix<T>,
) -> Result<(), Error> {
    matrix.check_communicator(comm)?;
    if options.needs_symmetry() && matrix.symmetry(comm) != Symmetry::Hermitian {
        return Err(Error::invalid(
            "Krylov method",
            format!(
                "{} needs a symmetric or Hermitian matrix; use GMRES",
                options.krylov.method()
            ),
        ));
    }
    Ok(())
}
