//! The sparse products of a multilevel set-up: a smoothed basis, and its Galerkin matrix.

use super::tile::{LocalNumbers, Packed, TILE_ROWS, Tile, add_scaled};
use super::{Accumulator, Csr};
use crate::{Pool, vectorized};
use dd_traits::Scalar;
use pulp::Arch;
use rayon::prelude::*;

const TILES_PER_TASK: usize = 32;
/// The columns in a block of a dense row. A basis touches fewer than its image does.
const BASIS_WIDTH: usize = 16;
const IMAGE_WIDTH: usize = 32;

/// In these products `self` is A, which is square but for ghost columns, and `basis` is P, which has a
/// row for each column of A, and `columns` columns.
impl<T: Scalar> Csr<T> {
    /// The rows c P_i + Σ_k f_k P_k, where k runs over the columns of A's row i.
    ///
    /// `weigh(i, f)` turns the row's values into the f_k, and returns c. `trim(columns, values)` may
    /// change a finished row, and returns how many of its first entries to keep.
    pub fn smoothed(
        &self,
        basis: &Self,
        columns: usize,
        weigh: impl Fn(usize, &mut [T]) -> T + Sync,
        trim: impl Fn(&mut [u32], &mut [T]) -> usize + Sync,
    ) -> Self {
        let weighed = |factors: &mut Vec<T>, i: usize| {
            factors.clear();
            factors.extend(self.values_of(i).iter().copied());
            weigh(i, factors)
        };
        let finish = |packed: &mut Packed<T>, out: &mut Self| {
            let (columns, values) = packed.entries();
            let kept = trim(columns, values);
            out.extend_row(&columns[..kept], &values[..kept]);
        };
        if !Tile::<T, BASIS_WIDTH>::pays(self, basis, columns) {
            let fill = |(sums, factors, packed): &mut (Accumulator<T>, Vec<T>, Packed<T>),
                        i: usize,
                        out: &mut Self| {
                let own = weighed(factors, i);
                for (k, factor) in
                    self.row(i).map(|entry| entry.0).zip(factors.iter().copied()).chain([(i, own)])
                {
                    sums.add_all(basis.row(k).map(|(column, value)| (column, factor * value)));
                }
                packed.restart(sums.iter().len());
                packed.extend(sums.iter());
                sums.drain(|_, _| {});
                finish(packed, out);
            };
            return Self::build(
                self.rows(),
                || (Accumulator::new(columns), Vec::new(), Packed::default()),
                fill,
            );
        }
        let arch = Arch::new();
        let fill = |(tile, factors, packed): &mut (Tile<T, BASIS_WIDTH>, Vec<T>, Packed<T>),
                    i: usize,
                    out: &mut Self| {
            vectorized(
                arch,
                #[inline(always)]
                || {
                    if !tile.rows.contains(&i) {
                        tile.load(self, basis, i / TILE_ROWS);
                    }
                    let own = weighed(factors, i);
                    packed.restart(tile.columns.indices.len());
                    for (block, columns) in tile.columns.indices.chunks(BASIS_WIDTH).enumerate() {
                        packed.extend_dense(columns, &tile.combine(self, i, own, factors, block));
                    }
                },
            );
            finish(packed, out);
        };
        Self::build(self.rows(), || (Tile::new(basis, columns), Vec::new(), Packed::default()), fill)
    }

    /// Qᴴ A P, from both `test` = Q and its `adjoint`.
    pub fn galerkin(&self, basis: &Self, columns: usize, test: &Self, adjoint: &Self) -> Self {
        if !Tile::<T, IMAGE_WIDTH>::pays(self, basis, columns) {
            return adjoint.product(&self.product(basis, columns), columns);
        }
        let (tiles, pool) = (self.rows().div_ceil(TILE_ROWS), Pool::default());
        let make = || (Tile::new(basis, columns), LocalNumbers::new(adjoint.rows()));
        let task = |first: usize| {
            let mut shares = Shares::default();
            pool.with(make, |(tile, rows)| {
                for number in first..tiles.min(first + TILES_PER_TASK) {
                    vectorized(
                        Arch::new(),
                        #[inline(always)]
                        || {
                            tile.load(self, basis, number);
                            shares.add(self, test, tile, rows);
                        },
                    );
                }
            });
            (shares.rows, shares.sums)
        };
        let (rows, shares): (Vec<_>, Vec<_>) =
            (0..tiles).into_par_iter().step_by(TILES_PER_TASK).map(task).unzip();
        let places: Vec<_> =
            shares.iter().flat_map(|sums| (0..sums.rows()).map(move |k| (sums, k))).collect();
        let by_row = Csr::members(&rows.concat(), adjoint.rows());
        let fill = |sums: &mut Accumulator<T>, row: usize, out: &mut Self| {
            by_row.row(row).for_each(|(share, ())| sums.add_all(places[share].0.row(places[share].1)));
            sums.sort();
            sums.drain(|column, sum| out.push(column, sum));
        };
        Self::build(adjoint.rows(), || Accumulator::new(columns), fill)
    }

    /// The product with any matrix `right`, which has `columns` columns.
    pub fn product(&self, right: &Self, columns: usize) -> Self {
        let fill = |sums: &mut Accumulator<T>, row, out: &mut Self| {
            for (middle, factor) in self.row(row) {
                sums.add_all(right.row(middle).map(|(column, value)| (column, factor * value)));
            }
            sums.drain(|column, sum| out.push(column, sum));
        };
        Self::build(self.rows(), || Accumulator::new(columns), fill)
    }
}

/// What some tiles add to the Galerkin matrix: each row of `sums` belongs to one of its `rows`.
#[derive(Default)]
struct Shares<T> {
    rows: Vec<u32>,
    sums: Csr<T>,
    targets: Vec<u32>,
    dense: Vec<[T; IMAGE_WIDTH]>,
    packed: Packed<T>,
}

impl<T: Scalar> Shares<T> {
    #[inline(always)]
    fn add(&mut self, matrix: &Csr<T>, test: &Csr<T>, tile: &Tile<T, IMAGE_WIDTH>, rows: &mut LocalNumbers) {
        let (blocks, first) = (tile.blocks(), test.offsets[tile.rows.start]);
        rows.clear();
        self.targets.clear();
        self.targets
            .extend(test.columns[first..test.offsets[tile.rows.end]].iter().copied().map(rows.counter()));
        self.dense.clear();
        self.dense.resize(rows.indices.len() * blocks, [T::ZERO; IMAGE_WIDTH]);
        for i in tile.rows.clone() {
            for block in 0..blocks {
                let image = tile.combine(matrix, i, T::ZERO, matrix.values_of(i), block);
                for (value, &target) in test.values_of(i).iter().zip(&self.targets[test.offsets[i] - first..])
                {
                    add_scaled(&mut self.dense[target as usize * blocks + block], value.conjugate(), &image);
                }
            }
        }
        for (&row, dense) in rows.indices.iter().zip(self.dense.chunks(blocks.max(1))) {
            self.packed.restart(tile.columns.indices.len());
            for (columns, block) in tile.columns.indices.chunks(IMAGE_WIDTH).zip(dense) {
                self.packed.extend_dense(columns, block);
            }
            let (columns, values) = self.packed.entries();
            self.sums.extend_row(columns, values);
            self.sums.end_row();
            self.rows.push(row);
        }
    }
}
