//! Which rows of a file one of several processes keeps.

use std::ops::Range;

/// One of several contiguous ranges of rows of nearly equal length, which together hold every row once.
///
/// ```
/// use dd_solve::formats::Share;
///
/// assert_eq!(Share::new(0, 2).rows(15), 0..8);
/// assert_eq!(Share::new(1, 2).aligned_to(3).rows(15), 9..15);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    index: usize,
    count: usize,
    block_size: usize,
}

impl Share {
    /// All rows.
    pub const WHOLE: Self = Self {
        index: 0,
        count: 1,
        block_size: 1,
    };

    /// Share number `index` of `count`, counting from 0.
    ///
    /// # Panics
    /// If `index` is not below `count`.
    pub fn new(index: usize, count: usize) -> Self {
        assert!(
            index < count,
            "there is no share {index} among {count}, counting from 0"
        );
        Self {
            index,
            count,
            block_size: 1,
        }
    }

    /// Cuts only at multiples of `block_size`, so that the unknowns of a node stay together. 0 acts as 1.
    #[must_use]
    pub fn aligned_to(self, block_size: usize) -> Self {
        Self {
            block_size: block_size.max(1),
            ..self
        }
    }

    /// This share's rows out of `total`. With fewer blocks than shares, the last shares are empty.
    pub fn rows(self, total: usize) -> Range<usize> {
        let blocks = total.div_ceil(self.block_size);
        let start = |index: usize| {
            let blocks_before = index * (blocks / self.count) + index.min(blocks % self.count);
            blocks_before.saturating_mul(self.block_size).min(total)
        };
        start(self.index)..start(self.index + 1)
    }
}
