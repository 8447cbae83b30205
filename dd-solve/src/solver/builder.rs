//! The options of a solver.

use super::names::{Coarse, Condition, Method, Partitioner};
use super::options::{Cut, Options, Space};
use super::setup::Solver;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Instant;

/// The choices for a [`Solver`]. Each replaces one part of the default, and leaves the others. One that
/// the method has no use for is refused, or named in the [notes](crate::Report::notes).
///
/// With several processes, each gives its own share of a partition, a restriction or a vector.
#[derive(Clone, Default)]
#[must_use]
pub struct SolverBuilder<T: Scalar> {
    pub(super) options: Options<T>,
}

impl<T: Scalar> Solver<T> {
    /// The default options.
    pub fn builder() -> SolverBuilder<T> {
        SolverBuilder::default()
    }
}

impl<T: Scalar> SolverBuilder<T> {
    /// The finest level's sweep and transmission condition, by name.
    pub fn method(mut self, method: Method) -> Self {
        self.options.method.set(method);
        self
    }

    /// The finest level's sweep. OAS takes only its order.
    pub fn sweep(mut self, sweep: Sweep) -> Self {
        self.options.sweep.set(sweep);
        self
    }

    /// The number of subdomains, over all processes. There are fewer only if there are fewer nodes.
    pub fn parts(mut self, parts: usize) -> Self {
        self.options.cut.set(Cut::Parts(parts));
        self
    }

    /// What makes those [`parts`](Self::parts).
    pub fn partitioner(mut self, partitioner: Partitioner) -> Self {
        self.options.partitioner.set(partitioner);
        self
    }

    /// The parts that the subdomains grow from.
    pub fn partition(mut self, partition: Partition) -> Self {
        self.options.cut.set(Cut::Partition(partition));
        self
    }

    /// The subdomains themselves, with their overlap and partition of unity.
    pub fn restriction(mut self, restriction: impl Restriction + Send + 'static) -> Self {
        self.options
            .cut
            .set(Cut::Restriction(Arc::new(restriction)));
        self
    }

    /// The layers that are added around each part.
    pub fn overlap(mut self, layers: usize) -> Self {
        self.options.overlap.set(layers);
        self
    }

    /// The finest level's transmission condition.
    pub fn transmission(
        mut self,
        condition: impl TransmissionCondition<T, Operator = CsrMatrix<T>> + 'static,
    ) -> Self {
        self.options.local_problem.clear();
        self.options.transmission.set(Arc::new(condition));
        self
    }

    /// The finest level's local solver.
    pub fn local_solver(mut self, solver: impl LocalSolver<T, CsrMatrix<T>> + 'static) -> Self {
        self.options.local_problem.clear();
        self.options.local_solver.set(Arc::new(solver));
        self
    }

    /// Both of the last two, for local operators of any type.
    pub fn local_problem(mut self, problem: LocalProblem<T>) -> Self {
        self.options.transmission.clear();
        self.options.local_solver.clear();
        self.options.local_problem.set(problem);
        self
    }

    /// The subdomains, their operators and their couplings all at once, with a `solver` for those operators.
    /// The [`method`](Self::method) is then OAS, or else 2LM or Aitken–Schwarz. It must be consistent.
    pub fn splitting<S>(
        mut self,
        splitting: S,
        solver: impl LocalSolver<T, S::Operator> + 'static,
    ) -> Self
    where
        S: Splitting<T, Operator: Clone> + Clone + 'static,
    {
        let sets = RestrictionOf(splitting.clone(), PhantomData);
        let solver = Arc::new(solver);
        self.options
            .splitting
            .set(Arc::new(move |comm, subdomains| {
                AugmentedSystem::new(comm, subdomains, splitting.clone(), solver.clone())
            }));
        self.restriction(sets)
    }

    /// A whole preconditioner, in place of the sweep and the coarse levels. `make` gets the matrix or the
    /// stand-in in the user's numbering, at the build and at each update.
    pub fn preconditioner(
        mut self,
        make: impl Fn(
            &dyn Communicator,
            &Arc<DistributedMatrix<T>>,
        ) -> Result<Box<dyn Preconditioner<T>>, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.options
            .preconditioner
            .set(Arc::new(move |comm, _, matrix| make(comm, matrix?)));
        self
    }

    /// As [`preconditioner`](Self::preconditioner), for one that needs no entries. `make` gets the operator.
    pub fn matrix_free_preconditioner(
        mut self,
        make: impl Fn(
            &dyn Communicator,
            &Arc<dyn LinearOperator<T>>,
        ) -> Result<Box<dyn Preconditioner<T>>, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.options
            .preconditioner
            .set(Arc::new(move |comm, operator, _| make(comm, operator)));
        self
    }

    /// θ = p h for an optimized [`method`](Self::method): see [`AlgebraicRobin`].
    pub fn robin_parameter(mut self, theta: f64) -> Self {
        self.options.robin_parameter.set(theta);
        self
    }

    /// The kind of condition of an optimized [`method`](Self::method). Its parameters come from the theory.
    pub fn condition(mut self, condition: Condition) -> Self {
        self.options.condition.set(condition);
        self
    }

    /// The precision that local factors may be stored in. By default it is single under flexible
    /// GMRES. Every other iteration gets full precision.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.options.precision.set(precision);
        self
    }

    /// The coarse space, by name.
    pub fn coarse(mut self, coarse: Coarse) -> Self {
        match coarse {
            Coarse::Auto => self.options.space.clear(),
            named => self.options.space.set(Space::Named(named)),
        }
        self
    }

    /// Any coarse space. Its problem is solved directly, unless several processes share over 50 000 unknowns.
    pub fn coarse_space(mut self, space: impl CoarseSpace<T, Subdomains<T>> + 'static) -> Self {
        self.options.space.set(Space::Own(Arc::new(space)));
        self
    }

    /// The solver of the first coarse problem, in place of all coarser levels. `make` gets its matrix.
    pub fn coarse_solver(
        mut self,
        make: impl Fn(
            &dyn Communicator,
            &Arc<DistributedMatrix<T>>,
        ) -> Result<Box<dyn Preconditioner<T>>, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.options.coarse_solver.set(Arc::new(make));
        self
    }

    /// How the coarse correction joins the finest sweep.
    pub fn correction(mut self, correction: Correction) -> Self {
        self.options.correction.set(correction);
        self
    }

    /// The outer iteration. CG and MINRES bring a symmetric preconditioner with them. By default it is flexible GMRES, or CG
    /// if the solver chooses Jacobi's method for a Hermitian matrix.
    pub fn krylov(mut self, method: KrylovMethod) -> Self {
        self.options.krylov = self.options.krylov.with_method(method);
        self.options.is_krylov_given = true;
        self
    }

    /// Keeps to methods whose [step](Solver::precondition) is linear, so that no second set-up is needed for that.
    pub fn linear(mut self, is_needed: bool) -> Self {
        self.options.needs_linearity = is_needed;
        self
    }

    /// See [`Krylov::rtol`]. The default is 10⁻⁸, or 10⁻⁴ in single precision.
    pub fn rtol(mut self, rtol: f64) -> Self {
        self.options.krylov = self.options.krylov.rtol(rtol);
        self
    }

    /// See [`Krylov::atol`]. The default is 0.
    pub fn atol(mut self, atol: f64) -> Self {
        self.options.krylov = self.options.krylov.atol(atol);
        self
    }

    /// The limit on iterations, over all fallbacks. The default is 1000.
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.options.krylov = self.options.krylov.max_iterations(limit);
        self
    }

    /// The limit on the time of a solve, together with the build or update just before it. The solve then ends
    /// with [`StopReason::TimeLimit`] and its best iterate, even if the build could not finish.
    ///
    /// The clock is read at each iteration and factorization. A large factorization that is under way cannot
    /// be stopped: it runs to its end on a thread of its own, and nothing waits for it.
    pub fn max_seconds(mut self, seconds: f64) -> Self {
        self.options.limits.seconds = Some(seconds);
        self
    }

    /// As [`max_seconds`](Self::max_seconds), with one moment at which all solves end.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.options.limits.deadline = Some(deadline);
        self
    }

    /// The limit on the memory of each whole process. A method that is predicted to pass it is left out, and
    /// GMRES restarts in time. If no method fits, a solve ends with [`StopReason::MemoryLimit`] and its
    /// best iterate. Only Linux tells what a process holds; elsewhere each prediction is compared with `bytes` alone.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.options.limits.bytes = Some(bytes);
        self
    }

    /// See [`Krylov::restart`].
    pub fn restart(mut self, iterations: usize) -> Self {
        self.options.restart.set(iterations);
        self
    }

    /// Keeps so many slow `directions` of each solve for the next: see [`Recycler`].
    pub fn recycle(mut self, directions: usize) -> Self {
        self.options.recycle.set(directions);
        self
    }

    /// Vectors that the matrix maps to nearly zero, such as [rigid body modes](NearNullSpace::rigid_body_modes).
    /// The coarse space will hold them.
    pub fn near_null_space(mut self, modes: NearNullSpace<T>) -> Self {
        self.options.modes.set(Arc::new(modes));
        self
    }

    /// The unassembled matrix of each subdomain of the [`restriction`](Self::restriction), for the
    /// methods without overlap, such as BDDC, and for GenEO. They must be [parts of the matrix](NeumannMatrices::check_sum).
    pub fn neumann_matrices(mut self, matrices: Vec<CsrMatrix<T>>) -> Self {
        self.options
            .neumann
            .set(Arc::new(NeumannMatrices::without_masses(matrices)));
        self
    }

    /// As [`neumann_matrices`](Self::neumann_matrices), with all that they may carry. The Robin parameter stands for θ, so
    /// give interface masses by [`NeumannMatrices::graded_by`].
    pub fn unassembled(mut self, neumann: NeumannMatrices<T>) -> Self {
        self.options.neumann.set(Arc::new(neumann));
        self
    }

    /// The unknowns for each node, which are consecutive rows. By default it is read off the matrix,
    /// if each component's entries sum to zero in most rows.
    pub fn block_size(mut self, block_size: usize) -> Self {
        self.options.block_size.set(block_size);
        self
    }

    /// The node and component of each unknown, where there is no block size. By default they are [read
    /// off](Nodes::find) the matrix and the near-null vectors. With no such vectors, each component's constant is one.
    pub fn nodes(mut self, nodes: Nodes) -> Self {
        self.options.nodes.set(Arc::new(nodes));
        self
    }

    /// The fields of a saddle point whose [diagonal](Fields::of_diagonal) does not tell them. The pressure is the one
    /// that has zeros on the diagonal, or else the last.
    pub fn fields(mut self, fields: Fields) -> Self {
        self.options.fields.set(Arc::new(fields));
        self
    }

    /// A matrix that stands for D − C A⁻¹ B in a saddle point [A B; C D], with a row for each pressure in their
    /// order. In Stokes flow it is the pressure's mass matrix over the viscosity. Either sign serves.
    pub fn schur_complement(mut self, matrix: impl Into<Arc<DistributedMatrix<T>>>) -> Self {
        self.options.schur_complement.set(matrix.into());
        self
    }

    /// The gradient of edge elements, with which the iterations on curl α curl + β do not grow with the mesh.
    pub fn gradient(mut self, gradient: DiscreteGradient) -> Self {
        self.options.gradient.set(Arc::new(gradient));
        self
    }

    /// Declares the matrix singular, with these columns as its null space. The solution is then the
    /// one that is orthogonal to them.
    pub fn null_space(mut self, vectors: DMatrix<T>) -> Self {
        self.options.null_space = Some(vectors);
        self
    }

    /// Partitions, analyses and factors.
    ///
    /// # Errors
    /// If the matrix is not square, has an empty row or column or a value that is not finite, or does not fit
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
        Solver::new(comm, self.options, Some(matrix), None, Instant::now())
    }

    /// The solver of an `operator` with no matrix, on the processes of `comm` or on [`Serial`].
    ///
    /// Any method can be built on a `stand_in`, such as a low-order matrix, while residuals come from the
    /// operator. With none, give a [`restriction`](Self::restriction) and a [`local_problem`](Self::local_problem),
    /// or a [`splitting`](Self::splitting); there is then a coarse space only if one is chosen. With none of
    /// these there is no preconditioner.
    ///
    /// # Errors
    /// As for [`build_on`](Self::build_on), and if an option needs entries that there are not.
    pub fn build_matrix_free(
        self,
        comm: &dyn Communicator,
        operator: Arc<dyn LinearOperator<T>>,
        stand_in: Option<DistributedMatrix<T>>,
    ) -> Result<Solver<T>, Error> {
        Solver::new(comm, self.options, stand_in, Some(operator), Instant::now())
    }

    fn build_serial(
        self,
        matrix: impl FnOnce() -> Result<DistributedMatrix<T>, Error> + Send,
    ) -> Result<Solver<T>, Error> {
        let started = Instant::now();
        // Inside the pool, a parallel loop need not wake a thread and wait for it.
        rayon::scope(|_| Solver::new(&Serial, self.options, Some(matrix()?), None, started))
    }
}

struct RestrictionOf<S, T>(S, PhantomData<T>);

impl<T: Scalar, S: Splitting<T>> Restriction for RestrictionOf<S, T> {
    fn subdomain_count(&self) -> usize {
        self.0.restriction().subdomain_count()
    }

    fn unknowns(&self, j: usize) -> &[usize] {
        self.0.restriction().unknowns(j)
    }

    fn owned(&self, j: usize) -> &[bool] {
        self.0.restriction().owned(j)
    }

    fn weights(&self, j: usize) -> Option<&[f64]> {
        self.0.restriction().weights(j)
    }
}
