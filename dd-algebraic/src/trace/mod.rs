//! Schwarz iterations as fixed-point maps.

mod coarse_step;
mod relaxed;
mod subdomain_iteration;
mod two_lagrange;

pub use coarse_step::CoarseResidual;
pub use relaxed::Relaxed;
pub use subdomain_iteration::SubdomainIteration;
pub use two_lagrange::TwoLagrange;
