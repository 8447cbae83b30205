//! OAS, the 2-Lagrange-multiplier method and Aitken–Schwarz, on a splitting.

use super::built::Built;
use super::context::{Context, not_symmetric};
use super::{coarse, condition, direct};
use crate::solver::names::{Method, Phase};
use crate::solver::report::Level;
use dd_algebraic::*;

/// With a coarse space only the fast modes are left, and they like a stiff condition.
const THETA_WITH_COARSE: f64 = 1.0;

pub fn build<T: Scalar>(context: &mut Context<T>) -> Result<Built<T>, Error> {
    let Context {
        comm,
        options,
        plan,
        ..
    } = *context;
    check(context)?;
    context.begin(Phase::Subdomains);
    let restriction = context.restriction(|matrix, parts| match plan.sizes.overlap {
        0 => Decomposition::touching(comm, matrix, parts),
        layers => Decomposition::overlapping(comm, matrix, parts, layers),
    })?;
    let subdomains = context.subdomains_of_operator(&*restriction)?;
    let has_coarse = context.has_coarse(&subdomains);
    // One subdomain has no traces, and its operator is singular if the matrix is.
    if subdomains.total_count() == 1
        && context.system.is_singular()
        && context.system.matrix().is_ok()
    {
        return direct::whole(context, None);
    }

    context.begin(Phase::Factors);
    options.method.used();
    context.description.method = options.method().name();
    let system = augmented_system(context, &subdomains)?;
    let correction = options
        .correction
        .peek()
        .copied()
        .unwrap_or(Correction::CoarseLast);
    let mut coarse = None;
    if has_coarse {
        options.correction.used();
        coarse = Some(coarse::correction(context, &subdomains, correction, None)?);
        context.begin(Phase::Factors);
    }
    if options.method() == Method::Oas {
        let order = options
            .sweep
            .used()
            .map_or(Order::Parallel, |sweep| sweep.order);
        if options.sweep.is_given() {
            context.note("oas takes only the order of the given sweep");
        }
        let mut method = SubdomainIteration::new(comm, &system, order)?;
        context.description.levels[0].add_sweep(comm, method.block_sweep());
        if let Some(coarse) = coarse {
            method = method.with_coarse(comm, coarse, correction);
        }
        return Ok(Built::Augmented(Box::new(method)));
    }
    let mut method = TwoLagrange::new(comm, &system)?;
    context.description.levels[0].add_sweep(comm, method.block_sweep());
    if let Some(coarse) = coarse {
        method = method.with_coarse(comm, coarse, correction);
    }
    if options.method() == Method::TwoLagrange {
        return Ok(Built::Traces(Box::new(method)));
    }
    context.note(
        "each iteration is one sweep, extrapolated in a learnt basis in place of a Krylov method",
    );
    Ok(Built::Learnt(Box::new(method), Box::default()))
}

fn check<T: Scalar>(Context { options, .. }: &Context<T>) -> Result<(), Error> {
    if options.needs_symmetry() {
        Err(not_symmetric())
    } else if options.local_problem.is_given() {
        Err(Error::invalid(
            "local problem",
            "give this method a splitting, or a transmission condition and a local solver",
        ))
    } else if options.method() == Method::Aitken && options.robin_parameter.is_given() {
        Err(Error::invalid(
            "Robin parameter",
            "on a bare matrix aitken uses the Dirichlet condition; try 2lm",
        ))
    } else {
        Ok(())
    }
}

/// The splitting is the user's, or from Neumann matrices where subdomains only touch, or else derived.
fn augmented_system<T: Scalar>(
    context: &mut Context<T>,
    subdomains: &Subdomains<T>,
) -> Result<AugmentedSystem<T>, Error> {
    let comm = context.comm;
    let mut level = Level {
        overlap: context.layers(),
        ..Level::of_subdomains(comm, subdomains)
    };
    let system = if let Some(make) = context.options.splitting.used() {
        let system = make(comm, subdomains)?;
        system.check_consistency(comm)?;
        level.transmission = "the splitting's".into();
        system
    } else if let Some((system, theta)) = of_touching(context, subdomains)? {
        level.transmission = format!("Robin (θ = {theta:.3}, three-quarters rule at cross points)");
        system
    } else {
        let condition = condition::transmission(context, subdomains, Order::Parallel)?;
        let splitting = SparseSplitting::derived(comm, subdomains, &condition, Reads::Owner)?;
        level.transmission = condition.name();
        AugmentedSystem::new(
            comm,
            subdomains,
            splitting,
            context.local_solver(Precision::Full),
        )?
    };
    context.description.levels.push(level);
    Ok(system)
}

/// The system of the Robin condition on subdomains that only touch, and its θ. `None` for any others.
fn of_touching<T: Scalar>(
    context: &Context<T>,
    subdomains: &Subdomains<T>,
) -> Result<Option<(AugmentedSystem<T>, f64)>, Error> {
    let Context {
        comm,
        options,
        plan,
        ..
    } = *context;
    if !options.is_robin() {
        return Ok(None);
    }
    let algebraic;
    let neumann = match context.neumann(subdomains)? {
        Some(given) if given.add_up(comm, subdomains) => {
            options.neumann.used();
            given
        }
        None if plan.sizes.overlap == 0 => {
            algebraic = NeumannMatrices::algebraic(comm, subdomains)?;
            &algebraic
        }
        _ => return Ok(None),
    };
    if plan.sizes.overlap == 0 {
        options.overlap.used();
    }
    let theta = options
        .robin_parameter
        .used()
        .copied()
        .unwrap_or_else(|| usual_theta(context, subdomains));
    if theta <= 0.0 {
        return Err(Error::invalid(
            "Robin parameter",
            "with no overlap it must be positive",
        ));
    }
    let splitting =
        SparseSplitting::from_neumann(comm, subdomains, neumann, RobinWeights::new(T::of(theta)))?;
    let system = AugmentedSystem::new(
        comm,
        subdomains,
        splitting,
        context.local_solver(Precision::Full),
    )?;
    Ok(Some((system, theta)))
}

/// θ grows like √(h/H), which the share of copies among the unknowns measures.
fn usual_theta<T: Scalar>(
    Context {
        comm, system, plan, ..
    }: &Context<T>,
    subdomains: &Subdomains<T>,
) -> f64 {
    let held = comm.total((0..subdomains.count()).map(|j| subdomains.size(j)).sum());
    let copies = 1.0 - comm.total(system.rows()) as f64 / held.max(1) as f64;
    if plan.with_coarse {
        THETA_WITH_COARSE
    } else {
        (2.0 * copies).sqrt().clamp(1e-3, 1.0)
    }
}
