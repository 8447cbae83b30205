//! Which method to build within the user's options, when to give it up, and what follows it.

use super::advice::has_blown_up;
use super::names::{Coarse, Method};
use super::options::{Options, Space};
use super::recipes::{Learning, Plan, Recipe};
use super::system::System;
use dd_algebraic::{Communicator, Convergence, LevelSizes, Precision, Scalar, StopReason};

/// The default method restarts GMRES when a cycle has left this share of its residual.
pub(super) const EARLY_RESTART: f64 = 1e-3;
/// The largest system with a flat graph that a fallback factors whole.
const LARGEST_FLAT_FACTORED: usize = 2_000_000;
/// The same for any other graph.
const LARGEST_FACTORED: usize = 120_000;

/// The plans to try, in order. Those after a direct solve serve only if it cannot be set up.
pub(super) fn ladder<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    system: &System<T>,
) -> Vec<Plan> {
    let unknowns = comm.total(system.rows());
    let is_flat = system.graph().is_ok_and(|graph| graph.is_flat);
    let can_factor = unknowns
        <= if is_flat {
            LARGEST_FLAT_FACTORED
        } else {
            LARGEST_FACTORED
        };
    let cut_is_open = !options.cut.is_given();
    let may_learn = system.modes.is_none() && !(cut_is_open && can_factor);
    let first = Plan {
        recipe: recipe(options, system, unknowns),
        sizes: sizes(options, system, is_flat),
        with_coarse: match options.space.peek() {
            None => system.graph.is_some(),
            Some(space) => !matches!(space, Space::Named(Coarse::None)),
        },
        with_robin: true,
        learning: if may_learn && options.is_automatic() {
            Learning::OnFailure
        } else {
            Learning::Never
        },
        precision: match options.precision.peek() {
            _ if !options.is_flexible() => Precision::Full,
            given => given.copied().unwrap_or(Precision::Single),
        },
    };
    if first.recipe != Recipe::Schwarz {
        return vec![first];
    } else if options.uses_cg() && options.is_robin() && !options.robin_parameter.is_given() {
        // No θ below 1 keeps the method definite for every matrix.
        return vec![
            first,
            Plan {
                with_robin: false,
                ..first
            },
        ];
    } else if !(options.is_automatic() && options.is_flexible()) {
        return vec![first];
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
            ..first
        }
    };
    let direct = Plan {
        recipe: Recipe::Direct,
        ..sturdier(0, 0, false)
    };
    let overlap_is_open = !options.overlap.is_given() && !options.has_restriction();
    let rest = match (cut_is_open, can_factor) {
        (true, true) => vec![direct, sturdier(11, 2, true), sturdier(15, 3, false)],
        (true, false) => vec![sturdier(11, 2, true), sturdier(15, 3, false)],
        _ if !overlap_is_open => vec![sturdier(0, 0, false)],
        (false, true) => [3, 12, unknowns]
            .map(|overlap| sturdier(0, overlap, false))
            .to_vec(),
        (false, false) => vec![sturdier(0, 3, false)],
    };
    [vec![first], rest].concat()
}

fn recipe<T: Scalar>(options: &Options<T>, system: &System<T>, unknowns: usize) -> Recipe {
    let is_open = options.is_automatic() && !options.cut.is_given();
    if options.preconditioner.is_given() {
        Recipe::Own
    } else if options.method().is_substructured() {
        Recipe::Traces
    } else if is_open && system.entries.is_none() {
        Recipe::Plain
    } else if is_open && unknowns <= LevelSizes::DIRECT {
        Recipe::Direct
    } else {
        Recipe::Schwarz
    }
}

fn sizes<T: Scalar>(options: &Options<T>, system: &System<T>, is_flat: bool) -> LevelSizes {
    let mut sizes = if is_flat {
        LevelSizes::FLAT
    } else {
        LevelSizes::BULKY
    };
    if !options.is_automatic() || options.cut.is_given() {
        // Given subdomains take no rounds.
        sizes.subdomain_rounds = if options.cut.is_given() { 0 } else { 8 };
        sizes.overlap = usize::from(options.method() != Method::TwoLagrange);
    } else if is_flat && system.block_size() > 1 {
        // A node with several unknowns makes a factor wider, so such subdomains get half the nodes.
        sizes.subdomain_rounds -= 1;
    }
    sizes.overlap = options.overlap.peek().copied().unwrap_or(sizes.overlap);
    sizes
}

/// With learnt vectors each aggregate holds more functions, so it needs more unknowns.
pub(super) fn with_learnt_vectors(mut plan: Plan, block_size: usize) -> Plan {
    plan.learning = Learning::Done;
    plan.sizes.aggregate_rounds = if block_size > 1 { 5 } else { 6 };
    plan
}

/// Whether the next plan may do better than the one that had this `outcome`.
pub(super) fn should_fall_back<T: Scalar>(options: &Options<T>, outcome: &Convergence) -> bool {
    match outcome.reason {
        reason if options.uses_cg() => reason == StopReason::IndefinitePreconditioner,
        StopReason::Stagnated | StopReason::Diverged | StopReason::Breakdown => true,
        StopReason::RoundingLimit => has_blown_up(outcome, T::EPSILON, T::EPSILON.powf(0.25)),
        _ => false,
    }
}

/// Whether an iteration with this `history` of residuals is too slow to wait for.
pub(super) fn is_hopeless(history: &[f64], rtol: f64) -> bool {
    const EARLIEST: usize = 40;
    const PATIENCE: f64 = 250.0;
    let done = history.len();
    let half = done / 2;
    done >= EARLIEST && {
        let rate = (history[half] / history[done - 1]).ln().max(0.0) / (done - half) as f64;
        (history[done - 1] / rtol).ln() > rate * (PATIENCE - done as f64)
    }
}
