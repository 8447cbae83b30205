//! From a plan to its recipe.

use super::built::{Built, Reusable};
use super::context::Context;
use super::plan::Recipe;
use super::{bordered, direct, pressure, schwarz, traces};
use crate::solver::names::Phase;
use crate::solver::report::Level;
use dd_algebraic::*;

/// Beside its matrix, a sweep and its iteration take at least the matrix's memory again, and these vectors.
const FEWEST_VECTORS: usize = 10;

/// Builds the context's plan, from the `reusable` parts where there are any.
pub fn build<T: Scalar>(
    context: &mut Context<T>,
    reusable: Reusable<T>,
) -> Result<Built<T>, Error> {
    let Context {
        comm,
        options,
        system,
        ..
    } = *context;
    if system.block_size() > 1 && !options.block_size.is_given() {
        context.note(format!("each node has {} unknowns", system.block_size()));
    }
    for note in system.balance.iter().flat_map(|balance| balance.notes()) {
        context.note(note);
    }
    let matrix_bytes = system.matrix().map_or(0, |matrix| matrix.bytes());
    let least = matrix_bytes + FEWEST_VECTORS * system.rows() * size_of::<T>();
    // Parts that are reused hold their memory already.
    context.guard.admit(
        comm,
        "the set-up",
        if reusable.finest.is_some() { 0 } else { least },
    )?;
    let (name, method): (_, Box<dyn Preconditioner<T>>) = match (
        context.plan.recipe,
        options.preconditioner.used(),
    ) {
        (Recipe::Direct, _) => return direct::whole(context, reusable.finest),
        (Recipe::Schwarz, _) => return schwarz::build(context, reusable),
        (Recipe::Bordered, _) => return bordered::build(context),
        (Recipe::Pressure(component), _) => return pressure::build(context, component, reusable),
        (Recipe::Traces, _) => return traces::build(context),
        (Recipe::Jacobi, _) => ("jacobi", Box::new(Jacobi::new(system.matrix()?))),
        (Recipe::Own, Some(make)) => {
            context.begin(Phase::Factors);
            (
                "custom",
                comm.agree(make(comm, &system.operator, system.matrix()))?,
            )
        }
        (Recipe::Own | Recipe::Plain, _) => {
            context.note("there is no preconditioner; give a stand-in matrix, or subdomains and a local problem");
            ("none", Box::new(Identity))
        }
    };
    context.description.method = name;
    context.description.levels.push(Level::undecomposed(
        comm,
        &*system.operator,
        system.matrix().ok(),
    ));
    Ok(Built::Other(method))
}
