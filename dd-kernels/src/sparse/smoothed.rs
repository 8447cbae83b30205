//! One Jacobi step on all columns of a sparse basis.

use super::row_buffer::{RowBuffer, pieces};
use super::tile::{TILE_ROWS, Tile, add_scaled};
use super::{Accumulator, Csr};
use crate::vectorized;
use dd_traits::Scalar;
use std::ops::Range;

const WIDTH: usize = 32;

impl<T: Scalar> Csr<T> {
    /// P + diag(`scales`) A P, where `self` is A, which is square but for ghost columns. The `basis` P has a
    /// row for each column of A, and `columns` columns.
    pub fn smoothed(&self, basis: &Self, columns: usize, scales: &[T]) -> Self {
        let tiles_pay = Tile::new(basis, columns).pays(self, basis);
        let workspace = || {
            (
                Tile::new(basis, columns),
                RowBuffer::default(),
                Accumulator::new(columns),
            )
        };
        Self::build_in_runs(self.rows(), workspace, |(tile, packed, sums), run, out| {
            for rows in pieces(run, TILE_ROWS) {
                let by_tile = vectorized(
                    #[inline(always)]
                    || {
                        if tiles_pay {
                            self.smooth_tile(basis, scales, rows.clone(), tile, packed)
                        } else {
                            None
                        }
                    },
                );
                if by_tile.is_some() {
                    out.extend(packed);
                    continue;
                }
                for i in rows {
                    for (k, factor) in self
                        .row(i)
                        .map(|(k, value)| (k, scales[i] * value))
                        .chain([(i, T::ONE)])
                    {
                        sums.add_all(basis.row(k).map(|(column, value)| (column, factor * value)));
                    }
                    sums.drain(|column, sum| out.push(column, sum));
                    out.end_row();
                }
            }
        })
    }

    #[inline(always)]
    fn smooth_tile(
        &self,
        basis: &Self,
        scales: &[T],
        rows: Range<usize>,
        tile: &mut Tile<T>,
        packed: &mut RowBuffer<T>,
    ) -> Option<()> {
        let (tile, mut row) = (tile.load::<WIDTH>(self, basis, rows.clone())?, Vec::new());
        packed.clear();
        for (k, i) in rows.clone().enumerate() {
            row.clear();
            row.extend_from_slice(&tile.rows[k * tile.blocks..][..tile.blocks]);
            for (block, sums) in row.iter_mut().enumerate() {
                let first = self.offsets[i] - self.offsets[rows.start];
                add_scaled(
                    sums,
                    scales[i],
                    &tile.combine(first, self.values_of(i), block),
                );
            }
            packed.pack(None, tile.columns, &row);
        }
        Some(())
    }
}
