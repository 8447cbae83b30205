//! Undoing a scaling of the rows or columns.
//!
//! Aggregates rest on the constant being a near-null vector of A and of Aᴴ. A scaling hides that.

use super::block_size::constants_cancel;
use dd_algebraic::*;
use dd_kernels::{memory, vector};
use std::ops::DerefMut;
use std::sync::Arc;

/// A vector is near-null if A v is below this share of its diagonal terms in the mean.
const NEAR_NULL: f64 = 0.03;
const SMOOTHING_STEPS: usize = 12;

/// Positive diagonals U and V such that the rows and the columns of U A V sum to nearly zero.
#[derive(Clone)]
pub struct Balance {
    left: Arc<[f64]>,
    right: Arc<[f64]>,
}

impl Balance {
    /// `None` if the constant serves already, or no better vector is found.
    pub fn find<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> Option<Self> {
        let rows_cancel = constants_cancel(comm, matrix, 1);
        let general = matrix.symmetry(comm) == Symmetry::General;
        if rows_cancel && !(general && matrix.row_weights().is_some()) {
            return None;
        }
        let right = if rows_cancel {
            None
        } else {
            near_null_vector(comm, matrix)
        };
        let left = if general {
            near_null_vector(comm, &matrix.adjoint(comm))
        } else {
            right.clone()
        };
        let ones = || vec![1.0; matrix.owned_rows()];
        (left.is_some() || right.is_some()).then(|| Self {
            left: left.unwrap_or_else(ones).into(),
            right: right.unwrap_or_else(ones).into(),
        })
    }

    pub fn apply_to<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> DistributedMatrix<T> {
        matrix.scaled(comm, &self.left, &self.right)
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        let [left, right] = [&self.left, &self.right]
            .map(|scales| order.iter().map(|&old| scales[old as usize]).collect());
        Self { left, right }
    }

    /// V M⁻¹ U, for a method that was built on U A V.
    pub fn around<T: Scalar, M>(&self, method: M) -> impl Preconditioner<T> + use<T, M>
    where
        M: DerefMut<Target: Preconditioner<T>> + Send,
    {
        Unbalanced {
            balance: self.clone(),
            method,
            input: memory::zeros(self.left.len()),
        }
    }
}

/// A positive vector that `matrix` maps much nearer to zero than the constant: the best of the
/// powers of the diagonal that a usual scaling leads to, smoothed by damped Jacobi steps.
fn near_null_vector<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<Vec<f64>> {
    let diagonal = matrix.diagonal();
    if comm.any(diagonal.contains(&T::ZERO)) {
        return None;
    }
    let mut shares = memory::zeros::<T>(diagonal.len());
    // Leaves (A v)_i / (a_ii v_i) in `shares`, and gives the mean of their sizes.
    let defect = |v: &[T], shares: &mut [T]| {
        matrix.apply(comm, v, shares);
        vector::update(shares, |i, share| {
            *share *= (diagonal[i] * v[i]).reciprocal()
        });
        let mut sum = vector::sum(v.len(), |i| [shares[i].magnitude().min(1.0)]);
        comm.sum(&mut sum);
        sum[0] / matrix.total_rows() as f64
    };
    let starts = [0.0, -0.5, -1.0].map(|power| {
        let v: Vec<T> = diagonal
            .iter()
            .map(|entry| T::of(entry.magnitude().powf(power)))
            .collect();
        (defect(&v, &mut shares), v)
    });
    let of_constant = starts[0].0;
    let (_, mut v) = starts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    for _ in 0..SMOOTHING_STEPS {
        defect(&v, &mut shares);
        vector::update_with(&mut v, &shares, |v, share| {
            *v = v.times((1.0 - 0.6 * share.re()).clamp(0.5, 2.0))
        });
    }
    let found = defect(&v, &mut shares);
    (found < NEAR_NULL && of_constant > NEAR_NULL.max(5.0 * found))
        .then(|| v.into_iter().map(T::re).collect())
}

struct Unbalanced<T, M> {
    balance: Balance,
    method: M,
    input: Vec<T>,
}

impl<T: Scalar, M: DerefMut<Target: Preconditioner<T>> + Send> Preconditioner<T>
    for Unbalanced<T, M>
{
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.input.len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        vector::update(&mut self.input, |i, input| {
            *input = r[i].times(self.balance.left[i])
        });
        self.method.apply(comm, &self.input, z);
        vector::update_with(z, &self.balance.right, |z, scale| *z = z.times(scale));
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        vector::update(&mut self.input, |i, input| {
            *input = b[i].times(self.balance.left[i])
        });
        vector::update_with(x, &self.balance.right, |x, scale| {
            *x = x.times(scale.recip())
        });
        self.method.prepare_start(comm, &self.input, x);
        vector::update_with(x, &self.balance.right, |x, scale| *x = x.times(scale));
    }
}
