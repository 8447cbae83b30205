//! Renumbering the rows and columns of a matrix.

use super::Csr;
use crate::{keep_in_lanes, memory, vector, vectorized};
use dd_traits::Scalar;
use pulp::Arch;
use rayon::prelude::*;

const ROWS_PER_TASK: usize = 4096;
/// How many rows ahead the old rows are fetched, since they lie anywhere.
const LOOK_AHEAD: usize = 16;

impl<T: Scalar> Csr<T> {
    /// The matrix whose row i is this one's row `order[i]`, with each column k turned into `places[k]`.
    /// The columns of a row must be distinct, and come out in ascending order.
    pub fn permuted(&self, order: &[u32], places: &[u32]) -> Self {
        let mut offsets = memory::zeros::<usize>(order.len() + 1);
        vector::update_with(&mut offsets[1..], order, |length, old| {
            *length = self.columns_of(old as usize).len()
        });
        let entries = offsets.iter_mut().fold(0, |start, offset| {
            *offset += start;
            *offset
        });
        let (mut columns, mut values) = rayon::join(|| memory::zeros(entries), || memory::zeros(entries));
        let mut rest = (&mut columns[..], &mut values[..]);
        let mut tasks = Vec::new();
        for (order, first) in order.chunks(ROWS_PER_TASK).zip((0..).step_by(ROWS_PER_TASK)) {
            let length = offsets[first + order.len()] - offsets[first];
            let (columns, values) = (rest.0.split_at_mut(length), rest.1.split_at_mut(length));
            tasks.push((order, columns.0, values.0));
            rest = (columns.1, values.1);
        }
        tasks.into_par_iter().for_each(|(order, columns, values)| {
            vectorized(
                Arch::new(),
                #[inline(always)]
                || self.move_rows(order, places, columns, values),
            );
        });
        Self { offsets, columns, values }
    }

    #[inline(always)]
    fn move_rows(&self, order: &[u32], places: &[u32], columns: &mut [u32], values: &mut [T]) {
        let mut start = 0;
        for (k, &old) in order.iter().enumerate() {
            if let Some(&later) = order.get(k + LOOK_AHEAD) {
                memory::prefetch(&self.columns, self.offsets[later as usize]);
                memory::prefetch(&self.values, self.offsets[later as usize]);
            }
            let (old_columns, old_values) = (self.columns_of(old as usize), self.values_of(old as usize));
            let (columns, values) =
                (&mut columns[start..][..old_columns.len()], &mut values[start..][..old_columns.len()]);
            start += columns.len();
            match columns.len() {
                0..=8 => by_counting::<T, 8>(old_columns, old_values, places, columns, values),
                9..=32 => by_counting::<T, 32>(old_columns, old_values, places, columns, values),
                _ => {
                    let mut pairs: Vec<_> = old_columns
                        .iter()
                        .zip(old_values)
                        .map(|(&old, &value)| (places[old as usize], value))
                        .collect();
                    pairs.sort_unstable_by_key(|pair| pair.0);
                    columns
                        .iter_mut()
                        .zip(values)
                        .zip(pairs)
                        .for_each(|((column, value), pair)| (*column, *value) = pair);
                }
            }
        }
    }
}

/// Counting the smaller columns takes no branch, where a sort would mispredict most of its own.
#[inline(always)]
fn by_counting<T: Copy, const N: usize>(
    old_columns: &[u32],
    old_values: &[T],
    places: &[u32],
    columns: &mut [u32],
    values: &mut [T],
) {
    let (mut keys, mut ranks) = ([0u32; N], [0u32; N]);
    for (key, &old) in keys.iter_mut().zip(old_columns) {
        keep_in_lanes();
        *key = places[old as usize];
    }
    for &old in old_columns {
        keep_in_lanes();
        let key = places[old as usize];
        for k in 0..N {
            ranks[k] += u32::from(key < keys[k]);
        }
    }
    for ((&rank, &key), &value) in ranks.iter().zip(&keys).zip(old_values) {
        (columns[rank as usize], values[rank as usize]) = (key, value);
    }
}
