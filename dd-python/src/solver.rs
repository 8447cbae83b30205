//! A solver for real or for complex numbers.

use crate::arrays::{Number, Rows, borrowed, holds, lend};
use crate::faults::{Raised, exception, guarded};
use crate::options::Options;
use crate::parts::Function;
use crate::ranks::Processes;
use crate::waiting::{self, Callback, Monitor, flow};
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::{Communicator, Complex, Error, LinearOperator, Progress};
use dd_solve::named::{self, Threads, reports};
use numpy::PyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, TryLockError};

/// The report as JSON and as text, and the message of a failure.
type Told = (String, String, Option<String>);
type Array<'py> = Bound<'py, PyAny>;

#[pyclass(frozen)]
pub struct Solver(Mutex<Box<dyn AnyNumbers>>, HandBack);

/// A long session should not keep the memory of a solver that is gone.
struct HandBack;

impl Drop for HandBack {
    fn drop(&mut self) {
        dd_kernels::memory::hand_back_kept_arrays();
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new(
        rows: Rows,
        options: &Options,
        ranks: Option<Array>,
        condition: Option<Py<PyAny>>,
        space: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let processes = Processes::new(ranks)?;
        let parts = [condition, space];
        let solver = guarded(|| match holds::<f64>(&rows.2) {
            true => Built::<f64>::boxed(&rows, &options.0, processes, parts),
            false => Built::<Complex<f64>>::boxed(&rows, &options.0, processes, parts),
        })?;
        Ok(Self(Mutex::new(solver), HandBack))
    }

    fn update(&self, rows: Rows, lazily: bool) -> PyResult<()> {
        self.with(|solver| solver.update(&rows, lazily))
    }

    fn solve<'py>(
        &self,
        rhs: &Array<'py>,
        columns: usize,
        starts: Option<Array<'py>>,
        callback: Option<Py<PyAny>>,
    ) -> PyResult<(Array<'py>, Told)> {
        self.with(|solver| solver.solve(rhs, columns, starts.as_ref(), callback.as_ref()))
    }

    fn precondition<'py>(&self, vector: &Array<'py>) -> PyResult<Array<'py>> {
        self.with(|solver| solver.precondition(vector))
    }

    fn owners(&self) -> PyResult<Vec<usize>> {
        self.with(|solver| Ok(solver.owners()))
    }
}

impl Solver {
    /// Threads take turns on the Python side, so only a callback can find it busy.
    fn with<V>(&self, work: impl FnOnce(&mut dyn AnyNumbers) -> PyResult<V>) -> PyResult<V> {
        guarded(|| match self.0.try_lock() {
            Ok(mut solver) => work(&mut **solver),
            Err(TryLockError::WouldBlock) => Err(PyRuntimeError::new_err(
                "the solver is busy; its own callback cannot use it",
            )),
            Err(TryLockError::Poisoned(_)) => Err(PyRuntimeError::new_err(
                "the solver has had an internal error; build a new one",
            )),
        })
    }
}

trait AnyNumbers: Send {
    fn update(&mut self, rows: &Rows, lazily: bool) -> PyResult<()>;
    fn solve<'py>(
        &mut self,
        rhs: &Array<'py>,
        columns: usize,
        starts: Option<&Array<'py>>,
        callback: Callback,
    ) -> PyResult<(Array<'py>, Told)>;
    fn precondition<'py>(&mut self, vector: &Array<'py>) -> PyResult<Array<'py>>;
    fn owners(&self) -> Vec<usize>;
}

struct Built<T: Number> {
    solver: dd_solve::Solver<T>,
    site: Arc<Site>,
}

/// Where a solver works.
struct Site {
    threads: Threads,
    processes: Processes,
    raised: Raised,
}

impl Site {
    fn run<V: Send>(&self, job: impl FnOnce(&dyn Communicator) -> V + Send) -> V {
        self.threads.run(self.processes.comm(), job)
    }

    /// Runs `job` without the interpreter's lock.
    fn detached<V: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&dyn Communicator) -> Result<V, Error> + Send,
    ) -> PyResult<V> {
        self.raised.or(py.detach(|| self.run(job)))
    }

    fn is_alone(&self) -> bool {
        self.processes.comm().size() == 1
    }
}

impl<T: Number> Built<T> {
    fn boxed(
        rows: &Rows,
        options: &named::Options,
        processes: Processes,
        parts: [Option<Py<PyAny>>; 2],
    ) -> PyResult<Box<dyn AnyNumbers>> {
        let py = rows.0.py();
        let threads = options.threads(processes.comm()).map_err(exception)?;
        let site = Arc::new(Site {
            threads,
            processes,
            raised: Raised::default(),
        });
        let (mut builder, matrix) = lend::<T, _>(rows, |read| {
            site.detached(py, |comm| {
                let matrix = read(comm)?;
                Ok((options.builder(comm, matrix.owned_rows())?, matrix))
            })
        })?;
        let [condition, space] = parts.map(|adapter| {
            adapter.map(|adapter| Function {
                adapter,
                raised: site.raised.clone(),
            })
        });
        if let Some(condition) = condition {
            builder = builder.transmission(condition);
        }
        if let Some(space) = space {
            builder = builder.coarse_space(space);
        }
        let build = move |comm: &dyn Communicator| builder.build_on(comm, matrix);
        let solver = if site.is_alone() {
            let shared = site.clone();
            site.raised
                .or(waiting::abandonable(py, move || shared.run(build))?)?
        } else {
            site.detached(py, build)?
        };
        Ok(Box::new(Self { solver, site }))
    }
}

impl<T: Number> AnyNumbers for Built<T> {
    fn update(&mut self, rows: &Rows, lazily: bool) -> PyResult<()> {
        let Self { solver, site } = self;
        lend::<T, _>(rows, |read| {
            site.detached(rows.0.py(), |comm| match lazily {
                true => solver.update_lazily_on(comm, read(comm)?),
                false => solver.update_on(comm, read(comm)?),
            })
        })
    }

    fn solve<'py>(
        &mut self,
        rhs: &Array<'py>,
        columns: usize,
        starts: Option<&Array<'py>>,
        callback: Callback,
    ) -> PyResult<(Array<'py>, Told)> {
        let Self { solver, site } = self;
        let py = rhs.py();
        let arrays = (borrowed::<T>(rhs)?, starts.map(borrowed::<T>).transpose()?);
        let rhs = arrays.0.as_slice()?;
        let starts = arrays
            .1
            .as_ref()
            .map(|starts| starts.as_slice())
            .transpose()?;
        let job = |monitor: Monitor| {
            site.run(|comm| solve_all(comm, solver, (rhs, columns), starts, monitor))
        };
        let solved = match site.is_alone() {
            true => waiting::relayed(py, callback, job)?,
            false => waiting::in_place(py, callback, job)?,
        };
        let (solutions, told) = site.raised.or(solved)?;
        Ok((PyArray1::from_vec(py, solutions).into_any(), told))
    }

    fn precondition<'py>(&mut self, vector: &Array<'py>) -> PyResult<Array<'py>> {
        let Self { solver, site } = self;
        let array = borrowed::<T>(vector)?;
        let r = array.as_slice()?;
        let z = site.detached(vector.py(), |comm| solver.precondition(comm, r))?;
        Ok(PyArray1::from_vec(vector.py(), z).into_any())
    }

    fn owners(&self) -> Vec<usize> {
        self.solver.owners()
    }
}

/// The right-hand sides, the starts and the solutions run column after column.
fn solve_all<T: Number>(
    comm: &dyn Communicator,
    solver: &mut dd_solve::Solver<T>,
    (rhs, columns): (&[T], usize),
    starts: Option<&[T]>,
    monitor: Monitor,
) -> Result<(Vec<T>, Told), Error> {
    let rows = rhs.len() / columns.max(1);
    let solved = if columns > 1 && comm.size() == 1 && starts.is_none() {
        solver.solve_columns_monitored(&DMatrix::from_column_slice(rows, columns, rhs), monitor)
    } else {
        let mut together = |progress: Progress| flow(comm.any(monitor(progress).is_break()));
        let solve = |column: usize| {
            let entries = column * rows..(column + 1) * rows;
            let start = starts.map(|starts| &starts[entries.clone()]);
            solver.solve_monitored(comm, &rhs[entries], start, &mut together)
        };
        (0..columns).map(solve).collect()
    };
    let (solutions, all): (Vec<_>, Vec<_>) = solved
        .into_iter()
        .map(reports::outcome)
        .collect::<Result<_, _>>()?;
    let report =
        reports::summary(&all).ok_or(Error::invalid("right-hand side", "it has no column"))?;
    let failure = (!report.convergence.converged()).then(|| reports::failure(&report, &all));
    let told = (
        reports::json(&report, &all, comm.size()).to_string(),
        report.to_string(),
        failure,
    );
    // One column is handed over as it is.
    let joined = solutions.into_iter().reduce(|mut joined, column| {
        joined.extend(column);
        joined
    });
    Ok((joined.unwrap_or_default(), told))
}
