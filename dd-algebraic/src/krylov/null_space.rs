//! Singular systems.

use super::cycle::first;
use super::driver::{self, OwnCycle, Task, Workspace};
use super::norm::norm;
use super::residual::Equations;
use super::settings::Settings;
use crate::distributed::DistributedMatrix;
use dd_kernels::{memory, scrambled, vector};
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Scalar, StopReason, Symmetry,
};

/// ‖A v‖ may be this share of what it would be if its terms did not cancel: a file's six digits.
const CANCELLED: f64 = 1e-4;

/// Up to this many units of rounding in that share, the operator counts as singular.
const ROUNDING_UNITS: f64 = 1e3;

/// The null space of a singular operator, such as the constants of a pure Neumann problem.
///
/// Every correction is made orthogonal to it. For a Hermitian operator, the right-hand side's part
/// along it is left unsolved, and the solve ends as [`StopReason::Inconsistent`] if that part
/// exceeds the tolerance.
///
/// A matrix that was saved with few digits is only [nearly singular](Self::defect), and no x orthogonal
/// to the vectors may meet the tolerance. The solution then keeps the part along them that it needs.
#[derive(Clone, Debug)]
pub struct NullSpace<T> {
    orthonormal: Vec<Vec<T>>,
    rows: usize,
    hermitian: bool,
    defect: f64,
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
            defect: 0.0,
        };
        let start = comm.starts(rows)[comm.rank()];
        let mut image = memory::zeros(rows);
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
            space.defect = space.defect.max(found / terms);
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

    /// The largest ‖A v‖ over the size of its terms, if that is more than rounding explains.
    pub fn defect(&self) -> Option<f64> {
        (self.defect > ROUNDING_UNITS * T::EPSILON).then_some(self.defect)
    }

    /// The driver's [`run`](driver::run) on the solvable part of b, judged against the whole of b.
    pub(super) fn run(
        &self,
        settings: Settings,
        workspace: &mut Workspace<T>,
        Task {
            comm,
            operator,
            preconditioner,
            b,
            monitor,
        }: Task<T>,
        x: &mut [T],
        own_cycle: Option<OwnCycle<T>>,
    ) -> Result<Convergence, Error> {
        comm.agree(Error::check_length("a null vector", b.len(), self.rows))?;
        let b_norm = driver::checked_reference(norm(comm, b, None))?;
        let tolerance = settings.tolerance(b_norm);
        let solvable = self.solvable_part(comm, b);
        let [rest] = first(&mut workspace.vectors, b.len());
        vector::update(rest, |i, rest| *rest = b[i] - solvable[i]);
        // The share of the tolerance that the unsolvable part takes up.
        let taken = norm(comm, rest, None) / tolerance;
        let left = if taken < 1.0 {
            (1.0 - taken * taken).sqrt()
        } else {
            1.0
        };
        let settings = Settings {
            rtol: left * settings.rtol,
            atol: left * settings.atol,
            ..settings
        };

        let mut projected;
        let preconditioner: &mut dyn Preconditioner<T> = if self.defect().is_some() {
            preconditioner
        } else {
            projected = Projected {
                space: self,
                preconditioner,
                input: memory::zeros(self.rows),
            };
            &mut projected
        };
        let task = Task {
            comm,
            operator,
            preconditioner,
            b: &solvable,
            monitor,
        };
        let mut outcome = driver::run(settings, workspace, task, x, own_cycle)?;
        if b_norm == 0.0 {
            self.project(comm, x);
            return Ok(outcome);
        }

        let equations = Equations::new(comm, operator, b);
        let [unprojected, r, spare] = first(&mut workspace.vectors, b.len());
        let mut judge = |x: &[T]| {
            let residual = equations.residual(x, r);
            (
                residual.norm,
                equations.are_met(residual, tolerance, x, [r, spare]),
            )
        };
        vector::copy(x, unprojected);
        self.project(comm, x);
        let (mut residual, mut is_met) = judge(x);
        if !is_met && self.defect().is_some() && taken < 1.0 {
            vector::copy(unprojected, x);
            (residual, is_met) = judge(x);
        }
        outcome.relative_residual = residual / b_norm;
        if outcome.converged() && !is_met {
            outcome.reason = if taken < 1.0 {
                StopReason::RoundingLimit
            } else {
                StopReason::Inconsistent
            };
        }
        Ok(outcome)
    }

    fn solvable_part(&self, comm: &dyn Communicator, b: &[T]) -> Vec<T> {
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
