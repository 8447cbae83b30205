//! The pressure of incompressible flow, after St-Cyr, Rosenberg and Kim, *Optimized Schwarz
//! preconditioning for SEM based magnetohydrodynamics*.

mod block_jacobi;
mod blocks;
mod gauss_line;
mod pair;

pub use blocks::{Corners, PressureBlocks};
pub use gauss_line::BlockCondition;
pub use pair::StaggeredPair;
