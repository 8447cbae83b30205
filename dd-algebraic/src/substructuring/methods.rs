//! The named preconditioners. Each is a few lines of public parts.

use super::{
    Averaging, Condensed, Constraints, NeumannSolves, PartialAssembly, Scaling, Substructures,
};
use crate::coarse::{CoarseCorrection, Correction, NearNullSpace, TwoLevel};
use crate::sweep::Repeated;
use dd_traits::{Communicator, Error, Scalar};
use std::sync::Arc;

impl<T: Scalar> Substructures<T> {
    /// BDDC: M⁻¹ = E S̃⁻¹ Eᴴ on the interface (Dohrmann 2003).
    ///
    /// For a positive definite A, the eigenvalues lie between 1 and C (1 + log(H/h))² (Mandel and Dohrmann 2003).
    ///
    /// # Errors
    /// As for [`PartialAssembly::new`].
    pub fn bddc(
        &self,
        comm: &dyn Communicator,
        constraints: &Constraints<T>,
        scaling: Scaling,
    ) -> Result<Condensed<T>, Error> {
        let partial = PartialAssembly::new(comm, self, constraints)?;
        Ok(self.around(Averaging::new(comm, self, scaling).around(partial)))
    }

    /// Balancing Neumann–Neumann: E S⁺ Eᴴ between two corrections in the [balancing problem](NeumannSolves::balancing_problem).
    ///
    /// # Errors
    /// If the near-null vectors do not fit, or a factor cannot be made.
    pub fn balancing(
        &self,
        comm: &dyn Communicator,
        near_null_space: Option<&NearNullSpace<T>>,
        scaling: Scaling,
    ) -> Result<Condensed<T>, Error> {
        let averaging = Averaging::new(comm, self, scaling);
        let solves = NeumannSolves::new(comm, self)?;
        let coarse = CoarseCorrection::direct(
            comm,
            solves.balancing_problem(comm, &averaging, near_null_space)?,
        )?;
        let fine = Repeated::new(
            Arc::new(self.schur_complement()),
            Box::new(averaging.around(solves)),
            1,
        );
        Ok(self.around(TwoLevel::new(fine, coarse, Correction::Balanced)))
    }

    /// Dirichlet–Neumann: all the load goes to the subdomains j of this process for which `is_neumann(j)`, and the others
    /// take their values. Subdomains are joined at their corners, so a chequerboard works too.
    ///
    /// For two subdomains M⁻¹ is the S_j⁻¹ of the Neumann one, which should be the stiffer.
    ///
    /// # Errors
    /// If a factor cannot be made.
    pub fn dirichlet_neumann(
        &self,
        comm: &dyn Communicator,
        is_neumann: impl Fn(usize) -> bool,
    ) -> Result<Condensed<T>, Error> {
        let partial = PartialAssembly::new(comm, self, &Constraints::corners())?;
        Ok(self.around(
            Averaging::proportional(comm, self, &|j, _| f64::from(is_neumann(j))).around(partial),
        ))
    }
}
