//! The finest level's transmission condition, with its parameters from the theory.

use super::context::Context;
use super::plan::Recipe;
use crate::solver::diagnosis::has_smooth_flow;
use crate::solver::names::{Coarse, Condition, Method};
use crate::solver::options::{Space, SparseCondition};
use crate::solver::parameters::Parameters;
use dd_algebraic::*;
use std::sync::Arc;

/// The θ under the automatic coarse space, and under another one for which there is no theory.
const THETA_WITH_RICH_SPACE: f64 = 0.7;
const THETA_WITH_OTHER_SPACE: f64 = 0.5;
/// A symmetrized sequential sweep is definite if each 2 Ã_j − A_j is, which takes θ > ½.
const THETA_FOR_SEQUENTIAL_CG: f64 = 0.7;

/// The condition for a sweep over the `subdomains` in this `order`.
pub fn transmission<T: Scalar>(
    context: &mut Context<T>,
    subdomains: &Subdomains<T>,
    order: Order,
) -> Result<SparseCondition<T>, Error> {
    let Context {
        comm,
        options,
        system,
        plan,
        ..
    } = *context;
    if let Some(given) = options.transmission.used() {
        return Ok(given.clone());
    } else if plan.recipe == Recipe::Waves {
        let condition = self_tuning(context)?;
        return Ok(described(context, subdomains, condition));
    } else if !(options.is_robin() && plan.with_robin) {
        return Ok(Arc::new(Dirichlet));
    } else if context.layers() != Some(0)
        && options.condition.used() == Some(&Condition::SecondOrder)
    {
        let condition = second_order(context)?;
        return Ok(described(context, subdomains, condition));
    } else if let Some(&theta) = options.robin_parameter.used() {
        return Ok(Arc::new(AlgebraicRobin::new(theta)));
    }
    let has_theory = matches!(options.method(), Method::Oras | Method::Co0)
        && !system.has_nodes()
        && (!plan.with_coarse || has_small_space(context));
    let robin = if options.needs_symmetry() && order != Order::Parallel {
        AlgebraicRobin::new(THETA_FOR_SEQUENTIAL_CG)
    } else if has_theory {
        let condition = self_tuning(context)?;
        return Ok(described(context, subdomains, condition));
    } else if !plan.with_coarse {
        AlgebraicRobin::default()
    } else if options.space.is_given() {
        AlgebraicRobin::new(THETA_WITH_OTHER_SPACE)
    } else {
        AlgebraicRobin::new(THETA_WITH_RICH_SPACE)
    };
    Ok(Arc::new(robin.absorbing(comm, system.matrix()?)))
}

fn second_order<T: Scalar>(context: &Context<T>) -> Result<SelfTuning, Error> {
    let Context {
        options,
        system,
        plan,
        ..
    } = *context;
    let refuse = |problem| Err(Error::invalid("second-order condition", problem));
    if options.robin_parameter.is_given() {
        return refuse("it chooses its own parameters; leave out the Robin parameter");
    } else if system.has_nodes() {
        return refuse("it is for one unknown at each node; take the Robin condition");
    } else if plan.with_coarse && !has_small_space(context) {
        return refuse(
            "it suits no rich coarse space; take none, cross-points, nicolaides, gdsw or reduced-gdsw",
        );
    }
    Ok(self_tuning(context)?.second_order())
}

/// Whether the coarse space has a few functions for each subdomain.
fn has_small_space<T: Scalar>(context: &Context<T>) -> bool {
    use Coarse::{CrossPoints, Gdsw, Nicolaides, ReducedGdsw};
    matches!(
        context.options.space.peek(),
        Some(Space::Named(CrossPoints | Gdsw | Nicolaides | ReducedGdsw))
    )
}

fn self_tuning<T: Scalar>(context: &Context<T>) -> Result<SelfTuning, Error> {
    let comm = context.comm;
    let matrix = context.system.matrix()?;
    let dimensions = if context.system.graph()?.is_flat {
        2
    } else {
        3
    };
    let layers = context.layers().unwrap_or(1).max(1);
    let mut condition = SelfTuning::new(comm, matrix, dimensions, layers)?;
    if context.plan.with_coarse {
        condition = condition.with_coarse_space();
    }
    if matrix.symmetry(comm) == Symmetry::General && has_smooth_flow(comm, matrix) {
        condition = condition.with_flow();
    }
    Ok(condition)
}

/// Puts the parameters of `condition` in the report.
fn described<T: Scalar>(
    context: &mut Context<T>,
    subdomains: &Subdomains<T>,
    condition: SelfTuning,
) -> SparseCondition<T> {
    let tunings = dd_kernels::parallel::map(subdomains.count(), |j| {
        condition.tuning(&subdomains.subdomain(j)).ok()
    });
    let tunings: Vec<Tuning> = tunings.into_iter().flatten().collect();
    context.description.parameters = Some(Parameters::of(context.comm, &tunings));
    Arc::new(condition)
}
