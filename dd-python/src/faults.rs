//! Errors as exceptions.

use dd_solve::Error;
use dd_solve::named::without_panic;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex};

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        Error::Stopped { .. } => PyRuntimeError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Runs `work`, and turns a panic into a `RuntimeError`.
pub fn guarded<V>(work: impl FnOnce() -> PyResult<V>) -> PyResult<V> {
    without_panic(work).map_err(PyRuntimeError::new_err)?
}

/// The first exception of the user's functions, on its way through code that knows no Python. Clones share it.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// Keeps `exception`, and gives the error that stands for it meanwhile.
    pub fn keep(&self, exception: PyErr) -> Error {
        let error = Error::invalid("Python function", exception.to_string());
        if let Ok(mut first) = self.0.lock() {
            first.get_or_insert(exception);
        }
        error
    }

    /// The exception if there was one, even where a fallback has gone on without the function.
    pub fn or<V>(&self, result: Result<V, Error>) -> PyResult<V> {
        match self.0.lock().ok().and_then(|mut first| first.take()) {
            Some(exception) => Err(exception),
            None => result.map_err(exception),
        }
    }
}
