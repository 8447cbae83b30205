//! A coarse space of smoothed indicator functions.

use super::basis::{append_ghost_rows, globalized};
use crate::distributed::Numbering;
use crate::{DistributedMatrix, Partition, Subdomains};
use dd_kernels::{Csr, SharedSlice, memory, vector};
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, LinearOperator, Scalar, Symmetry};
use std::f64::consts::PI;

/// Entries of P below this share of their row's largest are dropped.
const DROPPED_SHARE: f64 = 0.1;
/// A row whose other entries sum to less than this share of its diagonal needs no coarse function.
const DOMINATED_SHARE: f64 = 0.05;

/// P = Π_k (I − ω_k D⁻¹ A) P₀, after Vaněk, Mandel and Brezina (1996).
///
/// P₀ has one indicator for each aggregate and component, and leaves out rows that their diagonal
/// dominates, such as Dirichlet rows. A keeps only the entries between like components, and D holds
/// its absolute row sums. For a symmetric matrix ω_k = 1/sin²(kπ/(2d + 1)), k = 1…d. Otherwise
/// ω_k = 4/3, and the test basis is built in the same way from Aᴴ. Entries under a tenth of their
/// row's largest are dropped, and the row sums kept.
#[derive(Clone, Debug)]
pub struct SmoothedAggregation {
    aggregates: Partition,
    degree: usize,
}

impl SmoothedAggregation {
    /// `aggregates` of this process's unknowns, smoothed `degree` times.
    pub fn new(aggregates: Partition, degree: usize) -> Self {
        Self { aggregates, degree }
    }

    fn smoothed<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        steps: &[f64],
        coarse: &mut Numbering,
    ) -> Csr<T> {
        let (rows, width) = (matrix.rows(), matrix.block_size());
        let component = |place: usize| matrix.numbering().global(place) % width;
        let is_like = |row: usize, column: usize| width == 1 || component(column) == row % width;
        let (mut scales, mut left_out) =
            (memory::zeros::<T>(rows.rows()), memory::zeros::<bool>(rows.rows()));
        let shared = SharedSlice::new(&mut scales);
        vector::update(&mut left_out, |row, left_out| {
            let (diagonal, size) = diagonal_and_size(row, rows.row(row));
            let like = rows.row(row).filter(|entry| is_like(row, entry.0));
            shared.set(
                row,
                jacobi_scale(diagonal, if width == 1 { size } else { diagonal_and_size(row, like).1 }),
            );
            *left_out = size <= (1.0 + DOMINATED_SHARE) * diagonal.magnitude();
        });
        let indicator = |_: &mut (), row: usize, out: &mut Csr<T>| {
            if !left_out[row] {
                out.push(
                    (self.aggregates.part_of(row) * width + if width == 1 { 0 } else { row % width }) as u32,
                    T::ONE,
                );
            }
        };
        let mut basis = Csr::build(rows.rows(), || (), indicator);
        for (k, &step) in steps.iter().enumerate() {
            append_ghost_rows(comm, matrix, &mut basis, coarse);
            let weigh = |row: usize, values: &mut [T]| {
                let scale = scales[row].times(-step);
                for (value, &column) in values.iter_mut().zip(rows.columns_of(row)) {
                    *value *= if is_like(row, column as usize) { scale } else { T::ZERO };
                }
                T::ONE
            };
            let trim = |columns: &mut [u32], values: &mut [T]| {
                if k + 1 < steps.len() { values.len() } else { truncate(columns, values) }
            };
            basis = rows.smoothed(&basis, coarse.extent(), weigh, trim);
        }
        basis
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for SmoothedAggregation {
    fn basis(&self, comm: &dyn Communicator, fine: &Subdomains<T>) -> Result<CoarseBasis<T>, Error> {
        let matrix = fine.matrix()?;
        comm.agree(Error::check_length("the aggregates", matrix.owned_rows(), self.aggregates.unknowns()))?;
        let (width, symmetry) = (matrix.block_size(), matrix.symmetry(comm));
        let mut coarse = Numbering::new(comm, self.aggregates.parts() * width)?;
        let step = |k: usize| match symmetry {
            Symmetry::General => 4.0 / 3.0,
            _ => (k as f64 * PI / (2 * self.degree + 1) as f64).sin().powi(-2),
        };
        let steps: Vec<f64> = (1..=self.degree).map(step).collect();
        let trial = self.smoothed(comm, matrix, &steps, &mut coarse);
        let test = match symmetry {
            Symmetry::Hermitian => None,
            Symmetry::General => Some(self.smoothed(comm, &matrix.adjoint(comm), &steps, &mut coarse)),
            Symmetry::ComplexSymmetric => {
                let mut conjugate = trial.clone();
                conjugate.values_mut().iter_mut().for_each(|value| *value = value.conjugate());
                Some(conjugate)
            }
        };
        let mut basis = CoarseBasis::new(coarse.owned(), globalized(trial, &coarse)).with_block_size(width);
        basis.test = test.map(|rows| globalized(rows, &coarse));
        Ok(basis)
    }

    fn name(&self) -> String {
        format!("smoothed aggregates of degree {}", self.degree)
    }
}

/// A row's diagonal entry, and its absolute sum.
#[inline(always)]
pub(super) fn diagonal_and_size<T: Scalar>(
    row: usize,
    entries: impl Iterator<Item = (usize, T)>,
) -> (T, f64) {
    entries.fold((T::ZERO, 0.0), |(diagonal, size), (column, value)| {
        (diagonal + value.times(f64::from(u8::from(column == row))), size + value.magnitude())
    })
}

/// An entry of D⁻¹: 1/`size` with the inverse phase of the `diagonal`, or 0 if that is 0.
#[inline(always)]
pub(super) fn jacobi_scale<T: Scalar>(diagonal: T, size: f64) -> T {
    if diagonal == T::ZERO {
        T::ZERO
    } else {
        diagonal.conjugate().times(diagonal.magnitude().recip()).times(size.recip())
    }
}

/// Spreads a row's small entries over the others, moves those to the front, and counts them.
#[inline(always)]
fn truncate<T: Scalar>(columns: &mut [u32], values: &mut [T]) -> usize {
    let largest = values
        .iter()
        .map(|value| value.magnitude())
        .fold(0.0, |most, size| if size > most { size } else { most });
    let (mut count, mut dropped, mut kept) = (0, T::ZERO, 0.0);
    for k in 0..values.len() {
        let (value, stays) = (values[k], u8::from(values[k].magnitude() >= DROPPED_SHARE * largest));
        dropped += value.times(f64::from(1 - stays));
        kept += value.magnitude() * f64::from(stays);
        (columns[count], values[count]) = (columns[k], value);
        count += usize::from(stays);
    }
    let share = dropped.times(kept.recip());
    values.iter_mut().for_each(|value| *value += share.times(value.magnitude()));
    count
}
