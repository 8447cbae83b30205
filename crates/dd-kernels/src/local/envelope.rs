//! A batch of small matrices that share one envelope.

use super::lanes::{Factorization, LANES, Lanes, Substitution};
use super::ordering::reverse_cuthill_mckee;
use crate::scrambled;
use dd_traits::{CsrMatrix, LocalFactors, Precision, Scalar, Symmetry};
use pulp::Arch;
use std::cell::RefCell;
use std::hint::select_unpredictable;
use std::sync::Arc;

/// The largest residual of a probe solve, relative to its right-hand side, in any row.
const PROBE_RESIDUAL: f64 = 1e-2;
/// The largest backward error of a factor in full precision, in units of rounding.
const PROBE_BACKWARD_ERROR: f64 = 1e3;

thread_local! {
    /// Room for the triangles while they are factored, which stays in cache from batch to batch.
    static TRIANGLES: RefCell<Vec<CacheLine>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// The order of each member, and the smallest envelope that holds all their entries.
pub(super) struct Envelope {
    places: Vec<Vec<u16>>,
    starts: Vec<u32>,
}

impl Envelope {
    pub fn new<T>(batch: &[CsrMatrix<T>]) -> Self {
        let places: Vec<_> =
            batch.iter().map(|a| reverse_cuthill_mckee(a.row_offsets(), a.col_indices())).collect();
        let mut widths = vec![0u16; places.iter().map(Vec::len).max().unwrap_or(0)];
        for (matrix, places) in batch.iter().zip(&places) {
            let rows = || {
                matrix
                    .row_offsets()
                    .windows(2)
                    .map(|ends| &matrix.col_indices()[ends[0]..ends[1]])
                    .zip(places)
            };
            for (columns, &i) in rows() {
                let first = columns.iter().fold(i, |first, &column| first.min(places[column]));
                widths[usize::from(i)] = widths[usize::from(i)].max(i - first);
            }
            // This widens nothing if the pattern is symmetric, so it stores nothing either.
            for (columns, &i) in rows() {
                for j in columns.iter().map(|&column| places[column]) {
                    if j.saturating_sub(i) > widths[usize::from(j)] {
                        widths[usize::from(j)] = j - i;
                    }
                }
            }
        }
        let mut starts = Vec::with_capacity(widths.len() + 1);
        starts.push(0);
        widths.iter().enumerate().for_each(|(i, &width)| starts.push(starts[i] + u32::from(width)));
        Self { places, starts }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.starts[self.rows()] as usize
    }

    /// Spreads the batch over the lanes: `room` gets the lower triangle, the upper one and the diagonal.
    /// Gives `None` if an entry lies outside the envelope.
    fn scatter<T: Scalar>(&self, batch: &[CsrMatrix<T>], room: &mut [Lanes<T>]) -> Option<()> {
        let (entries, mut targets, mut fits) = (self.entries() as u32, Vec::new(), true);
        for (lane, (matrix, places)) in batch.iter().zip(&self.places).enumerate() {
            let (offsets, columns, values) = matrix.csr_data();
            (matrix.nrows() == places.len()).then_some(())?;
            targets.clear();
            for (ends, &i) in offsets.windows(2).zip(places) {
                targets.extend(columns[ends[0]..ends[1]].iter().map(|&column| {
                    let j = places[column];
                    let (row, distance) = (usize::from(i.max(j)), u32::from(i.abs_diff(j)));
                    fits &= distance <= self.starts[row + 1] - self.starts[row];
                    let off_diagonal =
                        self.starts[row + 1].wrapping_sub(distance).wrapping_add(u32::from(i < j) * entries);
                    select_unpredictable(i == j, 2 * entries + u32::from(i), off_diagonal)
                }));
            }
            fits.then_some(())?;
            targets.iter().zip(values).for_each(|(&target, &value)| room[target as usize][lane] = value);
        }
        for lane in 0..LANES {
            let used = self.places.get(lane).map_or(0, Vec::len);
            room[2 * entries as usize + used..].iter_mut().for_each(|padding| padding[lane] = T::ONE);
        }
        Some(())
    }

    #[inline(always)]
    fn symmetry<T: Scalar>(&self, lower: &[Lanes<T>], upper: &[Lanes<T>], diagonal: &[Lanes<T>]) -> Symmetry {
        if self.is_mirrored::<T, true>(lower, upper, diagonal) {
            Symmetry::Hermitian
        } else if T::IS_COMPLEX && self.is_mirrored::<T, false>(lower, upper, diagonal) {
            Symmetry::ComplexSymmetric
        } else {
            Symmetry::General
        }
    }

    #[inline(always)]
    fn is_mirrored<T: Scalar, const CONJUGATE: bool>(
        &self,
        lower: &[Lanes<T>],
        upper: &[Lanes<T>],
        diagonal: &[Lanes<T>],
    ) -> bool {
        let gap = |left: T, right: T| {
            let gap = left - if CONJUGATE { right.conjugate() } else { right };
            if T::IS_COMPLEX { gap.re().abs() + gap.im().abs() } else { gap.re().abs() }
        };
        let mut mirrored = true;
        for (ends, diagonal) in self.starts.windows(2).zip(diagonal) {
            let (row, mut gaps) = (ends[0] as usize..ends[1] as usize, [0.0; LANES]);
            for (left, above) in lower[row.clone()].iter().zip(&upper[row]) {
                crate::keep_in_lanes();
                for lane in 0..LANES {
                    gaps[lane] += gap(left[lane], above[lane]);
                }
            }
            for (gaps, &value) in gaps.into_iter().zip(diagonal) {
                mirrored &=
                    gaps + gap(value, value) <= 64.0 * T::EPSILON * (value.re().abs() + value.im().abs());
            }
            if !mirrored {
                break;
            }
        }
        mirrored
    }
}

/// Factors the batch without pivoting, or gives `None` if the factors fail the probe.
pub(super) fn factor<T: Scalar>(
    envelope: &Arc<Envelope>,
    batch: &[CsrMatrix<T>],
    precision: Precision,
) -> Option<Box<dyn LocalFactors<T>>> {
    TRIANGLES.with_borrow_mut(|room| {
        let entries = envelope.entries();
        room.clear();
        let count = 2 * entries + envelope.rows();
        room.resize((count * size_of::<Lanes<T>>()).div_ceil(size_of::<CacheLine>()), CacheLine([0; 64]));
        let room: &mut [Lanes<T>] = &mut bytemuck::cast_slice_mut(room)[..count];
        envelope.scatter(batch, room)?;
        let (triangles, diagonal) = room.split_at_mut(2 * entries);
        let mut diagonal = diagonal.to_vec();
        let (lower, upper) = triangles.split_at_mut(entries);
        let symmetry = crate::vectorized(
            Arch::new(),
            #[inline(always)]
            || envelope.symmetry(lower, upper, &diagonal),
        );
        let (general, conjugate) = (symmetry == Symmetry::General, symmetry == Symmetry::Hermitian);
        let (starts, upper) = (&envelope.starts[..], general.then_some(upper));
        Arch::new().dispatch(Factorization { starts, lower, upper, diagonal: &mut diagonal, conjugate });
        let triangles = &triangles[..if general { 2 * entries } else { entries }];
        if precision == Precision::Single && size_of::<T::Single>() < size_of::<T>() {
            let mut factors = Factors::<T, T::Single>::new(envelope, triangles, diagonal, conjugate);
            if factors.pass_probe(batch, f64::INFINITY) {
                return Some(Box::new(factors) as Box<dyn LocalFactors<T>>);
            }
            diagonal = factors.inverse_diagonal;
        }
        let mut factors = Factors::<T, T>::new(envelope, triangles, diagonal, conjugate);
        factors.pass_probe(batch, PROBE_BACKWARD_ERROR * T::EPSILON).then(|| Box::new(factors) as _)
    })
}

/// L and U in the type `S`. Their entries are ratios, so no scale of the matrix overflows them.
struct Factors<T, S> {
    envelope: Arc<Envelope>,
    triangles: Vec<Lanes<S>>,
    inverse_diagonal: Vec<Lanes<T>>,
    conjugate: bool,
}

impl<T: Scalar, S: Scalar> Factors<T, S> {
    fn new(
        envelope: &Arc<Envelope>,
        triangles: &[Lanes<T>],
        diagonal: Vec<Lanes<T>>,
        conjugate: bool,
    ) -> Self {
        let triangles = triangles.iter().map(|entry| entry.map(T::cast)).collect();
        Self { envelope: Arc::clone(envelope), triangles, inverse_diagonal: diagonal, conjugate }
    }

    /// Solves for a random right-hand side, which a singular matrix cannot match.
    fn pass_probe(&mut self, batch: &[CsrMatrix<T>], backward_error: f64) -> bool {
        let size = |value: T| value.re().abs() + value.im().abs();
        let mut sides = vec![[T::ZERO; LANES]; self.envelope.rows()];
        for (lane, (matrix, places)) in batch.iter().zip(&self.envelope.places).enumerate() {
            for (ends, &i) in matrix.row_offsets().windows(2).zip(places) {
                let row_size: f64 = matrix.values()[ends[0]..ends[1]].iter().map(|&value| size(value)).sum();
                sides[usize::from(i)][lane] = T::of(row_size * scrambled(i.into(), 0));
            }
        }
        let mut solutions = sides.clone();
        self.solve(solutions.as_flattened_mut());
        batch.iter().zip(&self.envelope.places).enumerate().all(|(lane, (matrix, places))| {
            let x: Vec<T> = places.iter().map(|&i| solutions[usize::from(i)][lane]).collect();
            let largest = x.iter().map(|&x| size(x)).fold(1.0, f64::max);
            let allowed = PROBE_RESIDUAL.min(backward_error * largest);
            let (offsets, columns, values) = matrix.csr_data();
            offsets.windows(2).zip(places).all(|(ends, &i)| {
                let row = columns[ends[0]..ends[1]].iter().zip(&values[ends[0]..ends[1]]);
                let side = sides[usize::from(i)][lane];
                size(side - row.map(|(&column, &value)| value * x[column]).sum()) < allowed * size(side)
            })
        })
    }
}

impl<T: Scalar, S: Scalar> LocalFactors<T> for Factors<T, S> {
    fn slot_count(&self) -> usize {
        self.envelope.rows() * LANES
    }

    fn slots(&self, member: usize, slots: &mut [usize]) {
        let places = &self.envelope.places[member];
        slots.iter_mut().zip(places).for_each(|(slot, &place)| *slot = usize::from(place) * LANES + member);
    }

    fn solve(&mut self, values: &mut [T]) {
        let entries = self.envelope.entries();
        Arch::new().dispatch(Substitution {
            starts: &self.envelope.starts,
            lower: &self.triangles[..entries],
            upper: &self.triangles[self.triangles.len() - entries..],
            inverse_diagonal: &self.inverse_diagonal,
            conjugate: self.conjugate,
            values: values.as_chunks_mut().0,
        });
    }

    fn is_exact(&self) -> bool {
        true
    }
}
