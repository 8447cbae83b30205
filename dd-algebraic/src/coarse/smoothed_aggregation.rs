//! A coarse space of smoothed indicator functions.

use crate::decomposition::{Partition, Subdomains};
use crate::distributed::{DistributedMatrix, Halo, Numbering, fetch_rows};
use dd_kernels::{Csr, Indicators, memory, vector};
use dd_traits::{
    BasisRows, CoarseBasis, CoarseSpace, Communicator, Error, LinearOperator, Scalar, Symmetry,
};
use std::f64::consts::PI;
use std::hint::select_unpredictable;

/// Entries of P below this share of their row's largest are dropped.
const DROPPED_SHARE: f64 = 0.1;
/// A row whose other entries sum to less than this share of its diagonal needs no coarse function.
const DOMINATED_SHARE: f64 = 0.05;
const LEFT_OUT: u32 = u32::MAX;

/// P = Π_k (I − ω_k D⁻¹ A) P₀, after Vaněk, Mandel and Brezina (1996).
///
/// P₀ has one indicator for each aggregate and component, and leaves out rows that their diagonal
/// dominates, such as Dirichlet rows, and dense rows. A keeps only the entries between like components, and D holds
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

    /// The rows of P for `matrix`, whose aggregates have the numbers `aggregates` over all processes.
    fn smoothed<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        steps: &[f64],
        mut aggregates: Numbering,
    ) -> BasisRows<T> {
        let (all, width, longest) = (
            matrix.rows(),
            matrix.block_size(),
            matrix.longest_sparse_row(comm),
        );
        let (mut scales, mut sizes) = (all.diagonal(), all.absolute_sums());
        let (first, is_dense) = (aggregates.own().start, |row: usize| {
            all.columns_of(row).len() > longest
        });
        let mut groups = memory::from_fn(all.rows(), |row| {
            let is_left_out =
                sizes[row] <= (1.0 + DOMINATED_SHARE) * scales[row].magnitude() || is_dense(row);
            if is_left_out {
                LEFT_OUT
            } else {
                (first + self.aggregates.part_of(row)) as u32
            }
        });
        let mut places = matrix.numbering().clone();
        let like = (width > 1 || matrix.has_row_longer_than(longest)).then(|| {
            let components = memory::from_fn(places.extent(), |place| {
                (places.global(place) % width) as u32
            });
            let kinds = memory::from_fn(all.rows(), |row| {
                if is_dense(row) {
                    u32::MAX
                } else {
                    components[row]
                }
            });
            all.mapped(|row, k, value| {
                select_unpredictable(
                    kinds[row as usize] == components[k as usize],
                    value,
                    T::ZERO,
                )
            })
        });
        if let Some(like) = &like {
            sizes = like.absolute_sums();
        }
        vector::update_with(&mut scales, &sizes, |scale, size| {
            *scale = jacobi_scale(*scale, size)
        });
        let (own, mut ghosts) = (like.as_ref().unwrap_or(all), Csr::default());
        for _ in 1..steps.len() {
            let describe = |row, entries: &mut Vec<_>| {
                entries.extend(own.row(row).map(|(k, value)| (places.global(k), value)))
            };
            for row in fetch_rows(comm, &places, &places.ghosts()[ghosts.rows()..], describe) {
                row.into_iter()
                    .for_each(|(column, value)| ghosts.push(places.insert(column), value));
                ghosts.end_row();
            }
        }
        let halo = Halo::new(comm, &places);
        scales.resize(places.extent(), T::ZERO);
        groups.resize(places.extent(), LEFT_OUT);
        halo.refresh(comm, &mut scales);
        halo.refresh(comm, &mut groups);
        let (own_groups, ghost_groups) = groups.split_at_mut(own.rows());
        vector::update(own_groups, |_, group| {
            *group = if *group == LEFT_OUT {
                LEFT_OUT
            } else {
                *group - first as u32
            }
        });
        ghost_groups
            .iter_mut()
            .filter(|group| **group != LEFT_OUT)
            .for_each(|group| *group = aggregates.insert(*group as usize));
        let first_columns = memory::from_fn(aggregates.extent(), |group| {
            (aggregates.global(group) * width) as u32
        });
        vector::update(&mut groups, |_, group| {
            *group = (*group).min(first_columns.len() as u32)
        });
        let indicators = Indicators {
            own,
            ghosts: &ghosts,
            scales: &scales,
            steps,
            groups: &groups,
            first_columns: &first_columns,
            components: width,
            dropped_share: DROPPED_SHARE,
        };
        let (offsets, columns, values) = indicators.smoothed().into_arrays();
        BasisRows {
            offsets,
            columns,
            values,
        }
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for SmoothedAggregation {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let matrix = fine.matrix()?;
        comm.agree(Error::check_length(
            "the aggregates",
            matrix.owned_rows(),
            self.aggregates.unknowns(),
        ))?;
        let (width, symmetry) = (matrix.block_size(), matrix.symmetry(comm));
        let aggregates = Numbering::new(comm, self.aggregates.parts())?;
        let step = |k: usize| match symmetry {
            Symmetry::General => 4.0 / 3.0,
            _ => (k as f64 * PI / (2 * self.degree + 1) as f64)
                .sin()
                .powi(-2),
        };
        let steps: Vec<f64> = if self.degree == 0 {
            vec![0.0]
        } else {
            (1..=self.degree).map(step).collect()
        };
        let trial = self.smoothed(comm, matrix, &steps, aggregates.clone());
        let mut basis = CoarseBasis::new(aggregates.owned() * width, trial).with_block_size(width);
        basis.test = match symmetry {
            Symmetry::Hermitian => None,
            Symmetry::ComplexSymmetric => {
                let mut conjugate = basis.trial.clone();
                conjugate
                    .values
                    .iter_mut()
                    .for_each(|value| *value = value.conjugate());
                Some(conjugate)
            }
            _ => Some(self.smoothed(comm, &matrix.adjoint(comm), &steps, aggregates)),
        };
        Ok(basis)
    }

    fn name(&self) -> String {
        format!("smoothed aggregates of degree {}", self.degree)
    }
}

/// An entry of −D⁻¹: −1/`size` with the inverse phase of the `diagonal`, or 0 if either is 0.
#[inline(always)]
pub(super) fn jacobi_scale<T: Scalar>(diagonal: T, size: f64) -> T {
    if diagonal == T::ZERO || size == 0.0 {
        T::ZERO
    } else if T::IS_COMPLEX {
        diagonal
            .conjugate()
            .times(diagonal.magnitude().recip())
            .times(-size.recip())
    } else {
        T::of(size.recip().copysign(-diagonal.re()))
    }
}
