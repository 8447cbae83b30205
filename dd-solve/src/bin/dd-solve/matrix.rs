//! `dd-solve matrix`.

use crate::arguments::MatrixArguments;
use crate::fault::Fault;
use crate::picture::Positions;
use crate::placement::Placement;
use crate::ranks::{agree, check_same};
use crate::shares::{ANY_BLOCK, Shares};
use crate::{output, progress, run};
use dd_solve::algebraic::Communicator;
use dd_solve::formats::{StoredSystem, StoredVectors};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Complex, Scalar};

pub fn solve(comm: &dyn Communicator, arguments: &MatrixArguments) -> Result<bool, Fault> {
    let mut shares = Shares::new(comm, &arguments.options, 0, ANY_BLOCK);
    let reading = arguments.read_options().share(shares.share());
    let system = progress::during(comm, "reading the matrix", || {
        StoredSystem::read_with(&arguments.file, reading)
    });
    let system = agree(comm, system)?;
    shares.total = system.unknowns();
    shares.scalar = arguments.scalar;
    let rhs = arguments.rhs.as_ref();
    let rhs = rhs.map(|path| StoredVectors::read_with(path, shares.total, reading));
    let rhs = agree(comm, rhs.transpose())?;
    let is_complex = system.is_complex() || rhs.as_ref().is_some_and(StoredVectors::is_complex);
    check_same(
        comm,
        arguments.file.display(),
        &[shares.total, is_complex.into()],
    )?;

    // These tell which system is being solved, so they cannot wait for the report.
    let mut notes = system.notes(comm);
    notes.extend(rhs.iter().flat_map(StoredVectors::notes));
    if comm.rank() == 0 {
        notes.iter().for_each(|note| log::warn!("{note}"));
    }
    let has_petsc = system.scalar().is_some() || rhs.iter().any(|rhs| rhs.scalar().is_some());
    if arguments.scalar.is_some() && !has_petsc {
        notes.push("--scalar is unused for the system, which is in no PETSc file".into());
    }
    if is_complex {
        solve_in::<Complex<f64>>(shares, arguments, system, rhs, notes)
    } else {
        solve_in::<f64>(shares, arguments, system, rhs, notes)
    }
}

fn solve_in<T: Scalar>(
    shares: Shares,
    MatrixArguments { options, .. }: &MatrixArguments,
    system: StoredSystem,
    rhs: Option<StoredVectors>,
    mut notes: Vec<String>,
) -> Result<bool, Fault> {
    let comm = shares.comm;
    let (rows, own_rhs) = agree(comm, system.into_scalar::<T>())?;
    let rhs = agree(comm, rhs.map(StoredVectors::into_scalar).transpose())?;
    if rhs.is_some() && own_rhs.is_some() {
        notes.push("--rhs replaces the right-hand side in the matrix's file".into());
    }
    let rhs = rhs.or(own_rhs).unwrap_or_else(|| {
        notes.push("no right-hand side is given, so it is all ones".into());
        DMatrix::from_element(rows.nrows(), 1, T::ONE)
    });
    check_same(comm, "the right-hand sides", &[rhs.ncols()])?;
    let positions = Positions::read(shares, options)?;
    let mut options = options.clone();
    options.coordinates.take_if(|_| positions.are_only_drawn);
    let options = &options;
    let placement = Placement::by_graph(comm, options.parts);
    let system = run::System {
        shares,
        rows,
        rhs,
        known: Default::default(),
        placement,
        factors: None,
    };
    let mut solved = run::solve(options, run::builder(options), system)?;
    solved.reports[0].notes.extend(notes);
    output::finish_with_vectors(options, &solved, &positions.points)
}
