//! The factors of a batch, made from its entries with no matrix between.

use super::fetcher::{Fetcher, span};
use super::terms::Entry;
use crate::local::lanes::{LANES, Lanes, Triangles, factorize};
use crate::vectorized;
use dd_traits::{Scalar, Symmetry};
use std::ops::Range;

/// A pivot must keep so many units of its diagonal entry's rounding.
const LEAST_PIVOT: f64 = 30.0;

/// L D U on the envelope of eight blocks, in the order of their rows.
pub(super) struct LaneFactors<S> {
    starts: Vec<u32>,
    /// D⁻¹, L and, unless symmetry gives it, U.
    parts: Vec<Lanes<S>>,
    conjugate: bool,
}

impl<S: Scalar> LaneFactors<S> {
    /// From the `entries` of blocks with these `sizes`, whose slots start at `first`. With symmetry they are only
    /// those up to the diagonal. No entry joins row or column i to one before `leftmost[i]`.
    ///
    /// The error is the lane of a block that is not definite enough to do without pivoting.
    pub fn new(
        entries: &[Entry<S>],
        first: u32,
        sizes: [usize; LANES],
        leftmost: &mut [u32],
        symmetry: Symmetry,
    ) -> Result<Self, usize> {
        let rows = leftmost.len();
        let mut least = u32::MAX;
        for (i, left) in leftmost.iter_mut().enumerate().rev() {
            least = least.min(*left).min(i as u32);
            *left = least;
        }
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        (0..rows).for_each(|i| starts.push(starts[i] + i as u32 - leftmost[i]));
        let (triangle, is_general) = (starts[rows] as usize, symmetry == Symmetry::General);
        let mut parts = vec![[S::ZERO; LANES]; rows + triangle * (1 + usize::from(is_general))];
        for entry in entries {
            let (row, column) = (
                entry.slot as usize / LANES,
                (entry.other - first) as usize / LANES,
            );
            let (later, distance) = (row.max(column), row.abs_diff(column));
            let base = rows + if column > row { triangle } else { 0 };
            let in_triangle = base + starts[later + 1] as usize - distance;
            let place = std::hint::select_unpredictable(distance == 0, row, in_triangle);
            parts[place][entry.slot as usize % LANES] = entry.value;
        }
        for (lane, size) in sizes.into_iter().enumerate() {
            parts[size..rows]
                .iter_mut()
                .for_each(|entry| entry[lane] = S::ONE);
        }
        let given = parts[..rows].to_vec();
        let conjugate = symmetry == Symmetry::Hermitian;
        let (diagonal, triangles) = parts.split_at_mut(rows);
        let (lower, upper) = triangles.split_at_mut(triangle);
        let mut passes = [true; LANES];
        vectorized(
            #[inline(always)]
            || {
                factorize(
                    &starts,
                    diagonal,
                    lower,
                    is_general.then_some(&mut *upper),
                    conjugate,
                );
                for (given, inverse) in given.iter().zip(&*diagonal) {
                    for lane in 0..LANES {
                        let loss = (given[lane] * inverse[lane]).re();
                        passes[lane] &= (loss > LEAST_PIVOT * S::EPSILON)
                            & (loss < 1.0 / (LEAST_PIVOT * S::EPSILON));
                    }
                }
            },
        );
        match passes.iter().position(|passes| !passes) {
            Some(lane) => Err(lane),
            None => Ok(Self {
                starts,
                parts,
                conjugate,
            }),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.parts[..])
    }

    pub fn spans(&self) -> [Range<usize>; 2] {
        [span(&self.starts), span(&self.parts)]
    }

    /// Overwrites the right-hand sides by the solutions, and meanwhile fetches what lies `ahead`.
    #[inline(never)]
    pub fn solve(&self, values: &mut [S], ahead: &[Range<usize>]) {
        let rows = self.starts.len() - 1;
        let factors = Triangles::new(&self.starts, &self.parts, self.conjugate);
        vectorized(
            #[inline(always)]
            || {
                let mut fetcher = Fetcher::new(ahead, 2 * rows);
                factors.substitute_with::<S, false>(
                    values.as_chunks_mut().0,
                    #[inline(always)]
                    || fetcher.step(),
                );
            },
        );
    }
}
