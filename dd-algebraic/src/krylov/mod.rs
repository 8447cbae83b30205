//! Krylov methods and the stationary iteration.
//!
//! One driver owns the stopping test. A method only runs *cycles*: it improves x from the true
//! residual until its own estimate is small enough, and the driver then measures again.

mod best;
mod bicgstab;
mod bundled;
mod cg;
mod cycle;
mod driver;
mod fixed_point;
mod flexible_cg;
mod gmres;
mod hessenberg;
mod iteration;
mod lanczos;
mod minres;
mod nested;
mod norm;
mod null_space;
mod recycling;
mod refinement;
mod residual;
mod richardson;
mod settings;

pub use fixed_point::TraceSystem;
pub use iteration::Krylov;
pub use nested::InnerSolve;
pub(crate) use nested::MARGIN as INNER_MARGIN;
pub(crate) use norm::norm;
pub use null_space::NullSpace;
pub use recycling::Recycler;
pub use refinement::Refinement;
pub use settings::{GmresVariant, KrylovMethod};
