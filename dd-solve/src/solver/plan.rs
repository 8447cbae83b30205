//! The sizes of the default method, and the sturdier methods that follow if it fails.

use super::builder::{Cut, Space};
use super::system::System;
use super::{Coarse, Method, SolverBuilder};
use dd_algebraic::{GmresVariant, KrylovMethod, Precision, Scalar};
use std::fmt;

/// A level with at most this many unknowns is solved directly.
pub(super) const DIRECT_SIZE: usize = 500;
/// The default method restarts GMRES when a cycle has left this share of its residual.
pub(super) const EARLY_RESTART: f64 = 1e-3;
/// The largest systems that a fallback factors whole: with a flat graph, and with any other.
const LARGEST_FACTORED: [usize; 2] = [2_000_000, 120_000];

/// One level's sizes. A group of the merge tree has about 2ᵏ nodes after k rounds.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub subdomain_rounds: usize,
    pub overlap: usize,
    pub aggregate_rounds: usize,
    pub degree: usize,
}

impl Sizes {
    const FLAT: Self = Self {
        subdomain_rounds: 7,
        overlap: 1,
        aggregate_rounds: 4,
        degree: 2,
    };
    const BULKY: Self = Self {
        subdomain_rounds: 6,
        overlap: 0,
        aggregate_rounds: 5,
        degree: 1,
    };
    pub const COARSE: Self = Self {
        subdomain_rounds: 6,
        overlap: 0,
        aggregate_rounds: 3,
        degree: 1,
    };
}

/// What the solver chooses for the finest level.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// Whether there is just one subdomain.
    pub direct: bool,
    pub sizes: Sizes,
    pub with_coarse: bool,
    pub learning: Learning,
    pub precision: Precision,
}

/// When the coarse space gets near-null vectors that are learnt from the method's own errors.
#[derive(Clone, Copy)]
pub(super) enum Learning {
    Never,
    OnFailure,
    Done,
}

impl Plan {
    /// The plans to try, in order. There is only one if the user has chosen the method.
    pub fn ladder<T: Scalar>(options: &SolverBuilder<T>, system: &System<T>) -> Vec<Self> {
        let (unknowns, cut_is_open) = (
            system.matrix.total_rows(),
            matches!(options.cut, Cut::Automatic),
        );
        let is_open = options.is_automatic();
        let flexible = options.krylov.method() == KrylovMethod::Gmres(GmresVariant::Flexible);
        let mut sizes = if system.flat {
            Sizes::FLAT
        } else {
            Sizes::BULKY
        };
        sizes.subdomain_rounds -= usize::from(system.flat && system.matrix.block_size() > 1);
        if !(is_open && cut_is_open) {
            let overlap = usize::from(options.method != Some(Method::TwoLagrange));
            sizes = Sizes {
                overlap,
                subdomain_rounds: 8,
                ..sizes
            };
        }
        let can_factor = unknowns <= LARGEST_FACTORED[usize::from(!system.flat)];
        let may_learn = system.modes.is_none() && !(cut_is_open && can_factor);
        let first = Self {
            direct: is_open && cut_is_open && unknowns <= DIRECT_SIZE,
            sizes: Sizes {
                overlap: options.overlap.unwrap_or(sizes.overlap),
                ..sizes
            },
            with_coarse: !matches!(options.space, Space::Named(Coarse::None)),
            learning: if may_learn {
                Learning::OnFailure
            } else {
                Learning::Never
            },
            precision: if flexible {
                options.precision
            } else {
                Precision::Full
            },
        };
        if !is_open || !flexible || first.direct {
            return vec![first];
        }
        let sturdier = |subdomain_rounds, overlap: usize, with_coarse| {
            let sizes = Sizes {
                subdomain_rounds,
                overlap: options.overlap.unwrap_or(overlap),
                ..sizes
            };
            Self {
                direct: false,
                sizes,
                with_coarse,
                learning: Learning::Never,
                precision: Precision::Full,
            }
        };
        let overlap_is_open =
            options.overlap.is_none() && !matches!(options.cut, Cut::Restriction(_));
        let rest = match (cut_is_open, can_factor) {
            (true, true) => vec![Self {
                direct: true,
                ..sturdier(0, 0, false)
            }],
            (true, false) => vec![sturdier(11, 2, true), sturdier(15, 3, false)],
            _ if !overlap_is_open => vec![sturdier(0, 0, false)],
            (false, true) => [3, 12, unknowns]
                .map(|overlap| sturdier(0, overlap, false))
                .to_vec(),
            (false, false) => vec![sturdier(0, 3, false)],
        };
        [vec![first], rest].concat()
    }

    /// Each aggregate then holds more functions, so it needs more unknowns.
    pub fn take_learnt_vectors(&mut self, block_size: usize) {
        (self.learning, self.sizes.aggregate_rounds) =
            (Learning::Done, if block_size > 1 { 5 } else { 6 });
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sizes {
            subdomain_rounds,
            overlap,
            ..
        } = self.sizes;
        if self.direct {
            return f.write_str("a direct solve");
        } else if subdomain_rounds > 0 {
            write!(f, "subdomains of about {} nodes, ", 1 << subdomain_rounds)?;
        }
        let space = match (self.with_coarse, self.learning) {
            (false, _) => "no coarse space",
            (true, Learning::Done) => "a coarse space of learnt near-null vectors",
            (true, _) => "a coarse space",
        };
        write!(f, "overlap {overlap}, {space}")
    }
}

/// Whether an iteration with this `history` of residuals is too slow to wait for.
pub(super) fn is_hopeless(history: &[f64], rtol: f64) -> bool {
    const EARLIEST: usize = 40;
    const PATIENCE: f64 = 250.0;
    let (done, half) = (history.len(), history.len() / 2);
    done >= EARLIEST && {
        let rate = (history[half] / history[done - 1]).ln().max(0.0) / (done - half) as f64;
        (history[done - 1] / rtol).ln() > rate * (PATIENCE - done as f64)
    }
}
