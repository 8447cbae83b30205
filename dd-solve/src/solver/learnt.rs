//! Aitken–Schwarz on a bare matrix.

use super::composer::Composer;
use super::hierarchy::Hierarchy;
use super::{Method, SolverBuilder};
use dd_algebraic::{Error, KrylovMethod, Scalar, TwoLagrange};

impl<T: Scalar> SolverBuilder<T> {
    /// The learnt basis takes the place of a Krylov method, and the report must say so.
    pub(super) fn without_krylov_if_learnt(self) -> Self {
        if self.method == Some(Method::Aitken) {
            self.krylov(KrylovMethod::Richardson)
        } else {
            self
        }
    }
}

impl<T: Scalar> Composer<'_, T> {
    pub fn learnt(&mut self, sweep: TwoLagrange<T>) -> Result<Hierarchy<T>, Error> {
        if self.options.robin_parameter.is_some() {
            return Err(Error::invalid(
                "Robin parameter",
                "on a bare matrix aitken uses the Dirichlet condition; try 2lm",
            ));
        }
        self.notes.push(
            "each iteration is one sweep, extrapolated in a learnt basis in place of a Krylov method".into(),
        );
        Ok(Hierarchy::Learnt(Box::new(sweep), Box::default()))
    }
}
