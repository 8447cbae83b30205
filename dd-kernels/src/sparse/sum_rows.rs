//! Sums over groups of rows.

use super::Csr;
use super::row_buffer::{RowBuffer, pieces};
use crate::vectorized;
use bytemuck::Zeroable;
use std::hint::select_unpredictable;
use std::ops::{AddAssign, Range};

/// About this many entries are gathered at once.
const ENTRIES_AT_ONCE: usize = 768;

impl<V: Copy + Zeroable + Send + Sync> Csr<V> {
    /// The graph of `groups` of rows. Each entry of a group's rows adds a term to an edge, as
    /// `term(row, column, value)` = `(other group, term)` says, and `weight` turns the sum into the edge's
    /// value. A group gets no edge to itself.
    pub fn contracted<S, W>(
        &self,
        groups: &Csr<()>,
        term: impl Fn(u32, u32, V) -> (u32, S) + Sync,
        weight: impl Fn(S) -> W + Sync,
    ) -> Csr<W>
    where
        S: Copy + Zeroable + AddAssign + Send,
        W: Copy + Send + Sync,
    {
        let workspace = || (RowBuffer::default(), Vec::new(), Summer::new(groups.rows()));
        Csr::build_in_runs(
            groups.rows(),
            workspace,
            |(gathered, terms, summer), run, out| {
                vectorized(
                    #[inline(always)]
                    || {
                        for piece in pieces(run.clone(), self.groups_at_once(groups)) {
                            let members = &groups.columns
                                [groups.offsets[piece.start]..groups.offsets[piece.end]];
                            gathered.gather(self, members);
                            let entries = gathered.entries();
                            terms.resize(entries.max(terms.len()), S::zeroed());
                            let RowBuffer {
                                rows,
                                columns,
                                values,
                                ..
                            } = gathered;
                            let old = columns[..entries]
                                .iter_mut()
                                .zip(&values[..])
                                .zip(&rows[..]);
                            for (((column, &value), &row), new) in old.zip(&mut terms[..]) {
                                (*column, *new) = term(
                                    members.get(row as usize).map_or(0, |&row| row),
                                    *column,
                                    value,
                                );
                            }
                            self.prefetch_places(
                                &groups.columns[groups.offsets[piece.end]..],
                                members.len(),
                            );
                            summer.sum::<true>(
                                groups,
                                piece,
                                (&gathered.offsets, &mut gathered.columns, terms),
                            );
                            let (sums, start) = (&summer.sums, out.entries());
                            out.offsets
                                .extend(sums.offsets[1..].iter().map(|end| start + end));
                            out.columns.extend_from_slice(sums.flat().1);
                            out.values
                                .extend(sums.flat().2.iter().map(|&sum| weight(sum)));
                        }
                    },
                );
            },
        )
    }

    fn groups_at_once(&self, groups: &Csr<()>) -> usize {
        (ENTRIES_AT_ONCE * groups.rows() / self.entries().max(1)).max(1)
    }
}

impl<V: Copy + Zeroable + AddAssign + Send + Sync> Csr<V> {
    /// The sum of each group's rows, with ascending columns, of which there are `columns`.
    pub(super) fn summed(&self, groups: &Csr<()>, columns: usize) -> Self {
        let workspace = || (RowBuffer::default(), Summer::new(columns));
        Self::build_in_runs(groups.rows(), workspace, |(rows, summer), run, out| {
            vectorized(
                #[inline(always)]
                || {
                    for piece in pieces(run.clone(), self.groups_at_once(groups)) {
                        rows.gather(
                            self,
                            &groups.columns[groups.offsets[piece.start]..groups.offsets[piece.end]],
                        );
                        summer.sum::<false>(
                            groups,
                            piece,
                            (&rows.offsets, &mut rows.columns, &rows.values),
                        );
                        summer.sums.sort_into(rows);
                        out.extend(rows);
                    }
                },
            );
        })
    }
}

struct Summer<S> {
    /// For each column, `base` plus its latest place in `sums`. A place before the present row is out of
    /// date, so nothing has to be cleared between rows.
    places: Vec<u32>,
    base: u32,
    sums: RowBuffer<S>,
}

impl<S: Copy + Zeroable + AddAssign> Summer<S> {
    fn new(columns: usize) -> Self {
        Self {
            places: vec![0; columns],
            base: 1,
            sums: RowBuffer::default(),
        }
    }

    /// Sums each group in `piece`, whose members are the given compressed rows. It spoils their columns.
    #[inline(always)]
    fn sum<const NO_DIAGONAL: bool>(
        &mut self,
        groups: &Csr<()>,
        piece: Range<usize>,
        (offsets, columns, terms): (&[usize], &mut [u32], &[S]),
    ) {
        let (entries, first_member) = (offsets[offsets.len() - 1], groups.offsets[piece.start]);
        let room = u32::try_from(entries + 1).expect("a group of rows has under 2³² entries");
        if self.base.checked_add(room).is_none() {
            self.places.fill(0);
            self.base = 1;
        }
        self.sums.clear();
        self.sums.make_room(entries);
        let (places, base, mut count) = (&mut self.places[..], self.base, 0u32);
        let (found, sums) = (
            &mut self.sums.columns[..=entries],
            &mut self.sums.values[..=entries],
        );
        sums.fill(S::zeroed());
        for group in piece {
            let [start, end] =
                [group, group + 1].map(|k| offsets[groups.offsets[k] - first_member]);
            let oldest = base + count;
            if NO_DIAGONAL {
                places[group] = base + entries as u32;
            }
            for column in &mut columns[start..end] {
                let known = &mut places[*column as usize];
                let is_new = *known < oldest;
                *known = select_unpredictable(is_new, base + count, *known);
                found[count as usize] = std::mem::replace(column, *known - base);
                count += u32::from(is_new);
            }
            if NO_DIAGONAL {
                places[group] = 0;
            }
            self.sums.offsets.push(count as usize);
        }
        // In a loop of its own, the processor knows early which terms meet.
        columns[..entries]
            .iter()
            .zip(terms)
            .for_each(|(&place, &term)| sums[place as usize] += term);
        self.base += room;
    }
}
