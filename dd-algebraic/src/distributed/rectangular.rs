//! Matrices between two spaces, and the blocks of a square one.

use super::checks::check_finite;
use super::input::local_rows;
use super::{DistributedMatrix, Halo, Numbering};
use dd_kernels::{Csr, Pool, vector};
use dd_traits::{Communicator, CsrMatrix, Error, Scalar};
use std::sync::OnceLock;

/// The new index of a column that a block leaves out.
const LEFT_OUT: usize = usize::MAX;

/// A sparse matrix B of any shape. This process holds a run of its rows, which is its slice of B x,
/// and owns a run of its columns, which is its slice of x. Both are numbered rank by rank.
#[derive(Debug)]
pub struct RectangularMatrix<T> {
    rows: Csr<T>,
    /// Made by the first product with Bᴴ.
    adjoint: OnceLock<Csr<T>>,
    columns: Numbering,
    halo: Halo,
    extended: Pool<Vec<T>>,
}

impl<T: Scalar> RectangularMatrix<T> {
    /// From this process's rows, with global columns, of which it owns `owned_columns`.
    ///
    /// # Errors
    /// If the owned columns do not add up to those of `rows`, or a value is not finite.
    pub fn from_rows(
        comm: &dyn Communicator,
        rows: &CsrMatrix<T>,
        owned_columns: usize,
    ) -> Result<Self, Error> {
        let mut columns = Numbering::new(comm, owned_columns)?;
        let start = comm.starts(rows.nrows())[comm.rank()];
        let fits = Error::check_length("a row of the matrix", columns.total(), rows.ncols());
        comm.agree(fits.and(check_finite("the matrix", rows, start)))?;
        let (offsets, indices, values) = rows.csr_data();
        let arrays = (offsets.to_vec(), indices, values.to_vec());
        let rows = comm.agree(local_rows(&mut columns, arrays, false))?;
        Ok(Self::new(comm, rows, columns))
    }

    /// From rows of `(global column, value)` that need no check. The `columns` have no ghosts yet.
    pub(crate) fn of_entries<Row: IntoIterator<Item = (usize, T)>>(
        comm: &dyn Communicator,
        mut columns: Numbering,
        entries: impl IntoIterator<Item = Row>,
    ) -> Self {
        let mut rows = Csr::default();
        for row in entries {
            row.into_iter()
                .for_each(|(column, value)| rows.push(columns.insert(column), value));
            rows.end_row();
        }
        Self::new(comm, rows, columns)
    }

    fn new(comm: &dyn Communicator, rows: Csr<T>, columns: Numbering) -> Self {
        Self {
            rows,
            adjoint: OnceLock::new(),
            halo: Halo::new(comm, &columns),
            columns,
            extended: Pool::default(),
        }
    }

    /// The length of this process's slice of B x.
    pub fn owned_rows(&self) -> usize {
        self.rows.rows()
    }

    /// The length of this process's slice of x.
    pub fn owned_columns(&self) -> usize {
        self.columns.owned()
    }

    /// The `(global column, value)` pairs of this process's row `row`, in no set order.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        self.rows
            .row(row)
            .map(|(column, value)| (self.columns.global(column), value))
    }

    /// y = B x.
    ///
    /// # Panics
    /// If a slice has the wrong length. So does the next.
    pub fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        self.with_extended(x.len(), |extended| {
            vector::copy(x, &mut extended[..x.len()]);
            self.halo.refresh(comm, extended);
            self.rows.multiply(extended, y);
        });
    }

    /// x = Bᴴ y.
    pub fn apply_adjoint(&self, comm: &dyn Communicator, y: &[T], x: &mut [T]) {
        assert_eq!(y.len(), self.owned_rows(), "one value for each row");
        // Made outside the lock, which a thread must not hold while it helps with other tasks.
        let adjoint = self.adjoint.get().unwrap_or_else(|| {
            let made = self.rows.adjoint(self.columns.extent());
            self.adjoint.get_or_init(|| made)
        });
        self.with_extended(x.len(), |extended| {
            adjoint.multiply(y, extended);
            let (owned, ghosts) = extended.split_at_mut(x.len());
            self.halo.add_back(comm, ghosts, owned);
            vector::copy(owned, x);
        });
    }

    pub(crate) fn rows(&self) -> &Csr<T> {
        &self.rows
    }

    pub(crate) fn columns(&self) -> &Numbering {
        &self.columns
    }

    fn with_extended(&self, owned: usize, work: impl FnOnce(&mut Vec<T>)) {
        assert_eq!(owned, self.owned_columns(), "one value for each column");
        self.extended
            .with(|| vec![T::ZERO; self.columns.extent()], work);
    }
}

impl<T: Scalar> DistributedMatrix<T> {
    /// The block A[`rows`, `columns`]. Each process lists, in any order, the global indices of those
    /// that it owns, and they become its rows and columns of the block.
    ///
    /// # Errors
    /// If an index is repeated, or is not among this process's [rows](Self::own_rows).
    pub fn block(
        &self,
        comm: &dyn Communicator,
        rows: &[usize],
        columns: &[usize],
    ) -> Result<RectangularMatrix<T>, Error> {
        let (rows, columns) = self.cut(comm, rows, columns)?;
        Ok(RectangularMatrix::new(comm, rows, columns))
    }

    /// The [block](Self::block) A[`unknowns`, `unknowns`], as a system of its own with the block size 1.
    /// It may have empty rows, as that of the pressure in a flow does.
    ///
    /// # Errors
    /// As for [`block`](Self::block).
    pub fn square_block(&self, comm: &dyn Communicator, unknowns: &[usize]) -> Result<Self, Error> {
        let (rows, columns) = self.cut(comm, unknowns, unknowns)?;
        Ok(Self::new(comm, rows, columns, 1))
    }

    fn cut(
        &self,
        comm: &dyn Communicator,
        rows: &[usize],
        columns: &[usize],
    ) -> Result<(Csr<T>, Numbering), Error> {
        self.numbering().check_communicator(comm)?;
        let mut numbering = Numbering::new(comm, columns.len())?;
        let first = numbering.own().start;
        let mut indices = comm.agree(self.numbered(rows, 0).and(self.numbered(columns, first)))?;
        self.halo().refresh(comm, &mut indices);
        let mut block = Csr::default();
        for row in rows {
            for (column, value) in self.rows().row(row - self.own_rows().start) {
                if indices[column] != LEFT_OUT {
                    block.push(numbering.insert(indices[column]), value);
                }
            }
            block.end_row();
        }
        Ok((block, numbering))
    }

    /// For each local column its position in `chosen`, counted from `first`.
    fn numbered(&self, chosen: &[usize], first: usize) -> Result<Vec<usize>, Error> {
        let own = self.own_rows();
        let mut indices = vec![LEFT_OUT; self.numbering().extent()];
        for (&old, new) in chosen.iter().zip(first..) {
            if !own.contains(&old) || indices[old - own.start] != LEFT_OUT {
                let problem =
                    format!("index {old} is repeated, or outside this process's rows {own:?}");
                return Err(Error::invalid("block", problem));
            }
            indices[old - own.start] = new;
        }
        Ok(indices)
    }
}
