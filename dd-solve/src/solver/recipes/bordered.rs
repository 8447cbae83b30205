//! The default method under a few dense rows and columns, such as multipliers that fix mean values.

use super::built::Built;
use super::context::Context;
use super::nested::{Part, modes_on};
use super::plan::Recipe;
use super::saddle;
use crate::solver::names::Method;
use dd_algebraic::*;

pub fn build<T: Scalar>(context: &mut Context<T>) -> Result<Built<T>, Error> {
    let Context { comm, system, .. } = *context;
    let matrix = system.matrix()?;
    let border = matrix.dense_unknowns(comm);
    let dense = comm.total(border.len());
    context
        .guard
        .admit(comm, "the border", dense * system.rows() * size_of::<T>())?;
    let first = matrix.own_rows().start;
    let others: Vec<usize> = (0..system.rows())
        .filter(|row| !border.contains(&(first + row)))
        .collect();
    let modes = modes_on(context, &others)?;
    let method = Bordered::new(comm, matrix, &border, |interior| {
        let part = Part::new(context, interior, modes)?;
        match saddle::kind(comm, &part.options, &part.system) {
            Some(kind) => part.build(context, Recipe::Saddle(kind), &|inner| {
                saddle::build(inner, kind)
            }),
            None => part.multilevel(context),
        }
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
