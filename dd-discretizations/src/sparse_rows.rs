//! A sparse matrix written row after row.

use crate::Error;
use crate::error::reserve;
use dd_traits::CsrMatrix;

pub(crate) struct SparseRows<T> {
    offsets: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<T>,
}

impl<T> SparseRows<T> {
    pub fn with_capacity(rows: usize, entries: usize) -> Result<Self, Error> {
        let mut offsets = reserve(rows + 1)?;
        offsets.push(0);
        Ok(Self {
            offsets,
            columns: reserve(entries)?,
            values: reserve(entries)?,
        })
    }

    /// Adds an entry to the open row. Its columns are distinct, and cheapest when ascending.
    #[inline(always)]
    pub fn push(&mut self, column: usize, value: T) {
        self.columns.push(column);
        self.values.push(value);
    }

    #[inline]
    pub fn end_row(&mut self) {
        let start = self.offsets[self.offsets.len() - 1];
        let (columns, values) = (&mut self.columns[start..], &mut self.values[start..]);
        for next in 1..columns.len() {
            let mut place = next;
            while place > 0 && columns[place - 1] > columns[place] {
                columns.swap(place - 1, place);
                values.swap(place - 1, place);
                place -= 1;
            }
        }
        self.offsets.push(self.columns.len());
    }

    pub fn finish(self, columns: usize) -> CsrMatrix<T> {
        CsrMatrix::try_from_csr_data(
            self.offsets.len() - 1,
            columns,
            self.offsets,
            self.columns,
            self.values,
        )
        .expect("assembly writes distinct columns within range")
    }
}
