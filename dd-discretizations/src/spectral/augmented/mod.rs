//! The augmented system, with one element for each subdomain.
//!
//! Each condition is a set of blocks T_jk on the unknowns that elements j and k share. With the
//! element matrices N_j,
//!
//! Ã_j = N_j + Σ_k T_jk  and  B̃_jk = T_jk − R_j R_kᵀ N_k,
//!
//! which is a consistent splitting whatever the T_jk are.

mod condition;
mod operator;
mod parameters;
mod separable;
mod splitting;
mod stacked;

pub use condition::ElementCondition;
pub use operator::ElementOperator;
pub use splitting::{ElementCoupling, ElementSplitting};
pub use stacked::StackedHelmholtz;
