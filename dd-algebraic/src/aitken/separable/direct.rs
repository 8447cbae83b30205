//! Algorithm 1: the direct solver.

use super::SeparableOperator;
use super::margins::Margins;
use super::modal_sweep::ModalSweep;
use crate::aitken::modes::Transform;
use crate::aitken::sweeps::{Patch, Strips};
use dd_kernels::vector;
use dd_traits::{Communicator, Complex, Error, Preconditioner, Scalar, TraceOperator};
use std::ops::Range;

/// Solves a [`SeparableOperator`] directly: one Schwarz sweep, Aitken's formula for each mode, and one
/// more solve in each strip.
///
/// Each plane is transformed once each way, and in between a strip's problem is one tridiagonal system
/// for each mode. On any number of processes a solve makes one exchange with the neighbours and one
/// global reduction, and one more exchange if the strips share unknowns.
///
/// If A has a single null vector and b lies in its range, two or more strips give one of the solutions.
/// As a [`Preconditioner`] it serves any operator near A.
pub struct AitkenDirect<T> {
    modal: Modal<T>,
    margins: Margins<T>,
    rows: Range<usize>,
    first_strip: usize,
    /// The unknowns that each of this process's strips owns, and where they start among its rows.
    owned: Vec<(Range<usize>, usize)>,
}

/// A real operator that is not symmetric has complex modes.
enum Modal<T> {
    Plain(Solver<T>),
    Complex(Solver<Complex<f64>>),
}

struct Solver<M> {
    parts: ModalSweep<M>,
    swept: Vec<M>,
    exact: Vec<M>,
}

impl<T: Scalar> AitkenDirect<T> {
    /// Finds the modes and their damping factors. Every process gives the whole `operator`, whose
    /// size is that of its axes. The strips are swept in parallel in any case.
    ///
    /// # Errors
    /// If the strips do not fit the operator, its last axis is not tridiagonal, a mass matrix is not
    /// definite, or a strip's problem is singular.
    pub fn new(
        comm: &dyn Communicator,
        operator: &SeparableOperator<T>,
        strips: &Strips,
    ) -> Result<Self, Error> {
        let strips = &strips.clone().in_parallel();
        let modal = if operator.needs_complex_modes() {
            Modal::Complex(Solver::new(comm, &operator.cast(), strips)?)
        } else {
            Modal::Plain(Solver::new(comm, operator, strips)?)
        };
        let after = |end: &mut usize, owned: Range<usize>| {
            Some((owned.clone(), std::mem::replace(end, *end + owned.len())))
        };
        let owned = strips
            .own(comm)
            .map(|strip| strip.owned())
            .scan(0, after)
            .collect();
        Ok(Self {
            modal,
            margins: Margins::new(comm, strips),
            rows: strips.own_rows(comm),
            first_strip: strips.own_numbers(comm).start,
            owned,
        })
    }

    /// The rows of b and x that this process holds: those that its strips own.
    pub fn own_rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    /// The strip that owns each of those rows.
    pub fn owners(&self) -> Vec<usize> {
        (self.first_strip..)
            .zip(&self.owned)
            .flat_map(|(strip, (rows, _))| rows.clone().map(move |_| strip))
            .collect()
    }

    /// The name of the basis on each axis of an interface.
    pub fn basis_names(&self) -> Vec<&'static str> {
        match &self.modal {
            Modal::Plain(solver) => solver.parts.basis.names().collect(),
            Modal::Complex(solver) => solver.parts.basis.names().collect(),
        }
    }

    /// x = A⁻¹ b. Beyond [`Preconditioner::apply`], one more reduction agrees on the input.
    ///
    /// # Errors
    /// If `b` or `x` does not have [this process's rows](Self::own_rows), or `b` is not finite.
    pub fn solve(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) -> Result<(), Error> {
        let fits = Error::check_length("the solution", self.rows.len(), x.len());
        comm.agree(Error::check_vector("the right-hand side", self.rows.len(), b).and(fits))?;
        self.apply(comm, b, x);
        Ok(())
    }
}

impl<T: Scalar> Preconditioner<T> for AitkenDirect<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.rows.len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let (before, after) = self.margins.fetch(comm, r);
        match &mut self.modal {
            Modal::Plain(solver) => solver.solve(comm, &self.owned, [before, r, after], z),
            Modal::Complex(solver) => solver.solve(comm, &self.owned, [before, r, after], z),
        }
    }
}

impl<M: Scalar> Solver<M> {
    fn new(
        comm: &dyn Communicator,
        operator: &SeparableOperator<M>,
        strips: &Strips,
    ) -> Result<Self, Error> {
        let parts = ModalSweep::new(comm, operator, strips)?;
        let swept = vec![M::ZERO; parts.sweep.trace_len()];
        Ok(Self {
            parts,
            exact: swept.clone(),
            swept,
        })
    }

    fn solve<T: Scalar>(
        &mut self,
        comm: &dyn Communicator,
        owned: &[(Range<usize>, usize)],
        b: [&[T]; 3],
        x: &mut [T],
    ) {
        let Self {
            parts: ModalSweep { sweep, inverse, .. },
            swept,
            exact,
        } = self;
        sweep.for_each_patch(|j, strip, _, _| {
            let (mut skipped, mut filled) = (b[0].len() + owned[j].1 - owned[j].0.start, 0);
            for piece in b {
                let given = piece.get(skipped..).unwrap_or_default();
                let pairs = strip.source.iter_mut().skip(filled).zip(given);
                pairs.for_each(|(source, value)| *source = value.cast());
                (skipped, filled) = (skipped.saturating_sub(piece.len()), filled + given.len());
            }
            strip.basis.transform(Transform::Load, &mut strip.source);
        });
        exact.fill(M::ZERO);
        // A modal strip cannot fail, and these traces have the sweep's own length.
        _ = sweep.sweep(comm, exact, swept);
        inverse.apply(comm, swept, exact);
        sweep.for_each_patch(|j, strip, traces, u| {
            _ = strip.solve(&exact[traces], u);
            strip
                .basis
                .transform(Transform::Synthesis, &mut u[owned[j].0.clone()]);
        });
        for ((owned, start), u) in owned.iter().zip(sweep.solutions()) {
            vector::update_with(
                &mut x[*start..][..owned.len()],
                &u[owned.clone()],
                |x, u| *x = u.cast(),
            );
        }
    }
}
