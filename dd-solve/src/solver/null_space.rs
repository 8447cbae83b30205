//! The null space of a singular system: declared by the user, read off the rows, or found by iteration.

use super::options::Options;
use super::system::{Nullity, System};
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use dd_kernels::vector;

/// The span of the user's `vectors`, and a note if the matrix is only nearly singular.
pub(super) fn declared<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
    vectors: &DMatrix<T>,
) -> Result<(NullSpace<T>, Option<String>), Error> {
    comm.agree(Error::check_length(
        "a null vector",
        system.rows(),
        vectors.nrows(),
    ))?;
    let columns = vectors
        .column_iter()
        .map(|column| system.ordering.inward(column.as_slice()).into_owned());
    // A matrix-free operator counts as Hermitian only if it is given to CG.
    let symmetry = if options.needs_symmetry() {
        Symmetry::Hermitian
    } else {
        symmetry(comm, system)
    };
    let space = NullSpace::of_operator(comm, &*system.operator, symmetry, columns)?;
    let note = space.defect().map(|defect| {
        format!(
            "the matrix maps the null space only to {defect:.0e} of its terms, as if it was rounded; \
             x keeps a part along that space if the tolerance needs it"
        )
    });
    Ok((space, note))
}

/// The constants that the matrix maps to zero, or the near-null vectors if it does that to them all, with a note.
pub(super) fn undeclared<T: Scalar>(
    comm: &dyn Communicator,
    system: &System<T>,
) -> Option<(NullSpace<T>, Option<String>)> {
    let Nullity::Constants(width) = system.nullity else {
        return None;
    };
    let span = |vectors: &NearNullSpace<T>, name: &str| {
        let columns = vectors
            .vectors()
            .column_iter()
            .map(|column| column.as_slice().to_vec());
        let space = exact_span(comm, system, columns.collect())?;
        let note = format!(
            "the matrix is singular: it maps {name} to zero, and x is the solution orthogonal to them"
        );
        Some((space, Some(note)))
    };
    let of_modes = system
        .modes
        .as_ref()
        .and_then(|modes| span(modes, "the near-null vectors"));
    of_modes.or_else(|| {
        span(
            &NearNullSpace::constants(system.rows(), width),
            "the constants",
        )
    })
}

/// Whether `candidate` is a null vector of a Hermitian matrix, along which `b` has more than the `tolerance`.
/// No x then meets it.
pub(super) fn proves_inconsistency<T: Scalar>(
    comm: &dyn Communicator,
    system: &System<T>,
    candidate: Vec<T>,
    b: &[T],
    tolerance: f64,
) -> bool {
    exact_span(comm, system, vec![candidate]).is_some_and(|space| {
        let mut rest = b.to_vec();
        space.project(comm, &mut rest);
        let mut square = vector::sum(b.len(), |row| [(b[row] - rest[row]).magnitude_squared()]);
        comm.sum(&mut square);
        square[0].sqrt() > tolerance
    })
}

pub(super) fn symmetry<T: Scalar>(comm: &dyn Communicator, system: &System<T>) -> Symmetry {
    match &system.entries {
        Some(entries) if !system.is_matrix_free => entries.given.symmetry(comm),
        _ => Symmetry::General,
    }
}

fn exact_span<T: Scalar>(
    comm: &dyn Communicator,
    system: &System<T>,
    vectors: Vec<Vec<T>>,
) -> Option<NullSpace<T>> {
    let space = NullSpace::of_operator(comm, &*system.operator, symmetry(comm, system), vectors);
    space.ok().filter(|space| space.defect().is_none())
}
