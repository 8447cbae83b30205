//! Incompressible magnetohydrodynamics in the plane, after St-Cyr, Rosenberg and Kim, *Optimized
//! Schwarz preconditioning for SEM based magnetohydrodynamics*.
//!
//! The Elsässer variables Z± = u ± b obey
//!
//! ∂Z±/∂t + Z∓·∇Z± + ∇p± = ν⁺ ΔZ± + ν⁻ ΔZ∓  and  ∇·Z± = 0,
//!
//! where ν± = (ν ± ξ)/2 for the viscosity ν and the resistivity ξ.

mod diagnostics;
mod flows;
mod projection;
mod solver;

pub use flows::{EnergyBudget, ExactFlow, orszag_tang};
pub use solver::{Fluid, Mhd};

/// A plane vector at each node of each element.
type VectorField = Vec<[f64; 2]>;
