//! The finest level's transmission condition, with its parameters from the theory.

use super::context::Context;
use crate::solver::diagnosis::reaction_share;
use crate::solver::names::{Coarse, Condition, Method};
use crate::solver::options::{Space, SparseCondition};
use dd_algebraic::*;
use dd_continuous::{ClosedForm, Interface};
use std::f64::consts::PI;
use std::sync::Arc;

/// The θ under the automatic coarse space, and under another one for which there is no theory.
const THETA_WITH_RICH_SPACE: f64 = 0.7;
const THETA_WITH_OTHER_SPACE: f64 = 0.5;
/// A symmetrized sequential sweep is definite if each 2 Ã_j − A_j is, which takes θ > ½.
const THETA_FOR_SEQUENTIAL_CG: f64 = 0.7;

/// The condition for a sweep over the `subdomains` in this `order`.
pub fn transmission<T: Scalar>(
    context: &Context<T>,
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
    } else if !(options.is_robin() && plan.with_robin) {
        return Ok(Arc::new(Dirichlet));
    } else if context.layers() != Some(0)
        && options.condition.used() == Some(&Condition::SecondOrder)
    {
        return second_order(context, subdomains);
    } else if let Some(&theta) = options.robin_parameter.used() {
        return Ok(Arc::new(AlgebraicRobin::new(theta)));
    }
    let has_theory = matches!(options.method(), Method::Oras | Method::Co0)
        && !system.has_nodes()
        && (!plan.with_coarse || has_small_space(context));
    let robin = if options.needs_symmetry() && order != Order::Parallel {
        AlgebraicRobin::new(THETA_FOR_SEQUENTIAL_CG)
    } else if has_theory {
        let theta = interface(context, subdomains)?
            .transmission(ClosedForm::Oo0)?
            .p();
        AlgebraicRobin::new((1e3 * theta.min(1.0)).ceil() / 1e3)
    } else if !plan.with_coarse {
        AlgebraicRobin::default()
    } else if options.space.is_given() {
        AlgebraicRobin::new(THETA_WITH_OTHER_SPACE)
    } else {
        AlgebraicRobin::new(THETA_WITH_RICH_SPACE)
    };
    Ok(Arc::new(robin.absorbing(comm, system.matrix()?)))
}

fn second_order<T: Scalar>(
    context: &Context<T>,
    subdomains: &Subdomains<T>,
) -> Result<SparseCondition<T>, Error> {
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
    let condition = interface(context, subdomains)?.transmission(ClosedForm::Oo2)?;
    Ok(Arc::new(SecondOrder::of(condition, 1.0)?))
}

/// Whether the coarse space has a few functions for each subdomain.
fn has_small_space<T: Scalar>(context: &Context<T>) -> bool {
    use Coarse::{CrossPoints, Gdsw, Nicolaides, ReducedGdsw};
    matches!(
        context.options.space.peek(),
        Some(Space::Named(CrossPoints | Gdsw | Nicolaides | ReducedGdsw))
    )
}

/// A typical interface, in units of the mesh size. The domain and its parts are taken for squares or cubes.
fn interface<T: Scalar>(
    context: &Context<T>,
    subdomains: &Subdomains<T>,
) -> Result<Interface, Error> {
    let matrix = context.system.matrix()?;
    let dimension = if context.system.graph()?.is_flat {
        2.0
    } else {
        3.0
    };
    let width =
        |parts: usize| (matrix.total_rows() as f64 / parts.max(1) as f64).powf(1.0 / dimension);
    let reaction = 2.0 * dimension * reaction_share(context.comm, matrix);
    // The Robin condition holds on the last layer itself.
    let overlap = 2 * context.layers().unwrap_or(1).max(1) - 1;
    let interface = Interface::new(reaction, PI / width(1), 1.0)?.with_overlap(overlap as f64)?;
    match context.plan.with_coarse {
        true => interface.with_coarse_space(width(subdomains.total_count())),
        false => Ok(interface),
    }
}
