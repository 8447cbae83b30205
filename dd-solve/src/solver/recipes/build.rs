//! From a plan to its recipe.

use super::built::{Built, Reusable};
use super::context::Context;
use super::plan::Recipe;
use super::{
    bordered, direct, edges, lean, pressure, saddle, schwarz, substructures, ties, traces, waves,
};
use crate::solver::diagnosis::has_local_null_vectors;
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
    } else if system.nodes.is_some() && !options.nodes.is_given() {
        context.note(format!(
            "the nodes have no block size, and {:.2} unknowns in the mean",
            system.node_size(comm)
        ));
    }
    if may_lack_gradient(context) {
        context.note("small patches have nearly null vectors, as edge elements do; if these are such, give the discrete gradient and its coordinates, which keep the iterations few");
    }
    for note in system.balance.iter().flat_map(|balance| balance.notes()) {
        context.note(note);
    }
    if options.is_automatic() && matches!(context.plan.recipe, Recipe::Direct | Recipe::Jacobi) {
        options.acknowledge_hints();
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
        (Recipe::Lean, _) => return lean::build(context, reusable.aggregates),
        (Recipe::Bordered, _) => return bordered::build(context),
        (Recipe::Pressure(component), _) => return pressure::build(context, component, reusable),
        (Recipe::Saddle(kind), _) => return saddle::build(context, kind),
        (Recipe::Edges, _) => return edges::build(context, reusable),
        (Recipe::Ties, _) => return ties::build(context, reusable),
        (Recipe::Waves, _) => return waves::build(context, reusable),
        (Recipe::Substructures, _) => return substructures::build(context),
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

fn may_lack_gradient<T: Scalar>(context: &Context<T>) -> bool {
    let Context {
        comm,
        options,
        system,
        ..
    } = *context;
    let is_plain = options.is_automatic() && !options.describes_unknowns();
    let looks_so = |matrix: &DistributedMatrix<T>| {
        matrix.total_rows() > LevelSizes::DIRECT
            && matrix.symmetry(comm) != Symmetry::General
            && has_local_null_vectors(comm, matrix)
    };
    is_plain && system.matrix().is_ok_and(|matrix| looks_so(matrix))
}
