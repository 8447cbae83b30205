//! The rows of a coarse basis, between global and local column numbers.

use crate::distributed::Numbering;
use dd_kernels::{ColumnNodes, Csr, parallel, vector};
use dd_traits::{BasisRows, Error, Scalar};

const PIECE: usize = 1 << 16;

/// Checks a user's rows, and gives their columns local numbers in `coarse`.
pub(super) fn localized<T: Scalar>(
    rows: BasisRows<T>,
    fine_rows: usize,
    coarse: &mut Numbering,
) -> Result<Csr<T>, Error> {
    let BasisRows {
        offsets,
        mut columns,
        values,
    } = rows;
    Error::check_length(
        "the coarse basis's row offsets",
        fine_rows + 1,
        offsets.len(),
    )?;
    let largest = |columns: &[u32]| columns.iter().copied().fold(0, u32::max);
    let index = parallel::map_chunks(&columns, PIECE, largest)
        .into_iter()
        .max();
    let limit = coarse.total();
    if let Some(index) = index
        .map(|index| index as usize)
        .filter(|&index| index >= limit)
    {
        return Err(Error::IndexOutOfRange {
            what: "the coarse basis".into(),
            index,
            limit,
        });
    }
    let are_finite = |values: &[T]| {
        values
            .iter()
            .fold(true, |all, value| all & value.is_finite())
    };
    if parallel::map_chunks(&values, PIECE, are_finite).contains(&false) {
        let entry = values.iter().take_while(|value| value.is_finite()).count();
        let row = offsets
            .partition_point(|&offset| offset <= entry)
            .saturating_sub(1);
        return Err(Error::NotFinite {
            what: "the coarse basis",
            row,
        });
    }
    if coarse.owned() < limit {
        columns
            .iter_mut()
            .for_each(|column| *column = coarse.insert(*column as usize));
    }
    Csr::from_arrays(offsets, columns, values).ok_or(Error::invalid(
        "coarse basis",
        "its arrays are not compressed rows",
    ))
}

/// The inverse of [`localized`].
pub(super) fn globalized<T: Scalar>(rows: Csr<T>, coarse: &Numbering) -> BasisRows<T> {
    let (offsets, mut columns, values) = rows.into_arrays();
    if coarse.owned() < coarse.total() {
        vector::update(&mut columns, |_, column| {
            *column = coarse.global(*column as usize) as u32
        });
    }
    BasisRows {
        offsets,
        columns,
        values,
    }
}

/// The nodes of the local columns of `coarse`, if they have a `block_size` that the kernels on nodes take.
pub(super) fn column_nodes(coarse: &Numbering, block_size: usize) -> Option<ColumnNodes> {
    ColumnNodes::new(
        (0..coarse.extent()).map(|place| coarse.global(place)),
        block_size,
    )
}
