//! A sweep and a coarse correction, combined.

use super::{CoarseCorrection, CoarseProblem};
use dd_traits::bundle::{Bundle, one_by_one};
use dd_traits::{Communicator, Direction, Error, Preconditioner, Scalar, Smoother};
use std::fmt;

/// How the coarse correction C = P A₀⁻¹ Qᴴ joins the one-level method M⁻¹.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correction {
    /// M⁻¹ + C.
    Additive,
    /// C, and then M⁻¹ on the new residual: C + M⁻¹ (I − A C). It needs no product with A.
    CoarseFirst,
    /// M⁻¹, and then C on the new residual: M⁻¹ + C (I − A M⁻¹).
    CoarseLast,
    /// A forward sweep, C, and a backward sweep. It is Hermitian even if the sweep is sequential.
    Symmetric,
    /// C + (I − C A) M⁻¹ (I − A C).
    Balanced,
    /// [`CoarseLast`](Self::CoarseLast) from a start that C has corrected, so that no residual has a
    /// coarse part. Under CG it gives the iterates of `Balanced` with half the coarse solves.
    Deflated,
}

impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Additive => "additive",
            Self::CoarseFirst => "multiplicative, coarse first",
            Self::CoarseLast => "multiplicative, coarse last",
            Self::Symmetric => "multiplicative, between two sweeps",
            Self::Balanced => "balanced",
            Self::Deflated => "deflated",
        })
    }
}

/// A one-level method with a coarse correction. The coarse solver may be two-level itself.
///
/// ```
/// # use dd_algebraic::*;
/// # fn build(comm: &dyn Communicator, ms: Schwarz<f64>, aggregates: Partition) -> Result<TwoLevel<f64>, Error> {
/// let coarse = CoarseProblem::new(comm, ms.subdomains(), &SmoothedAggregation::new(aggregates, 1))?;
/// let coarse = CoarseCorrection::direct(comm, coarse)?;
/// Ok(TwoLevel::new(ms, coarse, Correction::CoarseFirst))
/// # }
/// ```
pub struct TwoLevel<T, Fine = crate::sweep::Schwarz<T>> {
    fine: Fine,
    coarse: CoarseCorrection<T>,
    correction: Correction,
}

impl<T: Scalar, Fine: Smoother<T>> TwoLevel<T, Fine> {
    /// Joins `fine` with `coarse`.
    pub fn new(fine: Fine, coarse: CoarseCorrection<T>, correction: Correction) -> Self {
        Self {
            fine,
            coarse,
            correction,
        }
    }

    /// The one-level method.
    pub fn fine(&self) -> &Fine {
        &self.fine
    }

    /// Gives the one-level method and the coarse problem back, such as to [refactor](crate::Schwarz::refactor)
    /// the one and give the other [new values](CoarseProblem::with_values).
    pub fn into_parts(self) -> (Fine, CoarseProblem<T>) {
        (self.fine, self.coarse.problem)
    }
}

impl<T: Scalar, Fine: Smoother<T>> Preconditioner<T> for TwoLevel<T, Fine> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        use Correction::{Additive, Balanced, CoarseFirst, CoarseLast, Deflated, Symmetric};
        if matches!(self.correction, CoarseFirst | Balanced) {
            self.coarse.apply(comm, r, z);
            self.fine.smooth(comm, Direction::Forward, r, z);
        } else {
            self.fine.apply(comm, r, z);
        }
        match self.correction {
            CoarseFirst => {}
            Additive => self.coarse.add(comm, r, z),
            CoarseLast | Balanced | Deflated => self.coarse.smooth(comm, Direction::Forward, r, z),
            Symmetric => {
                self.coarse.smooth(comm, Direction::Forward, r, z);
                self.fine.smooth(comm, Direction::Backward, r, z);
            }
        }
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        if self.correction != Correction::CoarseFirst {
            return one_by_one(r, z, &mut |r, z| self.apply(comm, r, z));
        }
        self.coarse.apply_bundle(comm, r, z);
        self.fine.smooth_bundle(comm, Direction::Forward, r, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        self.fine.fixed_rows()
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        self.fine.check_rows(rows)?;
        self.coarse.check_rows(rows)
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        if self.correction == Correction::Deflated {
            self.coarse.smooth(comm, Direction::Forward, b, x);
        }
    }
}
