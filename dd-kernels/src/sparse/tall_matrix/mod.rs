//! A matrix with many rows and few columns, laid out for products with it and with its adjoint.
//!
//! Neighbouring rows share their columns, so a column is stored in dense segments of eight rows. Both
//! products are then one flat loop of vector operations over the same arrays.

mod bundle;

use super::Csr;
use super::row_buffer::{RowBuffer, pieces};
use super::tile::LocalNumbers;
use crate::memory::Aligned;
use crate::parallel;
use crate::{Pool, across_lanes, keep_in_lanes, memory, rounded, vectorized};
use dd_traits::{Precision, Scalar};
use std::hint::select_unpredictable;

const LANES: usize = 8;
/// The rows of a panel, which is one task's work. A byte says where in it a segment lies.
const PANEL_ROWS: usize = 256 * LANES;
/// How many segments ahead the values are fetched.
const LOOK_AHEAD: usize = 48;

/// A sparse matrix such as a coarse basis P, for the products P c and Pᴴ r.
#[derive(Debug)]
pub struct TallMatrix<T> {
    rows: usize,
    panels: Vec<Panel<T>>,
    /// For each column, its places among all panels' `columns`.
    places: Csr<T>,
    /// Room for a number at each of those places, and for the lanes of one panel's.
    partial_sums: Pool<Vec<T>>,
    lanes: Pool<Aligned>,
}

#[derive(Debug)]
struct Panel<T> {
    columns: Vec<u32>,
    /// For each segment, its index in `columns`, and its first row over `LANES`.
    column_of: Vec<u32>,
    block_of: Vec<u8>,
    /// The segments. One of the two is empty. The second holds lanes of `T::Single`.
    full: Vec<[T; LANES]>,
    single: Vec<[f32; LANES]>,
}

type PanelWork<'a, T, V> = dyn Fn(&Panel<T>, &[V], &mut [V]) + Sync + 'a;

/// A panel's part of a long vector.
#[repr(align(64))]
struct Blocks<T>([[T; LANES]; PANEL_ROWS / LANES]);

impl<T: Scalar> TallMatrix<T> {
    /// The first `rows` rows of `matrix`, which have `columns` columns, stored in `precision`.
    pub fn new(matrix: &Csr<T>, rows: usize, columns: usize, precision: Precision) -> Self {
        let runs: Vec<_> = pieces(0..rows, PANEL_ROWS).collect();
        let pool = Pool::default();
        let make = || {
            (
                RowBuffer::default(),
                LocalNumbers::new(columns),
                Aligned::default(),
            )
        };
        let panel = |k: usize| {
            pool.with(make, |(entries, numbers, segments)| {
                vectorized(
                    #[inline(always)]
                    || {
                        entries.copy_run(matrix, runs[k].clone());
                        Panel::new(entries, numbers, segments, precision)
                    },
                )
            })
        };
        let panels: Vec<Panel<T>> = parallel::map(runs.len(), panel);
        let all_columns: Vec<u32> = panels
            .iter()
            .flat_map(|panel| &panel.columns)
            .copied()
            .collect();
        let (offsets, places, _) = Csr::members(&all_columns, columns).into_arrays();
        let widest = panels
            .iter()
            .map(|panel| panel.columns.len())
            .max()
            .unwrap_or(0);
        let lanes = Pool::filled(|| {
            let mut lanes = Aligned::default();
            lanes.items::<T>(widest * LANES);
            lanes
        });
        let places = Csr {
            offsets,
            values: vec![T::ONE; places.len()],
            columns: places,
        };
        Self {
            rows,
            panels,
            places,
            partial_sums: Pool::default(),
            lanes,
        }
    }

    /// y = P x, or y += P x if `add`.
    ///
    /// # Panics
    /// If a vector has the wrong length.
    pub fn multiply(&self, x: &[T], y: &mut [T], add: bool) {
        assert_eq!(
            (y.len(), x.len()),
            (self.rows, self.places.rows()),
            "a vector has the wrong length"
        );
        let task = |panel: &Panel<T>, y: &mut [T]| {
            self.lanes.with(Aligned::default, |workspace| {
                let factors = workspace.items::<T>(panel.columns.len());
                factors
                    .iter_mut()
                    .zip(&panel.columns)
                    .for_each(|(factor, &k)| *factor = x[k as usize]);
                vectorized(
                    #[inline(always)]
                    || {
                        let Blocks(sums) = &mut Blocks([[T::ZERO; LANES]; PANEL_ROWS / LANES]);
                        panel.spread(&panel.full, factors, sums);
                        panel.spread(panel.single(), factors, sums);
                        let results = y.iter_mut().zip(sums.as_flattened());
                        results.for_each(|(y, &sum)| *y = if add { *y + sum } else { sum });
                    },
                );
            });
        };
        parallel::chunks(y, PANEL_ROWS, &|k, y| task(&self.panels[k], y));
    }

    /// y = Pᴴ x.
    ///
    /// # Panics
    /// If a vector has the wrong length.
    pub fn multiply_adjoint(&self, x: &[T], y: &mut [T]) {
        assert_eq!(x.len(), self.rows, "a vector has the wrong length");
        self.partial_sums.with(Vec::new, |sums| {
            sums.resize(self.places.entries(), T::ZERO);
            Self::by_panels(&self.panels, x, sums, &|panel, x, sums| {
                self.collect(panel, x, sums)
            });
            self.places.multiply(sums, y);
        });
    }

    /// Calls `work` with each panel, its part of `x`, and the `sums` of its columns.
    fn by_panels<V: Send + Sync>(
        panels: &[Panel<T>],
        x: &[V],
        sums: &mut [V],
        work: &PanelWork<T, V>,
    ) {
        if panels.len() <= 1 {
            return panels.iter().for_each(|panel| work(panel, x, sums));
        }
        let (left, right) = panels.split_at(panels.len() / 2);
        let (x, sums) = (
            x.split_at(left.len() * PANEL_ROWS),
            sums.split_at_mut(left.iter().map(|panel| panel.columns.len()).sum()),
        );
        parallel::join(
            &mut || Self::by_panels(left, x.0, sums.0, work),
            &mut || Self::by_panels(right, x.1, sums.1, work),
        );
    }

    /// Gives `sums` the panel's product with its part of `x`.
    fn collect(&self, panel: &Panel<T>, x: &[T], sums: &mut [T]) {
        self.lanes.with(Aligned::default, |workspace| {
            vectorized(
                #[inline(always)]
                || {
                    let Blocks(blocks) = &mut Blocks([[T::ZERO; LANES]; PANEL_ROWS / LANES]);
                    blocks.as_flattened_mut()[..x.len()].copy_from_slice(x);
                    let lanes = workspace.zeros::<T>(sums.len() * LANES).as_chunks_mut().0;
                    panel.collect(&panel.full, blocks, lanes);
                    panel.collect(panel.single(), blocks, lanes);
                    for (sum, &lanes) in sums.iter_mut().zip(&*lanes) {
                        keep_in_lanes();
                        *sum = across_lanes(lanes, |left, right| left + right);
                    }
                },
            );
        });
    }

    /// The entries that are not zero, by rows.
    pub fn to_rows(&self) -> Csr<T> {
        Csr::build_in_runs(
            self.panels.len(),
            || (),
            |(), run, out| {
                for (k, panel) in run.clone().zip(&self.panels[run]) {
                    let rows = PANEL_ROWS.min(self.rows - k * PANEL_ROWS);
                    if panel.full.is_empty() {
                        panel.unpack(panel.single(), rows, out)
                    } else {
                        panel.unpack(&panel.full, rows, out)
                    }
                }
            },
        )
    }

    /// The bytes that a product reads, beside the vectors.
    pub fn bytes(&self) -> usize {
        let of_panel = |panel: &Panel<T>| {
            5 * panel.block_of.len() + size_of_val(&panel.full[..]) + size_of_val(&panel.single[..])
        };
        self.panels.iter().map(of_panel).sum::<usize>() + self.places.bytes()
    }
}

impl<T: Scalar> Panel<T> {
    #[inline(always)]
    fn new(
        entries: &mut RowBuffer<T>,
        numbers: &mut LocalNumbers,
        workspace: &mut Aligned,
        precision: Precision,
    ) -> Self {
        numbers.restart(0..0);
        numbers.renumber(entries.columns_mut());
        let total = entries.entries();
        let (rows, columns, values) = (
            &entries.rows[..total],
            &mut entries.columns[..total],
            &entries.values[..total],
        );
        // For each column, the block in which it was last met, and its segment there.
        let mut latest = vec![(u32::MAX, 0); numbers.indices.len()];
        let (mut column_of, mut block_of, mut count) = (vec![0; total], vec![0; total], 0);
        for (column, &row) in columns.iter_mut().zip(rows) {
            let (block, latest) = (row / LANES as u32, &mut latest[*column as usize]);
            let is_new = latest.0 != block;
            (column_of[count], block_of[count]) = (*column, block as u8);
            *latest = (block, select_unpredictable(is_new, count as u32, latest.1));
            (*column, count) = (latest.1, count + usize::from(is_new));
        }
        let segments = workspace
            .zeros::<T>(count * LANES)
            .as_chunks_mut::<LANES>()
            .0;
        for ((&segment, &row), &value) in columns.iter().zip(rows).zip(values) {
            segments[segment as usize][row as usize % LANES] += value;
        }
        let (mut full, mut single) = (Vec::new(), Vec::new());
        match precision {
            Precision::Single => single = rounded::<T, T::Single, LANES>(segments),
            _ => full = segments.to_vec(),
        }
        let (column_of, block_of) = (column_of[..count].to_vec(), block_of[..count].to_vec());
        Self {
            columns: numbers.indices.clone(),
            column_of,
            block_of,
            full,
            single: bytemuck::cast_vec(single),
        }
    }

    #[inline(always)]
    fn single(&self) -> &[[T::Single; LANES]] {
        bytemuck::cast_slice(&self.single)
    }

    fn unpack<S: Scalar>(&self, segments: &[[S; LANES]], rows: usize, out: &mut Csr<T>) {
        let (mut kept, mut block) = (out.entries(), 0..0);
        out.columns.resize(kept + segments.len() * LANES + 1, 0);
        out.values.resize(out.columns.len(), T::ZERO);
        let columns: Vec<u32> = self
            .column_of
            .iter()
            .map(|&column| self.columns[column as usize])
            .collect();
        for row in 0..rows {
            if row % LANES == 0 {
                let later = self.block_of[block.end..].iter();
                block = block.end
                    ..block.end
                        + later
                            .take_while(|&&k| usize::from(k) == row / LANES)
                            .count();
            }
            for (segment, &column) in segments[block.clone()].iter().zip(&columns[block.start..]) {
                (out.columns[kept], out.values[kept]) = (column, segment[row % LANES].cast());
                kept += usize::from(segment[row % LANES] != S::ZERO);
            }
            out.offsets.push(kept);
        }
        out.columns.truncate(kept);
        out.values.truncate(kept);
    }

    #[inline(always)]
    fn spread<S: Scalar>(
        &self,
        segments: &[[S; LANES]],
        factors: &[T],
        sums: &mut [[T; LANES]; 256],
    ) {
        for ((segment, &column), &block) in segments.iter().zip(&self.column_of).zip(&self.block_of)
        {
            keep_in_lanes();
            memory::prefetch(std::slice::from_ref(segment), LOOK_AHEAD);
            let (factor, segment, mut sum) =
                (factors[column as usize], *segment, sums[usize::from(block)]);
            for lane in 0..LANES {
                sum[lane] += segment[lane].cast::<T>() * factor;
            }
            sums[usize::from(block)] = sum;
        }
    }

    #[inline(always)]
    fn collect<S: Scalar>(
        &self,
        segments: &[[S; LANES]],
        x: &[[T; LANES]; 256],
        sums: &mut [[T; LANES]],
    ) {
        for ((segment, &column), &block) in segments.iter().zip(&self.column_of).zip(&self.block_of)
        {
            keep_in_lanes();
            memory::prefetch(std::slice::from_ref(segment), LOOK_AHEAD);
            let (x, segment, mut sum) = (x[usize::from(block)], *segment, sums[column as usize]);
            for lane in 0..LANES {
                sum[lane] += segment[lane].cast::<T>().conjugate() * x[lane];
            }
            sums[column as usize] = sum;
        }
    }
}
