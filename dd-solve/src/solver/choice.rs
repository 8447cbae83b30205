//! Which method to build within the user's options, and what follows it.

use super::diagnosis::*;
use super::names::Method;
use super::options::Options;
use super::recipes::{Learning, Plan, Recipe, cost, saddle};
use super::system::System;
use dd_algebraic::*;
use dd_kernels::footprint;

/// The default method restarts GMRES when a cycle has left this share of its residual.
pub(super) const EARLY_RESTART: f64 = 1e-3;
/// A Schur complement takes at most so many dense unknowns, since it holds a vector for each.
const WIDEST_BORDER: usize = 64;

/// The iterations that a method is expected to take, by the kind of the matrix.
const FEW: f64 = 20.0;
const SEVERAL: f64 = 30.0;
const MANY: f64 = 80.0;
const VERY_MANY: f64 = 250.0;
const ENDLESS: f64 = 1000.0;
/// The share of the diagonal that couplings of its own sign reach in linear elements, and in any elements for a
/// scalar equation of the second order.
const NEARLY_M_MATRIX: f64 = 0.2;
const SECOND_ORDER: f64 = 0.8;
/// Stretched bilinear elements reach a half, and even a few of them hold the lean method up.
const STRETCHED: f64 = 0.4;

/// With fewer rows for each process any set-up is over in a moment, so the sturdier method is taken.
const FEWEST_LEAN_ROWS: usize = 20_000;
/// If rows differ by more in size, single precision loses the couplings of the small ones.
const LEAN_CONTRAST: f64 = 1e5;

/// What a fallback costs, in iterations of the default method.
const LEARNING: f64 = 500.0;
const LARGE_SUBDOMAINS: f64 = 400.0;
const HUGE_SUBDOMAINS: f64 = 2000.0;
/// Those may fail too, so they precede a direct solve only if that costs so many times as much.
const ODDS: f64 = 4.0;
const LEARNING_ODDS: f64 = 2.0;

/// The recipe that is predicted to be cheapest.
pub(super) fn first_recipe<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
) -> Recipe {
    let is_open = options.is_automatic() && !options.cut.is_given();
    if options.preconditioner.is_given() {
        return Recipe::Own;
    } else if options.method().is_substructured() {
        return Recipe::Traces;
    } else if options.method().has_constraints() {
        return Recipe::Substructures;
    } else if options.method() == Method::Direct {
        return Recipe::Direct;
    }
    let Ok(matrix) = system.matrix() else {
        return if is_open {
            Recipe::Plain
        } else {
            Recipe::Schwarz
        };
    };
    let structured = structured_recipe(comm, options, system);
    // MINRES needs a definite method, which the inverse of a saddle point is not.
    let takes_inverse = options.krylov.method() != KrylovMethod::MinRes || structured.is_none();
    if is_open && takes_inverse && matrix.total_rows() <= LevelSizes::DIRECT {
        return Recipe::Direct;
    } else if !(options.leaves_levels_open() && options.is_flexible()) || options.has_subdomains() {
        return structured.unwrap_or(Recipe::Schwarz);
    }
    let (recipe, iterations) = iterative_recipe(comm, options, system, matrix, structured);
    // The prediction has its own cost, and only on a chain or a tree does a direct solve beat a few iterations.
    if is_thin(comm, matrix)
        && system.fill(comm).entries < comm.total(matrix.owned_entries()) as f64
    {
        return Recipe::Direct;
    } else if iterations <= FEW {
        return recipe;
    }
    let iterative = match recipe {
        Recipe::Waves => cost::waves(comm, system),
        _ => cost::multilevel(comm, system, iterations),
    };
    let direct = direct_cost(comm, options, system);
    log::debug!(
        "predicted costs: {iterative:.1e} by iteration, and {direct:.1e} by a direct solve"
    );
    if direct < iterative {
        Recipe::Direct
    } else {
        recipe
    }
}

/// Whether `recipe` would mostly wait for memory if neighbours were numbered far apart. A direct solve does so on a
/// tree, where it has hardly any arithmetic.
pub(super) fn needs_near_neighbours<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
    recipe: Recipe,
) -> bool {
    let is_bare = !options.describes_unknowns() && system.nodes.is_none();
    match recipe {
        Recipe::Direct => is_bare && system.matrix().is_ok_and(|matrix| is_thin(comm, matrix)),
        _ => recipe == Recipe::Lean,
    }
}

/// The recipe for edge elements or a saddle point, if the system is one and the options allow it.
fn structured_recipe<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
) -> Option<Recipe> {
    if !options.is_automatic() || options.coarse_solver.is_given() {
        None
    } else if system.gradient.is_some() {
        Some(Recipe::Edges)
    } else if options.has_subdomains() || options.krylov.method() == KrylovMethod::Cg {
        None
    } else {
        saddle::kind(comm, options, system).map(Recipe::Saddle)
    }
}

/// The iteration that suits `matrix`, and the steps that it should take.
fn iterative_recipe<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
    matrix: &DistributedMatrix<T>,
    structured: Option<Recipe>,
) -> (Recipe, f64) {
    let is_general = matrix.symmetry(comm) == Symmetry::General;
    if is_general && let Some(component) = elliptic_component(comm, matrix) {
        return (Recipe::Pressure(component), SEVERAL);
    }
    let mut border = matrix.dense_unknowns(comm);
    let dense = comm.total(border.len());
    let has_border = (1..=WIDEST_BORDER).contains(&dense);
    if !has_border {
        border.clear();
    }
    let multilevel = if has_border {
        Recipe::Bordered
    } else {
        Recipe::Schwarz
    };
    if structured == Some(Recipe::Edges) {
        (Recipe::Edges, MANY)
    } else if let Some(recipe @ Recipe::Saddle(kind)) = structured
        && (!has_border || has_saddle(comm, matrix, &border))
    {
        let iterations = match kind {
            FirstBlock::Mass => SEVERAL,
            _ if is_general => VERY_MANY,
            _ => MANY,
        };
        (if has_border { multilevel } else { recipe }, iterations)
    } else if has_saddle(comm, matrix, &border) {
        (multilevel, ENDLESS)
    } else if has_waves(comm, matrix) {
        // Between walls that reflect, the waves never die out.
        let is_open = has_damping(comm, matrix) && !(has_border || system.has_nodes());
        (if is_open { Recipe::Waves } else { multilevel }, ENDLESS)
    } else if (system.is_expander || is_well_conditioned(comm, matrix))
        && !comm.any(has_zero_pivot(matrix, &border))
    {
        (Recipe::Jacobi, FEW)
    } else if has_border {
        (multilevel, FEW + dense as f64)
    } else if has_stiff_rows(comm, matrix) && Ties::find(comm, matrix).is_some() {
        (Recipe::Ties, MANY)
    } else if suits_lean(comm, options, system, matrix) {
        (Recipe::Lean, if system.has_nodes() { SEVERAL } else { FEW })
    } else {
        (multilevel, multilevel_iterations(comm, system, matrix))
    }
}

/// Whether constants on aggregates will do, in single precision.
fn suits_lean<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
    matrix: &DistributedMatrix<T>,
) -> bool {
    let is_allowed = !options.needs_linearity && options.precision.peek() != Some(&Precision::Full);
    let has_constants = !(T::IS_COMPLEX || system.modes.is_some() || system.nodes.is_some());
    let has_known_form = || match (matrix.block_size(), matrix.symmetry(comm)) {
        (1, Symmetry::Hermitian) => true,
        (1, _) => is_mirrored(comm, matrix) || has_smooth_flow(comm, matrix),
        // With three components the smoothed method is as fast.
        (2, Symmetry::Hermitian) => constants_cancel(comm, matrix, 2),
        _ => false,
    };

    is_allowed
        && has_constants
        && system.may_renumber
        && !(system.is_singular() || system.is_expander)
        && matrix.total_rows() >= FEWEST_LEAN_ROWS * comm.size()
        && has_known_form()
        && share_of_opposed_nodes(comm, matrix, NEARLY_M_MATRIX) > 0.5
        && share_of_opposed_nodes(comm, matrix, STRETCHED) > 0.98
        && contrast(comm, matrix) <= LEAN_CONTRAST
}

/// The steps of the default method on a definite matrix. They grow with the couplings of the wrong sign.
fn multilevel_iterations<T: Scalar>(
    comm: &dyn Communicator,
    system: &System<T>,
    matrix: &DistributedMatrix<T>,
) -> f64 {
    if system.modes.is_some() || system.has_nodes() {
        SEVERAL
    } else if has_opposed_couplings(comm, matrix, NEARLY_M_MATRIX) {
        FEW
    } else if !(constants_cancel(comm, matrix, 1)
        && has_opposed_couplings(comm, matrix, SECOND_ORDER))
    {
        VERY_MANY
    } else if matrix.symmetry(comm) == Symmetry::General {
        MANY
    } else {
        SEVERAL
    }
}

fn has_zero_pivot<T: Scalar>(matrix: &DistributedMatrix<T>, border: &[usize]) -> bool {
    let is_diagonal = |row: usize, (column, value): (usize, T)| column == row && value != T::ZERO;
    let first = matrix.own_rows().start;
    border
        .iter()
        .any(|&row| !matrix.row(row - first).any(|entry| is_diagonal(row, entry)))
}

/// It is infinite if the factors are predicted not to fit.
pub(super) fn direct_cost<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
) -> f64 {
    let bytes = cost::direct_bytes(comm, system);
    match comm.any(comm.rank() == 0 && bytes > footprint::left(options.limits.bytes) as f64) {
        true => f64::INFINITY,
        false => cost::direct(comm, system),
    }
}

/// The plans to try, from one with this `recipe` on. They are [ranked](rank) when the first falls behind.
pub(super) fn ladder<T: Scalar>(
    recipe: Recipe,
    options: &Options<T>,
    system: &System<T>,
) -> Vec<Plan> {
    let first = Plan::usual(recipe, options, system);
    let is_tiny = system
        .matrix()
        .is_ok_and(|matrix| matrix.total_rows() <= LevelSizes::DIRECT);
    let is_last = recipe == Recipe::Plain || (recipe == Recipe::Direct && is_tiny);
    if recipe == Recipe::Schwarz
        && options.needs_symmetry()
        && options.is_robin()
        && !options.robin_parameter.is_given()
    {
        // No θ below 1 keeps the method definite for every matrix.
        return vec![
            first,
            Plan {
                with_robin: false,
                ..first
            },
        ];
    } else if !(options.is_automatic() && options.is_flexible()) || is_last {
        return vec![first];
    }

    let mut multilevel = Plan::usual(Recipe::Schwarz, options, system);
    if !options.modes.is_given() {
        multilevel.learning = Learning::OnFailure;
    }
    let sturdier = |subdomain_rounds, overlap: usize, with_coarse| {
        let mut sizes = first.sizes;
        sizes.subdomain_rounds = subdomain_rounds;
        sizes.overlap = options.overlap.peek().copied().unwrap_or(overlap);
        Plan {
            sizes,
            with_coarse,
            learning: Learning::Never,
            precision: Precision::Full,
            ..multilevel
        }
    };
    let direct = Plan::usual(Recipe::Direct, options, system);
    let larger = [sturdier(11, 2, true), sturdier(15, 3, false)];
    let overlap_is_open = !options.overlap.is_given() && !options.has_restriction();
    match recipe {
        _ if options.cut.is_given() && overlap_is_open => {
            vec![multilevel, sturdier(0, 3, false), direct]
        }
        _ if options.cut.is_given() => vec![multilevel, sturdier(0, 0, false)],
        Recipe::Direct => [&[direct, multilevel][..], &larger].concat(),
        Recipe::Schwarz => [&[multilevel, direct][..], &larger].concat(),
        Recipe::Jacobi | Recipe::Lean => [&[first, multilevel, direct][..], &larger].concat(),
        _ => [&[first, direct][..], &larger].concat(),
    }
}

/// Orders the `plans` after the first by their cost, and gives that of the step that would come next.
pub(super) fn rank<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
    plans: &mut [Plan],
) -> f64 {
    let direct = direct_cost(comm, options, system);
    let usual = Plan::usual(Recipe::Schwarz, options, system)
        .sizes
        .subdomain_rounds;
    // What slows the lean method on a solid slows the smoothed one too.
    let is_hard = system.is_expander || system.has_nodes();
    let default = cost::multilevel(comm, system, if is_hard { MANY } else { FEW });
    let step = cost::multilevel(comm, system, 1.0) - cost::multilevel(comm, system, 0.0);
    let weighed = |plan: &Plan| match plan.recipe {
        Recipe::Direct => (direct, direct),
        _ if plan.sizes.subdomain_rounds <= usual.max(LevelSizes::FLAT.subdomain_rounds) => {
            (default, default)
        }
        _ if plan.with_coarse => (LARGE_SUBDOMAINS * step, ODDS * LARGE_SUBDOMAINS * step),
        _ => (HUGE_SUBDOMAINS * step, ODDS * HUGE_SUBDOMAINS * step),
    };
    let [present, later @ ..] = plans else {
        return f64::INFINITY;
    };
    later.sort_by(|one, other| weighed(one).1.total_cmp(&weighed(other).1));
    if LEARNING_ODDS * LEARNING * step > direct && present.learning == Learning::OnFailure {
        present.learning = Learning::Never;
    }
    match later.first() {
        Some(_) if present.learning == Learning::OnFailure => LEARNING * step,
        next => next.map_or(f64::INFINITY, |next| weighed(next).0),
    }
}

/// With learnt vectors each aggregate holds more functions, so it needs more unknowns.
pub(super) fn with_learnt_vectors(mut plan: Plan, block_size: usize) -> Plan {
    plan.learning = Learning::Done;
    plan.sizes.aggregate_rounds = if block_size > 1 { 5 } else { 6 };
    plan
}
