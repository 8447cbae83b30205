//! Singular systems.

use super::norm::norm;
use crate::distributed::DistributedMatrix;
use dd_kernels::{memory, scrambled, vector};
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Scalar, StopReason, Symmetry,
};

/// ‖A v‖ may be this share of what it would be if its terms did not cancel: a file's six digits.
const CANCELLED: f64 = 1e-4;

/// The null space of a singular operator, such as the constants of a pure Neumann problem.
///
/// Every correction is made orthogonal to it. For a Hermitian operator, the right-hand side's part
/// along it is left unsolved, and the solve ends as [`StopReason::Inconsistent`] if that part
/// exceeds the tolerance.
#[derive(Clone, Debug)]
pub struct NullSpace<T> {
    orthonormal: Vec<Vec<T>>,
    rows: usize,
    hermitian: bool,
}

impl<T: Scalar> NullSpace<T> {
    /// The span of `vectors`, of which this process gives its rows.
    ///
    /// # Errors
    /// As for [`of_operator`](Self::of_operator).
    pub fn new(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        vectors: impl IntoIterator<Item = Vec<T>>,
    ) -> Result<Self, Error> {
        Self::of_operator(comm, matrix, matrix.symmetry(comm), vectors)
    }

    /// As [`new`](Self::new), for any operator.
    ///
    /// # Errors
    /// If a vector has the wrong length, depends on the others, or is not mapped to zero.
    pub fn of_operator(
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        symmetry: Symmetry,
        vectors: impl IntoIterator<Item = Vec<T>>,
    ) -> Result<Self, Error> {
        let rows = operator.owned_rows();
        let mut space = Self {
            orthonormal: Vec::new(),
            rows,
            hermitian: symmetry == Symmetry::Hermitian,
        };
        let (start, mut image) = (comm.starts(rows)[comm.rank()], memory::zeros(rows));
        for (k, mut v) in vectors.into_iter().enumerate() {
            comm.agree(Error::check_vector("a null vector", rows, &v))?;
            let signed: Vec<T> = (start..)
                .zip(&v)
                .map(|(i, v)| v.times(scrambled(i, 4)))
                .collect();
            let [found, terms] = [&v, &signed].map(|x| {
                operator.apply(comm, x, &mut image);
                norm(comm, &image, operator.row_weights())
            });
            if found > CANCELLED * terms {
                let problem = format!(
                    "the matrix does not map vector {k} to zero (only to {:.1e} of its terms)",
                    found / terms
                );
                return Err(Error::invalid("null space", problem));
            }
            let given = norm(comm, &v, None);
            (0..2).for_each(|_| space.project(comm, &mut v));
            let left = norm(comm, &v, None);
            if left <= T::EPSILON.sqrt() * given {
                return Err(Error::invalid(
                    "null space",
                    format!("vector {k} is zero or depends on those before it"),
                ));
            }
            vector::update(&mut v, |_, v| *v = v.times(left.recip()));
            space.orthonormal.push(v);
        }
        Ok(space)
    }

    /// Removes from `x` its part along the null space.
    pub fn project(&self, comm: &dyn Communicator, x: &mut [T]) {
        for v in &self.orthonormal {
            let product = vector::dot(v, x);
            let mut parts = [product.re(), product.im()];
            comm.sum(&mut parts);
            vector::add_scaled(-T::from_parts(parts[0], parts[1]), v, x);
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn solvable_part(&self, comm: &dyn Communicator, b: &[T]) -> Vec<T> {
        let mut solvable = b.to_vec();
        if self.hermitian {
            (0..2).for_each(|_| self.project(comm, &mut solvable));
            // What rounding leaves of a right-hand side in the null space lies there too.
            if norm(comm, &solvable, None) <= T::EPSILON * norm(comm, b, None) {
                vector::clear(&mut solvable);
            }
        }
        solvable
    }

    pub(super) fn around<'a>(
        &'a self,
        preconditioner: &'a mut dyn Preconditioner<T>,
    ) -> impl Preconditioner<T> + 'a {
        Projected {
            space: self,
            preconditioner,
            input: memory::zeros(self.rows),
        }
    }

    /// Projects `x`, and measures it against the whole right-hand side.
    pub(super) fn judge(
        &self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        (b, x): (&[T], &mut [T]),
        (rtol, atol): (f64, f64),
        outcome: &mut Convergence,
    ) {
        let (mut residual, b_norm) = (memory::zeros(b.len()), norm(comm, b, None));
        self.project(comm, x);
        if b_norm > 0.0 {
            operator.residual(comm, b, x, &mut residual);
            outcome.relative_residual = norm(comm, &residual, None) / b_norm;
            if outcome.converged() && outcome.relative_residual > rtol.max(atol / b_norm) {
                outcome.reason = StopReason::Inconsistent;
            }
        }
    }
}

/// Π M⁻¹ Π. A nearly singular coarse or local solve would blow up what rounding leaves in the input.
struct Projected<'a, T> {
    space: &'a NullSpace<T>,
    preconditioner: &'a mut dyn Preconditioner<T>,
    input: Vec<T>,
}

impl<T: Scalar> Preconditioner<T> for Projected<'_, T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        vector::copy(r, &mut self.input);
        if self.space.hermitian {
            self.space.project(comm, &mut self.input);
        }
        self.preconditioner.apply(comm, &self.input, z);
        self.space.project(comm, z);
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        self.preconditioner.prepare_start(comm, b, x);
        self.space.project(comm, x);
    }
}
