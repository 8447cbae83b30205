//! Sparse matrix times vector.

use super::{Csr, LOOK_AHEAD};
use crate::parallel;
use crate::{keep_in_lanes, memory, vectorized};
use dd_traits::Scalar;

/// Enough work for one task to repay its scheduling.
const ENTRIES_PER_TASK: usize = 16_384;
/// A row is read in whole steps of this many entries, so that rows of about one length take the same
/// branches. A mispredicted branch costs more than a short row.
const STEP: usize = 4;
/// The columns of this many rows are checked at once, so that the products need no checks.
const ROWS_PER_CHECK: usize = 64;

/// In these products a column past the end of `x` counts as zero, so that a process can multiply
/// by its own part of a vector while the rest is on its way.
impl<T: Scalar> Csr<T> {
    /// y = A x.
    pub fn multiply(&self, x: &[T], y: &mut [T]) {
        self.multiply_with(x, y, |_, _, product| product);
    }

    /// y += A x.
    pub fn multiply_add(&self, x: &[T], y: &mut [T]) {
        self.multiply_with(x, y, |_, old, product| old + product);
    }

    /// r = b − A x.
    pub fn residual(&self, b: &[T], x: &[T], r: &mut [T]) {
        self.multiply_with(x, r, |row, _, product| b[row] - product);
    }

    #[inline]
    fn multiply_with(&self, x: &[T], y: &mut [T], finish: impl Fn(usize, T, T) -> T + Sync) {
        assert_eq!(
            y.len(),
            self.rows(),
            "the result needs one value for each row"
        );
        let task_rows = (ENTRIES_PER_TASK * self.rows() / self.entries().max(1)).max(1);
        let task = |task: usize, y: &mut [T]| {
            vectorized(
                #[inline(always)]
                || {
                    for (k, y) in y.chunks_mut(ROWS_PER_CHECK).enumerate() {
                        self.multiply_rows(task * task_rows + k * ROWS_PER_CHECK, x, y, &finish);
                    }
                },
            );
        };
        parallel::chunks(y, task_rows, &task);
    }

    #[inline(always)]
    fn multiply_rows(&self, first: usize, x: &[T], y: &mut [T], finish: impl Fn(usize, T, T) -> T) {
        let (offsets, columns, values) = (
            &self.offsets[first..=first + y.len()],
            &self.columns[..],
            &self.values[..],
        );
        let read = columns.get(offsets[0]..offsets[y.len()] + STEP);
        let rows = (first..).zip(y.iter_mut().zip(offsets.windows(2)));
        if read.is_some_and(|read| (read.iter().copied().fold(0, u32::max) as usize) < x.len()) {
            for (row, (y, ends)) in rows {
                // SAFETY: offsets ascend, and there is a value for each column. The columns up to
                // `STEP` past the last row's end have just been seen to exist, and to lie within `x`.
                *y = finish(row, *y, unsafe {
                    row_times(columns, values, ends[0], ends[1], x)
                });
            }
            return;
        }
        for (row, (y, ends)) in rows {
            let mut sums = [T::ZERO; 2];
            for (k, (&column, &value)) in columns[ends[0]..ends[1]]
                .iter()
                .zip(&values[ends[0]..])
                .enumerate()
            {
                sums[k % 2] += value * x.get(column as usize).copied().unwrap_or(T::ZERO);
            }
            *y = finish(row, *y, sums[0] + sums[1]);
        }
    }
}

/// For each number of entries that are left, the bits of each term that count.
static MASKS: [[u64; STEP]; STEP + 1] = [
    [0, 0, 0, 0],
    [!0, 0, 0, 0],
    [!0, !0, 0, 0],
    [!0, !0, !0, 0],
    [!0, !0, !0, !0],
];

/// # Safety
/// `start` ≤ `end`. Both arrays reach `end + STEP`, and the columns from `start` to there lie within `x`.
#[inline(always)]
unsafe fn row_times<T: Scalar>(
    columns: &[u32],
    values: &[T],
    mut start: usize,
    end: usize,
    x: &[T],
) -> T {
    // SAFETY: the caller vouches for every entry up to `end + STEP`, and no later one is read.
    let term = |k: usize| unsafe {
        *values.get_unchecked(k) * *x.get_unchecked(*columns.get_unchecked(k) as usize)
    };
    let mut sums = [T::ZERO; 2];
    while start + STEP < end {
        keep_in_lanes();
        memory::prefetch(columns, start + LOOK_AHEAD);
        memory::prefetch(values, start + LOOK_AHEAD / 2);
        (0..STEP).for_each(|k| sums[k % 2] += term(start + k));
        start += STEP;
    }
    for (k, mask) in MASKS[end - start].iter().enumerate() {
        // A term of the next row may be anything, so it is cleared and not multiplied by zero.
        let (term, kept) = (term(start + k), |part: f64| {
            f64::from_bits(part.to_bits() & mask)
        });
        sums[k % 2] += T::from_parts(kept(term.re()), kept(term.im()));
    }
    sums[0] + sums[1]
}
