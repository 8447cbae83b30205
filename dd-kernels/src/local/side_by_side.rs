//! A batch of matrices in vector lanes.

use super::lanes::{LANES, Lanes, subtract_product};
use super::ordering::{CAPACITY, Envelope};
use crate::memory::Aligned;
use crate::{keep_in_lanes, larger, scrambled};
use dd_traits::{CsrMatrix, Scalar, Symmetry};

/// Matrices by rows of their envelope, one in each lane. Rows that a matrix lacks are the identity's.
pub(super) struct SideBySide<'a, T> {
    envelope: &'a Envelope,
    /// Entry (i, k) is `entries[origins[i] + k]`.
    origins: Vec<usize>,
    entries: &'a [Lanes<T>],
}

#[inline(always)]
fn size<T: Scalar>(value: T) -> f64 {
    if T::IS_COMPLEX {
        value.re().abs() + value.im().abs()
    } else {
        value.re().abs()
    }
}

impl<'a, T: Scalar> SideBySide<'a, T> {
    /// `None` if an entry lies outside the envelope.
    pub fn new(
        envelope: &'a Envelope,
        batch: &[CsrMatrix<T>],
        workspace: &'a mut Aligned,
    ) -> Option<Self> {
        let mut next = 0;
        let origin = |i: usize| {
            let origin = next + envelope.width(i) - i;
            next = origin + usize::from(envelope.ends[i]);
            origin
        };
        let origins: Vec<usize> = (0..envelope.rows()).map(origin).collect();
        let (entries, mut places) = (
            workspace
                .zeros::<T>(next * LANES)
                .as_chunks_mut::<LANES>()
                .0,
            [0; CAPACITY],
        );
        for lane in 0..LANES {
            let used = envelope.places(lane).len();
            (used..envelope.rows()).for_each(|i| entries[origins[i] + i][lane] = T::ONE);
            let Some(matrix) = batch.get(lane) else {
                continue;
            };
            (matrix.nrows() == used).then_some(())?;
            places[..used].copy_from_slice(envelope.places(lane));
            let (offsets, columns, values) = matrix.csr_data();
            for (ends, i) in offsets
                .windows(2)
                .zip(places.iter().map(|&i| usize::from(i)))
            {
                let first = i - envelope.width(i);
                let row =
                    &mut entries[origins[i] + first..origins[i] + usize::from(envelope.ends[i])];
                for (&column, &value) in columns[ends[0]..ends[1]].iter().zip(&values[ends[0]..]) {
                    row.get_mut(usize::from(places[column % CAPACITY]).wrapping_sub(first))?
                        [lane] = value;
                }
            }
        }
        Some(Self {
            envelope,
            origins,
            entries,
        })
    }

    /// Row i, and its first column.
    #[inline(always)]
    fn row(&self, i: usize) -> (usize, &[Lanes<T>]) {
        let (origin, first) = (self.origins[i], i - self.envelope.width(i));
        (
            first,
            &self.entries[origin + first..origin + usize::from(self.envelope.ends[i])],
        )
    }

    /// Copies out the diagonal, the lower triangle and, if no symmetry is found, the upper one's transpose.
    #[inline(always)]
    pub fn split(
        &self,
        diagonal: &mut [Lanes<T>],
        lower: &mut [Lanes<T>],
        upper: &mut [Lanes<T>],
    ) -> Symmetry {
        let (mut hermitian, mut symmetric) = (true, T::IS_COMPLEX);
        for (i, ends) in self.envelope.starts.windows(2).enumerate() {
            let ((first, row), mut gaps) = (self.row(i), [[0.0; LANES]; 2]);
            let copies = lower[ends[0] as usize..ends[1] as usize]
                .iter_mut()
                .zip(row);
            for ((copy, &left), origin) in copies.zip(&self.origins[first..]) {
                keep_in_lanes();
                let above = self.entries[origin + i];
                for lane in 0..LANES {
                    gaps[0][lane] += size(left[lane] - above[lane].conjugate());
                    gaps[1][lane] += size(left[lane] - above[lane]);
                }
                *copy = left;
            }
            diagonal[i] = row[i - first];
            for (lane, &value) in diagonal[i].iter().enumerate() {
                let rounding = 64.0 * T::EPSILON * size(value);
                hermitian &= gaps[0][lane] + 2.0 * value.im().abs() <= rounding;
                symmetric &= gaps[1][lane] <= rounding;
            }
        }
        if hermitian || symmetric {
            return if hermitian {
                Symmetry::Hermitian
            } else {
                Symmetry::ComplexSymmetric
            };
        }
        for (i, ends) in self.envelope.starts.windows(2).enumerate() {
            let column = &mut upper[ends[0] as usize..ends[1] as usize];
            let origins = &self.origins[i - column.len()..];
            for (copy, origin) in column.iter_mut().zip(origins) {
                keep_in_lanes();
                *copy = self.entries[origin + i];
            }
        }
        Symmetry::General
    }

    /// Right-hand sides whose entries are about as large as their rows.
    #[inline(always)]
    pub fn random_sides(&self) -> Vec<Lanes<T>> {
        let mut sides = vec![[T::ZERO; LANES]; self.envelope.rows()];
        for (i, side) in sides.iter_mut().enumerate() {
            let (mut sizes, random) = ([0.0; LANES], scrambled(i, 0));
            for entry in self.row(i).1 {
                keep_in_lanes();
                for lane in 0..LANES {
                    sizes[lane] += size(entry[lane]);
                }
            }
            for lane in 0..LANES {
                side[lane] = T::of(sizes[lane] * random);
            }
        }
        sides
    }

    /// Whether each residual is below `share` of its right-hand side, and the `backward_error` is met.
    #[inline(always)]
    pub fn are_solved(
        &self,
        sides: &[Lanes<T>],
        solutions: &[Lanes<T>],
        share: f64,
        backward_error: f64,
    ) -> bool {
        let (mut largest, mut solved) = ([1.0; LANES], true);
        for solution in solutions {
            keep_in_lanes();
            for lane in 0..LANES {
                largest[lane] = larger(largest[lane], size(solution[lane]));
            }
        }
        let allowed = largest.map(|largest| share.min(backward_error * largest));
        for (i, side) in sides.iter().enumerate() {
            let ((first, row), mut residual) = (self.row(i), *side);
            for (entry, x) in row.iter().zip(&solutions[first..]) {
                residual = subtract_product(residual, x, entry, false);
            }
            for lane in 0..LANES {
                solved &= size(residual[lane]) < allowed[lane] * size(side[lane]);
            }
        }
        solved
    }
}
