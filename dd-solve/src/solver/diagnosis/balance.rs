//! Undoing a shuffle of the equations, and a scaling of the rows or columns.
//!
//! Aggregates rest on the constant being a near-null vector of A and of Aᴴ. A scaling hides that.

use super::block_size::constants_cancel;
use super::equations::matched_rows;
use dd_algebraic::*;
use dd_kernels::{memory, vector};
use std::convert::identity;
use std::ops::DerefMut;
use std::sync::Arc;

/// A vector is near-null if A v is below this share of its diagonal terms in the mean.
const NEAR_NULL: f64 = 0.03;
const SMOOTHING_STEPS: usize = 12;
/// The ratio of two components' diagonals from which they get scales of their own.
const UNLIKE_UNITS: f64 = 100.0;

/// An order P of the equations and positive diagonals U and V, such that U P A V has its large entries on the
/// diagonal, and its rows and columns sum to nearly zero.
#[derive(Clone)]
pub struct Balance {
    equations: Option<Arc<[u32]>>,
    scales: Option<[Arc<[f64]>; 2]>,
}

impl Balance {
    /// `None` if the matrix serves as it is, or nothing better is found.
    pub fn find<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> Option<Self> {
        let equations = matched_rows(comm, matrix);
        let moved = equations
            .as_ref()
            .map(|order| matrix.with_equations(comm, order));
        let scales = scales(comm, moved.as_ref().unwrap_or(matrix));
        (equations.is_some() || scales.is_some()).then(|| Self {
            equations: equations.map(Arc::from),
            scales: scales.map(|both| both.map(Arc::from)),
        })
    }

    /// What the user should know of it.
    pub fn notes(&self) -> impl Iterator<Item = &'static str> + use<> {
        let moved = "the method is built on the equations in another order, which has large entries on the diagonal";
        let scaled = "the method is built on a rescaled matrix";
        let notes = [
            self.equations.as_ref().map(|_| moved),
            self.scales.as_ref().map(|_| scaled),
        ];
        notes.into_iter().flatten()
    }

    pub fn apply_to<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> DistributedMatrix<T> {
        let moved = self
            .equations
            .as_ref()
            .map(|order| matrix.with_equations(comm, order));
        match &self.scales {
            Some([left, right]) => moved.as_ref().unwrap_or(matrix).scaled(comm, left, right),
            None => moved.unwrap_or_else(|| matrix.clone()),
        }
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        let moved_equations = |equations: &Arc<[u32]>| {
            let mut new_indices = vec![0; order.len()];
            (0..)
                .zip(order)
                .for_each(|(new, &old)| new_indices[old as usize] = new);
            order
                .iter()
                .map(|&old| new_indices[equations[old as usize] as usize])
                .collect()
        };
        let moved_scales =
            |scales: &Arc<[f64]>| order.iter().map(|&old| scales[old as usize]).collect();
        Self {
            equations: self.equations.as_ref().map(moved_equations),
            scales: self
                .scales
                .as_ref()
                .map(|both| both.each_ref().map(moved_scales)),
        }
    }

    /// V M⁻¹ U P, for a method that was built on U P A V with so many `rows`.
    pub fn around<T: Scalar, M>(&self, method: M, rows: usize) -> impl Preconditioner<T> + use<T, M>
    where
        M: DerefMut<Target: Preconditioner<T>> + Send,
    {
        Unbalanced {
            balance: self.clone(),
            method,
            input: memory::zeros(rows),
        }
    }

    /// `balanced` = U P `rhs`.
    fn take_equations<T: Scalar>(&self, rhs: &[T], balanced: &mut [T]) {
        vector::update(balanced, |row, value| {
            let old = self
                .equations
                .as_ref()
                .map_or(row, |order| order[row] as usize);
            *value = rhs[old].times(self.scales.as_ref().map_or(1.0, |[left, _]| left[row]));
        });
    }

    /// Multiplies each unknown by `factor` of its entry in V.
    fn scale_unknowns<T: Scalar>(&self, x: &mut [T], factor: impl Fn(f64) -> f64 + Sync) {
        if let Some([_, right]) = &self.scales {
            vector::update_with(x, right, |x, scale| *x = x.times(factor(scale)));
        }
    }
}

/// U and V. `None` if the constant serves already, or no better vector is found.
fn scales<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<[Vec<f64>; 2]> {
    let rows_cancel = constants_cancel(comm, matrix, 1);
    let general = matrix.symmetry(comm) == Symmetry::General;
    if rows_cancel && !(general && matrix.row_weights().is_some()) {
        return None;
    }
    let ones = || vec![1.0; matrix.owned_rows()];
    if general && let Some(units) = component_units(comm, matrix) {
        return Some([ones(), units]);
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
    (left.is_some() || right.is_some())
        .then(|| [left, right].map(|found| found.unwrap_or_else(ones)))
}

/// A scale for each unknown, if those of a node have very different units, as a pressure and a saturation do.
fn component_units<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<Vec<f64>> {
    let width = Some(matrix.block_size()).filter(|&width| width > 1)?;
    // Sums of whole exponents do not depend on their order.
    let mut exponents = vec![[0.0; 2]; width];
    for (row, entry) in matrix
        .diagonal()
        .into_iter()
        .enumerate()
        .filter(|entry| entry.1 != T::ZERO)
    {
        exponents[row % width][0] += entry.magnitude().log2().round();
        exponents[row % width][1] += 1.0;
    }
    comm.sum(exponents.as_flattened_mut());
    let units: Vec<f64> = exponents
        .iter()
        .map(|[sum, count]| (-sum / count.max(1.0)).round().exp2())
        .collect();
    let differ = units
        .iter()
        .any(|one| units.iter().any(|other| one / other > UNLIKE_UNITS));
    differ.then(|| memory::from_fn(matrix.owned_rows(), |row| units[row % width]))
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
        self.balance.take_equations(r, &mut self.input);
        self.method.apply(comm, &self.input, z);
        self.balance.scale_unknowns(z, identity);
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        self.balance.take_equations(b, &mut self.input);
        self.balance.scale_unknowns(x, f64::recip);
        self.method.prepare_start(comm, &self.input, x);
        self.balance.scale_unknowns(x, identity);
    }
}
