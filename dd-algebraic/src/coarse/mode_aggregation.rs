//! Smoothed aggregates that hold given vectors.

use super::NearNullSpace;
use super::basis::{column_nodes, globalized};
use super::smoothed_aggregation::jacobi_scale;
use crate::decomposition::{Partition, Subdomains};
use crate::distributed::{DistributedMatrix, Numbering, append_ghost_rows};
use dd_kernels::{Csr, parallel, vector};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, LinearOperator, Scalar, Symmetry};

/// A vector that keeps less than this share of its length on an aggregate depends on the others there.
const INDEPENDENT_SHARE: f64 = 1e-5;

/// P = (I − (4/3) D⁻¹ A) P₀, where P₀ holds an orthonormal basis of the near-null vectors on each
/// aggregate (Vaněk, Mandel and Brezina 1996), and D the absolute row sums of A.
///
/// It is the form of [`SmoothedAggregation`](super::SmoothedAggregation) for more than constants, such
/// as rigid body modes. Each aggregate becomes a coarse node with one unknown for each vector.
#[derive(Clone, Debug)]
pub struct ModeAggregation<T: Scalar> {
    tentative: Csr<T>,
    coarse_modes: NearNullSpace<T>,
}

impl<T: Scalar> ModeAggregation<T> {
    /// The space of `modes` on `aggregates`, which both cover this process's unknowns.
    ///
    /// # Errors
    /// If their lengths differ.
    pub fn new(aggregates: &Partition, modes: &NearNullSpace<T>) -> Result<Self, Error> {
        let (vectors, count) = (modes.vectors(), modes.vectors().ncols());
        Error::check_length("the aggregates", vectors.nrows(), aggregates.unknowns())?;
        let labels: Vec<u32> = (0..vectors.nrows())
            .map(|row| aggregates.part_of(row) as u32)
            .collect();
        let members = Csr::members(&labels, aggregates.parts());
        let factor = |aggregate: usize| {
            let rows = members.columns_of(aggregate);
            orthonormalized(DMatrix::from_fn(rows.len(), count, |i, k| {
                vectors[(rows[i] as usize, k)]
            }))
        };
        let factors = parallel::map(aggregates.parts(), factor);
        let fill = |_: &mut (), row: usize, out: &mut Csr<T>| {
            let aggregate = labels[row] as usize;
            let i = members
                .columns_of(aggregate)
                .partition_point(|&other| (other as usize) < row);
            let entries = (0..count).map(|k| {
                (
                    (aggregate * count + k) as u32,
                    factors[aggregate][0][(i, k)],
                )
            });
            entries
                .filter(|entry| entry.1 != T::ZERO)
                .for_each(|(column, value)| out.push(column, value));
        };
        let coarse = DMatrix::from_fn(factors.len() * count, count, |row, k| {
            factors[row / count][1][(row % count, k)]
        });
        Ok(Self {
            tentative: Csr::build(labels.len(), || (), fill),
            coarse_modes: NearNullSpace::from_vectors(coarse)?,
        })
    }

    /// The coarse vectors that P₀ maps to the given ones: the modes of the next level.
    pub fn coarse_modes(&self) -> &NearNullSpace<T> {
        &self.coarse_modes
    }

    fn smoothed(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        coarse: &mut Numbering,
    ) -> Csr<T> {
        let (rows, mut tentative) = (matrix.rows(), self.tentative.clone());
        append_ghost_rows(comm, matrix.numbering(), &mut tentative, coarse);
        let (mut scales, sizes) = (rows.diagonal(), rows.absolute_sums());
        vector::update_with(&mut scales, &sizes, |scale, size| {
            *scale = jacobi_scale(*scale, size).times(4.0 / 3.0)
        });
        match column_nodes(coarse, self.coarse_modes.vectors().ncols()) {
            Some(nodes) => rows.smoothed_by_nodes(&tentative, &scales, &nodes),
            None => rows.smoothed(&tentative, coarse.extent(), &scales),
        }
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for ModeAggregation<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let (matrix, modes) = (fine.matrix()?, self.coarse_modes.vectors());
        comm.agree(Error::check_length(
            "a near-null vector",
            matrix.owned_rows(),
            self.tentative.rows(),
        ))?;
        let mut coarse = Numbering::new(comm, modes.nrows())?;
        let trial = self.smoothed(comm, matrix, &mut coarse);
        let test = (matrix.symmetry(comm) != Symmetry::Hermitian)
            .then(|| self.smoothed(comm, &matrix.adjoint(comm), &mut coarse));
        let mut basis = CoarseBasis::new(coarse.owned(), globalized(trial, &coarse))
            .with_block_size(modes.ncols());
        basis.test = test.map(|rows| globalized(rows, &coarse));
        Ok(basis)
    }

    fn name(&self) -> String {
        format!(
            "smoothed aggregates of {} near-null vectors",
            self.coarse_modes.vectors().ncols()
        )
    }
}

/// Q and R with Q R = `vectors`. A column that depends on those before it is zero in Q.
fn orthonormalized<T: Scalar>(mut vectors: DMatrix<T>) -> [DMatrix<T>; 2] {
    let mut triangle = DMatrix::zeros(vectors.ncols(), vectors.ncols());
    let length = |vectors: &DMatrix<T>, k: usize| {
        vectors
            .column(k)
            .iter()
            .map(|v| v.magnitude_squared())
            .sum::<f64>()
            .sqrt()
    };
    for k in 0..vectors.ncols() {
        let given = length(&vectors, k);
        for earlier in (0..k).chain(0..k) {
            let (known, mut column) = vectors.columns_range_pair_mut(earlier, k);
            let product = known.dotc(&column);
            column.axpy(-product, &known, T::ONE);
            triangle[(earlier, k)] += product;
        }
        let left = Some(length(&vectors, k)).filter(|&left| left > INDEPENDENT_SHARE * given);
        triangle[(k, k)] = T::of(left.unwrap_or(0.0));
        vectors
            .column_mut(k)
            .apply(|value| *value = value.times(left.map_or(0.0, f64::recip)));
    }
    [vectors, triangle]
}
