//! The sparse direct solver: L D Lᴴ, L D Lᵀ or L D U by the multifrontal method.
//!
//! A matrix is `prepared` by a `matching` and a `scaling`. Its `graph` gets an `ordering`, whose `elimination`
//! tree gives the `symbolic` fronts. The `numeric` phase sums each `front` and does its `pivoting`, and the
//! `factors` are probed by a `substitution`.

mod analysis;
mod dense;
mod dissection;
mod elimination;
mod factors;
mod forecast;
mod front;
mod graph;
mod matching;
mod minimum_degree;
mod numeric;
mod ordering;
mod pivoting;
mod prepared;
mod scaling;
mod substitution;
mod symbolic;
mod triangle;

pub(crate) use analysis::Analysis;
pub use elimination::Fill;
pub(crate) use factors::Factors;
pub use matching::Matching;
