//! The module `dd_solve._native`. It takes contiguous arrays of its own types, which the Python side makes.

mod arrays;
mod faults;
mod options;
mod parts;
mod ranks;
mod solver;
mod theory;
mod waiting;

use pyo3::prelude::*;

/// A set-up frees and takes many large arrays, which this allocator reuses, on huge pages.
#[global_allocator]
static ALLOCATOR: dd_kernels::memory::Allocator = dd_kernels::memory::Allocator;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    dd_kernels::memory::keep_freed_arrays();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<options::Options>()?;
    module.add_class::<solver::Solver>()?;
    module.add_function(wrap_pyfunction!(theory::violation, module)?)?;
    module.add_function(wrap_pyfunction!(theory::optimized_parameters, module)?)
}
