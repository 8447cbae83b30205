//! The Thomas algorithm on K + λ W, for many shifts λ side by side.

use crate::memory;
use dd_traits::Scalar;
use std::ops::Range;

/// One row of two tridiagonal matrices: the entries left of, on and right of the diagonal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PencilRow<T> {
    /// Those of K.
    pub stiffness: [T; 3],
    /// Those of W.
    pub mass: [T; 3],
}

impl<T: Scalar> PencilRow<T> {
    /// Entry `place` of the row of K + `shift` W.
    #[inline(always)]
    pub fn at(&self, place: usize, shift: T) -> T {
        self.stiffness[place] + shift * self.mass[place]
    }
}

/// The factors of K + λ_m W for each shift λ_m, without pivoting. The index m runs fastest in all arrays.
#[derive(Clone, Debug)]
pub struct ShiftedTridiagonals<T> {
    rows: Vec<PencilRow<T>>,
    shifts: Vec<T>,
    inverse_pivots: Vec<T>,
}

impl<T: Scalar> ShiftedTridiagonals<T> {
    /// Factors the matrices. The first row's left entries and the last row's right ones play no part.
    ///
    /// # Errors
    /// The index of a shift that meets a zero pivot.
    pub fn new(rows: Vec<PencilRow<T>>, shifts: Vec<T>) -> Result<Self, usize> {
        let mut inverse_pivots: Vec<T> = memory::zeros(rows.len() * shifts.len());
        let (zeros, mut above) = (vec![T::ZERO; shifts.len()], PencilRow::default());
        let mut earlier = &zeros[..];
        for (&row, inverses) in rows
            .iter()
            .zip(inverse_pivots.chunks_mut(shifts.len().max(1)))
        {
            for ((inverse, &shift), &earlier) in inverses.iter_mut().zip(&shifts).zip(earlier) {
                *inverse = (row.at(1, shift) - row.at(0, shift) * earlier * above.at(2, shift))
                    .reciprocal();
            }
            inverses
                .iter()
                .position(|inverse| !inverse.is_finite())
                .map_or(Ok(()), Err)?;
            (earlier, above) = (inverses, row);
        }
        Ok(Self {
            rows,
            shifts,
            inverse_pivots,
        })
    }

    /// The rows of K and W.
    pub fn rows(&self) -> &[PencilRow<T>] {
        &self.rows
    }

    /// The λ_m.
    pub fn shifts(&self) -> &[T] {
        &self.shifts
    }

    /// Overwrites the right-hand sides of the shifts `modes` by the solutions.
    pub fn solve(&self, modes: Range<usize>, values: &mut [T]) {
        let (count, shifts) = (self.shifts.len(), &self.shifts[modes.clone()]);
        let inverses = |i: usize| &self.inverse_pivots[i * count..][modes.clone()];
        values[modes.clone()]
            .iter_mut()
            .zip(inverses(0))
            .for_each(|(value, &inverse)| *value *= inverse);
        for (i, &row) in self.rows.iter().enumerate().skip(1) {
            let (done, rest) = values[(i - 1) * count..].split_at_mut(count);
            let known = done[modes.clone()].iter().zip(shifts).zip(inverses(i));
            for (value, ((&above, &shift), &inverse)) in rest[modes.clone()].iter_mut().zip(known) {
                *value = (*value - row.at(0, shift) * above) * inverse;
            }
        }
        for (i, &row) in self.rows.iter().enumerate().rev().skip(1) {
            let (rest, done) = values[i * count..].split_at_mut(count);
            let known = done[modes.clone()].iter().zip(shifts).zip(inverses(i));
            for (value, ((&below, &shift), &inverse)) in rest[modes.clone()].iter_mut().zip(known) {
                *value -= row.at(2, shift) * inverse * below;
            }
        }
    }
}
