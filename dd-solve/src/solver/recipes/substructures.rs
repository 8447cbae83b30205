//! BDDC and FETI-DP.

use super::built::Built;
use super::context::Context;
use super::{coarse, direct};
use crate::solver::names::{Method, Phase};
use crate::solver::report::Level;
use dd_algebraic::substructuring::*;
use dd_algebraic::*;

pub fn build<T: Scalar>(context: &mut Context<T>) -> Result<Built<T>, Error> {
    let Context { comm, options, .. } = *context;
    check(context)?;
    context.begin(Phase::Subdomains);
    let restriction =
        context.restriction(|matrix, parts| Decomposition::touching(comm, matrix, parts))?;
    let subdomains = context.subdomains_of_operator(&*restriction)?;
    if subdomains.total_count() == 1 && context.system.matrix().is_ok() {
        options.neumann.used();
        options.modes.used();
        return direct::whole(context, None);
    }

    context.begin(Phase::Factors);
    options.method.used();
    context.description.method = options.method().name();
    let solver = context.local_solver(Precision::Full);
    let local_solver = solver.name();
    let parts = match options.neumann.used() {
        Some(neumann) => Substructures::with_solver(comm, &subdomains, neumann, solver)?,
        None => {
            context.note("the Neumann matrices are shares of the entries, which suits diffusion; a mesh gives the true ones");
            Substructures::with_solver(
                comm,
                &subdomains,
                &NeumannMatrices::algebraic(comm, &subdomains)?,
                solver,
            )?
        }
    };
    context.description.levels.push(Level {
        overlap: Some(0),
        transmission: "constrained Neumann".into(),
        local_solver,
        sweep: options.method().sweep(),
        coarse_space: Some("primal constraints on corners, edges and faces".into()),
        ..Level::of_subdomains(comm, &subdomains)
    });
    context.begin(Phase::CoarseBases);
    let partial = partial_assembly(context, &parts)?;
    context.description.levels[0].bytes += comm.total(parts.bytes() + partial.bytes());
    if partial.pinned() > 0 {
        context.note(format!(
            "{} more values are constraints, since pieces of subdomains could move freely",
            partial.pinned()
        ));
    }
    let averaging = Averaging::new(comm, &parts, Scaling::Stiffness);
    Ok(match options.method() {
        Method::Bddc => Built::Primal(
            Box::new(parts.around(averaging.around(partial))),
            subdomains,
        ),
        _ => Built::Dual(Box::new(FetiDp::new(comm, partial, averaging)?), subdomains),
    })
}

/// It describes the coarse level.
fn partial_assembly<T: Scalar>(
    context: &mut Context<T>,
    parts: &Substructures<T>,
) -> Result<PartialAssembly<T>, Error> {
    let comm = context.comm;
    let constraints = Constraints::default().with_near_null_space(coarse::modes(context));
    let partial = match context.options.coarse_solver.used() {
        Some(make) => PartialAssembly::with_coarse_solver(comm, parts, &constraints, |matrix| {
            make(comm, matrix)
        })?,
        None if context.system.is_singular() => {
            return PartialAssembly::with_coarse_solver(comm, parts, &constraints, |matrix| {
                Ok(Box::new(direct::coarsest(context, matrix.clone())?))
            });
        }
        None => PartialAssembly::new(comm, parts, &constraints)?,
    };
    let matrix = partial.coarse_matrix();
    context
        .description
        .levels
        .push(Level::undecomposed(comm, &**matrix, Some(matrix)));
    Ok(partial)
}

fn check<T: Scalar>(Context { options, plan, .. }: &Context<T>) -> Result<(), Error> {
    let unusable = [
        (plan.sizes.overlap > 0, "overlap"),
        (options.space.is_given(), "coarse space"),
        (
            options.has_own_condition() || options.splitting.is_given(),
            "transmission condition",
        ),
        (options.robin_parameter.is_given(), "Robin parameter"),
    ];
    match unusable.into_iter().find(|&(is_given, _)| is_given) {
        Some((_, name)) => Err(Error::invalid(
            name,
            format!(
                "{} has Neumann problems that only touch, and its own coarse problem; leave it out",
                options.method().name()
            ),
        )),
        None => Ok(()),
    }
}
