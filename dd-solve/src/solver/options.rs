//! What the user has chosen, and which of it was used.

use super::limits::{Limits, SparseSolver};
use super::names::{Coarse, Condition, Method, Partitioner};
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) type SparseCondition<T> = Arc<dyn TransmissionCondition<T, Operator = CsrMatrix<T>>>;
/// A user's code that makes something of its input.
pub(super) type Factory<Input, Output> =
    Arc<dyn Fn(&dyn Communicator, &Input) -> Result<Output, Error> + Send + Sync>;
/// It gets the operator, and the matrix or why there is none.
type OwnMethod<T> = Arc<
    dyn Fn(
            &dyn Communicator,
            &Operator<T>,
            Result<&Matrix<T>, Error>,
        ) -> Result<BoxedMethod<T>, Error>
        + Send
        + Sync,
>;
type Operator<T> = Arc<dyn LinearOperator<T>>;
type Matrix<T> = Arc<DistributedMatrix<T>>;
type BoxedMethod<T> = Box<dyn Preconditioner<T>>;

/// An option that remembers whether it has been used, so that none is ignored in silence.
pub(super) struct Given<V> {
    value: Option<V>,
    is_used: AtomicBool,
}

impl<V> Given<V> {
    pub fn set(&mut self, value: V) {
        self.value = Some(value);
    }

    pub fn clear(&mut self) {
        self.value = None;
    }

    /// The value, for something that obeys it.
    pub fn used(&self) -> Option<&V> {
        self.is_used.store(true, Ordering::Relaxed);
        self.peek()
    }

    /// The value, for a decision that may come to nothing.
    pub fn peek(&self) -> Option<&V> {
        self.value.as_ref()
    }

    pub fn is_given(&self) -> bool {
        self.value.is_some()
    }

    fn is_unused(&self) -> bool {
        self.is_given() && !self.is_used.load(Ordering::Relaxed)
    }
}

impl<V> Default for Given<V> {
    fn default() -> Self {
        Self {
            value: None,
            is_used: AtomicBool::new(false),
        }
    }
}

impl<V: Clone> Clone for Given<V> {
    fn clone(&self) -> Self {
        Self {
            value: self.value.clone(),
            ..Self::default()
        }
    }
}

#[derive(Clone)]
pub(super) enum Cut {
    Parts(usize),
    Partition(Partition),
    Restriction(Arc<dyn Restriction + Send>),
}

/// A coarse space other than the automatic one.
#[derive(Clone)]
pub(super) enum Space<T: Scalar> {
    Named(Coarse),
    Own(Arc<dyn CoarseSpace<T, Subdomains<T>>>),
}

#[derive(Clone, Default)]
pub(super) struct Options<T: Scalar> {
    pub method: Given<Method>,
    pub sweep: Given<Sweep>,
    pub cut: Given<Cut>,
    pub partitioner: Given<Partitioner>,
    pub overlap: Given<usize>,
    pub transmission: Given<SparseCondition<T>>,
    pub local_solver: Given<SparseSolver<T>>,
    pub local_problem: Given<LocalProblem<T>>,
    pub splitting: Given<Factory<Subdomains<T>, AugmentedSystem<T>>>,
    pub robin_parameter: Given<f64>,
    pub condition: Given<Condition>,
    pub precision: Given<Precision>,
    pub space: Given<Space<T>>,
    pub correction: Given<Correction>,
    pub coarse_solver: Given<Factory<Matrix<T>, BoxedMethod<T>>>,
    pub preconditioner: Given<OwnMethod<T>>,
    pub modes: Given<Arc<NearNullSpace<T>>>,
    pub neumann: Given<Arc<NeumannMatrices<T>>>,
    pub block_size: Given<usize>,
    pub nodes: Given<Arc<Nodes>>,
    pub fields: Given<Arc<Fields>>,
    pub schur_complement: Given<Matrix<T>>,
    pub gradient: Given<Arc<DiscreteGradient>>,
    pub restart: Given<usize>,
    pub recycle: Given<usize>,
    pub null_space: Option<DMatrix<T>>,
    /// The iteration and its tolerances.
    pub krylov: Krylov<T>,
    pub is_krylov_given: bool,
    /// Whether the method must be linear up to rounding, since the iteration around it is not ours.
    pub needs_linearity: bool,
    pub limits: Limits,
}

impl<T: Scalar> Options<T> {
    /// The finest level's method.
    pub fn method(&self) -> Method {
        let usual = if self.splitting.is_given() {
            Method::Oas
        } else {
            Method::Ms
        };
        self.method.peek().copied().unwrap_or(usual)
    }

    pub fn needs_symmetry(&self) -> bool {
        matches!(
            self.krylov.method(),
            KrylovMethod::Cg | KrylovMethod::MinRes | KrylovMethod::FlexibleCg
        )
    }

    pub fn is_flexible(&self) -> bool {
        self.krylov.method() == KrylovMethod::Gmres(GmresVariant::Flexible)
    }

    /// Whether the solver may choose another iteration than flexible GMRES.
    pub fn leaves_iteration_open(&self) -> bool {
        !(self.is_krylov_given || self.restart.is_given() || self.recycle.is_given())
    }

    pub fn has_restriction(&self) -> bool {
        matches!(self.cut.peek(), Some(Cut::Restriction(_)))
    }

    /// Whether the local operators are the user's.
    pub fn has_own_condition(&self) -> bool {
        self.transmission.is_given() || self.local_problem.is_given()
    }

    /// Whether the transmission condition is the built-in Robin one.
    pub fn is_robin(&self) -> bool {
        self.method().is_optimized() && !self.has_own_condition()
    }

    /// Whether the user has left the sweep, the local problems and the coarse space to us.
    pub fn is_automatic(&self) -> bool {
        !(self.space.is_given()
            || self.method.is_given()
            || self.sweep.is_given()
            || self.has_own_condition()
            || self.local_solver.is_given()
            || self.splitting.is_given()
            || self.preconditioner.is_given())
    }

    /// Whether the user has left the coarse levels to us too.
    pub fn leaves_levels_open(&self) -> bool {
        self.is_automatic() && !(self.correction.is_given() || self.coarse_solver.is_given())
    }

    /// Whether the user has asked for subdomains of the whole matrix.
    pub fn has_subdomains(&self) -> bool {
        self.cut.is_given() || self.overlap.is_given()
    }

    /// Whether the user has said what the unknowns are, so that nothing is to be guessed about them.
    pub fn describes_unknowns(&self) -> bool {
        self.modes.is_given()
            || self.nodes.is_given()
            || self.fields.is_given()
            || self.schur_complement.is_given()
            || self.gradient.is_given()
    }

    /// What the user tells about the unknowns is no less used if the solver then finds a cheaper method.
    pub fn acknowledge_hints(&self) {
        self.modes.used();
        self.nodes.used();
        self.fields.used();
        self.schur_complement.used();
        self.gradient.used();
    }

    /// The iteration of a solve.
    pub fn iteration(&self) -> Krylov<T> {
        let krylov = self.krylov.clone().keep_best(true);
        let is_gmres = matches!(krylov.method(), KrylovMethod::Gmres(_));
        match is_gmres.then(|| self.restart.used()).flatten() {
            Some(&iterations) => krylov.restart(iterations),
            None => krylov,
        }
    }

    /// A note on each option that nothing has used, with what would use it.
    pub fn unused(&self) -> Vec<String> {
        const SUBDOMAINS: &str = "a method with subdomains";
        const BLOCKS: &str =
            "the automatic method on a saddle point, with no choice of subdomains and not under CG";
        const COARSE: &str = "a method with a coarse level";
        let all = [
            (
                self.method.is_unused(),
                "the method",
                "more than one subdomain of the solver's own",
            ),
            (
                self.sweep.is_unused(),
                "the sweep",
                "subdomains, and a method other than 2lm or aitken",
            ),
            (self.cut.is_unused(), "the choice of subdomains", SUBDOMAINS),
            (
                self.partitioner.is_unused(),
                "the partitioner",
                "a number of parts",
            ),
            (
                self.overlap.is_unused(),
                "the overlap",
                "subdomains that grow from parts",
            ),
            (
                self.transmission.is_unused(),
                "the transmission condition",
                SUBDOMAINS,
            ),
            (
                self.local_solver.is_unused(),
                "the local solver",
                SUBDOMAINS,
            ),
            (
                self.local_problem.is_unused(),
                "the local problem",
                SUBDOMAINS,
            ),
            (
                self.splitting.is_unused(),
                "the splitting",
                "oas, 2lm or aitken",
            ),
            (
                self.robin_parameter.is_unused(),
                "the Robin parameter",
                "an optimized method with subdomains",
            ),
            (
                self.condition.is_unused(),
                "the kind of condition",
                "an optimized method on subdomains that overlap",
            ),
            (
                self.precision.is_unused(),
                "the precision",
                "a built-in sweep under flexible GMRES",
            ),
            (
                self.space.is_unused(),
                "the coarse space",
                "more than one subdomain",
            ),
            (
                self.correction.is_unused(),
                "the kind of coarse correction",
                COARSE,
            ),
            (self.coarse_solver.is_unused(), "the coarse solver", COARSE),
            (
                self.modes.is_unused(),
                "the near-null space",
                "a coarse space other than geneo or spectral",
            ),
            (
                self.neumann.is_unused(),
                "the Neumann matrices",
                "geneo, bddc, feti-dp, or oas or 2lm on subdomains that only touch",
            ),
            (
                self.block_size.is_unused(),
                "the block size",
                "a method that reads nodes off a matrix",
            ),
            (
                self.nodes.is_unused(),
                "the nodes",
                "a method that groups the unknowns",
            ),
            (self.fields.is_unused(), "the fields", BLOCKS),
            (
                self.schur_complement.is_unused(),
                "the Schur complement",
                BLOCKS,
            ),
            (
                self.gradient.is_unused(),
                "the gradient",
                "the automatic method",
            ),
            (self.restart.is_unused(), "the restart", "GMRES"),
            (
                self.recycle.is_unused(),
                "recycling",
                "flexible GMRES on the system itself",
            ),
        ];
        let unused = all.into_iter().filter(|option| option.0);
        unused
            .map(|(_, name, user)| format!("not used: {name}, which only serves {user}"))
            .collect()
    }
}
