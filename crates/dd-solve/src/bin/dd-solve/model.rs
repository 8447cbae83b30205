//! `dd-solve model`.

use crate::arguments::{Model, ModelArguments};
use crate::{Fault, output, run};
use dd_solve::Error;
use dd_solve::algebraic::Communicator;
use dd_solve::discretizations::{Axis, FiniteDifferences, Grid};
use dd_solve::nalgebra::DMatrix;

/// Local indices are 32-bit.
const MOST_UNKNOWNS: usize = i32::MAX as usize;

pub fn solve(comm: &dyn Communicator, arguments: &ModelArguments) -> Result<bool, Fault> {
    let (dimension, usual_size) = if arguments.model == Model::Poisson2d { (2, 512) } else { (3, 64) };
    let size = arguments.size.unwrap_or(usual_size) as usize;
    let unknowns = size.pow(dimension);
    if unknowns > MOST_UNKNOWNS {
        return Err(Error::TooLarge { what: "unknowns", found: unknowns, limit: MOST_UNKNOWNS }.into());
    }
    let axis = Axis::stretched(0.0, 1.0, size + 1, arguments.stretch)?;
    let matrix = FiniteDifferences::<f64>::new(Grid::new(vec![axis; dimension as usize])?).matrix()?;
    let side = DMatrix::from_fn(unknowns, 1, |row, _| dd_kernels::scrambled(row, 7));
    let builder = run::builder(&arguments.options, unknowns)?;
    let run::Solved { solutions, reports, .. } =
        run::solve(comm, &arguments.options, builder, matrix, &side)?;
    output::finish(&arguments.options, &reports, |path| dd_solve::formats::write_vectors(path, &solutions))
}
