//! Transposes.

use super::{Csr, LOOK_AHEAD};
use crate::parallel;
use crate::{memory, vector, vectorized};
use bytemuck::Zeroable;
use dd_traits::Scalar;
use std::ops::Range;

/// A thread takes a range of columns, and skips each band of this many rows that has none of them.
const BAND: usize = 32;
const BANDS_PER_TASK: usize = 256;
const FEWEST_ENTRIES_PER_THREAD: usize = 1 << 15;

impl<V: Copy + Zeroable + Send + Sync> Csr<V> {
    /// The transpose of a matrix with `columns` columns. Its own columns ascend.
    pub fn transpose(&self, columns: usize) -> Self {
        let spans = self.band_spans();
        assert!(
            spans.iter().all(|span| span.end <= columns),
            "a column is out of range"
        );
        let threads =
            rayon::current_num_threads().min(self.entries() / FEWEST_ENTRIES_PER_THREAD + 1);
        let share = columns.div_ceil(threads).max(1);
        let bands_within = |first: usize| {
            let met = spans
                .iter()
                .enumerate()
                .filter(move |(_, span)| span.start < first + share && first < span.end);
            met.map(|(band, _)| band * BAND..self.rows().min((band + 1) * BAND))
        };
        // Entry k + 1 first counts column k, then holds its start, and ends up at its end.
        let mut offsets = memory::from_fn(columns + 1, |_| 0usize);
        let count = |(k, counts): (usize, &mut [usize])| {
            for rows in bands_within(k * share) {
                memory::prefetch_all(
                    &self.columns[self.offsets[rows.end]
                        ..self.offsets[self.rows().min(rows.end + 2 * BAND)]],
                );
                for &column in &self.columns[self.offsets[rows.start]..self.offsets[rows.end]] {
                    if let Some(count) = counts.get_mut((column as usize).wrapping_sub(k * share)) {
                        *count += 1;
                    }
                }
            }
            counts
                .iter_mut()
                .fold(0, |start, count| start + std::mem::replace(count, start))
        };
        let totals = parallel::map_mut(
            &mut Vec::from_iter(offsets[1..].chunks_mut(share)),
            |k, counts| count((k, counts)),
        );
        let mut rows = memory::from_fn(self.entries(), |_| 0);
        let mut values = memory::from_fn(self.entries(), |_| V::zeroed());
        let (mut rest, mut start, mut tasks) = ((&mut rows[..], &mut values[..]), 0, Vec::new());
        for (next, total) in offsets[1..].chunks_mut(share).zip(totals) {
            let (rows, values) = (rest.0.split_at_mut(total), rest.1.split_at_mut(total));
            tasks.push((next, start, rows.0, values.0));
            (rest, start) = ((rows.1, values.1), start + total);
        }
        parallel::for_each(&mut tasks, |k, (next, start, rows, values)| {
            let (next, rows, values, start) = (&mut **next, &mut **rows, &mut **values, *start);
            bands_within(k * share).flatten().for_each(|row| {
                memory::prefetch(&self.columns, self.offsets[row] + LOOK_AHEAD);
                memory::prefetch(&self.values, self.offsets[row] + LOOK_AHEAD / 2);
                for (column, value) in self.row(row) {
                    if let Some(next) = next.get_mut(column.wrapping_sub(k * share)) {
                        (rows[*next], values[*next]) = (row as u32, value);
                        *next += 1;
                    }
                }
            });
            next.iter_mut().for_each(|end| *end += start);
        });
        Self {
            offsets,
            columns: rows,
            values,
        }
    }

    fn band_spans(&self) -> Vec<Range<usize>> {
        let span = |band: usize| {
            let columns = &self.columns
                [self.offsets[band * BAND]..self.offsets[self.rows().min((band + 1) * BAND)]];
            let (least, most) = vectorized(
                #[inline(always)]
                || {
                    columns.iter().fold((u32::MAX, 0), |(least, most), &k| {
                        (least.min(k), most.max(k))
                    })
                },
            );
            if columns.is_empty() {
                0..0
            } else {
                least as usize..most as usize + 1
            }
        };
        let mut spans = vec![0..0; self.rows().div_ceil(BAND)];
        parallel::chunks(&mut spans, BANDS_PER_TASK, &|task, spans| {
            (task * BANDS_PER_TASK..)
                .zip(spans)
                .for_each(|(band, found)| *found = span(band));
        });
        spans
    }
}

impl<T: Scalar> Csr<T> {
    /// The conjugate transpose of a matrix with `columns` columns.
    pub fn adjoint(&self, columns: usize) -> Self {
        let mut adjoint = self.transpose(columns);
        if T::IS_COMPLEX {
            vector::update(&mut adjoint.values, |_, value| *value = value.conjugate());
        }
        adjoint
    }
}

impl Csr<()> {
    /// For each of `groups` labels, the ascending positions in `labels` that have it.
    pub fn members(labels: &[u32], groups: usize) -> Self {
        let values = vec![(); labels.len()];
        let mut offsets = memory::zeros::<usize>(groups + 2);
        labels
            .iter()
            .for_each(|&label| offsets[label as usize + 2] += 1);
        offsets.iter_mut().fold(0, |sum, offset| {
            *offset += sum;
            *offset
        });
        if labels.is_sorted() {
            offsets.remove(0);
            return Self {
                offsets,
                columns: memory::from_fn(labels.len(), |position| position as u32),
                values,
            };
        }
        let mut columns = memory::zeros(labels.len());
        for (position, &label) in labels.iter().enumerate() {
            let next = &mut offsets[label as usize + 1];
            columns[*next] = position as u32;
            *next += 1;
        }
        offsets.pop();
        Self {
            offsets,
            columns,
            values,
        }
    }
}
