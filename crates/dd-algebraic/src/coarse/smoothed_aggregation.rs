//! A coarse space of smoothed indicator functions.

use super::basis::{append_ghost_rows, globalized};
use crate::distributed::Numbering;
use crate::{DistributedMatrix, Partition, Subdomains};
use dd_kernels::{Accumulator, Csr};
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
        let indicator = |_: &mut (), row: usize, out: &mut Csr<T>| {
            let (diagonal, size) = diagonal_and_size(row, rows.row(row));
            if size > (1.0 + DOMINATED_SHARE) * diagonal.magnitude() {
                out.push((self.aggregates.part_of(row) * width + row % width) as u32, T::ONE);
            }
        };
        let mut basis = Csr::build(rows.rows(), || (), indicator);
        let component = |place: usize| matrix.numbering().global(place) % width;
        for (k, &step) in steps.iter().enumerate() {
            append_ghost_rows(comm, matrix, &mut basis, coarse);
            let fill = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
                let like =
                    rows.row(row).filter(|&(column, _)| width == 1 || component(column) == row % width);
                let (diagonal, size) = diagonal_and_size(row, like.clone());
                sums.add_all(basis.row(row));
                if diagonal != T::ZERO {
                    let scale = diagonal.conjugate().times(-step / diagonal.magnitude()).times(size.recip());
                    for (middle, value) in like {
                        let factor = scale * value;
                        sums.add_all(basis.row(middle).map(|(column, value)| (column, factor * value)));
                    }
                }
                if k + 1 < steps.len() {
                    sums.drain(|column, sum| out.push(column, sum))
                } else {
                    drain_truncated(sums, out)
                }
            };
            basis = Csr::build(rows.rows(), || Accumulator::new(coarse.extent()), fill);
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
fn diagonal_and_size<T: Scalar>(row: usize, entries: impl Iterator<Item = (usize, T)>) -> (T, f64) {
    entries.fold((T::ZERO, 0.0), |(diagonal, size), (column, value)| {
        (if column == row { value } else { diagonal }, size + value.magnitude())
    })
}

/// Empties `sums` into `out`, and spreads the small entries over the others.
#[inline(always)]
fn drain_truncated<T: Scalar>(sums: &mut Accumulator<T>, out: &mut Csr<T>) {
    let least =
        DROPPED_SHARE * sums.iter().map(|(_, value)| value.magnitude()).fold(f64::MIN_POSITIVE, f64::max);
    let (dropped, kept) = sums.iter().fold((T::ZERO, 0.0), |(dropped, kept), (_, value)| {
        if value.magnitude() < least { (dropped + value, kept) } else { (dropped, kept + value.magnitude()) }
    });
    let share = dropped.times(kept.recip());
    sums.drain(|column, value| {
        if value.magnitude() >= least {
            out.push(column, value + share.times(value.magnitude()));
        }
    });
}
