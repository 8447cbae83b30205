//! What was built, and how the solve went.

use super::advice::{Circumstances, advice};
use super::names::Phase;
use super::parameters::Parameters;
use dd_algebraic::*;
use std::fmt;
use std::sync::Arc;

/// A solution with its report, or why there is none.
pub type Solved<T> = Result<(Vec<T>, Report), SolveError<T>>;

/// What a recipe says of the method that it has built.
#[derive(Default)]
pub(super) struct Description {
    pub method: &'static str,
    pub levels: Vec<Level>,
    pub notes: Vec<String>,
    pub parameters: Option<Parameters>,
    /// For a direct solve, the error in x for each unit of residual.
    pub amplification: Option<f64>,
    /// Whether the method iterates by itself, ahead of the Krylov method.
    pub is_refined: bool,
}

/// The method that ran, and its outcome.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// How the iteration ended. Its count and history run over all fallbacks.
    pub convergence: Convergence,
    /// Those of the iterations that were spent on methods that were given up.
    pub abandoned_iterations: usize,
    /// The [method's name](crate::Method::name), `jacobi`, `fields`, `custom` if a part is the user's own, or `none`.
    pub method: String,
    /// The outer iteration.
    pub krylov: KrylovMethod,
    /// The levels, finest first.
    pub levels: Vec<Level>,
    /// Those of the finest level's transmission condition, if the theory has given them.
    pub parameters: Option<Parameters>,
    /// Each method that was given up, and what took its place.
    pub fallbacks: Vec<String>,
    /// The [lazy updates](crate::Solver::update_lazily) since the preconditioner was built.
    pub preconditioner_age: usize,
    /// What the solver found out about the matrix, or has to say about the options.
    pub notes: Vec<String>,
    /// The time from the matrix to the first iteration, and that of building any fallback.
    pub setup_seconds: f64,
    /// The parts of that time on this process, in seconds.
    pub phases: Vec<(Phase, f64)>,
    /// The time of this solve.
    pub solve_seconds: f64,
    /// The most memory that each process has held so far, for any purpose, summed. Only Linux tells it.
    pub peak_bytes: Option<usize>,
    pub(super) circumstances: Circumstances,
}

/// One level of the method. Counts are over all processes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level {
    /// The rows of its matrix.
    pub unknowns: usize,
    /// The entries of its matrix.
    pub entries: usize,
    /// The number of subdomains. With one, the level is solved directly. With none, it has no method of ours.
    pub subdomains: usize,
    /// The unknowns of the smallest subdomain.
    pub smallest_subdomain: usize,
    /// The unknowns of the largest subdomain.
    pub largest_subdomain: usize,
    /// The layers of overlap, if the subdomains grew from parts.
    pub overlap: Option<usize>,
    /// The transmission condition's name.
    pub transmission: String,
    /// The local solver's name.
    pub local_solver: String,
    /// The sweep.
    pub sweep: Sweep,
    /// The steps that follow each other in the sweep.
    pub stages: usize,
    /// The subdomains whose operator was singular, so that its null pivots were replaced.
    pub regularized: usize,
    /// The space that gives the next level, and how its correction is applied.
    pub coarse_space: Option<String>,
    /// The memory of its matrix, subdomains and coarse basis, and of its factors.
    pub bytes: usize,
}

impl Level {
    pub(super) fn of<T: Scalar>(
        comm: &dyn Communicator,
        method: &Schwarz<T>,
        overlap: Option<usize>,
    ) -> Self {
        let mut level = Self::of_subdomains(comm, method.subdomains());
        level.overlap = overlap;
        level.transmission = method.local_problem().transmission_name();
        level.add_sweep(comm, method);
        level
    }

    pub(super) fn of_lean<T: Scalar>(
        comm: &dyn Communicator,
        level: &LeanLevel,
        matrix: &Arc<DistributedMatrix<T>>,
        keeps_matrix: bool,
    ) -> Self {
        let mut whole = Self::undecomposed(comm, &**matrix, Some(matrix));
        whole.bytes = comm.total(level.bytes) + if keeps_matrix { whole.bytes } else { 0 };
        Self {
            overlap: Some(0),
            transmission: "Dirichlet".into(),
            local_solver: "envelope factors in single precision".into(),
            sweep: Sweep::COLOURED,
            stages: comm.greatest(level.stages as f64) as usize,
            coarse_space: Some("the constants of aggregates, between two sweeps".into()),
            ..whole.with_sizes(comm, &level.subdomain_sizes)
        }
    }

    fn with_sizes(self, comm: &dyn Communicator, sizes: &[usize]) -> Self {
        let all = || sizes.iter().map(|&size| size as f64);
        let largest = comm.greatest(all().fold(0.0, f64::max));
        Self {
            subdomains: comm.total(sizes.len()),
            smallest_subdomain: comm.least(all().fold(largest, f64::min)) as usize,
            largest_subdomain: largest as usize,
            ..self
        }
    }

    /// Adds what the sweep over its subdomains tells.
    pub(super) fn add_sweep<T: Scalar>(&mut self, comm: &dyn Communicator, method: &Schwarz<T>) {
        self.local_solver = method.local_problem().solver_name();
        self.sweep = method.sweep();
        self.stages = method.stages();
        self.regularized = comm.total(method.regularized().len());
        self.bytes += comm.total(method.bytes());
    }

    /// The sizes, with no sweep yet.
    pub(super) fn of_subdomains<T: Scalar>(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
    ) -> Self {
        let sizes: Vec<usize> = (0..subdomains.count())
            .map(|j| subdomains.size(j))
            .collect();
        let mut whole = Self::undecomposed(comm, subdomains.operator(), subdomains.matrix().ok());
        whole.bytes += comm.total(subdomains.bytes());
        whole.with_sizes(comm, &sizes)
    }

    /// The sizes, with no subdomains.
    pub(super) fn undecomposed<T: Scalar>(
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        matrix: Option<&Arc<DistributedMatrix<T>>>,
    ) -> Self {
        Self {
            unknowns: comm.total(operator.owned_rows()),
            entries: comm.total(matrix.map_or(0, |matrix| matrix.owned_entries())),
            subdomains: 0,
            smallest_subdomain: 0,
            largest_subdomain: 0,
            overlap: None,
            transmission: String::new(),
            local_solver: String::new(),
            sweep: Sweep::RESTRICTED_ADDITIVE,
            stages: 1,
            regularized: 0,
            coarse_space: None,
            bytes: comm.total(matrix.map_or(0, |matrix| matrix.bytes())),
        }
    }
}

impl Report {
    /// The report of a solve by `krylov` with no fallback, and with no times yet.
    pub(super) fn new<T: Scalar>(
        comm: &dyn Communicator,
        description: &Description,
        krylov: &Krylov<T>,
        convergence: Convergence,
        own_peak_bytes: Option<usize>,
    ) -> Self {
        let mut notes = description.notes.clone();
        let tolerated = (10.0 * krylov.relative_tolerance().sqrt()).max(1e-3);
        if let Some(error) = convergence
            .error_estimate
            .filter(|&error| error > tolerated)
        {
            notes.push(format!(
                "the residual is small, but the matrix is so ill-conditioned that x may still be wrong by \
                 {error:.0e} of its norm; tighten the tolerance, or check the boundary conditions"
            ));
        }
        let peak_bytes = comm.total(own_peak_bytes.unwrap_or(0));
        Self {
            convergence,
            abandoned_iterations: 0,
            method: description.method.into(),
            krylov: krylov.method(),
            levels: description.levels.clone(),
            parameters: description.parameters,
            fallbacks: Vec::new(),
            preconditioner_age: 0,
            notes,
            setup_seconds: 0.0,
            phases: Vec::new(),
            solve_seconds: 0.0,
            peak_bytes: (peak_bytes > 0).then_some(peak_bytes),
            circumstances: Circumstances {
                epsilon: T::EPSILON,
                is_direct: description.levels[0].subdomains == 1,
                is_refined: description.is_refined,
                is_stationary: krylov.method() == KrylovMethod::Richardson
                    && description.method != "aitken",
                ..Circumstances::default()
            },
        }
    }

    /// The outcome of the solve that gave `x`.
    pub(super) fn with_iterate<T>(self, x: Vec<T>) -> Solved<T> {
        match self.convergence.converged() {
            true => Ok((x, self)),
            false => Err(SolveError::NotConverged {
                x,
                report: Box::new(self),
            }),
        }
    }

    /// The unknowns of the first coarse level, or 0.
    pub fn coarse_dimension(&self) -> usize {
        self.levels.get(1).map_or(0, |level| level.unknowns)
    }

    /// What to try, if the solve did not converge.
    pub fn advice(&self) -> Option<&'static str> {
        advice(&self.convergence, self.circumstances)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} unknowns, {} entries, {:.1} MB",
            self.unknowns,
            self.entries,
            self.bytes as f64 / 1e6
        )?;
        if self.subdomains == 1 {
            write!(f, ", solved by {}", self.local_solver)?;
        } else if self.subdomains > 1 {
            let Self {
                subdomains,
                smallest_subdomain,
                largest_subdomain,
                ..
            } = self;
            write!(
                f,
                "\n    subdomains: {subdomains}, of {smallest_subdomain} to {largest_subdomain} unknowns"
            )?;
            self.overlap
                .map_or(Ok(()), |layers| write!(f, ", overlap {layers}"))?;
            write!(
                f,
                "\n    local problems: {} condition, {}",
                self.transmission, self.local_solver
            )?;
            write!(f, "\n    {}", self.sweep)?;
            if self.stages > 1 {
                write!(f, ", {} stages", self.stages)?;
            }
        }
        if self.regularized > 0 {
            write!(
                f,
                "\n    singular blocks, whose null pivots were replaced: {}",
                self.regularized
            )?;
        }
        self.coarse_space
            .as_ref()
            .map_or(Ok(()), |space| write!(f, "\n    coarse space: {space}"))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fallbacks
            .iter()
            .try_for_each(|fallback| writeln!(f, "fallback: {fallback}"))?;
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "note: {note}"))?;
        let first = if self.circumstances.is_refined {
            "refinement in single precision or else "
        } else {
            ""
        };
        writeln!(f, "method: {}, under {first}{}", self.method, self.krylov)?;
        self.levels
            .iter()
            .enumerate()
            .try_for_each(|(number, level)| writeln!(f, "  level {number}: {level}"))?;
        if let Some(parameters) = self.parameters {
            writeln!(f, "  parameters: {parameters}")?;
        }
        writeln!(
            f,
            "time: {:.3} s set-up, {:.3} s solve",
            self.setup_seconds, self.solve_seconds
        )?;
        let phases: Vec<_> = self
            .phases
            .iter()
            .map(|(phase, seconds)| format!("{phase} {seconds:.3}"))
            .collect();
        if !phases.is_empty() {
            writeln!(f, "  set-up: {}", phases.join(", "))?;
        }
        if let Some(bytes) = self.peak_bytes {
            writeln!(f, "peak memory: {:.1} MB", bytes as f64 / 1e6)?;
        }
        let mut last = self.convergence.clone();
        last.iterations = last.iterations.saturating_sub(self.abandoned_iterations);
        write!(f, "{last}")?;
        match self.abandoned_iterations {
            0 => Ok(()),
            abandoned => write!(f, "; methods that were given up took {abandoned} more"),
        }
    }
}

/// Why a solve gave no solution.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum SolveError<T> {
    /// A vector or an option is at fault.
    #[error(transparent)]
    Input(#[from] Error),
    /// The iteration stopped above the tolerance.
    #[error("not converged: {}{}", report.convergence, report.advice().map(|advice| format!("; {advice}")).unwrap_or_default())]
    NotConverged {
        /// The iterate with the least residual, over all methods that were tried.
        x: Vec<T>,
        /// What ran, and why it stopped.
        report: Box<Report>,
    },
}

/// Leaves the iterate out, which may have millions of entries.
impl<T> fmt::Debug for SolveError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
