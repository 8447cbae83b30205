//! The named parts that a user may choose, and the phases of a set-up.

use dd_algebraic::Sweep;
use std::fmt;

/// A named one-level method: a sweep, with the Dirichlet or the algebraic Robin condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Optimized restricted additive Schwarz.
    Oras,
    /// Restricted additive Schwarz.
    Ras,
    /// Symmetrized ORAS, which suits CG.
    Soras,
    /// Additive Schwarz, which suits CG.
    As,
    /// Optimized multiplicative Schwarz, by colours.
    Oms,
    /// Multiplicative Schwarz, by colours. It is the default.
    Ms,
    /// Optimized additive Schwarz on the augmented system, with or without overlap.
    Oas,
    /// The 2-Lagrange-multiplier method on Robin traces, by default without overlap.
    TwoLagrange,
    /// Aitken–Schwarz: RAS, extrapolated in a basis that is learnt from its traces. For a separable
    /// operator, such as a model's, it is a direct solver.
    Aitken,
    /// The [sparse direct solver](dd_algebraic::SparseDirect) on the whole matrix. The iteration refines its solution.
    Direct,
    /// ORAS with the [space of the cross points](Coarse::CrossPoints), and the Robin parameter that suits it (Dubois, Gander,
    /// Loisel, St-Cyr and Szyld 2012).
    Co0,
    /// [BDDC](dd_algebraic::substructuring::Substructures::bddc), with constraints on all corners, edges and faces.
    Bddc,
    /// [FETI-DP](dd_algebraic::substructuring::FetiDp), from the same parts.
    FetiDp,
}

impl Method {
    /// Its name on the command line and in a report.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Oras => "oras",
            Self::Ras => "ras",
            Self::Soras => "soras",
            Self::As => "as",
            Self::Oms => "oms",
            Self::Ms => "ms",
            Self::Oas => "oas",
            Self::TwoLagrange => "2lm",
            Self::Aitken => "aitken",
            Self::Direct => "direct",
            Self::Co0 => "co0",
            Self::Bddc => "bddc",
            Self::FetiDp => "feti-dp",
        }
    }

    pub(super) fn sweep(self) -> Sweep {
        match self {
            Self::Oras
            | Self::Ras
            | Self::Oas
            | Self::TwoLagrange
            | Self::Aitken
            | Self::Co0
            | Self::Direct => Sweep::RESTRICTED_ADDITIVE,
            Self::Soras | Self::Bddc | Self::FetiDp => Sweep::SYMMETRIC_ADDITIVE,
            Self::As => Sweep::ADDITIVE,
            Self::Oms | Self::Ms => Sweep::COLOURED,
        }
    }

    /// Whether it iterates on the vectors or traces of a splitting, and not on x.
    pub(super) fn is_substructured(self) -> bool {
        matches!(self, Self::Oas | Self::TwoLagrange | Self::Aitken)
    }

    /// Whether it eliminates the interiors, and joins the subdomains by primal constraints.
    pub(super) fn has_constraints(self) -> bool {
        matches!(self, Self::Bddc | Self::FetiDp)
    }

    pub(super) fn is_optimized(self) -> bool {
        !matches!(
            self,
            Self::Ras
                | Self::As
                | Self::Ms
                | Self::Aitken
                | Self::Direct
                | Self::Bddc
                | Self::FetiDp
        )
    }
}

/// A named coarse space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coarse {
    /// Smoothed aggregates, on as many levels as are needed. It is the default.
    Auto,
    /// No coarse space: a one-level method.
    None,
    /// The near-null vectors, by default the constants, on each subdomain.
    Nicolaides,
    /// Harmonic extensions from the faces, edges and vertices of the interface.
    Gdsw,
    /// The smaller form of that, with functions for the vertices only.
    ReducedGdsw,
    /// Local eigenvectors of the Neumann matrices, which a mesh gives.
    Geneo,
    /// Local eigenvectors, from the matrix alone.
    Spectral,
    /// The given near-null vectors themselves.
    Vectors,
    /// A harmonic function for each subdomain and each cross point at which it ends.
    CrossPoints,
}

/// The transmission condition of an optimized [`Method`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// ∂u/∂n + p u. It is the default.
    Robin,
    /// ∂u/∂n + p u − q ∂²u/∂τ², for a scalar problem on subdomains that overlap.
    SecondOrder,
}

/// What cuts the matrix into a given number of parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partitioner {
    /// Repeated matching and bisection, in linear time.
    #[default]
    BuiltIn,
    /// METIS, which is slower and may cut fewer edges.
    #[cfg(feature = "metis")]
    Metis,
}

/// A part of the set-up, over all levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// Checking, examining and renumbering the matrix.
    Matrix,
    /// Cutting its graph.
    Partition,
    /// The overlap, and how the subdomains touch.
    Subdomains,
    /// Making and factoring the local problems.
    Factors,
    /// The coarse spaces.
    CoarseBases,
    /// The products Qᴴ A P.
    CoarseMatrices,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Matrix => "matrix",
            Self::Partition => "partition",
            Self::Subdomains => "subdomains",
            Self::Factors => "factors",
            Self::CoarseBases => "coarse bases",
            Self::CoarseMatrices => "coarse matrices",
        })
    }
}
