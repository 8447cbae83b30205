//! A few rows side by side, so that one flat loop can run over all their entries.
//!
//! A loop over one short row ends at a branch that the processor cannot foresee, and that stalls the
//! fetching of the next row. Rows are therefore copied in whole steps, past their ends.

use super::Csr;
use crate::{keep_in_lanes, memory};
use bytemuck::Zeroable;
use std::ops::Range;

pub(super) const STEP: usize = 8;
/// The arrays reach this far past the last entry.
pub(super) const SLACK: usize = 64;

/// Copies of some rows of a [`Csr`]. It keeps its memory when it is cleared.
#[derive(Clone, Debug)]
pub struct RowBuffer<V> {
    pub(super) offsets: Vec<usize>,
    pub(super) columns: Vec<u32>,
    pub(super) values: Vec<V>,
    /// For each entry, its row in this buffer.
    pub(super) rows: Vec<u32>,
    /// Where the rows that are being gathered start in their matrix.
    sources: Vec<usize>,
}

impl<V> Default for RowBuffer<V> {
    fn default() -> Self {
        let (columns, rows, sources) = Default::default();
        Self {
            offsets: vec![0],
            columns,
            values: Vec::new(),
            rows,
            sources,
        }
    }
}

/// The arrays of a [`Csr`], perhaps without its values.
#[derive(Clone, Copy)]
struct Arrays<'a, V> {
    offsets: &'a [usize],
    columns: &'a [u32],
    values: &'a [V],
}

impl<V> Csr<V> {
    #[inline(always)]
    fn arrays(&self) -> Arrays<'_, V> {
        Arrays {
            offsets: &self.offsets,
            columns: &self.columns,
            values: &self.values,
        }
    }

    /// Asks the processor to fetch those of the `rows` that exist.
    #[inline(always)]
    pub(super) fn prefetch_rows(&self, rows: Range<usize>) {
        let last = self.offsets.len() - 1;
        let entries = self.offsets[rows.start.min(last)]..self.offsets[rows.end.min(last)];
        memory::prefetch_all(&self.columns[entries.clone()]);
        memory::prefetch_all(&self.values[entries]);
    }

    /// Asks for the first `count` rows of `places`, and for the offsets of as many more.
    #[inline(always)]
    pub(super) fn prefetch_places(&self, places: &[u32], count: usize) {
        let (next, later) = places.split_at(count.min(places.len()));
        later
            .iter()
            .take(count)
            .for_each(|&place| memory::prefetch(&self.offsets, place as usize));
        for &place in next {
            let start = self.offsets[place as usize];
            memory::prefetch(&self.columns, start);
            memory::prefetch(&self.values, start);
            memory::prefetch(&self.values, self.offsets[place as usize + 1]);
        }
    }

    #[inline(always)]
    fn pattern(&self) -> Arrays<'_, ()> {
        let values = &[(); isize::MAX as usize][..self.columns.len()];
        Arrays {
            offsets: &self.offsets,
            columns: &self.columns,
            values,
        }
    }
}

impl RowBuffer<()> {
    /// The columns of the rows `places`, one row after the other. The rows of `ghosts` follow those of `own`.
    pub fn columns_of<A, B>(&mut self, own: &Csr<A>, ghosts: &Csr<B>, places: &[u32]) -> &[u32] {
        self.clear();
        self.append_from(own.pattern(), ghosts.pattern(), places);
        &self.columns[..self.entries()]
    }
}

impl<V: Copy + Zeroable> RowBuffer<V> {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.offsets.truncate(1);
    }

    #[inline(always)]
    pub(super) fn row_count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub(super) fn entries(&self) -> usize {
        self.offsets[self.row_count()]
    }

    /// The row, the column and the value of each entry.
    #[inline(always)]
    pub(super) fn flat(&self) -> (&[u32], &[u32], &[V]) {
        let entries = self.entries();
        (
            &self.rows[..entries],
            &self.columns[..entries],
            &self.values[..entries],
        )
    }

    #[inline(always)]
    pub(super) fn columns_mut(&mut self) -> &mut [u32] {
        let entries = self.entries();
        &mut self.columns[..entries]
    }

    #[inline(always)]
    pub(super) fn make_room(&mut self, entries: usize) {
        if self.columns.len() < entries + SLACK {
            self.grow(entries + entries / 4 + SLACK);
        }
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        self.values.resize(length, V::zeroed());
        self.rows.resize(length, 0);
        // The columns' length vouches for all three, so it must not grow before a panic.
        self.columns.resize(length, 0);
    }

    /// Appends the rows `places`. The rows of `ghosts` follow those of `own`.
    #[inline(always)]
    pub(super) fn append(&mut self, own: &Csr<V>, ghosts: &Csr<V>, places: &[u32]) {
        self.append_from(own.arrays(), ghosts.arrays(), places);
    }

    /// Holds just the rows `places`.
    #[inline(always)]
    pub(super) fn gather(&mut self, matrix: &Csr<V>, places: &[u32]) {
        self.clear();
        self.append_from(
            matrix.arrays(),
            Arrays {
                offsets: &[],
                columns: &[],
                values: &[],
            },
            places,
        );
    }

    /// Holds just a run of rows.
    #[inline(always)]
    pub(super) fn copy_run(&mut self, matrix: &Csr<V>, run: Range<usize>) {
        let entries = matrix.offsets[run.start]..matrix.offsets[run.end];
        self.make_room(entries.len());
        self.offsets.clear();
        self.offsets.extend(
            matrix.offsets[run.start..=run.end]
                .iter()
                .map(|offset| offset - entries.start),
        );
        self.columns[..entries.len()].copy_from_slice(&matrix.columns[entries.clone()]);
        self.values[..entries.len()].copy_from_slice(&matrix.values[entries]);
        let rows = &mut self.rows[..];
        for (ends, row) in self.offsets.windows(2).zip(0..) {
            let mut start = ends[0];
            loop {
                keep_in_lanes();
                rows[start..start + STEP].fill(row);
                start += STEP;
                if start >= ends[1] {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn append_from(&mut self, own: Arrays<V>, ghosts: Arrays<V>, places: &[u32]) {
        let (first, mut end, owned) = (self.row_count(), self.entries(), own.offsets.len() - 1);
        self.offsets.resize(first + 1 + places.len(), 0);
        self.sources.resize(places.len().max(self.sources.len()), 0);
        places
            .iter()
            .for_each(|&place| memory::prefetch(own.offsets, place as usize));
        let mut is_plain = true;
        for ((&place, offset), source) in places
            .iter()
            .zip(&mut self.offsets[first + 1..])
            .zip(&mut self.sources)
        {
            let place = place as usize;
            let ends = if place < owned {
                [own.offsets[place], own.offsets[place + 1]]
            } else {
                is_plain = false;
                [
                    ghosts.offsets[place - owned],
                    ghosts.offsets[place - owned + 1],
                ]
            };
            memory::prefetch(own.columns, ends[0]);
            if size_of::<V>() > 0 {
                memory::prefetch(own.values, ends[0]);
                memory::prefetch(own.values, ends[1]);
            }
            is_plain &= ends[1] + STEP <= own.columns.len();
            end += ends[1] - ends[0];
            (*source, *offset) = (ends[0], end);
        }
        self.make_room(end);
        let (columns, values, rows) = (
            &mut self.columns[..],
            &mut self.values[..],
            &mut self.rows[..],
        );
        let copies = self.offsets[first..]
            .windows(2)
            .zip(&self.sources)
            .zip(first as u32..);
        if !is_plain {
            for (((ends, &source), row), &place) in copies.zip(places) {
                let (from, length) = (
                    if (place as usize) < owned {
                        own
                    } else {
                        ghosts
                    },
                    ends[1] - ends[0],
                );
                columns[ends[0]..ends[1]].copy_from_slice(&from.columns[source..][..length]);
                values[ends[0]..ends[1]].copy_from_slice(&from.values[source..][..length]);
                rows[ends[0]..ends[1]].fill(row);
            }
            return;
        }
        for ((ends, &source), row) in copies {
            let (mut from, mut to) = (source, ends[0]);
            loop {
                keep_in_lanes();
                // SAFETY: a step starts within its row or, if that is empty, at its end. Each row of `own`
                // has been seen to end a step before its columns do, and there is a value for each column.
                // The three arrays of the buffer reach `SLACK` ≥ `STEP` past `end`.
                unsafe {
                    columns
                        .as_mut_ptr()
                        .add(to)
                        .copy_from_nonoverlapping(own.columns.as_ptr().add(from), STEP);
                    values
                        .as_mut_ptr()
                        .add(to)
                        .copy_from_nonoverlapping(own.values.as_ptr().add(from), STEP);
                    rows.as_mut_ptr()
                        .add(to)
                        .cast::<[u32; STEP]>()
                        .write([row; STEP]);
                }
                (from, to) = (from + STEP, to + STEP);
                if to >= ends[1] {
                    break;
                }
            }
        }
    }
}

impl<V: Copy + Zeroable> Csr<V> {
    /// Appends the buffer's rows.
    #[inline(always)]
    pub(super) fn extend(&mut self, buffer: &RowBuffer<V>) {
        let start = self.entries();
        self.extend_row(&buffer.columns[..buffer.entries()], &buffer.values);
        self.offsets
            .extend(buffer.offsets[1..].iter().map(|end| start + end));
    }
}

/// For each of `N` ≤ [`SLACK`] lanes, all bits if it lies beyond the first `length`, and else none.
#[inline(always)]
pub(super) fn beyond<const N: usize>(length: usize) -> [u32; N] {
    static MASKS: [[u32; SLACK]; 2] = [[0; SLACK], [!0; SLACK]];
    *MASKS.as_flattened()[SLACK - length.min(SLACK)..]
        .first_chunk()
        .unwrap_or(&[0; N])
}

/// Cuts `range` into pieces of `length`.
#[inline(always)]
pub(super) fn pieces(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    range
        .clone()
        .step_by(length)
        .map(move |start| start..range.end.min(start + length))
}
