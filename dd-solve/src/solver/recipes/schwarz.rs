//! A sweep over the finest level's subdomains, joined with a coarse correction. It is the default.

use super::built::{Built, Reusable};
use super::context::{Context, not_symmetric};
use super::{coarse, condition, direct};
use crate::solver::names::Phase;
use crate::solver::report::Level;
use dd_algebraic::*;

pub fn build<T: Scalar>(
    context: &mut Context<T>,
    reusable: Reusable<T>,
) -> Result<Built<T>, Error> {
    let Context { comm, options, .. } = *context;
    let finest = finest(context, reusable.finest)?;
    let has_coarse = context.has_coarse(finest.subdomains());
    let is_built_in = !(options.has_own_condition() || options.local_solver.is_given());
    if is_built_in && finest.subdomains().total_count() == 1 {
        return Ok(direct::described(context, finest));
    }
    let is_custom = options.has_own_condition() || options.sweep.is_given();
    context.description.method = if is_custom {
        "custom"
    } else {
        options.method().name()
    };
    if let Err(fault) = finest.check_overlap(comm) {
        context.note(fault.to_string());
    }
    if options.is_robin() && context.layers() == Some(0) {
        context.note("with no overlap the Robin condition changes nothing here; add a layer, or use oas or 2lm");
    }
    if !has_coarse {
        return Ok(Built::OneLevel(Box::new(finest)));
    }
    let usual = coarse::usual_correction(finest.sweep(), options.needs_symmetry());
    let correction = options.correction.used().copied().unwrap_or(usual);
    let coarse = coarse::correction(context, finest.subdomains(), correction, reusable.coarse)?;
    Ok(Built::Multilevel(Box::new(TwoLevel::new(
        finest, coarse, correction,
    ))))
}

/// The sweep of the finest level, which it describes. An `earlier` one gets the new values.
pub fn finest<T: Scalar>(
    context: &mut Context<T>,
    earlier: Option<Schwarz<T>>,
) -> Result<Schwarz<T>, Error> {
    let finest = match earlier {
        Some(mut finest) => {
            context.begin(Phase::Factors);
            finest.refactor(context.comm, context.system.matrix()?.clone())?;
            finest
        }
        None => sweep(context)?,
    };
    let level = Level::of(context.comm, &finest, context.layers());
    context.description.levels.push(level);
    Ok(finest)
}

fn sweep<T: Scalar>(context: &mut Context<T>) -> Result<Schwarz<T>, Error> {
    let Context {
        comm,
        options,
        system,
        plan,
        ..
    } = *context;
    options.method.used();
    let mut sweep = options
        .sweep
        .used()
        .copied()
        .unwrap_or(options.method().sweep());
    let is_symmetric = matches!(sweep.extension, Extension::Plain | Extension::Symmetric)
        && !sweep.weighted_before;
    if options.needs_symmetry() && !is_symmetric {
        return Err(not_symmetric());
    } else if options.robin_parameter.is_given() && !options.is_robin() {
        return Err(Error::invalid(
            "Robin parameter",
            "it needs an optimized method, such as oras or oms",
        ));
    }

    context.begin(Phase::Subdomains);
    let is_weighted = matches!(sweep.extension, Extension::Weighted | Extension::Symmetric);
    let restriction = context.restriction(|matrix, parts| {
        let sets = Decomposition::overlapping(comm, matrix, parts, plan.sizes.overlap)?;
        if is_weighted {
            sets.with_equal_weights(comm, matrix.owned_rows())
        } else {
            Ok(sets)
        }
    })?;
    // The method of a stand-in is a preconditioner for the operator, and needs no product with it.
    let subdomains = match system.matrix() {
        Ok(matrix) => Subdomains::new(comm, matrix.clone(), &*restriction)?,
        Err(_) => context.subdomains_of_operator(&*restriction)?,
    };
    drop(restriction);

    context.begin(Phase::Factors);
    let is_between_sweeps = context.has_coarse(&subdomains)
        && matches!(
            options.correction.peek(),
            None | Some(Correction::Symmetric)
        );
    if options.needs_symmetry() && sweep.order != Order::Parallel && !is_between_sweeps {
        sweep = sweep.symmetrized();
    }
    let problem = match options.local_problem.used() {
        Some(problem) => problem.clone(),
        None => LocalProblem::new(
            condition::transmission(context, &subdomains, sweep.order)?,
            context.local_solver(plan.precision),
        ),
    };
    Schwarz::new(comm, &subdomains, problem, sweep)
}
