//! Sparse rows with 32-bit columns.

mod accumulator;
mod accurate;
mod block_cutter;
mod breadth_first;
mod build;
mod galerkin;
mod growth;
mod indicators;
mod multiply;
mod multiply_bundle;
mod node_blocks;
mod rearrange;
mod row_buffer;
mod row_sizes;
mod smoothed;
mod sort;
mod sum_rows;
mod tall_matrix;
mod tile;
mod transpose;

pub use accumulator::Accumulator;
pub use block_cutter::BlockCutter;
pub use indicators::Indicators;
pub use node_blocks::ColumnNodes;
pub use row_buffer::RowBuffer;
pub use tall_matrix::TallMatrix;

/// How many entries ahead a loop over all rows fetches the columns. The processor's own foresight is too short.
const LOOK_AHEAD: usize = 1024;

/// Compressed rows with 32-bit columns and values of any type: `()` gives lists of indices.
///
/// Columns may be in any order. The number of columns is the caller's to know.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Csr<V> {
    offsets: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<V>,
}

impl<V> Default for Csr<V> {
    fn default() -> Self {
        Self {
            offsets: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        }
    }
}

impl<V: Copy> Csr<V> {
    /// Takes over three arrays, or gives `None` if they are not compressed rows.
    pub fn from_arrays(offsets: Vec<usize>, columns: Vec<u32>, values: Vec<V>) -> Option<Self> {
        let spans_entries = offsets.first() == Some(&0) && offsets.last() == Some(&columns.len());
        (spans_entries && columns.len() == values.len() && offsets.is_sorted()).then_some(Self {
            offsets,
            columns,
            values,
        })
    }

    /// The offsets, columns and values.
    pub fn into_arrays(self) -> (Vec<usize>, Vec<u32>, Vec<V>) {
        (self.offsets, self.columns, self.values)
    }

    /// The number of finished rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of entries.
    #[inline]
    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// The memory that the arrays fill.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.offsets[..])
            + size_of_val(&self.columns[..])
            + size_of_val(&self.values[..])
    }

    /// Where each row starts among the entries, and then their number.
    #[inline]
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// The columns of all entries.
    #[inline]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// The columns of all entries, to renumber them.
    pub fn columns_mut(&mut self) -> &mut [u32] {
        &mut self.columns
    }

    /// The values of all entries.
    #[inline]
    pub fn values(&self) -> &[V] {
        &self.values
    }

    /// The values of all entries, to change them.
    pub fn values_mut(&mut self) -> &mut [V] {
        &mut self.values
    }

    /// The columns of one row.
    #[inline(always)]
    pub fn columns_of(&self, row: usize) -> &[u32] {
        &self.columns[self.offsets[row]..self.offsets[row + 1]]
    }

    /// The values of one row.
    #[inline(always)]
    pub fn values_of(&self, row: usize) -> &[V] {
        &self.values[self.offsets[row]..self.offsets[row + 1]]
    }

    /// The `(column, value)` pairs of one row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, V)> + Clone + '_ {
        self.columns_of(row)
            .iter()
            .zip(self.values_of(row))
            .map(|(&column, &value)| (column as usize, value))
    }

    /// Adds an entry to the unfinished row.
    #[inline(always)]
    pub fn push(&mut self, column: u32, value: V) {
        self.values.push(value);
        self.columns.push(column);
    }

    /// Adds entries to the unfinished row.
    ///
    /// # Panics
    /// If there are fewer values than columns. Nothing is added then.
    #[inline(always)]
    pub fn extend_row(&mut self, columns: &[u32], values: &[V]) {
        // Unchecked reads rely on a value for each column, so whatever may panic comes first. Unlike
        // `extend_from_slice`, `extend` copies, and calls no `clone` of the user's.
        self.values.extend(&values[..columns.len()]);
        self.columns.extend_from_slice(columns);
    }

    /// Finishes the row.
    #[inline(always)]
    pub fn end_row(&mut self) {
        self.offsets.push(self.columns.len());
    }

    /// Keeps the first `rows` rows, and all the memory.
    pub fn truncate(&mut self, rows: usize) {
        self.offsets.truncate(rows.saturating_add(1));
        self.columns.truncate(self.offsets[self.rows()]);
        self.values.truncate(self.columns.len());
    }
}
