//! `dd-solve matrix`.

use crate::arguments::MatrixArguments;
use crate::placement::Placement;
use crate::ranks::{agree, check_same};
use crate::shares::{ANY_BLOCK, Shares};
use crate::{Fault, output, progress, run};
use dd_solve::algebraic::Communicator;
use dd_solve::formats::{StoredSystem, StoredVectors};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Complex, Scalar};

pub fn solve(comm: &dyn Communicator, arguments: &MatrixArguments) -> Result<bool, Fault> {
    let shares = |total| Shares::new(comm, &arguments.options, total, ANY_BLOCK);
    let system = agree(
        comm,
        progress::during(comm, "reading the matrix", || {
            StoredSystem::read(&arguments.file, shares(0).share())
        }),
    )?;
    let shares = shares(system.unknowns());
    let sides = arguments
        .rhs
        .as_ref()
        .map(|path| StoredVectors::read(path, shares.total, shares.share()));
    let sides = agree(comm, sides.transpose())?;
    let is_complex = system.is_complex() || sides.as_ref().is_some_and(StoredVectors::is_complex);
    check_same(
        comm,
        arguments.file.display(),
        &[shares.total, is_complex.into()],
    )?;
    if is_complex {
        solve_in::<Complex<f64>>(shares, arguments, system, sides)
    } else {
        solve_in::<f64>(shares, arguments, system, sides)
    }
}

fn solve_in<T: Scalar>(
    shares: Shares,
    MatrixArguments { options, .. }: &MatrixArguments,
    system: StoredSystem,
    sides: Option<StoredVectors>,
) -> Result<bool, Fault> {
    let (comm, (rows, own_sides)) = (shares.comm, agree(shares.comm, system.into_scalar::<T>())?);
    let sides = agree(comm, sides.map(StoredVectors::into_scalar).transpose())?.or(own_sides);
    let note = sides
        .is_none()
        .then(|| "no right-hand side is given, so it is all ones".to_owned());
    let sides = sides.unwrap_or_else(|| DMatrix::from_element(rows.nrows(), 1, T::ONE));
    check_same(comm, "the right-hand sides", &[sides.ncols()])?;
    let placement = Placement::by_graph(comm, options.parts);
    let system = run::System {
        shares,
        rows,
        sides,
        placement,
        factors: None,
    };
    let mut solved = run::solve(options, run::builder(options), system)?;
    solved.reports[0].notes.extend(note);
    output::finish_with_vectors(options, &solved)
}
