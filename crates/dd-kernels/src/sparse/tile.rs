//! A few rows of a sparse product, formed as dense rows.
//!
//! Neighbouring rows of A P touch the same few columns. With those numbered locally, each term of the
//! product is one vector operation, and no branch depends on the length of a row of P.

use super::Csr;
use crate::keep_in_lanes;
use dd_traits::Scalar;
use std::ops::Range;

pub(super) const TILE_ROWS: usize = 64;
/// Dense rows pay while they have at most this many columns for each entry in a row of P.
const COLUMNS_PER_ENTRY: usize = 48;
const SAMPLED_TILES: usize = 16;

/// Numbers the indices that it meets, from 0.
pub(super) struct LocalNumbers {
    /// For each index, 0 or one more than its number.
    numbers: Vec<u32>,
    pub indices: Vec<u32>,
}

impl LocalNumbers {
    pub fn new(indices: usize) -> Self {
        Self { numbers: vec![0; indices], indices: Vec::new() }
    }

    /// Gives the number of an index. The closure keeps the table's address in a register.
    #[inline(always)]
    pub fn counter(&mut self) -> impl FnMut(u32) -> u32 {
        let (numbers, indices) = (&mut self.numbers[..], &mut self.indices);
        #[inline(always)]
        move |index| {
            let number = &mut numbers[index as usize];
            if *number == 0 {
                indices.push(index);
                *number = indices.len() as u32;
            }
            *number - 1
        }
    }

    pub fn clear(&mut self) {
        self.indices.drain(..).for_each(|index| self.numbers[index as usize] = 0);
    }
}

/// The rows of P that some rows of A refer to, each dense in blocks of `WIDTH` columns.
pub(super) struct Tile<T, const WIDTH: usize> {
    pub rows: Range<usize>,
    pub columns: LocalNumbers,
    sources: LocalNumbers,
    /// For each entry of the tile's rows of A, its row of `dense`. The tile's own rows come first there.
    source_of_entry: Vec<u32>,
    terms: Vec<(u32, u32, T)>,
    dense: Vec<[T; WIDTH]>,
}

impl<T: Scalar, const WIDTH: usize> Tile<T, WIDTH> {
    pub fn new(right: &Csr<T>, columns: usize) -> Self {
        let (columns, sources) = (LocalNumbers::new(columns), LocalNumbers::new(right.rows()));
        Self {
            rows: 0..0,
            columns,
            sources,
            source_of_entry: Vec::new(),
            terms: Vec::new(),
            dense: Vec::new(),
        }
    }

    /// Whether the rows of `left` are in an order that keeps most tiles narrow.
    pub fn pays(left: &Csr<T>, right: &Csr<T>, columns: usize) -> bool {
        let (mut tile, tiles) = (Self::new(right, columns), left.rows().div_ceil(TILE_ROWS));
        let sampled = (0..tiles).step_by(tiles / SAMPLED_TILES + 1);
        let widths = sampled.clone().map(|number| {
            tile.find_terms(left, right, number);
            tile.columns.indices.len()
        });
        widths.sum::<usize>()
            <= sampled.len() * COLUMNS_PER_ENTRY * right.entries().div_ceil(right.rows().max(1)).min(8)
    }

    #[inline(always)]
    fn find_terms(&mut self, left: &Csr<T>, right: &Csr<T>, number: usize) {
        self.rows = number * TILE_ROWS..left.rows().min((number + 1) * TILE_ROWS);
        self.columns.clear();
        self.sources.clear();
        self.terms.clear();
        let entries = &left.columns[left.offsets[self.rows.start]..left.offsets[self.rows.end]];
        {
            let mut source_of = self.sources.counter();
            self.rows.clone().for_each(|row| _ = source_of(row as u32));
            self.source_of_entry.resize(entries.len(), 0);
            self.source_of_entry.iter_mut().zip(entries).for_each(|(source, &row)| *source = source_of(row));
        }
        let mut number_of = self.columns.counter();
        for (&row, source) in self.sources.indices.iter().zip(0..) {
            for (column, value) in right.row(row as usize) {
                self.terms.push((source, number_of(column as u32), value));
            }
        }
    }

    /// Makes this the tile `number` of the product `left` `right`. `left` must be square but for ghosts.
    #[inline(always)]
    pub fn load(&mut self, left: &Csr<T>, right: &Csr<T>, number: usize) {
        self.find_terms(left, right, number);
        let blocks = self.blocks();
        self.dense.clear();
        self.dense.resize(self.sources.indices.len() * blocks, [T::ZERO; WIDTH]);
        let dense = self.dense.as_flattened_mut();
        for &(source, column, value) in &self.terms {
            dense[source as usize * blocks * WIDTH + column as usize] += value;
        }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.columns.indices.len().div_ceil(WIDTH)
    }

    /// One block of `own` P_i + Σ_k `factors`\[k\] P_k, where k runs over the columns of `left`'s row i.
    #[inline(always)]
    pub fn combine(&self, left: &Csr<T>, i: usize, own: T, factors: &[T], block: usize) -> [T; WIDTH] {
        let (blocks, mut sums) = (self.blocks(), [T::ZERO; WIDTH]);
        if own != T::ZERO {
            add_scaled(&mut sums, own, &self.dense[(i - self.rows.start) * blocks + block]);
        }
        let sources = &self.source_of_entry[left.offsets[i] - left.offsets[self.rows.start]..];
        for (&factor, &source) in factors.iter().zip(sources) {
            add_scaled(&mut sums, factor, &self.dense[source as usize * blocks + block]);
        }
        sums
    }
}

#[inline(always)]
pub(super) fn add_scaled<T: Scalar, const WIDTH: usize>(
    sums: &mut [T; WIDTH],
    factor: T,
    terms: &[T; WIDTH],
) {
    keep_in_lanes();
    for lane in 0..WIDTH {
        sums[lane] += factor * terms[lane];
    }
}

/// The entries of a dense row that are not zero.
#[derive(Default)]
pub(super) struct Packed<T> {
    columns: Vec<u32>,
    values: Vec<T>,
    length: usize,
}

impl<T: Scalar> Packed<T> {
    #[inline(always)]
    pub fn restart(&mut self, room: usize) {
        if room >= self.columns.len() {
            self.columns.resize(room + 1, 0);
            self.values.resize(room + 1, T::ZERO);
        }
        self.length = 0;
    }

    #[inline(always)]
    pub fn extend(&mut self, entries: impl Iterator<Item = (u32, T)>) {
        let mut length = self.length;
        for (column, value) in entries {
            (self.columns[length], self.values[length]) = (column, value);
            length += usize::from(value != T::ZERO);
        }
        self.length = length;
    }

    /// As [`extend`](Self::extend), for a block that is zero beyond its `columns`.
    #[inline(always)]
    pub fn extend_dense<const WIDTH: usize>(&mut self, columns: &[u32], block: &[T; WIDTH]) {
        let (mut nonzero, mut length) = (0u32, self.length);
        for (lane, &value) in block.iter().enumerate() {
            nonzero |= u32::from(value != T::ZERO) << lane;
        }
        // An infinite factor makes even the padding not a number.
        nonzero &= u32::MAX >> (32 - columns.len());
        while nonzero != 0 {
            let lane = nonzero.trailing_zeros() as usize % WIDTH;
            (self.columns[length], self.values[length]) = (columns[lane], block[lane]);
            (nonzero, length) = (nonzero & (nonzero - 1), length + 1);
        }
        self.length = length;
    }

    #[inline(always)]
    pub fn entries(&mut self) -> (&mut [u32], &mut [T]) {
        (&mut self.columns[..self.length], &mut self.values[..self.length])
    }
}
