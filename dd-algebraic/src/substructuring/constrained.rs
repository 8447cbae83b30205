//! One subdomain's Neumann problem under constraints.

use super::Substructures;
use super::constraints::Group;
use super::local::Local;
use crate::sweep::Factorization;
use dd_kernels::scrambled;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, Error, LocalOperator, Scalar};

/// The factors of K = [A_j Cᴴ; C 0].
pub(super) struct Constrained<T> {
    inverse: Factorization<T>,
    shared: Vec<usize>,
    /// Each row of C is multiplied by a diagonal entry of A_j, so that pivots can be compared.
    scales: Vec<f64>,
    /// The last solution: the unknowns, and then the multipliers.
    values: Vec<T>,
}

/// The trace of a null vector of K, which is 1 at `pivot` and 0 at the pivots of those before it.
pub(super) struct NullVector<T> {
    pub pivot: usize,
    pub trace: Vec<T>,
}

/// What a solve leaves of a random error of size 1 is rounding below this, and a null vector above it.
pub(super) fn least_null_size<T: Scalar>() -> f64 {
    T::EPSILON.powf(0.25)
}

/// A solver may refuse a singular matrix. With this added to diagonal entries of such a `size`, its factors still show the null vectors.
pub(super) fn tiny_shift<T: Scalar>(size: f64) -> T {
    T::of(T::EPSILON.powf(0.75) * size)
}

impl<T: Scalar> Constrained<T> {
    /// That of subdomain `j`, and the motions that its constraints leave free.
    pub fn new(
        parts: &Substructures<T>,
        j: usize,
        groups: &[Group<T>],
    ) -> Result<(Self, Vec<NullVector<T>>), Error> {
        let local = &parts.0.locals[j];
        let size = local.matrix.nrows();
        let total = size
            + groups
                .iter()
                .map(|group| group.vectors.ncols())
                .sum::<usize>();
        let mut entries = CooMatrix::new(total, total);
        local
            .matrix
            .triplet_iter()
            .for_each(|(i, k, &value)| entries.push(i, k, value));
        let mut scales = Vec::new();
        for group in groups {
            let rows = || {
                group
                    .positions
                    .iter()
                    .map(|&position| local.shared[position])
            };
            let scale = rows().map(|row| unit(local, row)).fold(0.0, f64::max);
            for vector in group.vectors.column_iter() {
                for (row, value) in rows()
                    .zip(vector.iter())
                    .filter(|entry| *entry.1 != T::ZERO)
                {
                    entries.push(row, size + scales.len(), value.times(scale));
                    entries.push(size + scales.len(), row, value.conjugate().times(scale));
                }
                scales.push(scale);
            }
        }
        let matrix = CsrMatrix::from(&entries);
        let mut refusal = None;
        let inverse = Factorization::by(&*parts.0.solver, &matrix).or_else(|error| {
            refusal = Some(error);
            (0..size).for_each(|row| entries.push(row, row, tiny_shift(unit(local, row))));
            Factorization::by(&*parts.0.solver, &CsrMatrix::from(&entries))
        })?;
        let mut made = Self {
            inverse,
            shared: local.shared.clone(),
            scales,
            values: vec![T::ZERO; total],
        };
        let null_vectors = made.null_vectors(local, &matrix);
        match refusal.filter(|_| null_vectors.is_empty()) {
            Some(error) => Err(error),
            None => Ok((made, null_vectors)),
        }
    }

    /// e − K⁻¹ K e is a null vector, whether the factors have replaced a null pivot or have kept its rounding.
    fn null_vectors(&mut self, local: &Local<T>, matrix: &CsrMatrix<T>) -> Vec<NullVector<T>> {
        let roots: Vec<f64> = (0..local.matrix.nrows())
            .map(|row| unit(local, row).sqrt())
            .collect();
        let mut found: Vec<(usize, Vec<T>)> = Vec::new();
        while found.len() < self.shared.len() {
            let mut error = vec![T::ZERO; matrix.nrows()];
            for (row, root) in roots.iter().enumerate() {
                error[row] = T::of(scrambled(row, found.len() as u64) / root);
            }
            matrix.apply(&error, &mut self.values);
            self.inverse.solve_in_place(&mut self.values);
            error
                .iter_mut()
                .zip(&self.values)
                .for_each(|(error, &value)| *error -= value);
            for (pivot, earlier) in &found {
                let factor = error[self.shared[*pivot]];
                error
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(error, &value)| *error -= factor * value);
            }
            let size = roots
                .iter()
                .zip(&error)
                .map(|(root, value)| root * value.magnitude())
                .fold(0.0, f64::max);
            let largest = error[..roots.len()]
                .iter()
                .map(|value| value.magnitude())
                .fold(0.0, f64::max);
            let at = |position: usize| error[self.shared[position]];
            let pivot = (0..self.shared.len())
                .max_by(|&a, &b| at(a).magnitude().total_cmp(&at(b).magnitude()))
                .unwrap_or(0);
            // A null vector with no trace is one of the whole system.
            if !(size > least_null_size::<T>()
                && at(pivot).magnitude() > least_null_size::<T>() * largest)
            {
                break;
            }
            let factor = at(pivot).reciprocal();
            found.push((pivot, error.iter().map(|&value| value * factor).collect()));
        }
        let traced = |(pivot, vector): (usize, Vec<T>)| NullVector {
            pivot,
            trace: self.shared.iter().map(|&row| vector[row]).collect(),
        };
        found.into_iter().map(traced).collect()
    }

    /// The size of the matrix's entries at each constraint.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    pub fn constraints(&self) -> usize {
        self.scales.len()
    }

    /// Solves for a `load` on the interface, with all constraints at 0.
    pub fn solve(&mut self, load: &[T]) {
        self.values.fill(T::ZERO);
        self.shared
            .iter()
            .zip(load)
            .for_each(|(&row, &load)| self.values[row] = load);
        self.inverse.solve_in_place(&mut self.values);
    }

    /// Solves with no load, this `constraint` at 1 and the others at 0.
    pub fn solve_for_constraint(&mut self, constraint: usize) {
        self.values.fill(T::ZERO);
        let first = self.values.len() - self.scales.len();
        self.values[first + constraint] = T::of(self.scales[constraint]);
        self.inverse.solve_in_place(&mut self.values);
    }

    /// The trace of the last solution.
    pub fn trace(&self) -> impl Iterator<Item = T> {
        self.shared.iter().map(|&row| self.values[row])
    }

    /// The forces with which the constraints have held the last solution.
    pub fn multipliers(&self) -> impl Iterator<Item = T> {
        let first = self.values.len() - self.scales.len();
        self.values[first..]
            .iter()
            .zip(&self.scales)
            .map(|(value, &scale)| value.times(scale))
    }

    pub fn bytes(&self) -> usize {
        self.inverse.bytes()
    }
}

/// The size of a diagonal entry, or 1 if there is none.
fn unit<T: Scalar>(local: &Local<T>, row: usize) -> f64 {
    Some(local.stiffness(row))
        .filter(|&size| size > 0.0)
        .unwrap_or(1.0)
}
