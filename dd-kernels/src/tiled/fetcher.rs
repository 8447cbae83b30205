//! Fetching the next batch's data a little at a time, while this one's are worked on.

use crate::memory::prefetch_far;
use std::ops::Range;

const LINE: usize = 64;

/// The addresses of a slice. They are only ever prefetched.
pub(super) fn span<V>(values: &[V]) -> Range<usize> {
    let start = values.as_ptr().addr();
    start..start + size_of_val(values)
}

pub(super) struct Fetcher<'a> {
    current: Range<usize>,
    rest: std::slice::Iter<'a, Range<usize>>,
    lines_in_step: usize,
}

impl<'a> Fetcher<'a> {
    /// It covers the `spans` in about so many `steps`.
    #[inline(always)]
    pub fn new(spans: &'a [Range<usize>], steps: usize) -> Self {
        let lines = spans.iter().map(Range::len).sum::<usize>() / LINE;
        Self {
            current: 0..0,
            rest: spans.iter(),
            lines_in_step: lines.div_ceil(steps.saturating_sub(spans.len()).max(1)),
        }
    }

    #[inline(always)]
    pub fn step(&mut self) {
        if self.current.start >= self.current.end {
            let Some(next) = self.rest.find(|span| !span.is_empty()) else {
                return;
            };
            self.current = next.clone();
        }
        for _ in 0..self.lines_in_step {
            prefetch_far(self.current.start);
            self.current.start += LINE;
        }
    }
}
