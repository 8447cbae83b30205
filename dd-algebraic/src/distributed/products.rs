//! Products of matrices whose rows are spread over processes.

use super::{DistributedMatrix, Numbering, RectangularMatrix, fetch_rows};
use dd_kernels::{Accumulator, Csr};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

/// Appends the rows of `right` for the ghosts of `middle`, so that a matrix with those columns can multiply it.
pub(crate) fn append_ghost_rows<T: Scalar>(
    comm: &dyn Communicator,
    middle: &Numbering,
    right: &mut Csr<T>,
    columns: &mut Numbering,
) {
    let describe = |row, entries: &mut Vec<_>| {
        entries.extend(right.row(row).map(|(k, value)| (columns.global(k), value)))
    };
    for row in fetch_rows(comm, middle, middle.ghosts(), describe) {
        row.into_iter()
            .for_each(|(column, value)| right.push(columns.insert(column), value));
        right.end_row();
    }
}

impl<T: Scalar> DistributedMatrix<T> {
    /// D − C W B, where D is this matrix, and W = diag(`weights`) has this process's rows of B.
    ///
    /// With W near A⁻¹ it stands for the Schur complement of [A B; C D].
    ///
    /// # Errors
    /// If the sizes do not fit together.
    pub fn minus_product(
        &self,
        comm: &dyn Communicator,
        c: &RectangularMatrix<T>,
        weights: &[T],
        b: &RectangularMatrix<T>,
    ) -> Result<Self, Error> {
        let rows = self.owned_rows();
        let sizes = [
            ("a column of C", rows, c.owned_rows()),
            ("a row of B", rows, b.owned_columns()),
            ("a row of C", weights.len(), c.owned_columns()),
            ("a column of B", weights.len(), b.owned_rows()),
        ];
        comm.agree(
            sizes
                .into_iter()
                .try_for_each(|(what, expected, found)| Error::check_length(what, expected, found)),
        )?;
        let weigh = |(): &mut (), row: usize, out: &mut Csr<T>| {
            b.rows()
                .row(row)
                .for_each(|(column, value)| out.push(column as u32, weights[row] * value));
        };
        let mut right = Csr::build(weights.len(), || (), weigh);
        let mut numbering = b.columns().clone();
        append_ghost_rows(comm, c.columns(), &mut right, &mut numbering);
        let places: Vec<u32> = (0..self.numbering().extent())
            .map(|place| numbering.insert(self.numbering().global(place)))
            .collect();
        let fill = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
            sums.add_all(
                self.rows()
                    .row(row)
                    .map(|(place, value)| (places[place] as usize, value)),
            );
            for (middle, factor) in c.rows().row(row) {
                sums.add_all(
                    right
                        .row(middle)
                        .map(|(column, value)| (column, -factor * value)),
                );
            }
            sums.drain(|column, sum| out.push(column, sum));
        };
        let difference = Csr::build(rows, || Accumulator::new(numbering.extent()), fill);
        Ok(Self::new(comm, difference, numbering, self.block_size()))
    }
}
