//! The caller's compressed rows.

use crate::status::{count, is_null, items};
use dd_solve::algebraic::{Communicator, DistributedMatrix};
use dd_solve::{CsrMatrix, Error, Scalar, named};
use std::borrow::Cow;
use std::ffi::{c_int, c_void};

/// A sparse matrix in compressed rows. The library copies what it needs, and changes nothing.
///
/// Columns may be unsorted, and repeated entries are summed. With several processes, each gives a run of rows in the order of the
/// ranks, with the column numbers of the whole matrix.
#[repr(C)]
pub struct Matrix {
    /// The number of rows.
    pub rows: i64,
    /// Where each row starts among the entries, and then where the last one ends: `rows + 1` indices.
    pub offsets: *const c_void,
    /// The column of each entry.
    pub columns: *const c_void,
    /// The value of each entry: a `double`, or a pair of them if the matrix is complex.
    pub values: *const c_void,
    /// The size of an index: 4 for `int32_t`, or 8 for `int64_t`.
    pub index_bytes: c_int,
    /// What offsets and columns count from: 0 as in C, or 1 as in Fortran.
    pub index_base: c_int,
    /// 1 if the values are complex, and else 0.
    pub is_complex: c_int,
}

/// The offsets and the columns, counted from 0.
pub enum Pattern<'a> {
    Narrow([Cow<'a, [i32]>; 2]),
    Wide([Cow<'a, [i64]>; 2]),
}

pub struct Rows<'a, T> {
    pattern: Pattern<'a>,
    values: &'a [T],
}

impl Matrix {
    /// Its arrays.
    ///
    /// # Safety
    /// `matrix` is null, or its fields describe arrays that nothing changes meanwhile.
    pub(crate) unsafe fn read<'a, T: Scalar>(matrix: *const Self) -> Result<Rows<'a, T>, Error> {
        // SAFETY: the caller vouches for the pointer.
        let matrix = unsafe { matrix.as_ref() }.ok_or(is_null("matrix"))?;
        if (matrix.is_complex != 0) != T::IS_COMPLEX {
            let kind = if T::IS_COMPLEX { "complex" } else { "real" };
            return Err(Error::invalid(
                "matrix",
                format!("its values must be {kind} here"),
            ));
        }
        // SAFETY: the indices have the width that the caller states.
        let pattern = unsafe {
            match matrix.index_bytes {
                4 => Pattern::Narrow(matrix.indices()?),
                8 => Pattern::Wide(matrix.indices()?),
                other => {
                    return Err(Error::invalid(
                        "index_bytes",
                        format!("{other} is neither 4 nor 8"),
                    ));
                }
            }
        };
        let entries = match &pattern {
            Pattern::Narrow([_, columns]) => columns.len(),
            Pattern::Wide([_, columns]) => columns.len(),
        };
        // SAFETY: there is a value for each column, of the kind that was just checked.
        let values = unsafe { items("values", matrix.values.cast(), entries) }?;
        Ok(Rows { pattern, values })
    }

    /// # Safety
    /// The indices are of type `I`.
    unsafe fn indices<'a, I>(&self) -> Result<[Cow<'a, [I]>; 2], Error>
    where
        I: Copy + Ord + From<i8> + Into<i64> + std::ops::Sub<Output = I>,
    {
        let base = i64::from(self.index_base);
        if !(0..=1).contains(&base) {
            return Err(Error::invalid(
                "index_base",
                format!("{base} is neither 0 nor 1"),
            ));
        }
        let rows = count("rows", self.rows)?;
        // SAFETY: there is an offset for each row, and one more.
        let offsets: &[I] = unsafe { items("offsets", self.offsets.cast(), rows + 1) }?;
        // A wrong base would misstate the number of entries, so this comes before any is read.
        if offsets[0].into() != base || !offsets.is_sorted() {
            return Err(Error::invalid(
                "offsets",
                format!("they must start at the index base, {base}, and must not fall"),
            ));
        }
        // SAFETY: the last offset gives the number of entries.
        let columns = unsafe {
            items(
                "columns",
                self.columns.cast(),
                (offsets[rows].into() - base) as usize,
            )
        }?;
        let from_zero = |index: &I| *index.max(&I::from(0)) - I::from(1);
        Ok([offsets, columns].map(|indices| match base {
            0 => Cow::Borrowed(indices),
            _ => indices.iter().map(from_zero).collect(),
        }))
    }
}

impl<T: Scalar> Rows<'_, T> {
    pub fn distributed(&self, comm: &dyn Communicator) -> Result<DistributedMatrix<T>, Error> {
        match &self.pattern {
            Pattern::Narrow([offsets, columns]) => {
                DistributedMatrix::from_slices(comm, offsets, columns, self.values)
            }
            Pattern::Wide([offsets, columns]) => {
                DistributedMatrix::from_slices(comm, offsets, columns, self.values)
            }
        }
    }

    pub fn rectangular(&self, name: &'static str, width: usize) -> Result<CsrMatrix<T>, Error> {
        let [offsets, columns] = match &self.pattern {
            Pattern::Narrow(narrow) => narrow
                .each_ref()
                .map(|indices| indices.iter().map(|&index| index.into()).collect()),
            Pattern::Wide(wide) => wide.clone(),
        };
        named::sparse(name, width, &offsets, &columns, self.values)
    }
}
