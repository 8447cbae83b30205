//! The Schwarz sweep, written once for every restriction, transmission condition and local solver.

mod apart;
mod batch;
mod changes;
mod factorization;
mod jacobi;
mod local_problem;
mod one_by_one;
mod plan;
mod repeated;
mod schwarz;
mod stage;

pub use factorization::Factorization;
pub use jacobi::Jacobi;
pub use local_problem::LocalProblem;
pub use one_by_one::OneByOne;
pub use plan::{Extension, Order, Sweep};
pub use repeated::Repeated;
pub use schwarz::Schwarz;

pub(crate) use changes::changes;
