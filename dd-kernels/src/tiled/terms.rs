//! The couplings of a batch to other subdomains, and the vector that they read.

use super::fetcher::span;
use crate::SharedSlice;
use dd_traits::Scalar;
use std::ops::Range;

/// A vector whose parts several threads hold at once.
pub(super) struct Parts<'a, S> {
    /// For places that no thread holds.
    pub shared: SharedSlice<'a, S>,
}

impl<'a, S: Scalar> Parts<'a, S> {
    pub fn new(vector: &'a mut [S]) -> Self {
        Self {
            shared: SharedSlice::new(vector),
        }
    }

    /// # Safety
    /// Nothing else may read or write these `slots` while the result lives.
    #[inline(always)]
    pub unsafe fn part(&self, slots: &Range<usize>) -> &'a mut [S] {
        assert!(slots.start <= slots.end && slots.end <= self.shared.raw().len());
        // SAFETY: the range lies in the vector, and the caller has it alone.
        unsafe { std::slice::from_raw_parts_mut(self.start().add(slots.start), slots.len()) }
    }

    /// The addresses of these `slots`.
    pub fn span(&self, slots: &Range<usize>) -> Range<usize> {
        let address = |slot: usize| self.start().wrapping_add(slot).addr();
        address(slots.start)..address(slots.end)
    }

    pub fn start(&self) -> *mut S {
        self.shared.raw().cast()
    }
}

/// An entry of a batch's rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry<S> {
    /// The row's slot, counted from the batch's first.
    pub slot: u32,
    /// The column's slot.
    pub other: u32,
    /// The row or the column, whichever is swept first.
    pub leader: u32,
    pub value: S,
}

/// Entries of L or U. The `coarse` slot of each, if they are kept, is that of its leader.
pub(super) struct Terms<S> {
    pub slots: Box<[u16]>,
    pub columns: Box<[u32]>,
    pub coarse: Box<[u32]>,
    values: Box<[S]>,
}

impl<S: Scalar> Terms<S> {
    pub fn new(entries: &[Entry<S>], coarse_slot: Option<impl Fn(usize) -> u32>) -> Self {
        let of_leaders = |slot: &_| {
            entries
                .iter()
                .map(|entry| entry.leader as usize)
                .map(slot)
                .collect()
        };
        Self {
            slots: entries.iter().map(|entry| entry.slot as u16).collect(),
            columns: entries.iter().map(|entry| entry.other).collect(),
            coarse: coarse_slot.as_ref().map(of_leaders).unwrap_or_default(),
            values: entries.iter().map(|entry| entry.value).collect(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.spans().iter().map(Range::len).sum()
    }

    /// The addresses of the slots, the values, the columns and the coarse slots.
    #[inline(always)]
    pub fn spans(&self) -> [Range<usize>; 4] {
        [
            span(&self.slots),
            span(&self.values),
            span(&self.columns),
            span(&self.coarse),
        ]
    }

    /// `own[slots[k]]` += `weight(value_k)` `from[sources[k]]` for each term k.
    ///
    /// # Safety
    /// `own` must hold the batch's slots. `from` must be readable at each source, which no other thread may write meanwhile.
    #[inline(always)]
    pub unsafe fn gather(
        &self,
        weight: impl Fn(S) -> S,
        from: *const S,
        sources: &[u32],
        own: &mut [S],
    ) {
        for ((&value, &source), &slot) in self.values.iter().zip(sources).zip(&self.slots) {
            // SAFETY: the caller's promise.
            unsafe {
                *own.get_unchecked_mut(usize::from(slot)) +=
                    weight(value) * *from.add(source as usize)
            };
        }
    }

    /// `to[targets[k]]` += `weight(value_k)` `from[sources[k]]` for each term k.
    #[inline(always)]
    pub fn scatter<I: Copy + Into<u32>>(
        &self,
        weight: impl Fn(S) -> S,
        (from, sources): (&[S], &[I]),
        (to, targets): (SharedSlice<S>, &[u32]),
    ) {
        for ((&value, &source), &target) in self.values.iter().zip(sources).zip(targets) {
            let term = weight(value) * from[source.into() as usize];
            to.set(target as usize, to.get(target as usize) + term);
        }
    }
}
