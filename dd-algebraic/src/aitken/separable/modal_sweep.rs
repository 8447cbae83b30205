//! A separable operator's sweep, mode by mode.

use super::SeparableOperator;
use super::back_substitution::BackSubstitution;
use super::modal_strip::ModalStrip;
use crate::aitken::modes::{ModalBasis, ModalInverse, TraceBases};
use crate::aitken::sweeps::{PatchSweep, Strips};
use dd_traits::{Communicator, Error, Scalar};

/// The sweep on coefficients and the inverse of its I − P: steps 1 and 3 of Algorithm 1.
pub(super) struct ModalSweep<T> {
    pub sweep: PatchSweep<T, ModalStrip<T>>,
    pub inverse: ModalInverse<T>,
    pub basis: ModalBasis<T>,
}

impl<T: Scalar> ModalSweep<T> {
    pub fn new(
        comm: &dyn Communicator,
        operator: &SeparableOperator<T>,
        strips: &Strips,
    ) -> Result<Self, Error> {
        operator.check_strips(strips)?;
        let basis = operator.interface_basis()?;
        let mut sweep = PatchSweep::on_strips(comm, strips, |strip| {
            ModalStrip::new(strip, operator.across(), &basis)
        })?;
        let mut inverse =
            ModalInverse::probed(comm, &mut sweep, TraceBases::of_coefficients(comm, strips))?;
        if basis.is_triangular() {
            let mut coupled = BackSubstitution::new(strips, operator.across(), &basis)?;
            inverse.coupled = Some(Box::new(move |system, table| {
                coupled.extrapolate(system, table)
            }));
            sweep
                .patches_mut()
                .for_each(|patch| patch.is_coupled = true);
        }
        Ok(Self {
            sweep,
            inverse,
            basis,
        })
    }
}

impl<T: Scalar> ModalInverse<T> {
    /// The exact inverse for the [`PatchSweep`] of `operator` on `strips`, from one-dimensional solves alone.
    /// For an operator that is not separable, give a separable one near it, such as an average.
    ///
    /// # Errors
    /// As for [`SeparableOperator::interface_basis`] and [`AitkenDirect::new`](super::AitkenDirect::new),
    /// and if Schur vectors meet a sequential sweep.
    pub fn separable(
        comm: &dyn Communicator,
        operator: &SeparableOperator<T>,
        strips: &Strips,
    ) -> Result<Self, Error> {
        let ModalSweep {
            mut inverse, basis, ..
        } = ModalSweep::new(comm, operator, strips)?;
        inverse.bases = TraceBases::on_strips(comm, strips, |_| Ok(basis.clone()))?;
        Ok(inverse)
    }
}
