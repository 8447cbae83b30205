//! Schwarz methods for a [`NonlinearProblem`](dd_traits::NonlinearProblem) F(x) = 0, on any restriction.
//!
//! | method | composition |
//! |---|---|
//! | Newton's method, with any linear solver | [`Newton::solve`] on a [`NonlinearSystem`] |
//! | Newton–Krylov–Schwarz | [`Newton::solve_by_schwarz`] |
//! | nonlinear RAS and ORAS | a [`NonlinearSchwarz`] sweep under [`Steffensen`](crate::aitken::Steffensen), with any extrapolation |
//! | RASPEN | [`Newton::solve_preconditioned`] on that sweep |

mod coarse_level;
mod equations;
mod local_solve;
mod newton;
mod schwarz;
mod system;

pub use newton::{LinearStep, Newton};
pub use schwarz::NonlinearSchwarz;
pub use system::NonlinearSystem;
