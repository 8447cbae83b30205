//! The factors of a batch of small matrices that share one envelope.

use super::lanes::{LANES, Lanes, Triangles, factorize};
use super::ordering::Envelope;
use super::side_by_side::SideBySide;
use crate::memory::{self, Aligned};
use crate::{rounded, vectorized};
use dd_traits::{Bundle, CsrMatrix, LocalFactors, Precision, Scalar, Symmetry};
use std::cell::RefCell;
use std::sync::Arc;

/// The largest residual of a probe solve, relative to its right-hand side, in any row.
const PROBE_RESIDUAL: f64 = 1e-2;
/// The largest backward error of a factor in full precision, in units of rounding.
const PROBE_BACKWARD_ERROR: f64 = 1e3;

thread_local! {
    /// Room for the matrices and for their triangles, which stays in cache from batch to batch.
    static WORKSPACES: RefCell<[Aligned; 2]> = RefCell::default();
}

pub(super) enum Failure {
    /// An entry lies outside the envelope.
    Misfit,
    /// The factors fail the probe.
    NeedsPivoting,
}

/// Factors the batch without pivoting.
pub(super) fn factor<T: Scalar>(
    envelope: &Arc<Envelope>,
    batch: &[CsrMatrix<T>],
    precision: Precision,
) -> Result<Box<dyn LocalFactors<T>>, Failure> {
    WORKSPACES.with_borrow_mut(|[matrix_workspace, workspace]| {
        let matrices = SideBySide::new(envelope, batch, matrix_workspace).ok_or(Failure::Misfit)?;
        let (rows, entries) = (envelope.rows(), envelope.entries());
        let parts = workspace
            .items::<T>((rows + 2 * entries) * LANES)
            .as_chunks_mut::<LANES>()
            .0;
        let symmetry = vectorized(
            #[inline(always)]
            || {
                let (diagonal, triangles) = parts.split_at_mut(rows);
                let (lower, upper) = triangles.split_at_mut(entries);
                let symmetry = matrices.split(diagonal, lower, upper);
                let upper = (symmetry == Symmetry::General).then_some(upper);
                factorize(
                    &envelope.starts,
                    diagonal,
                    lower,
                    upper,
                    symmetry == Symmetry::Hermitian,
                );
                symmetry
            },
        );
        let parts = &parts[..rows
            + if symmetry == Symmetry::General {
                2 * entries
            } else {
                entries
            }];
        let is_rounded = precision == Precision::Single && size_of::<T::Single>() < size_of::<T>();
        let single =
            || Factors::<T::Single>::probed(&matrices, envelope, parts, symmetry, f64::INFINITY);
        let full = || {
            Factors::<T>::probed(
                &matrices,
                envelope,
                parts,
                symmetry,
                PROBE_BACKWARD_ERROR * T::EPSILON,
            )
        };
        is_rounded
            .then(single)
            .flatten()
            .or_else(full)
            .ok_or(Failure::NeedsPivoting)
    })
}

/// D⁻¹, L and, unless symmetry gives it, U, all in the type `S`.
struct Factors<S> {
    envelope: Arc<Envelope>,
    parts: Vec<Lanes<S>>,
    conjugate: bool,
}

impl<S: Scalar> Factors<S> {
    fn triangles(&self) -> Triangles<'_, S> {
        memory::prefetch_all(&self.envelope.starts);
        Triangles::new(&self.envelope.starts, &self.parts, self.conjugate)
    }

    /// The factors, if they solve for a random right-hand side, which a singular matrix cannot match.
    fn probed<T: Scalar>(
        matrices: &SideBySide<T>,
        envelope: &Arc<Envelope>,
        parts: &[Lanes<T>],
        symmetry: Symmetry,
        backward_error: f64,
    ) -> Option<Box<dyn LocalFactors<T>>> {
        let (parts, sides) = vectorized(
            #[inline(always)]
            || (rounded(parts), matrices.random_sides()),
        );
        let mut factors = Self {
            envelope: envelope.clone(),
            parts,
            conjugate: symmetry == Symmetry::Hermitian,
        };
        let mut solutions = sides.clone();
        factors.solve(solutions.as_flattened_mut());
        let passes = vectorized(
            #[inline(always)]
            || matrices.are_solved(&sides, &solutions, PROBE_RESIDUAL, backward_error),
        );
        passes.then(|| Box::new(factors) as _)
    }
}

impl<T: Scalar, S: Scalar> LocalFactors<T> for Factors<S> {
    fn slot_count(&self) -> usize {
        self.envelope.rows() * LANES
    }

    fn slots(&self, member: usize, slots: &mut [usize]) {
        let places = self.envelope.places(member);
        slots
            .iter_mut()
            .zip(places)
            .for_each(|(slot, &place)| *slot = usize::from(place) * LANES + member);
    }

    fn solve(&mut self, values: &mut [T]) {
        let factors = self.triangles();
        vectorized(
            #[inline(always)]
            || factors.substitute(values.as_chunks_mut().0),
        );
    }

    fn solve_bundle(&mut self, values: &mut [Bundle<T>], _: &mut [T]) {
        let factors = self.triangles();
        vectorized(
            #[inline(always)]
            || factors.substitute_bundle(values.as_chunks_mut().0),
        );
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.parts[..]) + self.envelope.bytes()
    }
}
