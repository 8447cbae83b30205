//! The built-in transmission conditions.

mod algebraic_robin;
mod given;
mod interface;
mod robin;
mod second_order;
mod self_tuning;

pub use algebraic_robin::AlgebraicRobin;
pub use given::{GivenOperators, InterfaceBlocks};
pub(crate) use interface::with_terms;
pub use robin::Robin;
pub use second_order::SecondOrder;
pub use self_tuning::{SelfTuning, Tuning};

use dd_traits::{Alters, CsrMatrix, Error, Scalar, Subdomain, TransmissionCondition};

/// The classical condition: Ã_j = R_j A R_jᵀ.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dirichlet;

impl<T: Scalar> TransmissionCondition<T> for Dirichlet {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        subdomain.dirichlet_matrix().cloned()
    }

    fn alters(&self) -> Alters {
        Alters::Nothing
    }
}
