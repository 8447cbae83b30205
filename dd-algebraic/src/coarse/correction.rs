//! A sweep and a coarse correction, combined.

use super::{CoarseCorrection, CoarseProblem};
use crate::sweep::Schwarz;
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

/// One step of a [`Correction`].
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Sweep(Direction),
    /// Takes the iterate's residual r to the coarse level.
    Restrict,
    /// Adds C r to the iterate.
    Correct,
}

impl Correction {
    /// The schedule that every two-level method follows. The backward one is its adjoint.
    pub(crate) fn steps(self, direction: Direction) -> &'static [Step] {
        use Direction::{Backward, Forward};
        use Step::{Correct, Restrict, Sweep};
        match (self, direction) {
            (Self::Additive, Forward) => &[Restrict, Sweep(Forward), Correct],
            (Self::Additive, Backward) => &[Restrict, Sweep(Backward), Correct],
            (Self::CoarseFirst, Forward) => &[Restrict, Correct, Sweep(Forward)],
            (Self::CoarseFirst, Backward) => &[Sweep(Backward), Restrict, Correct],
            (Self::CoarseLast | Self::Deflated, Forward) => &[Sweep(Forward), Restrict, Correct],
            (Self::CoarseLast | Self::Deflated, Backward) => &[Restrict, Correct, Sweep(Backward)],
            (Self::Symmetric, _) => &[Sweep(Forward), Restrict, Correct, Sweep(Backward)],
            (Self::Balanced, Forward) => &[Restrict, Correct, Sweep(Forward), Restrict, Correct],
            (Self::Balanced, Backward) => &[Restrict, Correct, Sweep(Backward), Restrict, Correct],
        }
    }

    /// The steps that come once, before an iteration.
    pub(crate) fn start(self) -> &'static [Step] {
        match self {
            Self::Deflated => &[Step::Restrict, Step::Correct],
            _ => &[],
        }
    }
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

/// A one-level method with a coarse correction. The coarse solver may be two-level itself, and so
/// may the fine method, since this is a [`Smoother`].
///
/// ```
/// # use dd_algebraic::*;
/// # fn build(comm: &dyn Communicator, ms: Schwarz<f64>, aggregates: Partition) -> Result<TwoLevel<f64>, Error> {
/// let coarse = CoarseProblem::new(comm, ms.subdomains(), &SmoothedAggregation::new(aggregates, 1))?;
/// let coarse = CoarseCorrection::direct(comm, coarse)?;
/// Ok(TwoLevel::new(ms, coarse, Correction::CoarseFirst))
/// # }
/// ```
pub struct TwoLevel<T, Fine = Schwarz<T>> {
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

    /// Improves `x`. If it starts `from_zero`, what it holds is ignored and a product is saved.
    fn run(
        &mut self,
        comm: &dyn Communicator,
        steps: &[Step],
        b: &[T],
        x: &mut [T],
        mut from_zero: bool,
    ) {
        for &step in steps {
            match step {
                Step::Restrict => self.coarse.restrict(comm, b, (!from_zero).then_some(x)),
                Step::Correct => self.coarse.correct(comm, x, !from_zero),
                Step::Sweep(_) if from_zero => self.fine.apply(comm, b, x),
                Step::Sweep(direction) => self.fine.smooth(comm, direction, b, x),
            }
            from_zero &= matches!(step, Step::Restrict);
        }
    }
}

impl<T: Scalar, Fine: Smoother<T>> Preconditioner<T> for TwoLevel<T, Fine> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.run(comm, self.correction.steps(Direction::Forward), r, z, true);
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        // Only a correction from zero has kernels for a bundle.
        let steps = self.correction.steps(Direction::Forward);
        let &[Step::Restrict, Step::Correct, Step::Sweep(direction)] = steps else {
            return one_by_one(r, z, &mut |r, z| self.apply(comm, r, z));
        };
        self.coarse.apply_bundle(comm, r, z);
        self.fine.smooth_bundle(comm, direction, r, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        self.fine.fixed_rows()
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        self.fine.check_rows(rows)?;
        self.coarse.check_rows(rows)
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        self.run(comm, self.correction.start(), b, x, false);
    }
}

impl<T: Scalar, Fine: Smoother<T>> Smoother<T> for TwoLevel<T, Fine> {
    fn smooth(&mut self, comm: &dyn Communicator, direction: Direction, b: &[T], x: &mut [T]) {
        self.run(comm, self.correction.steps(direction), b, x, false);
    }
}
