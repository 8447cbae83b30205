//! Products of sparse matrices.

use super::row_buffer::{RowBuffer, pieces};
use super::tile::{LocalNumbers, TILE_ROWS, Tile, add_scaled};
use super::{Accumulator, Csr};
use crate::memory::{self, Aligned};
use crate::vectorized;
use dd_traits::Scalar;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The columns in a block of a dense row of A P.
const WIDTH: usize = 24;

impl<T: Scalar> Csr<T> {
    /// Qᴴ A P, where `self` is A, which is square but for ghost columns. The `basis` P has a row for each
    /// column of A, and `columns` columns. The `test` basis Q has `test_columns`, which are among those.
    pub fn galerkin(&self, basis: &Self, columns: usize, test: &Self, test_columns: usize) -> Self {
        self.galerkin_by_tiles(basis, columns, test, test_columns)
            .unwrap_or_else(|| {
                let mut test = test.clone();
                test.truncate(self.rows());
                test.adjoint(test_columns)
                    .product(&self.product(basis, columns), columns)
            })
    }

    /// Each tile gives its share of some rows, which are then summed.
    fn galerkin_by_tiles(
        &self,
        basis: &Self,
        columns: usize,
        test: &Self,
        test_columns: usize,
    ) -> Option<Self> {
        Tile::new(basis, columns).pays(self, basis).then_some(())?;
        let workspace = || Shares {
            tile: Tile::new(basis, columns),
            rows: LocalNumbers::new(test_columns),
            targets: Vec::new(),
            dense: Aligned::default(),
            packed: RowBuffer::default(),
        };
        let too_large = AtomicBool::new(false);
        let shares = Self::build_in_runs(self.rows(), workspace, |shares, run, out| {
            vectorized(
                #[inline(always)]
                || {
                    for rows in pieces(run.clone(), TILE_ROWS) {
                        if too_large.load(Relaxed)
                            || shares.of_tile(self, basis, test, rows).is_none()
                        {
                            return too_large.store(true, Relaxed);
                        }
                        out.extend(&shares.packed);
                    }
                },
            );
        });
        (!too_large.into_inner()).then(|| {
            let rows = memory::mapped(&shares.offsets[..shares.rows()], |start| {
                shares.columns[start]
            });
            shares.summed(&Csr::members(&rows, test_columns), columns)
        })
    }

    /// The product with any matrix `right`, which has `columns` columns.
    pub fn product(&self, right: &Self, columns: usize) -> Self {
        let fill = |sums: &mut Accumulator<T>, row, out: &mut Self| {
            for (middle, factor) in self.row(row) {
                sums.add_all(
                    right
                        .row(middle)
                        .map(|(column, value)| (column, factor * value)),
                );
            }
            sums.drain(|column, sum| out.push(column, sum));
        };
        Self::build(self.rows(), || Accumulator::new(columns), fill)
    }
}

struct Shares<T> {
    tile: Tile<T>,
    rows: LocalNumbers,
    /// For each entry of the tile's rows of Q, its row of `dense`.
    targets: Vec<u32>,
    dense: Aligned,
    /// The shares. Each starts with a zero on the diagonal, which says what row it belongs to.
    packed: RowBuffer<T>,
}

impl<T: Scalar> Shares<T> {
    #[inline(always)]
    fn of_tile(
        &mut self,
        matrix: &Csr<T>,
        basis: &Csr<T>,
        test: &Csr<T>,
        rows: Range<usize>,
    ) -> Option<()> {
        let tile = self.tile.load::<WIDTH>(matrix, basis, rows.clone())?;
        let (offsets, test_offsets) = (
            &matrix.offsets[rows.start..=rows.end],
            &test.offsets[rows.start..=rows.end],
        );
        let test_entries = test_offsets[0]..test_offsets[rows.len()];
        self.targets.clear();
        self.targets
            .extend_from_slice(&test.columns[test_entries.clone()]);
        self.rows.restart(0..0);
        self.rows.renumber(&mut self.targets);
        let (blocks, targets, weights) =
            (tile.blocks, &self.targets[..], &test.values[test_entries]);
        let dense = self
            .dense
            .zeros::<T>(self.rows.indices.len() * blocks * WIDTH)
            .as_chunks_mut::<WIDTH>()
            .0;
        for block in 0..blocks {
            for (ends, test_ends) in offsets.windows(2).zip(test_offsets.windows(2)) {
                let image = tile.combine(
                    ends[0] - offsets[0],
                    &matrix.values[ends[0]..ends[1]],
                    block,
                );
                let row = test_ends[0] - test_offsets[0]..test_ends[1] - test_offsets[0];
                for (weight, &target) in weights[row.clone()].iter().zip(&targets[row]) {
                    add_scaled(
                        &mut dense[target as usize * blocks + block],
                        weight.conjugate(),
                        &image,
                    );
                }
            }
        }
        self.packed.clear();
        for (&row, dense) in self.rows.indices.iter().zip(dense.chunks(blocks.max(1))) {
            self.packed.pack(Some(row), tile.columns, dense);
        }
        Some(())
    }
}
