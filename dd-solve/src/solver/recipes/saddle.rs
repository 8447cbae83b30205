//! Saddle points [A B; C D], by the block triangle [Â B; 0 Ŝ], or its diagonal under MINRES.
//!
//! Â is the default method. What stands for the Schur complement depends on the kind of A.

use super::built::Built;
use super::context::Context;
use super::nested::{Method, Part, modes_on};
use crate::solver::diagnosis::{FirstBlock, first_block, with_pressure_last};
use crate::solver::names::Phase;
use crate::solver::options::Options;
use crate::solver::report::Level;
use crate::solver::system::System;
use dd_algebraic::*;

/// The diagonal overrates the inverse of a viscous flow's Schur complement. GMRES does best with this share of it.
const VISCOUS_WEIGHT: f64 = 0.35;

/// The kind of A, if the system is a saddle point.
pub fn kind<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
) -> Option<FirstBlock> {
    let matrix = system.matrix().ok()?;
    Some(first_block(comm, matrix, &fields(comm, options, matrix)?))
}

/// Refuses a given Schur complement that does not have a row for each pressure.
pub fn check_given<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    matrix: &DistributedMatrix<T>,
) -> Result<(), Error> {
    let Some(given) = options.schur_complement.peek() else {
        return Ok(());
    };
    let pressures =
        fields(comm, options, matrix).map_or(given.owned_rows(), |fields| fields.members(1).len());
    comm.agree(Error::check_length(
        "a column of the Schur complement",
        pressures,
        given.owned_rows(),
    ))
}

fn fields<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    matrix: &DistributedMatrix<T>,
) -> Option<Fields> {
    match options.fields.peek() {
        Some(given) => (given.count() > 1).then(|| with_pressure_last(comm, matrix, given)),
        None => Fields::of_diagonal(comm, matrix),
    }
}

pub fn build<T: Scalar>(context: &mut Context<T>, kind: FirstBlock) -> Result<Built<T>, Error> {
    let Context {
        comm,
        options,
        system,
        ..
    } = *context;
    let matrix = system.matrix()?;
    context.begin(Phase::Matrix);
    options.fields.used();
    let fields = fields(comm, options, matrix).ok_or(Error::invalid(
        "fields",
        "the diagonal no longer tells them",
    ))?;
    let blocks = SaddlePoint::new(comm, matrix, &fields)?;
    context.description.method = "fields";
    context
        .description
        .levels
        .push(Level::undecomposed(comm, &**matrix, Some(matrix)));
    let (a, pressure) = schur_inverse(context, blocks, kind)?;
    let part = Part::new(context, a, modes_on(context, &fields.members(0))?)?;
    let velocity = match kind {
        FirstBlock::Mass => part.lean(context, false)?,
        _ => part.multilevel(context)?,
    };
    let (shape, pressure): (_, Method<T>) = match options.needs_symmetry() {
        true => (BlockShape::Diagonal, Box::new(Scaled::new(pressure, -1.0))),
        false => (BlockShape::Upper, pressure),
    };
    let method = BlockMethod::new(comm, matrix, &fields, shape, vec![velocity, pressure])?;
    Ok(Built::Other(Box::new(method)))
}

/// Gives A back, with the inverse of what stands for D − C A⁻¹ B.
fn schur_inverse<T: Scalar>(
    context: &mut Context<T>,
    blocks: SaddlePoint<T>,
    kind: FirstBlock,
) -> Result<(DistributedMatrix<T>, Method<T>), Error> {
    let comm = context.comm;
    let schur = blocks.schur_complement(comm)?;
    let [velocities, pressures] = [blocks.a.total_rows(), schur.total_rows()];
    let is_viscous = kind == FirstBlock::Stiffness && blocks.a.symmetry(comm) != Symmetry::General;
    let (a, inverse, name): (_, Method<T>, _) =
        if let Some(given) = context.options.schur_complement.used() {
            (
                blocks.a,
                given_inverse(context, given, &schur)?,
                "the given matrix",
            )
        } else if is_viscous {
            (
                blocks.a,
                Box::new(Scaled::new(Box::new(Jacobi::new(&schur)), VISCOUS_WEIGHT)),
                "the diagonal of D − C diag(A)⁻¹ B",
            )
        } else if kind == FirstBlock::Mass {
            (
                blocks.a,
                Part::new(context, schur, None)?.multilevel(context)?,
                "D − C diag(A)⁻¹ B",
            )
        } else {
            let laplacian = Part::new(context, schur, None)?.multilevel(context)?;
            (
                blocks.a.clone(),
                Box::new(Commutator::new(comm, blocks, laplacian)?),
                "the least-squares commutator",
            )
        };
    context.note(format!("the matrix is a saddle point [A B; C D] of {velocities} and {pressures} unknowns, and {name} stands for its Schur complement"));
    Ok((a, inverse))
}

/// The default method on the user's matrix, with the sign of the Schur complement that is `made` from the blocks.
fn given_inverse<T: Scalar>(
    context: &mut Context<T>,
    given: &DistributedMatrix<T>,
    made: &DistributedMatrix<T>,
) -> Result<Method<T>, Error> {
    let comm = context.comm;
    let pairs = given.diagonal().into_iter().zip(made.diagonal());
    let opposed = comm.total(
        pairs
            .filter(|&(given, made)| (given * made.conjugate()).re() < 0.0)
            .count(),
    );
    let sign = if 2 * opposed > made.total_rows() {
        -1.0
    } else {
        1.0
    };
    let inverse = Part::new(context, given.clone(), None)?.multilevel(context)?;
    Ok(Box::new(Scaled::new(inverse, sign)))
}
