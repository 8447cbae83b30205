//! What the Robin-like conditions share: which entries are fluxes, and how a block is changed.

use dd_traits::nalgebra_sparse::{CooMatrix, SparseEntryMut};
use dd_traits::{CsrMatrix, DroppedEntry, Scalar, Subdomain};

/// The dropped entries that stand for the flux through the subdomain's boundary.
///
/// An entry counts if its row and column have one owner: between two owners the iterate jumps, and
/// the jump would pass for a flux. Where subdomains share only their boundary, the owner of a shared
/// row has no such entry, and counts its largest one.
pub(super) fn fluxes<T: Scalar>(
    subdomain: &Subdomain<T>,
) -> impl Iterator<Item = &DroppedEntry<T>> {
    subdomain
        .dropped()
        .chunk_by(|a, b| a.row == b.row)
        .flat_map(|entries| {
            let unknown = subdomain.unknowns()[entries[0].row];
            let owns_shared_row = unknown.owner == subdomain.number() && unknown.holders > 1;
            let by_size = |a: &&DroppedEntry<T>, b: &&DroppedEntry<T>| {
                a.value.magnitude().total_cmp(&b.value.magnitude())
            };
            let largest = owns_shared_row
                .then(|| entries.iter().max_by(by_size))
                .flatten();
            entries
                .iter()
                .filter(move |entry| entry.column.owner == unknown.owner)
                .chain(largest)
        })
}

/// The real part of (a_ik − a_ki)/2 for each entry of `row` in the `block`.
pub(super) fn skew_part<T: Scalar>(block: &CsrMatrix<T>, row: usize) -> impl Iterator<Item = f64> {
    let (offsets, columns, values) = block.csr_data();
    (offsets[row]..offsets[row + 1])
        .map(move |k| 0.5 * (values[k] - block.index_entry(columns[k], row).into_value()).re())
}

/// `block` plus the `(row, column, value)` terms, which may lie outside its pattern.
pub(crate) fn with_terms<T: Scalar>(
    block: &CsrMatrix<T>,
    terms: impl Iterator<Item = (usize, usize, T)>,
) -> CsrMatrix<T> {
    let (mut sum, mut outside) = (block.clone(), CooMatrix::new(block.nrows(), block.ncols()));
    for (row, column, value) in terms {
        match sum.index_entry_mut(row, column) {
            SparseEntryMut::NonZero(entry) => *entry += value,
            SparseEntryMut::Zero => outside.push(row, column, value),
        }
    }
    if outside.nnz() == 0 {
        sum
    } else {
        sum + CsrMatrix::from(&outside)
    }
}
