//! The choices for an iteration.

use std::fmt;

/// The iteration that a [`Krylov`](super::Krylov) runs. Each makes at most two global reductions in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KrylovMethod {
    /// The stationary iteration x ← x + M⁻¹ (b − A x).
    Richardson,
    /// Conjugate gradients, for Hermitian definite A and M. It estimates the condition number.
    Cg,
    /// BiCGStab, preconditioned on the right. A step has two products.
    BiCgStab,
    /// GMRES.
    Gmres(GmresVariant),
    /// MINRES, for a Hermitian A that may be indefinite, and a Hermitian definite M.
    MinRes,
    /// Conjugate gradients for a Hermitian definite A and an M that may vary (Notay 2000). Each direction is made
    /// conjugate to the last one.
    FlexibleCg,
}

/// Where GMRES applies the preconditioner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GmresVariant {
    /// On the right, keeping each M⁻¹ v, so that M may vary or be rounded.
    Flexible,
    /// On the right, with half the memory. M must be a fixed linear map.
    Right,
    /// On the left. The running estimate then follows ‖M⁻¹ (b − A x)‖.
    Left,
}

impl fmt::Display for KrylovMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Richardson => "stationary iteration",
            Self::Cg => "CG",
            Self::BiCgStab => "BiCGStab",
            Self::MinRes => "MINRES",
            Self::FlexibleCg => "flexible CG",
            Self::Gmres(GmresVariant::Flexible) => "flexible GMRES",
            Self::Gmres(GmresVariant::Right) => "GMRES, preconditioned on the right",
            Self::Gmres(GmresVariant::Left) => "GMRES, preconditioned on the left",
        })
    }
}

/// All that the setters of [`Krylov`](super::Krylov) describe, but for the null space.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub method: KrylovMethod,
    pub rtol: f64,
    pub atol: f64,
    pub max_iterations: usize,
    pub restart: Option<usize>,
    pub early_restart: f64,
    pub keeps_best: bool,
    /// Whether another test judges the result, so that this one need not allow for rounding.
    pub is_inner: bool,
}

impl Settings {
    /// The residual's norm that is allowed for a right-hand side of norm `reference`.
    pub fn tolerance(&self, reference: f64) -> f64 {
        let least = if self.rtol > 0.0 {
            f64::from_bits(1)
        } else {
            0.0
        };
        (self.rtol * reference).max(self.atol).max(least)
    }

    /// The iterations after which GMRES restarts, on a system of so many `rows` in all.
    pub fn cycle_length(&self, rows: usize) -> usize {
        match self.restart {
            Some(0) => usize::MAX,
            Some(iterations) => iterations,
            None => (60_000_000 / rows.max(1)).clamp(30, 300),
        }
    }
}
