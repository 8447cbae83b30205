//! Writes Matrix Market files whose numbers read back exactly.

use crate::formats::{FileError, write_whole};
use dd_traits::{CsrMatrix, Scalar};
use nalgebra::DMatrix;
use std::io::{self, Write};
use std::path::Path;

/// Writes the columns of `vectors` as a dense Matrix Market array, with digits enough to read back exactly.
///
/// # Errors
/// As for [`write_whole`].
pub fn write_vectors<T: Scalar>(
    path: impl AsRef<Path>,
    vectors: &DMatrix<T>,
) -> Result<(), FileError> {
    write_whole(path, |out| {
        write_banner::<T>(out, "array")?;
        writeln!(out, "{} {}", vectors.nrows(), vectors.ncols())?;
        vectors
            .iter()
            .try_for_each(|&value| write_value(out, value))
    })
}

/// Writes `matrix` as a general Matrix Market coordinate file, with digits enough to read back exactly.
///
/// # Errors
/// As for [`write_whole`].
pub fn write_matrix<T: Scalar>(
    path: impl AsRef<Path>,
    matrix: &CsrMatrix<T>,
) -> Result<(), FileError> {
    write_whole(path, |out| {
        write_banner::<T>(out, "coordinate")?;
        writeln!(
            out,
            "{} {} {}",
            matrix.nrows(),
            matrix.ncols(),
            matrix.nnz()
        )?;
        matrix.triplet_iter().try_for_each(|(row, column, &value)| {
            write!(out, "{} {} ", row + 1, column + 1)?;
            write_value(out, value)
        })
    })
}

pub(super) fn write_banner<T: Scalar>(out: &mut dyn Write, storage: &str) -> io::Result<()> {
    writeln!(
        out,
        "%%MatrixMarket matrix {storage} {} general",
        if T::IS_COMPLEX { "complex" } else { "real" }
    )
}

pub(super) fn write_value<T: Scalar>(out: &mut dyn Write, value: T) -> io::Result<()> {
    match T::IS_COMPLEX {
        true => writeln!(out, "{:e} {:e}", value.re(), value.im()),
        false => writeln!(out, "{:e}", value.re()),
    }
}
