//! NumPy's arrays as slices.

use crate::faults::exception;
use dd_algebraic::{Communicator, CsrMatrix, DistributedMatrix, Error, Scalar};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// `f64` or its complex numbers.
pub trait Number: Scalar + Element {}

impl<T: Scalar + Element> Number for T {}

/// The offsets, columns and values of compressed rows.
pub type Rows<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>, Bound<'py, PyAny>);

pub fn holds<T: Element>(array: &Bound<PyAny>) -> bool {
    array.is_instance_of::<PyArray1<T>>()
}

pub fn borrowed<'py, T: Element>(array: &Bound<'py, PyAny>) -> PyResult<PyReadonlyArray1<'py, T>> {
    array.extract()
}

/// It makes the matrix from arrays that it has borrowed, and needs no lock of the interpreter.
pub type Reader<'a, T> =
    &'a (dyn Fn(&dyn Communicator) -> Result<DistributedMatrix<T>, Error> + Sync);

/// Lends `rows` to `user`, with no copy.
pub fn lend<T: Number, V>(rows: &Rows, user: impl FnOnce(Reader<T>) -> PyResult<V>) -> PyResult<V> {
    match holds::<i32>(&rows.0) {
        true => lend_with::<i32, T, V>(rows, user),
        false => lend_with::<i64, T, V>(rows, user),
    }
}

fn lend_with<I, T: Number, V>(
    rows: &Rows,
    user: impl FnOnce(Reader<T>) -> PyResult<V>,
) -> PyResult<V>
where
    I: Element + Copy + Sync + TryInto<usize>,
{
    let arrays = (
        borrowed::<I>(&rows.0)?,
        borrowed::<I>(&rows.1)?,
        borrowed::<T>(&rows.2)?,
    );
    let offsets = arrays.0.as_slice()?;
    let columns = arrays.1.as_slice()?;
    let values = arrays.2.as_slice()?;
    user(&|comm| DistributedMatrix::from_slices(comm, offsets, columns, values))
}

/// A copy of `rows` with wide indices and `width` columns.
pub fn copied<T: Number>(name: &'static str, rows: &Rows, width: usize) -> PyResult<CsrMatrix<T>> {
    let offsets = borrowed(&rows.0)?;
    let columns = borrowed(&rows.1)?;
    let values = borrowed(&rows.2)?;
    dd_solve::named::sparse(
        name,
        width,
        offsets.as_slice()?,
        columns.as_slice()?,
        values.as_slice()?,
    )
    .map_err(exception)
}
