//! The lean method: aggregates grown in one pass, their constants as the coarse spaces, and all in single precision.

use super::built::{Built, Lean};
use super::context::Context;
use super::direct;
use super::nested::{Method, Part};
use crate::solver::diagnosis::{contrast, is_mirrored};
use crate::solver::names::{self, Phase};
use crate::solver::report::Level;
use dd_algebraic::*;
use std::sync::Arc;

const AGGREGATE: usize = 8;
/// A larger one would smear a flow across its streamlines.
const AGGREGATE_IN_FLOW: usize = 4;
/// A level is visited twice as often as the one above, so it must be smaller by more than that.
const LEAST_COARSENING: usize = 3;
/// A matrix with more rows for each process gets a further level.
const FEWEST_ROWS: usize = 400;
/// The last matrix is factored up to this size.
const LARGEST_FACTORED: usize = 2000;
/// If rows differ by more in size, a product in single precision misleads the iteration.
const EVEN_ENOUGH: f64 = 30.0;

/// The `earlier` aggregates of a matrix with the same pattern are kept.
pub fn build<T: Scalar>(
    context: &mut Context<T>,
    earlier: Vec<Arc<Partition>>,
) -> Result<Built<T>, Error> {
    let Context {
        comm,
        options,
        system,
        ..
    } = *context;
    if const { T::IS_COMPLEX } {
        // Saying so here spares the build a complex copy of the method.
        return Err(Error::invalid("matrix", "the lean recipe is for real ones"));
    }
    options.precision.used();
    let levels = coarsening(context, earlier)?;
    let coarsest = coarsest(context, levels.coarsest())?;
    context.begin(Phase::Factors);
    let method = LeanSchwarz::<T, T::Single>::new(comm, &levels, coarsest)?;
    context.description.method = names::Method::Ms.name();
    let described = method.levels().iter().zip(levels.matrices()).enumerate();
    let described =
        described.map(|(k, (level, matrix))| Level::of_lean(comm, level, matrix, k == 0));
    context.description.levels.splice(..0, described);
    let is_open = options.leaves_iteration_open();
    let iterates =
        is_open && system.balance.is_none() && contrast(comm, system.matrix()?) <= EVEN_ENOUGH;
    context.description.is_refined = iterates;
    Ok(Built::Lean(Lean {
        method: Box::new(method),
        aggregates: levels.aggregates().to_vec(),
        first_subdomain: levels.matrices()[2].own_rows().start / system.block_size(),
        block_size: system.block_size(),
        iterates,
    }))
}

fn coarsening<T: Scalar>(
    context: &mut Context<T>,
    earlier: Vec<Arc<Partition>>,
) -> Result<Coarsening<T>, Error> {
    let comm = context.comm;
    let matrix = context.system.matrix()?;
    let mut levels = Coarsening::new(matrix.clone());
    let has_flow = matrix.symmetry(comm) == Symmetry::General && !is_mirrored(comm, matrix);
    let size = if has_flow {
        AGGREGATE_IN_FLOW
    } else {
        AGGREGATE
    };
    let mut earlier = earlier.into_iter();
    while levels.coarsest().total_rows() > FEWEST_ROWS * comm.size() {
        context.begin(Phase::Partition);
        let fine = levels.coarsest();
        let aggregates = earlier
            .next()
            .unwrap_or_else(|| Arc::new(Partition::grown(comm, fine, size)));
        if LEAST_COARSENING * comm.total(aggregates.parts()) * fine.block_size() > fine.total_rows()
        {
            break;
        }
        context.begin(Phase::CoarseMatrices);
        levels.push(comm, aggregates)?;
    }
    match levels.aggregates().len() {
        0 | 1 => Err(Error::invalid("matrix", "its aggregates stay too small")),
        _ if has_flow => Ok(levels.for_flow(comm)),
        _ => Ok(levels),
    }
}

fn coarsest<T: Scalar>(
    context: &mut Context<T>,
    matrix: &Arc<DistributedMatrix<T>>,
) -> Result<Method<T>, Error> {
    if matrix.total_rows() <= LARGEST_FACTORED {
        return Ok(Box::new(direct::coarsest(context, matrix.clone())?));
    }
    Part::new(context, DistributedMatrix::clone(matrix), None)?.multilevel(context)
}
