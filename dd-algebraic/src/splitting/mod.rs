//! Consistent splittings, and the augmented system that each gives.

mod augmented;
mod checks;
mod derived;
mod neumann;
mod robin_weights;
mod sparse;
mod stacked;
mod unassembled;

pub use augmented::AugmentedSystem;
pub use derived::Reads;
pub use neumann::NeumannMatrices;
pub use robin_weights::RobinWeights;
pub use sparse::{SparseCoupling, SparseSplitting};

#[cfg(feature = "laws")]
pub(crate) use derived::{entries_of, probe};
