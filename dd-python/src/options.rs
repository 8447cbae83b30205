//! Options by name.

use crate::arrays::{Number, Rows, borrowed, copied, holds};
use crate::faults::{exception, guarded};
use dd_solve::Complex;
use dd_solve::named::{self, Table};
use pyo3::prelude::*;

#[pyclass]
#[derive(Default)]
pub struct Options(pub named::Options);

#[pymethods]
impl Options {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&mut self, name: &str, text: &str) -> PyResult<()> {
        self.0.set(name, text).map_err(exception)
    }

    fn set_table(
        &mut self,
        name: &str,
        shape: (usize, usize),
        values: &Bound<PyAny>,
    ) -> PyResult<()> {
        let table = match holds::<f64>(values) {
            true => table::<f64>(shape, values)?,
            false => table::<Complex<f64>>(shape, values)?,
        };
        self.0.set_table(name, table).map_err(exception)
    }

    fn set_gradient(&mut self, rows: Rows, vertices: usize) -> PyResult<()> {
        self.0
            .set_gradient(guarded(|| copied("gradient", &rows, vertices))?);
        Ok(())
    }
}

fn table<T: Number>((rows, columns): (usize, usize), values: &Bound<PyAny>) -> PyResult<Table> {
    Table::new(rows, columns, borrowed::<T>(values)?.as_slice()?).map_err(exception)
}
