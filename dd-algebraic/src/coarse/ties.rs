//! Penalties that tie some unknowns to others.

use crate::distributed::{DistributedMatrix, Numbering};
use dd_kernels::memory;
use dd_traits::{CoarseBasis, Communicator, Error, LinearOperator, Scalar};

/// A row is stiff if its diagonal is so many times that of a neighbour.
const STIFF: f64 = 50.0;
/// An entry between stiff rows is part of a penalty above this share of the smaller diagonal.
const PENALTY_SHARE: f64 = 0.02;
/// The elimination must leave less than this share of the diagonal in most of the other stiff rows.
const LEFT: f64 = 0.1;

/// The unknowns that stiff springs tie to others, as between two bodies whose meshes do not match.
///
/// Aggregates cannot follow such a tie, since any break of it costs the penalty. So the tied unknowns F are eliminated:
/// the coarse space P = [I; −D⁻¹ A_FC] keeps all others C, where D holds the row sums of A_FF,
/// and the penalty cancels in Pᴴ A P.
#[derive(Clone, Debug)]
pub struct Ties {
    /// For each of this process's unknowns.
    is_tied: Vec<bool>,
}

impl Ties {
    /// The ties of `matrix`, or `None` if it has none whose elimination takes the penalty away.
    ///
    /// A stiff row is tied if it has fewer stiff couplings than each row that it has one with.
    pub fn find<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> Option<Self> {
        let rows = matrix.rows();
        let with_ghosts = |value: &(dyn Fn(usize) -> f64 + Sync)| {
            let mut values = memory::from_fn(rows.rows(), value);
            values.resize(matrix.numbering().extent(), 0.0);
            matrix.halo().refresh(comm, &mut values);
            values
        };
        let diagonal = matrix.diagonal();
        let sizes = with_ghosts(&|row| diagonal[row].magnitude());
        let stiffness = with_ghosts(&|row| {
            let is_softer = |&column: &u32| STIFF * sizes[column as usize] < sizes[row];
            f64::from(rows.columns_of(row).iter().any(is_softer))
        });
        let penalties = |row: usize| {
            let entries = rows
                .row(row)
                .take(if stiffness[row] > 0.0 { usize::MAX } else { 0 });
            let (sizes, stiffness) = (&sizes, &stiffness);
            entries.filter(move |&(column, value)| {
                column != row
                    && stiffness[column] > 0.0
                    && value.magnitude() > PENALTY_SHARE * sizes[row].min(sizes[column])
            })
        };
        let counts = with_ghosts(&|row| penalties(row).count() as f64);
        let rank = |place: usize| (counts[place], matrix.numbering().global(place));
        let tied = with_ghosts(&|row| {
            f64::from(
                counts[row] > 0.0 && penalties(row).all(|(column, _)| rank(row) < rank(column)),
            )
        });
        let mut votes = [0.0; 2];
        for row in (0..rows.rows()).filter(|&row| counts[row] > 0.0 && tied[row] == 0.0) {
            let removed: f64 = rows
                .row(row)
                .filter(|entry| tied[entry.0] > 0.0)
                .map(|(column, value)| value.magnitude_squared() / sizes[column])
                .sum();
            votes[usize::from((sizes[row] - removed).abs() < LEFT * sizes[row])] += 1.0;
        }
        comm.sum(&mut votes);
        (votes[1] > votes[0]).then(|| Self {
            is_tied: memory::mapped(&tied[..rows.rows()], |tied| tied > 0.0),
        })
    }

    /// This process's other unknowns, counted from 0. They are those of the coarse space, in its order.
    pub fn kept(&self) -> Vec<usize> {
        (0..self.is_tied.len())
            .filter(|&row| !self.is_tied[row])
            .collect()
    }

    /// P.
    ///
    /// # Errors
    /// If `matrix` has other rows than the one that the ties were found in.
    pub fn basis<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        comm.agree(Error::check_length(
            "a column of the matrix",
            self.is_tied.len(),
            matrix.owned_rows(),
        ))?;
        let kept = self.kept();
        let mut numbers = vec![usize::MAX; matrix.numbering().extent()];
        kept.iter()
            .zip(Numbering::new(comm, kept.len())?.own())
            .for_each(|(&row, number)| numbers[row] = number);
        matrix.halo().refresh(comm, &mut numbers);
        let row_of = |row: usize| -> Vec<(usize, T)> {
            if !self.is_tied[row] {
                return vec![(numbers[row], T::ONE)];
            }
            let entries = || {
                matrix
                    .rows()
                    .row(row)
                    .filter(|entry| numbers[entry.0] != usize::MAX)
            };
            // Couplings among tied unknowns join the diagonal, so that a constant stays one.
            let pivot: T = matrix
                .rows()
                .row(row)
                .filter(|entry| numbers[entry.0] == usize::MAX)
                .map(|entry| entry.1)
                .sum();
            entries()
                .map(|(column, value)| (numbers[column], -value * pivot.reciprocal()))
                .collect()
        };
        Ok(CoarseBasis::new(
            kept.len(),
            (0..self.is_tied.len()).map(row_of).collect(),
        ))
    }
}
