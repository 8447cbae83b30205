//! The pressure of incompressible flow, after St-Cyr, Rosenberg and Kim, *Optimized Schwarz
//! preconditioning for SEM based magnetohydrodynamics*.

mod block_jacobi;
mod blocks;
mod gauss_line;
mod pair;

pub use blocks::{BlockCondition, Corners, PressureBlocks};
pub use pair::StaggeredPair;
