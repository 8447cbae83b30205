//! The laws, and the optimized parameters.

use crate::arrays::{Number, Rows, holds, lend};
use crate::faults::{Raised, guarded};
use crate::parts::Function;
use dd_algebraic::*;
use dd_continuous::{ClosedForm, Interface};
use dd_solve::named::Options;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// How the `law` fails for a part, on so many `parts` of the matrix with this `overlap`. `None` if it holds.
#[pyfunction]
pub fn violation(
    law: &str,
    rows: Rows,
    parts: usize,
    overlap: usize,
    adapter: Py<PyAny>,
) -> PyResult<Option<String>> {
    let part = Function {
        adapter,
        raised: Raised::default(),
    };
    guarded(|| match holds::<f64>(&rows.2) {
        true => try_law::<f64>(law, &rows, parts, overlap, &part),
        false => try_law::<Complex<f64>>(law, &rows, parts, overlap, &part),
    })
}

fn try_law<T: Number>(
    law: &str,
    rows: &Rows,
    parts: usize,
    overlap: usize,
    part: &Function,
) -> PyResult<Option<String>> {
    let on_matrix = |matrix: DistributedMatrix<T>| {
        let graph = CouplingGraph::new(&Serial, &matrix);
        let partition = Partition::balanced(&graph, &MergeTree::new(&graph), parts)?;
        let sets = Decomposition::overlapping(&Serial, &matrix, &partition, overlap)?;
        let outcome = match law {
            "transmission_condition" => laws::transmission_condition(&matrix, &sets, part),
            "coercive_local_problems" => laws::coercive_local_problems(&matrix, &sets, part),
            "coarse_space" => laws::coarse_space(&matrix, &sets, part),
            _ => return Err(Error::invalid("law", format!("{law} is unknown"))),
        };
        Ok(outcome.err().map(|violation| violation.to_string()))
    };
    lend::<T, _>(rows, |read| {
        let run = || {
            Options::default()
                .threads(&Serial)?
                .run(&Serial, |comm| on_matrix(read(comm)?))
        };
        part.raised.or(rows.0.py().detach(run))
    })
}

/// p and q of the closed `formula`.
#[pyfunction]
pub fn optimized_parameters(
    formula: &str,
    step: f64,
    eta: f64,
    lowest_frequency: f64,
    overlap: f64,
    coarse_step: Option<f64>,
) -> PyResult<(f64, f64)> {
    let formula = match formula {
        "to0" => ClosedForm::To0,
        "to2" => ClosedForm::To2,
        "oo0" => ClosedForm::Oo0,
        "oo2" => ClosedForm::Oo2,
        _ => {
            return Err(PyValueError::new_err(format!(
                "\"{formula}\" is no formula; give one of oo0, oo2, to0, to2"
            )));
        }
    };
    let condition = || {
        let mut interface = Interface::new(eta, lowest_frequency, step)?.with_overlap(overlap)?;
        if let Some(coarse_step) = coarse_step {
            interface = interface.with_coarse_space(coarse_step)?;
        }
        interface.transmission(formula)
    };
    let condition = condition().map_err(|error| PyValueError::new_err(error.to_string()))?;
    Ok((condition.p(), condition.q()))
}
