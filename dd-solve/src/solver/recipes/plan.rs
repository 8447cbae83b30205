//! A recipe with its sizes.

use dd_algebraic::{LevelSizes, Precision};
use std::fmt;

#[derive(Clone, Copy, PartialEq)]
pub enum Recipe {
    /// One subdomain.
    Direct,
    /// A sweep, with any coarse levels.
    Schwarz,
    /// An iteration on the subdomain vectors or the traces of a splitting.
    Traces,
    /// The user's preconditioner.
    Own,
    /// No preconditioner, for an operator of which nothing else is known.
    Plain,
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

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LevelSizes {
            subdomain_rounds,
            overlap,
            ..
        } = self.sizes;
        if self.recipe == Recipe::Direct {
            return f.write_str("a direct solve");
        } else if !self.with_robin {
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
