//! What was built, and how the solve went.

use super::Phase;
use dd_algebraic::{
    Communicator, Convergence, Error, KrylovMethod, Scalar, Schwarz, StopReason, Subdomains, Sweep,
};
use std::fmt;

/// No tolerance is this loose.
const SWAMPED: f64 = 0.1;

/// The method that ran, and its outcome.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// How the iteration ended. Its count and history run over all fallbacks.
    pub convergence: Convergence,
    /// The [method's name](crate::Method::name), `direct`, or `custom` if a part is the user's own.
    pub method: String,
    /// The outer iteration.
    pub krylov: KrylovMethod,
    /// The levels, finest first.
    pub levels: Vec<Level>,
    /// Each method that was given up, and what took its place.
    pub fallbacks: Vec<String>,
    /// What the solver found out about the matrix, or has to say about the options.
    pub notes: Vec<String>,
    /// The time from the matrix to the first iteration, and that of building any fallback.
    pub setup_seconds: f64,
    /// The parts of that time on this process, in seconds.
    pub phases: Vec<(Phase, f64)>,
    /// The time of this solve.
    pub solve_seconds: f64,
}

/// One level of the method. Counts are over all processes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level {
    /// The rows of its matrix.
    pub unknowns: usize,
    /// The entries of its matrix.
    pub entries: usize,
    /// The number of subdomains. With one, the level is solved directly.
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
    /// The subdomains whose operator was singular, so that a nearby one was factored.
    pub regularized: usize,
    /// The space that gives the next level, and how its correction is applied.
    pub coarse_space: Option<String>,
    /// The memory of its matrix, subdomains and coarse basis, and of a sweep's factors.
    pub bytes: usize,
}

impl Level {
    pub(super) fn of<T: Scalar>(
        comm: &dyn Communicator,
        method: &Schwarz<T>,
        overlap: Option<usize>,
    ) -> Self {
        let (problem, sizes) = (
            method.local_problem(),
            Self::of_subdomains(comm, method.subdomains()),
        );
        Self {
            overlap,
            transmission: problem.transmission_name(),
            local_solver: problem.solver_name(),
            sweep: method.sweep(),
            stages: method.stages(),
            regularized: comm.total(method.regularized().len()),
            bytes: sizes.bytes + comm.total(method.bytes()),
            ..sizes
        }
    }

    /// The sizes, for a parallel sweep whose parts have no names yet.
    pub(super) fn of_subdomains<T: Scalar>(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
    ) -> Self {
        let sizes = || (0..subdomains.count()).map(|j| subdomains.size(j));
        let (smallest, largest) = (
            sizes().min().unwrap_or(u32::MAX as usize),
            sizes().max().unwrap_or(0),
        );
        let largest = comm.gather(largest as f64).into_iter().fold(0.0, f64::max);
        Self {
            unknowns: comm.total(subdomains.operator().owned_rows()),
            entries: comm.total(
                subdomains
                    .matrix()
                    .map_or(0, |matrix| matrix.owned_entries()),
            ),
            subdomains: subdomains.total_count(),
            smallest_subdomain: comm
                .gather(smallest as f64)
                .into_iter()
                .fold(largest, f64::min) as usize,
            largest_subdomain: largest as usize,
            overlap: None,
            transmission: String::new(),
            local_solver: String::new(),
            sweep: Sweep::RESTRICTED_ADDITIVE,
            stages: 1,
            regularized: 0,
            coarse_space: None,
            bytes: comm
                .total(subdomains.bytes() + subdomains.matrix().map_or(0, |matrix| matrix.bytes())),
        }
    }
}

impl Report {
    /// The unknowns of the first coarse level, or 0.
    pub fn coarse_dimension(&self) -> usize {
        self.levels.get(1).map_or(0, |level| level.unknowns)
    }

    /// What to try, if the solve did not converge.
    pub fn advice(&self) -> Option<&'static str> {
        Some(match self.convergence.reason {
            StopReason::Converged | StopReason::StoppedByMonitor => return None,
            StopReason::RoundingLimit if self.convergence.relative_residual > SWAMPED => {
                "x has grown until its rounding hides b, so the matrix is singular or nearly so, and there may be \
                 no solution; check the boundary conditions, or declare the null space"
            }
            StopReason::RoundingLimit => {
                "x is as accurate as this precision allows; loosen the tolerance, or declare the null space if \
                 the matrix is singular"
            }
            StopReason::Inconsistent => {
                "subtract that part from it, or check the sources and boundary fluxes"
            }
            StopReason::IndefiniteOperator | StopReason::IndefinitePreconditioner => "use GMRES",
            _ if self.levels[0].subdomains == 1 => {
                "the matrix may be singular; if so, declare its null space"
            }
            _ if self.krylov == KrylovMethod::Richardson && self.method != "aitken" => {
                "use GMRES, more iterations or more overlap"
            }
            _ => {
                "try more iterations, more overlap, fewer parts (1 is a direct solve) or the block size; if the \
                 matrix is singular, declare its null space"
            }
        })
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
        } else {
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
                "\n    singular blocks, factored with a shifted diagonal: {}",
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
        writeln!(f, "method: {}, under {}", self.method, self.krylov)?;
        self.levels
            .iter()
            .enumerate()
            .try_for_each(|(number, level)| writeln!(f, "  level {number}: {level}"))?;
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
        write!(f, "{}", self.convergence)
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
        /// The last iterate.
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
