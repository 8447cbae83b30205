//! The coarse space, and the levels below it.

use super::context::Context;
use super::plan::Recipe;
use super::{condition, direct};
use crate::solver::names::{Coarse, Method, Phase};
use crate::solver::options::Space;
use crate::solver::report::Level;
use dd_algebraic::*;
use std::sync::Arc;

/// The largest problem of a coarse space with no levels of its own that several processes leave to one.
const LARGEST_DIRECT: usize = 50_000;

type AnySpace<T> = dyn CoarseSpace<T, Subdomains<T>>;

/// The correction that suits a sweep: CG needs a symmetric one, and else the cheapest is best.
pub fn usual_correction(sweep: Sweep, for_cg: bool) -> Correction {
    match sweep.order {
        _ if !for_cg => Correction::CoarseFirst,
        Order::Parallel => Correction::Balanced,
        _ => Correction::Symmetric,
    }
}

/// C = P A₀⁻¹ Qᴴ for the finest level. Smoothed aggregates keep the basis of an `earlier` problem.
pub fn correction<T: Scalar>(
    context: &mut Context<T>,
    fine: &Subdomains<T>,
    correction: Correction,
    earlier: Option<CoarseProblem<T>>,
) -> Result<CoarseCorrection<T>, Error> {
    let Context {
        comm,
        options,
        system,
        plan,
        ..
    } = *context;
    context.begin(Phase::CoarseBases);
    let (coarse, aggregation) = if let Some(space) = options.space.used() {
        drop(earlier);
        let chosen = chosen_space(context, fine, space)?;
        let coarse = problem(context, fine, &*chosen, correction, None)?;
        // Only a user's own vectors are not known to be independent.
        if matches!(space, Space::Own(_) | Space::Named(Coarse::Vectors))
            && coarse.matrix().total_rows() <= LARGEST_DIRECT
            && let Err(fault) = coarse.check_basis(comm)
        {
            context.note(format!(
                "the coarse basis is dependent, so its matrix is singular ({fault})"
            ));
        }
        let aggregation = aggregation_if_large(context, &coarse)?;
        (coarse, aggregation)
    } else {
        let graph = system.graph()?;
        let mut aggregation = Aggregation::new(graph.tree.clone(), basis_precision(context))
            .within_parts(graph.within_parts);
        options.modes.used();
        if let Some(modes) = &system.modes {
            aggregation = aggregation.with_near_null_space(modes.clone());
        }
        let space = aggregation.coarsen(comm, fine.matrix()?, plan.sizes)?;
        (
            problem(context, fine, &space, correction, earlier)?,
            Some(aggregation),
        )
    };
    let matrix = coarse.matrix().clone();
    let inverse = match options.coarse_solver.used() {
        Some(make) => {
            context.begin(Phase::Factors);
            context
                .description
                .levels
                .push(Level::undecomposed(comm, &*matrix, Some(&matrix)));
            Multilevel::builder(matrix.clone()).finish(comm, comm.agree(make(comm, &matrix))?)?
        }
        None => coarser_levels(context, matrix, aggregation)?,
    };
    Ok(CoarseCorrection::new(coarse, Box::new(inverse)))
}

/// A₀⁻¹: a direct solve, below as many levels of sweeps and aggregates as the `aggregation` needs.
fn coarser_levels<T: Scalar>(
    context: &mut Context<T>,
    matrix: Arc<DistributedMatrix<T>>,
    mut aggregation: Option<Aggregation<T>>,
) -> Result<Multilevel<T>, Error> {
    let comm = context.comm;
    let mut sizes = LevelSizes::COARSE;
    if context.system.is_expander {
        // Its levels lose unknowns, but hardly any entries.
        sizes.degree = 0;
        sizes.cycle = Cycle::V;
    }
    let correction = usual_correction(Sweep::COLOURED, context.options.needs_symmetry());
    let mut levels = Multilevel::builder(matrix);
    while let Some(aggregation) = &mut aggregation {
        context.begin(Phase::Subdomains);
        aggregation.gather_if_small(comm, &mut levels)?;
        if !aggregation.needs_level(comm, levels.matrix()) {
            break;
        }
        let subdomains = aggregation.subdomains(comm, levels.matrix(), sizes)?;
        context.begin(Phase::Factors);
        let local = LocalProblem::new(Dirichlet, context.sparse_direct(context.plan.precision));
        let sweep = Schwarz::new(comm, &subdomains, local, Sweep::COLOURED)?;
        context
            .description
            .levels
            .push(Level::of(comm, &sweep, Some(sizes.overlap)));
        context.begin(Phase::CoarseBases);
        let space = aggregation.coarsen(comm, levels.matrix(), sizes)?;
        let coarse = problem(context, &subdomains, &space, correction, None)?;
        levels.push(sweep, coarse, correction, sizes.cycle);
    }
    let coarsest = direct::coarsest(context, levels.matrix().clone())?;
    levels.finish(comm, Box::new(coarsest))
}

/// The problem of `space`, which is described as part of the last level.
fn problem<T: Scalar>(
    context: &mut Context<T>,
    fine: &Subdomains<T>,
    space: &AnySpace<T>,
    correction: Correction,
    earlier: Option<CoarseProblem<T>>,
) -> Result<CoarseProblem<T>, Error> {
    let comm = context.comm;
    let coarse = if let Some(earlier) = earlier {
        context.begin(Phase::CoarseMatrices);
        earlier.with_values(comm, fine)?
    } else {
        let basis = comm.agree(space.basis(comm, fine))?;
        context.begin(Phase::CoarseMatrices);
        CoarseProblem::from_basis(comm, fine, basis)?
    };
    context.describe_coarse(format!("{} ({correction})", space.name()), &coarse);
    Ok(coarse)
}

fn chosen_space<T: Scalar>(
    context: &mut Context<T>,
    fine: &Subdomains<T>,
    space: &Space<T>,
) -> Result<Arc<AnySpace<T>>, Error> {
    let missing = |problem| Err(Error::invalid("coarse space", problem));
    Ok(match space {
        Space::Own(space) => space.clone(),
        Space::Named(Coarse::Gdsw) => {
            Arc::new(Gdsw::default().with_near_null_space(modes(context)))
        }
        Space::Named(Coarse::ReducedGdsw) => {
            Arc::new(Gdsw::reduced().with_near_null_space(modes(context)))
        }
        Space::Named(Coarse::CrossPoints) => {
            Arc::new(CrossPointSpace::default().with_near_null_space(modes(context)))
        }
        Space::Named(Coarse::Spectral) => {
            Arc::new(for_the_sweep(context, fine, GenEo::algebraic())?)
        }
        Space::Named(Coarse::Geneo) => {
            let Some(neumann) = context.neumann(fine)? else {
                return missing(
                    "GenEO needs the Neumann matrices of a mesh that is cut into parts; for a bare matrix use spectral",
                );
            };
            context.options.neumann.used();
            let space = GenEo::new(neumann.matrices().to_vec());
            Arc::new(for_the_sweep(context, fine, space)?)
        }
        Space::Named(Coarse::Vectors) if context.system.modes.is_none() => {
            return missing("give its vectors as the near-null space");
        }
        Space::Named(Coarse::Vectors) => Arc::new(GlobalVectors::new(modes(context))),
        Space::Named(Coarse::Nicolaides | Coarse::Auto | Coarse::None) => {
            Arc::new(Nicolaides::default().with_near_null_space(modes(context)))
        }
    })
}

/// SORAS has eigenproblems of its own.
fn for_the_sweep<T: Scalar>(
    context: &mut Context<T>,
    fine: &Subdomains<T>,
    space: GenEo<T>,
) -> Result<GenEo<T>, Error> {
    let options = context.options;
    if options.method() != Method::Soras
        || options.sweep.is_given()
        || options.local_problem.is_given()
    {
        return Ok(space);
    }
    space.for_soras(
        context.comm,
        fine,
        &*condition::transmission(context, fine, Order::Parallel)?,
    )
}

/// The near-null vectors, by default the constants.
pub fn modes<T: Scalar>(
    Context {
        options, system, ..
    }: &Context<T>,
) -> NearNullSpace<T> {
    options.modes.used();
    let constants = || NearNullSpace::constants(system.rows(), system.block_size());
    system.modes.as_deref().cloned().unwrap_or_else(constants)
}

/// Aggregates for the problem of any coarse space, if it is too large for one process.
fn aggregation_if_large<T: Scalar>(
    context: &Context<T>,
    coarse: &CoarseProblem<T>,
) -> Result<Option<Aggregation<T>>, Error> {
    let comm = context.comm;
    if comm.size() == 1 || coarse.matrix().total_rows() <= LARGEST_DIRECT {
        return Ok(None);
    }
    let tree = MergeTree::new(&CouplingGraph::new(comm, coarse.matrix()));
    let aggregation = Aggregation::new(tree, basis_precision(context))
        .with_near_null_space(coarse.coarse_modes(comm, &modes(context))?)
        .within_parts(context.system.graph().is_ok_and(|graph| graph.within_parts));
    Ok(Some(aggregation))
}

/// A rounded basis would hold a null vector only nearly, and a method on traces needs exact steps.
fn basis_precision<T: Scalar>(context: &Context<T>) -> Precision {
    if context.system.is_singular() || context.plan.recipe == Recipe::Traces {
        Precision::Full
    } else {
        context.plan.precision
    }
}
