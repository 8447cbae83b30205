//! The options of a solver.

use super::{Coarse, Method, Partitioner, Solver};
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::sync::Arc;
use std::time::Instant;

/// The choices for a [`Solver`]. Each replaces one part of the default, and leaves the others.
///
/// With several processes, each gives its own share of a partition, a restriction or a vector.
#[derive(Clone)]
#[must_use]
pub struct SolverBuilder<T: Scalar> {
    pub(super) method: Option<Method>,
    pub(super) sweep: Option<Sweep>,
    pub(super) cut: Cut,
    pub(super) partitioner: Partitioner,
    pub(super) overlap: Option<usize>,
    pub(super) local: Local<T>,
    pub(super) robin_parameter: Option<f64>,
    pub(super) precision: Precision,
    pub(super) space: Space<T>,
    pub(super) correction: Option<Correction>,
    pub(super) krylov: Krylov<T>,
    pub(super) block_size: Option<usize>,
    pub(super) null_space: Option<DMatrix<T>>,
    pub(super) modes: Option<NearNullSpace<T>>,
    pub(super) neumann: Option<Vec<CsrMatrix<T>>>,
}

#[derive(Clone)]
pub(super) enum Cut {
    Automatic,
    Parts(usize),
    Partition(Partition),
    Restriction(Arc<dyn Restriction + Send>),
}

#[derive(Clone)]
pub(super) enum Local<T: Scalar> {
    Sparse {
        transmission: Option<Arc<dyn TransmissionCondition<T, Operator = CsrMatrix<T>>>>,
        solver: Option<Arc<dyn LocalSolver<T, CsrMatrix<T>>>>,
    },
    Given(LocalProblem<T>),
}

#[derive(Clone)]
pub(super) enum Space<T: Scalar> {
    Named(Coarse),
    Given(Arc<dyn CoarseSpace<T, Subdomains<T>>>),
}

impl<T: Scalar> Default for SolverBuilder<T> {
    fn default() -> Self {
        Self {
            method: None,
            sweep: None,
            cut: Cut::Automatic,
            partitioner: Partitioner::default(),
            overlap: None,
            local: Local::Sparse {
                transmission: None,
                solver: None,
            },
            robin_parameter: None,
            precision: Precision::Single,
            space: Space::Named(Coarse::Auto),
            correction: None,
            krylov: Krylov::default(),
            block_size: None,
            null_space: None,
            modes: None,
            neumann: None,
        }
    }
}

impl<T: Scalar> SolverBuilder<T> {
    /// The finest level's sweep and transmission condition, by name.
    pub fn method(self, method: Method) -> Self {
        Self {
            method: Some(method),
            ..self
        }
    }

    /// The finest level's sweep.
    pub fn sweep(self, sweep: Sweep) -> Self {
        Self {
            sweep: Some(sweep),
            ..self
        }
    }

    /// The number of subdomains, over all processes. There are fewer only if there are fewer nodes.
    pub fn parts(self, parts: usize) -> Self {
        Self {
            cut: Cut::Parts(parts),
            ..self
        }
    }

    /// What makes those [`parts`](Self::parts).
    pub fn partitioner(self, partitioner: Partitioner) -> Self {
        Self {
            partitioner,
            ..self
        }
    }

    /// The parts that the subdomains grow from.
    pub fn partition(self, partition: Partition) -> Self {
        Self {
            cut: Cut::Partition(partition),
            ..self
        }
    }

    /// The subdomains themselves, with their overlap and partition of unity.
    pub fn restriction(self, restriction: impl Restriction + Send + 'static) -> Self {
        Self {
            cut: Cut::Restriction(Arc::new(restriction)),
            ..self
        }
    }

    /// The layers that are added around each part.
    pub fn overlap(self, layers: usize) -> Self {
        Self {
            overlap: Some(layers),
            ..self
        }
    }

    /// The finest level's transmission condition.
    pub fn transmission(
        self,
        condition: impl TransmissionCondition<T, Operator = CsrMatrix<T>> + 'static,
    ) -> Self {
        let solver = if let Local::Sparse { solver, .. } = self.local {
            solver
        } else {
            None
        };
        Self {
            local: Local::Sparse {
                transmission: Some(Arc::new(condition)),
                solver,
            },
            ..self
        }
    }

    /// The finest level's local solver.
    pub fn local_solver(self, solver: impl LocalSolver<T, CsrMatrix<T>> + 'static) -> Self {
        let transmission = if let Local::Sparse { transmission, .. } = self.local {
            transmission
        } else {
            None
        };
        Self {
            local: Local::Sparse {
                transmission,
                solver: Some(Arc::new(solver)),
            },
            ..self
        }
    }

    /// Both of the last two, for local operators of any type.
    pub fn local_problem(self, problem: LocalProblem<T>) -> Self {
        Self {
            local: Local::Given(problem),
            ..self
        }
    }

    /// θ = p h for an optimized [`method`](Self::method): see [`AlgebraicRobin`].
    pub fn robin_parameter(self, theta: f64) -> Self {
        Self {
            robin_parameter: Some(theta),
            ..self
        }
    }

    /// The precision that local factors may be stored in. By default it is single under flexible
    /// GMRES. Every other iteration gets full precision.
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// The coarse space, by name.
    pub fn coarse(self, coarse: Coarse) -> Self {
        Self {
            space: Space::Named(coarse),
            ..self
        }
    }

    /// Any coarse space. Its problem is solved directly, unless several processes share over 50 000 unknowns.
    pub fn coarse_space(self, space: impl CoarseSpace<T, Subdomains<T>> + 'static) -> Self {
        Self {
            space: Space::Given(Arc::new(space)),
            ..self
        }
    }

    /// How the coarse correction joins the finest sweep.
    pub fn correction(self, correction: Correction) -> Self {
        Self {
            correction: Some(correction),
            ..self
        }
    }

    /// The outer iteration. CG brings a symmetric preconditioner with it.
    pub fn krylov(self, method: KrylovMethod) -> Self {
        Self {
            krylov: self.krylov.with_method(method),
            ..self
        }
    }

    /// See [`Krylov::rtol`]. The default is 10⁻⁸, or 10⁻⁴ in single precision.
    pub fn rtol(self, rtol: f64) -> Self {
        Self {
            krylov: self.krylov.rtol(rtol),
            ..self
        }
    }

    /// See [`Krylov::atol`]. The default is 0.
    pub fn atol(self, atol: f64) -> Self {
        Self {
            krylov: self.krylov.atol(atol),
            ..self
        }
    }

    /// The limit on iterations, over all fallbacks. The default is 1000.
    pub fn max_iterations(self, limit: usize) -> Self {
        Self {
            krylov: self.krylov.max_iterations(limit),
            ..self
        }
    }

    /// See [`Krylov::restart`].
    pub fn restart(self, iterations: usize) -> Self {
        Self {
            krylov: self.krylov.restart(iterations),
            ..self
        }
    }

    /// Vectors that the matrix maps to nearly zero, such as [rigid body modes](NearNullSpace::rigid_body_modes).
    /// The coarse space will hold them.
    pub fn near_null_space(self, modes: NearNullSpace<T>) -> Self {
        Self {
            modes: Some(modes),
            ..self
        }
    }

    /// The unassembled matrix of each subdomain of the [`restriction`](Self::restriction), for the
    /// methods without overlap and for GenEO.
    pub fn neumann_matrices(self, matrices: Vec<CsrMatrix<T>>) -> Self {
        Self {
            neumann: Some(matrices),
            ..self
        }
    }

    /// The unknowns for each node, which are consecutive rows. By default it is read off the matrix,
    /// if each component's entries sum to zero in most rows.
    pub fn block_size(self, block_size: usize) -> Self {
        Self {
            block_size: Some(block_size),
            ..self
        }
    }

    /// Declares the matrix singular, with these columns as its null space. The solution is then the
    /// one that is orthogonal to them.
    pub fn null_space(self, vectors: DMatrix<T>) -> Self {
        Self {
            null_space: Some(vectors),
            ..self
        }
    }

    /// Partitions, analyses and factors.
    ///
    /// # Errors
    /// If the matrix is not square, has an empty row or a value that is not finite, or does not fit
    /// the options.
    pub fn build(self, matrix: &CsrMatrix<T>) -> Result<Solver<T>, Error> {
        self.build_serial(|| DistributedMatrix::from_rows(&Serial, matrix))
    }

    /// As [`build`](Self::build), from compressed rows with any integer type, counted from 0.
    ///
    /// # Errors
    /// As for [`build`](Self::build), and if the arrays do not fit together.
    pub fn build_from_slices<O, I>(
        self,
        offsets: &[O],
        columns: &[I],
        values: &[T],
    ) -> Result<Solver<T>, Error>
    where
        O: Copy + Sync + TryInto<usize>,
        I: Copy + Sync + TryInto<usize>,
    {
        self.build_serial(|| DistributedMatrix::from_slices(&Serial, offsets, columns, values))
    }

    /// As [`build`](Self::build), on several processes.
    ///
    /// # Errors
    /// As for [`build`](Self::build), and then on all of them.
    pub fn build_on(
        self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<Solver<T>, Error> {
        Solver::new(comm, self, matrix, Instant::now())
    }

    fn build_serial(
        self,
        matrix: impl FnOnce() -> Result<DistributedMatrix<T>, Error> + Send,
    ) -> Result<Solver<T>, Error> {
        let started = Instant::now();
        // Inside the pool, a parallel loop need not wake a thread and wait for it.
        rayon::scope(|_| Solver::new(&Serial, self, matrix()?, started))
    }

    pub(super) fn uses_cg(&self) -> bool {
        self.krylov.method() == KrylovMethod::Cg
    }

    /// Whether the user has left the sweep, the local problems and the coarse space to us.
    pub(super) fn is_automatic(&self) -> bool {
        matches!(self.space, Space::Named(Coarse::Auto))
            && self.method.is_none()
            && self.sweep.is_none()
            && matches!(
                self.local,
                Local::Sparse {
                    transmission: None,
                    solver: None
                }
            )
    }
}
