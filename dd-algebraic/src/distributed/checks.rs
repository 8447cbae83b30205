//! Checks of a matrix or operator that a user gives for one process or subdomain.

use dd_traits::{CsrMatrix, Error, LocalOperator, Scalar};

/// What messages call an operator, its columns and its rows.
type Names = [&'static str; 3];

pub(crate) const MATRIX: Names = [
    "the matrix",
    "a column of the matrix",
    "a row of the matrix",
];
pub(crate) const LOCAL_OPERATOR: Names = [
    "the local operator",
    "a column of the local operator",
    "a row of the local operator",
];
pub(crate) const NEUMANN_MATRIX: Names = [
    "the Neumann matrix",
    "a column of the Neumann matrix",
    "a row of the Neumann matrix",
];

/// `Ok` if `operator` has `size` rows and columns, and any entries that it shows are finite.
pub(crate) fn check_operator<T: Scalar>(
    [whole, column, row]: Names,
    operator: &impl LocalOperator<T>,
    size: usize,
) -> Result<(), Error> {
    Error::check_length(column, size, operator.size())?;
    operator.entries().map_or(Ok(()), |entries| {
        Error::check_length(row, size, entries.ncols())?;
        check_finite(whole, entries, 0)
    })
}

/// `Ok` if `rows`, the first of which is row `start` of `what`, are finite.
pub(crate) fn check_finite<T: Scalar>(
    what: &'static str,
    rows: &CsrMatrix<T>,
    start: usize,
) -> Result<(), Error> {
    let fault = rows.triplet_iter().find(|entry| !entry.2.is_finite());
    fault.map_or(Ok(()), |(row, ..)| {
        Err(Error::NotFinite {
            what,
            row: start + row,
        })
    })
}
