//! The default method on a part of the system.

use super::built::Reusable;
use super::context::Context;
use super::plan::{Plan, Recipe};
use super::schwarz;
use crate::solver::options::Options;
use crate::solver::report::Description;
use crate::solver::system::System;
use dd_algebraic::*;
use std::sync::Arc;

/// One step of the multilevel method for `matrix`, which is examined like a user's. Its levels join the context's.
pub fn default_for<T: Scalar>(
    context: &mut Context<T>,
    matrix: DistributedMatrix<T>,
    modes: Option<NearNullSpace<T>>,
) -> Result<Box<dyn Preconditioner<T>>, Error> {
    let comm = context.comm;
    let mut options = Options::default();
    options.precision.set(context.plan.precision);
    context.options.precision.used();
    if let Some(modes) = modes {
        options.modes.set(Arc::new(modes));
    }
    let mut system = System::of_matrix(comm, &options, matrix, None)?;
    system.cut(comm, &options, context.journal)?;
    let mut inner = Context {
        comm,
        options: &options,
        system: &system,
        plan: Plan::usual(Recipe::Schwarz, &options, &system),
        guard: context.guard,
        journal: context.journal,
        description: Description::default(),
    };
    let built = schwarz::build(&mut inner, Reusable::default())?;
    context.description.levels.extend(inner.description.levels);
    let method = built.into_preconditioner().unwrap_or(Box::new(Identity));
    Ok(system.around(method))
}
