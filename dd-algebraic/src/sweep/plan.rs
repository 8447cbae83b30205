//! The choices that tell one Schwarz method from another.

use crate::decomposition::SubdomainGraph;
use dd_traits::Communicator;
use std::fmt;

/// When each subdomain is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// All from the same residual.
    Parallel,
    /// One after the other by number, each from the newest residual. Subdomains that do not wait
    /// for each other still run at the same time.
    InOrder,
    /// One colour of the [`SubdomainGraph`](crate::SubdomainGraph) after the other.
    Coloured,
}

impl Order {
    /// The step at which each of this process's `count` subdomains is solved.
    pub(crate) fn steps(
        self,
        comm: &dyn Communicator,
        graph: &SubdomainGraph,
        count: usize,
    ) -> Vec<usize> {
        match self {
            Self::Parallel => vec![0; count],
            Self::InOrder => graph.steps_in_order(comm),
            Self::Coloured => graph.colours(comm),
        }
    }
}

/// How a local correction is put back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extension {
    /// R_jᵀ Ã_j⁻¹ R_j: on the whole subdomain.
    Plain,
    /// R̃_jᵀ Ã_j⁻¹ R_j: on the unknowns that the subdomain owns.
    Owned,
    /// R_jᵀ D_j Ã_j⁻¹ R_j, with the restriction's [weights](dd_traits::Restriction::weights).
    Weighted,
    /// R_jᵀ D_j Ã_j⁻¹ D_j R_j, which is Hermitian if Ã_j is.
    Symmetric,
}

/// An order and an extension. With a transmission condition other than Dirichlet's, each named
/// sweep is its optimized form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sweep {
    /// When each subdomain is solved.
    pub order: Order,
    /// How its correction is put back.
    pub extension: Extension,
    /// Whether the sweep is followed by its reverse.
    pub symmetrized: bool,
    /// Whether the residual is [weighted before](Self::weighted_before) the local solve.
    pub weighted_before: bool,
}

impl Sweep {
    /// RAS and ORAS: M⁻¹ = Σ R̃_jᵀ Ã_j⁻¹ R_j.
    pub const RESTRICTED_ADDITIVE: Self = Self::new(Order::Parallel, Extension::Owned);
    /// AS: M⁻¹ = Σ R_jᵀ Ã_j⁻¹ R_j.
    pub const ADDITIVE: Self = Self::new(Order::Parallel, Extension::Plain);
    /// SORAS: M⁻¹ = Σ R_jᵀ D_j Ã_j⁻¹ D_j R_j.
    pub const SYMMETRIC_ADDITIVE: Self = Self::new(Order::Parallel, Extension::Symmetric);
    /// MS and OMS: I − M⁻¹ A = Π (I − R_jᵀ Ã_j⁻¹ R_j A), with the first subdomain on the right.
    pub const MULTIPLICATIVE: Self = Self::new(Order::InOrder, Extension::Plain);
    /// MS and OMS by colours, which keeps all threads and processes busy.
    pub const COLOURED: Self = Self::new(Order::Coloured, Extension::Plain);

    /// The double sweep for waves: forward and then backward through slabs. With transparent interfaces it is exact. The plain
    /// extension would not be, since each slab would meet half of its own cut again on the way back.
    pub const DOUBLE: Self = Self::new(Order::InOrder, Extension::Owned).symmetrized();

    /// Any order with any extension.
    pub const fn new(order: Order, extension: Extension) -> Self {
        Self {
            order,
            extension,
            symmetrized: false,
            weighted_before: false,
        }
    }

    /// The sweep followed by its reverse, which makes a multiplicative method fit for CG.
    pub const fn symmetrized(self) -> Self {
        Self {
            symmetrized: true,
            ..self
        }
    }

    /// The sweep with Ã_j⁻¹ E_j R_j in each step, for the restriction's
    /// [weights before the solve](dd_traits::Restriction::weights_before). With no weights at all,
    /// [`ADDITIVE`](Self::ADDITIVE) becomes ASH: M⁻¹ = Σ R_jᵀ Ã_j⁻¹ R̃_j.
    pub const fn weighted_before(self) -> Self {
        Self {
            weighted_before: true,
            ..self
        }
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match self.order {
            Order::Parallel => "parallel",
            Order::InOrder => "sequential",
            Order::Coloured => "coloured sequential",
        };
        let extension = match self.extension {
            Extension::Plain => "plain",
            Extension::Owned => "owned",
            Extension::Weighted => "weighted",
            Extension::Symmetric => "symmetrically weighted",
        };
        let symmetrized = if self.symmetrized { "symmetrized " } else { "" };
        let before = if self.weighted_before {
            ", weighted residual"
        } else {
            ""
        };
        write!(
            f,
            "{symmetrized}{order} sweep, {extension} extension{before}"
        )
    }
}
