//! A recipe with its sizes.

use crate::solver::diagnosis::FirstBlock;
use crate::solver::names::{Coarse, Method};
use crate::solver::options::{Options, Space};
use crate::solver::system::System;
use dd_algebraic::{LevelSizes, Precision, Scalar};
use std::fmt;

/// More near-null vectors than a solid has translations.
const MANY_MODES: usize = 4;
/// Subdomains for waves have 2 to this power nodes. Larger ones save as much in iterations as their factors cost.
pub const WAVE_ROUNDS: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Recipe {
    /// One subdomain.
    Direct,
    /// A sweep, with any coarse levels.
    Schwarz,
    /// Sweeps on constants of aggregates, whose set-up is far cheaper.
    Lean,
    /// The diagonal.
    Jacobi,
    /// The default method, with a few dense rows and columns split off.
    Bordered,
    /// A sweep, after the default method on this one component.
    Pressure(usize),
    /// A block method for a saddle point whose first block is of this kind.
    Saddle(FirstBlock),
    /// A sweep, after the default method on the nodal spaces of edge elements.
    Edges,
    /// A sweep, after the default method on the unknowns that no penalty ties to others.
    Ties,
    /// A sweep over large subdomains whose interfaces absorb, with no coarse space.
    Waves,
    /// An iteration on the subdomain vectors or the traces of a splitting.
    Traces,
    /// BDDC or FETI-DP.
    Substructures,
    /// The user's preconditioner.
    Own,
    /// No preconditioner, for an operator of which nothing else is known.
    Plain,
}

impl Recipe {
    /// Whether it cuts the system's graph.
    pub fn has_subdomains(self) -> bool {
        matches!(
            self,
            Self::Schwarz
                | Self::Pressure(_)
                | Self::Edges
                | Self::Ties
                | Self::Waves
                | Self::Traces
                | Self::Substructures
        )
    }
}

/// What the solver chooses for the finest level.
#[derive(Clone, Copy)]
pub struct Plan {
    pub recipe: Recipe,
    pub sizes: LevelSizes,
    pub with_coarse: bool,
    /// Whether an optimized method keeps its Robin condition.
    pub with_robin: bool,
    pub learning: Learning,
    pub precision: Precision,
}

/// When the coarse space gets near-null vectors that are learnt from the method's own errors.
#[derive(Clone, Copy, PartialEq)]
pub enum Learning {
    Never,
    OnFailure,
    Done,
}

impl Plan {
    /// A `recipe` with the sizes that suit the system and the user's options.
    pub fn usual<T: Scalar>(recipe: Recipe, options: &Options<T>, system: &System<T>) -> Self {
        let mut sizes = usual_sizes(options, system);
        if recipe == Recipe::Waves {
            sizes.subdomain_rounds = WAVE_ROUNDS;
            sizes.overlap = 1;
        }
        Self {
            recipe,
            sizes,
            with_coarse: match options.space.peek() {
                _ if recipe == Recipe::Waves => false,
                None => system.entries.is_some() && !options.preconditioner.is_given(),
                Some(space) => !matches!(space, Space::Named(Coarse::None)),
            },
            with_robin: true,
            learning: Learning::Never,
            precision: match options.precision.peek() {
                _ if !options.is_flexible() => Precision::Full,
                given => given.copied().unwrap_or(Precision::Single),
            },
        }
    }
}

fn usual_sizes<T: Scalar>(options: &Options<T>, system: &System<T>) -> LevelSizes {
    let is_flat = system.graph().is_ok_and(|graph| graph.is_flat) && !system.is_expander;
    let mut sizes = if is_flat {
        LevelSizes::FLAT
    } else {
        LevelSizes::BULKY
    };
    if !options.is_automatic() || options.cut.is_given() {
        // Given subdomains take no rounds.
        sizes.subdomain_rounds = if options.cut.is_given() { 0 } else { 8 };
        let touch = options.method() == Method::TwoLagrange || options.method().has_constraints();
        sizes.overlap = usize::from(!touch);
    } else if is_flat && system.has_nodes() {
        // A node with several unknowns makes a factor wider, so such subdomains get half the nodes.
        sizes.subdomain_rounds -= 1;
    }
    if !is_flat
        && system
            .modes
            .as_ref()
            .is_some_and(|modes| modes.vectors().ncols() >= MANY_MODES)
    {
        // An aggregate with more functions needs more nodes, or the coarse levels would cost more than the finest.
        sizes.aggregate_rounds += 1;
    }
    if system.is_expander {
        // Smoothed aggregates would all touch each other.
        sizes.degree = 0;
    }
    sizes.overlap = options.overlap.peek().copied().unwrap_or(sizes.overlap);
    sizes
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LevelSizes {
            subdomain_rounds,
            overlap,
            ..
        } = self.sizes;
        match self.recipe {
            Recipe::Direct => return f.write_str("a direct solve"),
            Recipe::Lean => return f.write_str("the lean method"),
            Recipe::Jacobi => return f.write_str("Jacobi's method"),
            Recipe::Bordered => return f.write_str("a Schur complement for the dense rows"),
            Recipe::Pressure(_) => return f.write_str("a coarse space of one component"),
            Recipe::Saddle(_) => return f.write_str("a block method for the saddle point"),
            Recipe::Waves => return f.write_str("a sweep with absorbing interfaces"),
            Recipe::Ties => return f.write_str("the elimination of tied unknowns"),
            Recipe::Edges => return f.write_str("auxiliary spaces for the edge elements"),
            _ => {}
        }
        if !self.with_robin {
            f.write_str("the Dirichlet condition, ")?;
        }
        if subdomain_rounds > 0 {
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
