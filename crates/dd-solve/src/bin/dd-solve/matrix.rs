//! `dd-solve matrix`.

use crate::arguments::MatrixArguments;
use crate::{Fault, output, run};
use dd_solve::algebraic::Communicator;
use dd_solve::formats::{StoredSystem, StoredVectors, read_system, read_vectors};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Complex, Scalar};

pub fn solve(comm: &dyn Communicator, arguments: &MatrixArguments) -> Result<bool, Fault> {
    let system = read_system(&arguments.file)?;
    let sides = arguments.rhs.as_ref().map(|path| read_vectors(path, system.unknowns())).transpose()?;
    if system.is_complex() || sides.as_ref().is_some_and(StoredVectors::is_complex) {
        solve_in::<Complex<f64>>(comm, arguments, system, sides)
    } else {
        solve_in::<f64>(comm, arguments, system, sides)
    }
}

fn solve_in<T: Scalar>(
    comm: &dyn Communicator,
    arguments: &MatrixArguments,
    system: StoredSystem,
    sides: Option<StoredVectors>,
) -> Result<bool, Fault> {
    let (matrix, own_sides) = system.into_scalar::<T>()?;
    let sides = sides.map(StoredVectors::into_scalar).transpose()?.or(own_sides);
    let sides = sides.unwrap_or_else(|| DMatrix::from_element(matrix.nrows(), 1, T::ONE));
    let builder = run::builder(&arguments.options, matrix.nrows())?;
    let run::Solved { solutions, reports, .. } =
        run::solve(comm, &arguments.options, builder, matrix, &sides)?;
    output::finish(&arguments.options, &reports, |path| dd_solve::formats::write_vectors(path, &solutions))
}
