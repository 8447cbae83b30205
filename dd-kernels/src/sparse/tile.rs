//! A few rows of a sparse product, formed as dense rows.
//!
//! Neighbouring rows of A P touch the same few columns. With those numbered locally, each term of the
//! product is one vector operation, and no branch depends on the length of a row of P.

use super::Csr;
use super::row_buffer::RowBuffer;
use crate::keep_in_lanes;
use crate::memory::Aligned;
use dd_traits::Scalar;
use std::hint::select_unpredictable;
use std::ops::Range;

pub(super) const TILE_ROWS: usize = 64;
/// Dense rows pay while they have at most this many columns for each entry in a row of P.
const COLUMNS_PER_ENTRY: usize = 48;
const SAMPLED_TILES: usize = 16;
/// The most numbers in the dense rows of a tile. Only a very long row of A comes near it.
const LARGEST_TILE: usize = 1 << 22;

/// Numbers the indices that it meets, from 0.
pub(super) struct LocalNumbers {
    /// For each index, 0 or one more than its number.
    numbers: Vec<u32>,
    pub indices: Vec<u32>,
}

impl LocalNumbers {
    pub fn new(indices: usize) -> Self {
        Self {
            numbers: vec![0; indices],
            indices: Vec::new(),
        }
    }

    /// Forgets all indices, and then numbers those of `run`.
    #[inline(always)]
    pub fn restart(&mut self, run: Range<usize>) {
        let numbers = &mut self.numbers[..];
        self.indices
            .iter()
            .for_each(|&index| numbers[index as usize] = 0);
        self.indices.clear();
        self.indices.extend(run.start as u32..run.end as u32);
        numbers[run]
            .iter_mut()
            .zip(1..)
            .for_each(|(number, next)| *number = next);
    }

    /// Replaces each index by its number. It suits indices of which few are new.
    #[inline(always)]
    pub fn renumber(&mut self, indices: &mut [u32]) {
        let numbers = &mut self.numbers[..];
        for index in indices {
            let number = &mut numbers[*index as usize];
            if *number == 0 {
                self.indices.push(*index);
                *number = self.indices.len() as u32;
            }
            *index = *number - 1;
        }
    }

    /// Appends each index's number to `found`. It takes no branch, so it suits indices of which many are new.
    #[inline(always)]
    pub fn look_up(&mut self, indices: &[u32], found: &mut Vec<u32>) {
        let (mut count, first) = (self.indices.len(), found.len());
        self.indices.resize(count + indices.len(), 0);
        found.resize(first + indices.len(), 0);
        let (numbers, met) = (&mut self.numbers[..], &mut self.indices[..]);
        for (&index, found) in indices.iter().zip(&mut found[first..]) {
            let (number, is_new) = (numbers[index as usize], numbers[index as usize] == 0);
            met[count] = index;
            count += usize::from(is_new);
            let number = select_unpredictable(is_new, count as u32, number);
            (numbers[index as usize], *found) = (number, number - 1);
        }
        self.indices.truncate(count);
    }
}

/// The rows of P that some rows of A refer to. Both may have ghost columns, and P has a row for each of A's.
pub(super) struct Tile<T> {
    pub columns: LocalNumbers,
    sources: LocalNumbers,
    /// For each entry of the tile's rows of A, its row of `terms`. The tile's own rows come first there.
    source_of_entry: Vec<u32>,
    terms: RowBuffer<T>,
    dense: Aligned,
}

/// A tile's rows of P, each dense in `blocks` blocks of `WIDTH` columns.
pub(super) struct DenseRows<'a, T, const WIDTH: usize> {
    pub columns: &'a [u32],
    pub source_of_entry: &'a [u32],
    pub blocks: usize,
    pub rows: &'a [[T; WIDTH]],
}

impl<T: Scalar> Tile<T> {
    pub fn new(right: &Csr<T>, columns: usize) -> Self {
        let (columns, sources) = (LocalNumbers::new(columns), LocalNumbers::new(right.rows()));
        let (source_of_entry, terms, dense) = Default::default();
        Self {
            columns,
            sources,
            source_of_entry,
            terms,
            dense,
        }
    }

    /// Whether the rows of `left` are in an order that keeps most tiles narrow.
    pub fn pays(&mut self, left: &Csr<T>, right: &Csr<T>) -> bool {
        let tiles = left.rows().div_ceil(TILE_ROWS);
        let sampled = (0..tiles).step_by(tiles / SAMPLED_TILES + 1);
        let widths = sampled.clone().map(|number| {
            self.find_terms(
                left,
                right,
                number * TILE_ROWS..left.rows().min((number + 1) * TILE_ROWS),
            );
            self.columns.indices.len()
        });
        widths.sum::<usize>()
            <= sampled.len()
                * COLUMNS_PER_ENTRY
                * right.entries().div_ceil(right.rows().max(1)).min(8)
    }

    #[inline(always)]
    fn find_terms(&mut self, left: &Csr<T>, right: &Csr<T>, rows: Range<usize>) {
        self.sources.restart(rows.clone());
        self.source_of_entry.clear();
        let entries = left.offsets[rows.start]..left.offsets[rows.end];
        left.prefetch_rows(rows.end..rows.end + rows.len());
        right.prefetch_rows(rows.end..rows.end + rows.len());
        self.sources
            .look_up(&left.columns[entries], &mut self.source_of_entry);
        self.terms.gather(right, &self.sources.indices);
        self.columns.restart(0..0);
        self.columns.renumber(self.terms.columns_mut());
    }

    /// The tile for some `rows` of the product `left` `right`, or `None` if it is far too large.
    #[inline(always)]
    pub fn load<const WIDTH: usize>(
        &mut self,
        left: &Csr<T>,
        right: &Csr<T>,
        rows: Range<usize>,
    ) -> Option<DenseRows<'_, T, WIDTH>> {
        self.find_terms(left, right, rows);
        let (columns, source_of_entry) = (&self.columns.indices[..], &self.source_of_entry[..]);
        let blocks = columns.len().div_ceil(WIDTH);
        let size = Some(self.sources.indices.len() * blocks * WIDTH)
            .filter(|&size| size <= LARGEST_TILE)?;
        let (dense, (sources, lanes, values)) = (self.dense.zeros::<T>(size), self.terms.flat());
        for ((&source, &lane), &value) in sources.iter().zip(lanes).zip(values) {
            dense[source as usize * blocks * WIDTH + lane as usize] += value;
        }
        Some(DenseRows {
            columns,
            source_of_entry,
            blocks,
            rows: dense.as_chunks().0,
        })
    }
}

impl<T: Scalar, const WIDTH: usize> DenseRows<'_, T, WIDTH> {
    /// One block of Σ_k `factors`\[k\] P_k, where k runs over the tile's entries of A from `first` on.
    #[inline(always)]
    pub fn combine(&self, first: usize, factors: &[T], block: usize) -> [T; WIDTH] {
        let mut sums = [T::ZERO; WIDTH];
        for (&factor, &source) in factors.iter().zip(&self.source_of_entry[first..]) {
            add_scaled(
                &mut sums,
                factor,
                &self.rows[source as usize * self.blocks + block],
            );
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

/// The bit of each lane. Were the compiler to know them, it would treat the lowest lanes apart from the others.
#[inline(always)]
pub(super) fn lane_bits() -> &'static [u64; 32] {
    static BITS: [u64; 32] = {
        let (mut bits, mut lane) = ([0; 32], 0);
        while lane < 32 {
            (bits[lane], lane) = (1 << lane, lane + 1);
        }
        bits
    };
    std::hint::black_box(&BITS)
}

/// Calls `take(column, value)` for the values of a block that `keep` accepts, and that have a column.
#[inline(always)]
pub(super) fn for_each_kept<T: Copy, const WIDTH: usize>(
    columns: &[u32],
    block: &[T; WIDTH],
    bits: &[u64; 32],
    keep: impl Fn(T) -> bool,
    mut take: impl FnMut(u32, T),
) {
    let mut kept = 0;
    for (&value, bit) in block.iter().zip(bits) {
        kept |= bit & u64::from(keep(value)).wrapping_neg();
    }
    while kept != 0 {
        let lane = kept.trailing_zeros() as usize;
        // An infinite factor makes even the padding not a number.
        let (Some(&column), Some(&value)) = (columns.get(lane), block.get(lane)) else {
            return;
        };
        take(column, value);
        kept &= kept - 1;
    }
}

impl<T: Scalar> RowBuffer<T> {
    /// Appends a row of the entry `first`, if any, and of those in the dense `blocks` that are not zero.
    #[inline(always)]
    pub(super) fn pack<const WIDTH: usize>(
        &mut self,
        first: Option<u32>,
        columns: &[u32],
        blocks: &[[T; WIDTH]],
    ) {
        let mut end = self.entries();
        self.make_room(end + columns.len());
        let (found, values) = (&mut self.columns[..], &mut self.values[..]);
        let mut take = |column, value| {
            (found[end], values[end]) = (column, value);
            end += 1;
        };
        first.into_iter().for_each(|column| take(column, T::ZERO));
        for (columns, block) in columns.chunks(WIDTH).zip(blocks) {
            for_each_kept(
                columns,
                block,
                lane_bits(),
                |value| value != T::ZERO,
                &mut take,
            );
        }
        self.offsets.push(end);
    }
}
