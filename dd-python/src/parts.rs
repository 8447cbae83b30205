//! A Python function as a transmission condition or as a coarse space.

use crate::arrays::{Number, Rows, copied};
use crate::faults::Raised;
use dd_algebraic::*;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// One of the adapters in `_parts.py`. It returns compressed rows, and their number of columns.
pub struct Function {
    pub adapter: Py<PyAny>,
    pub raised: Raised,
}

impl Function {
    fn call<T: Number>(
        &self,
        name: &'static str,
        subdomains: &[&Subdomain<T>],
    ) -> Result<CsrMatrix<T>, Error> {
        let blocks: Vec<_> = subdomains
            .iter()
            .map(|subdomain| subdomain.dirichlet_matrix())
            .collect::<Result<_, _>>()?;
        let called = Python::attach(|py| {
            let described = subdomains
                .iter()
                .zip(blocks)
                .map(|(subdomain, block)| describe(py, subdomain, block));
            let described: Vec<_> = described.collect::<PyResult<_>>()?;
            let (rows, width): (Rows, usize) =
                self.adapter.bind(py).call1((described,))?.extract()?;
            copied(name, &rows, width)
        });
        called.map_err(|exception| self.raised.keep(exception))
    }
}

fn describe<'py, T: Number>(
    py: Python<'py>,
    subdomain: &Subdomain<T>,
    block: &CsrMatrix<T>,
) -> PyResult<Bound<'py, PyDict>> {
    let indices = |items: &mut dyn Iterator<Item = usize>| {
        PyArray1::from_iter(py, items.map(|item| item as i64))
    };
    let unknowns = || subdomain.unknowns().iter();
    let dropped = || subdomain.dropped().iter();
    let fields = PyDict::new(py);
    fields.set_item("number", subdomain.number())?;
    fields.set_item(
        "unknowns",
        indices(&mut unknowns().map(|unknown| unknown.index)),
    )?;
    fields.set_item(
        "owners",
        indices(&mut unknowns().map(|unknown| unknown.owner)),
    )?;
    fields.set_item(
        "holders",
        indices(&mut unknowns().map(|unknown| unknown.holders)),
    )?;
    fields.set_item("interface", indices(&mut subdomain.interface()))?;
    fields.set_item(
        "weights",
        PyArray1::from_iter(py, (0..subdomain.size()).map(|row| subdomain.weight(row))),
    )?;
    fields.set_item("offsets", indices(&mut block.row_offsets().iter().copied()))?;
    fields.set_item("columns", indices(&mut block.col_indices().iter().copied()))?;
    fields.set_item("values", PyArray1::from_slice(py, block.values()))?;
    fields.set_item(
        "dropped_rows",
        indices(&mut dropped().map(|entry| entry.row)),
    )?;
    fields.set_item(
        "dropped_columns",
        indices(&mut dropped().map(|entry| entry.column.index)),
    )?;
    fields.set_item(
        "dropped_values",
        PyArray1::from_iter(py, dropped().map(|entry| entry.value)),
    )?;
    Ok(fields)
}

impl<T: Number> TransmissionCondition<T> for Function {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        self.call("local matrix", &[subdomain])
    }

    fn name(&self) -> String {
        "a Python function's".into()
    }
}

impl<T: Number> CoarseSpace<T, Subdomains<T>> for Function {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let subdomains: Vec<_> = (0..fine.count()).map(|j| fine.subdomain(j)).collect();
        let basis = comm.agree(self.call("coarse basis", &Vec::from_iter(&subdomains)))?;
        let first = comm.starts(basis.ncols())[comm.rank()];
        let rows = basis.row_offsets().windows(2).map(|row| {
            (row[0]..row[1])
                .map(|entry| (first + basis.col_indices()[entry], basis.values()[entry]))
        });
        Ok(CoarseBasis::new(basis.ncols(), rows.collect()))
    }

    fn name(&self) -> String {
        "a Python function".into()
    }
}
