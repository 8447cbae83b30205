//! A nonlinear problem on its processes.

use super::equations::Equations;
use crate::distributed::{DistributedMatrix, Halo, Numbering};
use dd_traits::{Communicator, Error, NonlinearProblem, Scalar};
use std::sync::Arc;

/// A [`NonlinearProblem`] with the exchanges that its rows need. Clones share their data.
#[derive(Clone)]
pub struct NonlinearSystem<T> {
    pub(super) equations: Arc<Equations<T>>,
    numbering: Arc<Numbering>,
    halo: Arc<Halo>,
}

impl<T: Scalar> NonlinearSystem<T> {
    /// Reads the stencils of this process's rows.
    ///
    /// # Errors
    /// If one is empty, repeats an unknown, or has one out of range.
    pub fn new(
        comm: &dyn Communicator,
        problem: impl NonlinearProblem<T> + 'static,
    ) -> Result<Self, Error> {
        let mut numbering = Numbering::new(comm, problem.owned_rows())?;
        let equations = Equations::new(
            Arc::new(problem),
            numbering.own().collect(),
            numbering.total(),
            &mut |unknown| numbering.insert(unknown),
        );
        Ok(Self {
            equations: Arc::new(comm.agree(equations)?),
            halo: Arc::new(Halo::new(comm, &numbering)),
            numbering: Arc::new(numbering),
        })
    }

    /// F(`x`), on this process's rows.
    ///
    /// # Errors
    /// If `x` has the wrong length.
    pub fn residual(&self, comm: &dyn Communicator, x: &[T]) -> Result<Vec<T>, Error> {
        let mut f = x.to_vec();
        self.equations.residual(&self.with_ghosts(comm, x)?, &mut f);
        Ok(f)
    }

    /// F′(`x`). It has an entry for each unknown of each stencil, so its pattern never changes.
    ///
    /// # Errors
    /// If `x` has the wrong length, or a derivative is not finite.
    pub fn jacobian(
        &self,
        comm: &dyn Communicator,
        x: &[T],
    ) -> Result<DistributedMatrix<T>, Error> {
        let rows = self.equations.jacobian(&self.with_ghosts(comm, x)?);
        let fault = (0..rows.rows())
            .find(|&row| !rows.values_of(row).iter().all(|value| value.is_finite()));
        comm.agree(fault.map_or(Ok(()), |row| {
            Err(Error::NotFinite {
                what: "the Jacobian",
                row: self.numbering.global(row),
            })
        }))?;
        Ok(DistributedMatrix::new(
            comm,
            rows,
            Numbering::clone(&self.numbering),
            1,
        ))
    }

    fn with_ghosts(&self, comm: &dyn Communicator, x: &[T]) -> Result<Vec<T>, Error> {
        self.numbering.check_communicator(comm)?;
        comm.agree(Error::check_length(
            "the iterate",
            self.numbering.owned(),
            x.len(),
        ))?;
        let mut extended = x.to_vec();
        extended.resize(self.numbering.extent(), T::ZERO);
        self.halo.refresh(comm, &mut extended);
        Ok(extended)
    }
}
