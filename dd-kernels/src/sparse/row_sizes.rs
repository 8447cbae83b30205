//! What each row's entries add up to.

use super::row_buffer::{STEP, beyond};
use super::{Csr, LOOK_AHEAD};
use crate::parallel;
use crate::{across_lanes, keep_in_lanes, memory, vectorized};
use bytemuck::Zeroable;
use dd_traits::Scalar;
use std::hint::select_unpredictable;

const ROWS_PER_TASK: usize = 4096;

impl<V: Copy + Zeroable + Sync> Csr<V> {
    /// For each row i, `finish(i, lanes)`. Its entries go into eight lanes by `fold(i, lane, column, value)`,
    /// and so do some with the value zero.
    #[inline]
    fn fold_rows<S: Copy + Zeroable, R: Send>(
        &self,
        fold: impl Fn(u32, S, u32, V) -> S + Sync,
        finish: impl Fn(usize, [S; STEP]) -> R + Sync,
    ) -> Vec<R> {
        let mut results = memory::with_capacity(self.rows());
        let unwritten = &mut results.spare_capacity_mut()[..self.rows()];
        parallel::chunks(unwritten, ROWS_PER_TASK, &|task, results| {
            let first = task * ROWS_PER_TASK;
            let (offsets, columns) = (
                &self.offsets[first..=first + results.len()],
                &self.columns[..],
            );
            let values = &self.values[..columns.len()];
            vectorized(
                #[inline(always)]
                || {
                    for ((row, result), ends) in
                        (first..).zip(results.iter_mut()).zip(offsets.windows(2))
                    {
                        let (mut lanes, mut start) = ([S::zeroed(); STEP], ends[0]);
                        while start < ends[1] {
                            keep_in_lanes();
                            memory::prefetch(columns, start + LOOK_AHEAD);
                            memory::prefetch(values, start + LOOK_AHEAD / 2);
                            let (columns, values) = match (
                                columns[start..].first_chunk(),
                                values[start..].first_chunk(),
                            ) {
                                (Some(&columns), Some(&values)) => (columns, values),
                                _ => (padded(&columns[start..]), padded(&values[start..])),
                            };
                            let beyond = beyond::<STEP>(ends[1] - start);
                            for lane in 0..STEP {
                                let value = select_unpredictable(
                                    beyond[lane] == 0,
                                    values[lane],
                                    V::zeroed(),
                                );
                                lanes[lane] = fold(row as u32, lanes[lane], columns[lane], value);
                            }
                            start += STEP;
                        }
                        result.write(finish(row, lanes));
                    }
                },
            );
        });
        // SAFETY: the tasks have written a result for each row.
        unsafe { results.set_len(self.rows()) };
        results
    }
}

#[cold]
fn padded<V: Copy + Zeroable>(last: &[V]) -> [V; STEP] {
    std::array::from_fn(|lane| last.get(lane).copied().unwrap_or(V::zeroed()))
}

impl Csr<f32> {
    /// Each row's largest entry, or 0 if that is more.
    pub fn heaviest(&self) -> Vec<f32> {
        let larger = |left: i32, right: i32| left.max(right);
        self.fold_rows(
            |_, most, _, value| larger(most, value.to_bits() as i32),
            |_, lanes| f32::from_bits(lanes.into_iter().fold(0, larger) as u32),
        )
    }
}

impl<T: Scalar> Csr<T> {
    /// The entries a_ii.
    pub fn diagonal(&self) -> Vec<T> {
        self.fold_rows(
            |row, sum: T, column, value| sum + select_unpredictable(column == row, value, T::ZERO),
            |_, lanes| across_lanes(lanes, |left, right| left + right),
        )
    }

    /// Σ_k |a_ik| for each row.
    pub fn absolute_sums(&self) -> Vec<f64> {
        self.fold_rows(
            |_, sum: f64, _, value| sum + value.magnitude(),
            |_, lanes| across_lanes(lanes, |left, right| left + right),
        )
    }

    /// The largest real or imaginary part in each row, by size. It is NaN if any part is.
    pub fn largest_parts(&self) -> Vec<f64> {
        // The bits of a float without its sign are ordered like its size, with NaN above infinity.
        self.fold_rows(
            |_, most: u64, _, value| {
                most.max(value.re().abs().to_bits())
                    .max(value.im().abs().to_bits())
            },
            |_, lanes| f64::from_bits(lanes.into_iter().fold(0, u64::max)),
        )
    }
}
