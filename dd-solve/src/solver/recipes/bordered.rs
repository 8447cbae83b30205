//! The default method under a few dense rows and columns, such as multipliers that fix mean values.

use super::built::Built;
use super::context::Context;
use super::nested;
use crate::solver::names::Method;
use dd_algebraic::*;

pub fn build<T: Scalar>(context: &mut Context<T>) -> Result<Built<T>, Error> {
    let Context {
        comm,
        options,
        system,
        ..
    } = *context;
    let matrix = system.matrix()?;
    let border = matrix.dense_unknowns(comm);
    let dense = comm.total(border.len());
    context
        .guard
        .admit(comm, "the border", dense * system.rows() * size_of::<T>())?;
    options.modes.used();
    let without_border = |modes: &NearNullSpace<T>| {
        let rows: Vec<usize> = border
            .iter()
            .map(|row| row - matrix.own_rows().start)
            .collect();
        comm.agree(NearNullSpace::from_vectors(
            modes.vectors().clone().remove_rows_at(&rows),
        ))
    };
    let modes = system.modes.as_deref().map(without_border).transpose()?;
    let method = Bordered::new(comm, matrix, &border, |interior| {
        nested::default_for(context, interior, modes)
    })?;

    let finest = &mut context.description.levels[0];
    finest.unknowns = matrix.total_rows();
    finest.entries = comm.total(matrix.owned_entries());
    finest.bytes += comm.total(matrix.bytes()) + dense * matrix.total_rows() * size_of::<T>();
    context.description.method = Method::Ms.name();
    context.note(format!(
        "a Schur complement takes the unknowns with dense rows or columns, which number {dense}"
    ));
    Ok(Built::Other(Box::new(method)))
}
