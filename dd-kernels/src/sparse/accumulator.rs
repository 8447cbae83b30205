//! One sparse row under construction.

use bytemuck::Zeroable;
use std::ops::AddAssign;

/// Sums terms by column, with no branch on whether a column is new.
#[derive(Clone, Debug)]
pub struct Accumulator<V> {
    sums: Vec<V>,
    seen: Vec<u8>,
    touched: Vec<u32>,
    count: usize,
}

impl<V: Copy + Zeroable + AddAssign> Accumulator<V> {
    /// An empty row with room for the columns `0..columns`.
    pub fn new(columns: usize) -> Self {
        let (sums, seen) = (bytemuck::zeroed_vec(columns), vec![0; columns]);
        Self {
            sums,
            seen,
            touched: vec![0; columns + 1],
            count: 0,
        }
    }

    /// Adds each `(column, term)`.
    #[inline(always)]
    pub fn add_all(&mut self, terms: impl Iterator<Item = (usize, V)>) {
        let sums = self.sums.as_mut_slice();
        let (seen, touched) = (&mut self.seen[..sums.len()], self.touched.as_mut_slice());
        let mut count = self.count;
        terms.for_each(|(column, term)| {
            sums[column] += term;
            touched[count] = column as u32;
            count += usize::from(seen[column] == 0);
            seen[column] = 1;
        });
        self.count = count;
    }

    /// Adds `term` to `column`.
    #[inline(always)]
    pub fn add(&mut self, column: usize, term: V) {
        self.add_all(std::iter::once((column, term)));
    }

    /// The `(column, sum)` pairs, in the order in which the columns came.
    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, V)> + Clone + '_ {
        self.touched[..self.count]
            .iter()
            .map(|&column| (column, self.sums[column as usize]))
    }

    /// Puts the columns in ascending order.
    #[inline(always)]
    pub fn sort(&mut self) {
        self.touched[..self.count].sort_unstable();
    }

    /// Hands each `(column, sum)` to `take`, in the order of [`iter`](Self::iter), and empties the row.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(u32, V)) {
        for &column in &self.touched[..self.count] {
            self.seen[column as usize] = 0;
            take(
                column,
                std::mem::replace(&mut self.sums[column as usize], V::zeroed()),
            );
        }
        self.count = 0;
    }
}
