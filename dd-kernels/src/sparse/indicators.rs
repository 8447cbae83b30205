//! A polynomial in a matrix, applied to the indicator vectors of groups of its rows.
//!
//! All steps run on one tile of rows and the layers around it, so no intermediate matrix is stored.

use super::Csr;
use super::row_buffer::RowBuffer;
use super::tile::{DenseRows, LocalNumbers, TILE_ROWS, add_scaled, for_each_kept, lane_bits};
use crate::memory::Aligned;
use crate::{across_lanes, keep_in_lanes, larger, vectorized};
use dd_traits::Scalar;
use std::ops::Range;

const WIDTH: usize = 16;
/// A tile is halved if it meets more groups than this, as it does when the rows are in no good order.
const MOST_GROUPS: usize = 8 * WIDTH;

/// What P = Π_k (I + ω_k S A) P₀ is made from. A *place* is a row of A, or a ghost row after those.
#[derive(Clone, Copy, Debug)]
pub struct Indicators<'a, T> {
    /// The rows of A.
    pub own: &'a Csr<T>,
    /// Its ghost rows, as far as the steps reach.
    pub ghosts: &'a Csr<T>,
    /// The diagonal of S, for each place that has a row.
    pub scales: &'a [T],
    /// The ω_k, of which there is at least one.
    pub steps: &'a [f64],
    /// Each place's group. P₀ leaves out those whose group is the number of groups.
    pub groups: &'a [u32],
    /// Each group's first column in P. Row i has its entries in the (i mod `components`)-th of these.
    pub first_columns: &'a [u32],
    /// The columns for each group. A must couple only like components.
    pub components: usize,
    /// Entries below this share of their row's largest are spread over the others.
    pub dropped_share: f64,
}

struct Workspace<T> {
    /// The tile's rows and then layer after layer around them, with a count of the rows after each.
    sources: LocalNumbers,
    layers: Vec<usize>,
    /// Their entries. A column becomes the lane of its group.
    rows: RowBuffer<T>,
    source_of_entry: Vec<u32>,
    scales: Vec<T>,
    own_lanes: Vec<u32>,
    groups: LocalNumbers,
    dense: [Aligned; 2],
    packed: RowBuffer<T>,
}

impl<T: Scalar> Indicators<'_, T> {
    /// The own rows of P.
    pub fn smoothed(&self) -> Csr<T> {
        let workspace = || {
            let (layers, rows, source_of_entry, scales, own_lanes, dense, packed) =
                Default::default();
            let sources = LocalNumbers::new(self.groups.len());
            let groups = LocalNumbers::new(self.first_columns.len() + 1);
            Workspace {
                sources,
                layers,
                rows,
                source_of_entry,
                scales,
                own_lanes,
                groups,
                dense,
                packed,
            }
        };
        Csr::build_in_runs(self.own.rows(), workspace, |work, run, out| {
            vectorized(
                #[inline(always)]
                || {
                    let (mut start, mut length) = (run.start, TILE_ROWS);
                    while start < run.end {
                        let tile = start..run.end.min(start + length);
                        let groups = self.load(tile.clone(), work);
                        if groups > MOST_GROUPS && length > 1 {
                            length /= 2;
                            continue;
                        }
                        self.smooth(tile.clone(), work);
                        out.extend(&work.packed);
                        start = tile.end;
                        length = TILE_ROWS.min(length << u8::from(groups <= MOST_GROUPS / 4));
                    }
                },
            );
        })
    }

    /// Gathers all that the tile's rows depend on. Returns the number of groups there.
    #[inline(always)]
    fn load(&self, tile: Range<usize>, work: &mut Workspace<T>) -> usize {
        let Workspace {
            sources,
            layers,
            rows,
            source_of_entry,
            scales,
            own_lanes,
            groups,
            ..
        } = work;
        sources.restart(tile.clone());
        self.own.prefetch_rows(tile.end..tile.end + tile.len());
        rows.copy_run(self.own, tile);
        source_of_entry.clear();
        layers.clear();
        for _ in 1..self.steps.len() {
            layers.push(rows.row_count());
            sources.look_up(&rows.flat().1[source_of_entry.len()..], source_of_entry);
            rows.append(self.own, self.ghosts, &sources.indices[rows.row_count()..]);
        }
        scales.clear();
        scales.extend(
            sources
                .indices
                .iter()
                .map(|&place| self.scales[place as usize]),
        );
        own_lanes.clear();
        own_lanes.extend(
            sources
                .indices
                .iter()
                .map(|&place| self.groups[place as usize]),
        );
        rows.columns_mut()
            .iter_mut()
            .for_each(|column| *column = self.groups[*column as usize]);
        groups.restart(0..0);
        groups.renumber(own_lanes);
        groups.renumber(rows.columns_mut());
        groups.indices.len()
    }

    #[inline(always)]
    fn smooth(&self, tile: Range<usize>, work: &mut Workspace<T>) {
        let Workspace {
            layers,
            rows,
            source_of_entry,
            scales,
            own_lanes,
            groups,
            dense,
            packed,
            ..
        } = work;
        let ([first, second], blocks) = (dense, groups.indices.len().div_ceil(WIDTH));
        let (stride, (row_of_entry, lanes, values)) = (blocks * WIDTH, rows.flat());
        let (mut old, mut new) = (
            first.zeros::<T>(scales.len() * stride),
            second.items::<T>(scales.len() * stride),
        );
        for ((&row, &lane), &value) in row_of_entry.iter().zip(lanes).zip(values) {
            old[row as usize * stride + lane as usize] += value;
        }
        for (row, scale) in old
            .as_chunks_mut::<WIDTH>()
            .0
            .chunks_exact_mut(blocks)
            .zip(&*scales)
        {
            for block in row {
                let sums = std::mem::replace(block, [T::ZERO; WIDTH]);
                add_scaled(block, scale.times(self.steps[0]), &sums);
            }
        }
        own_lanes
            .iter()
            .enumerate()
            .for_each(|(row, &lane)| old[row * stride + lane as usize] += T::ONE);
        if let Some(lane) = groups
            .indices
            .iter()
            .position(|&group| group as usize == self.first_columns.len())
        {
            old[lane..]
                .iter_mut()
                .step_by(stride)
                .for_each(|left_out| *left_out = T::ZERO);
        }
        for (&step, &count) in self.steps[1..].iter().zip(layers.iter().rev()) {
            let known = DenseRows::<T, WIDTH> {
                columns: &[],
                source_of_entry,
                blocks,
                rows: old.as_chunks().0,
            };
            let next = new.as_chunks_mut::<WIDTH>().0;
            for block in 0..blocks {
                for (i, (ends, scale)) in
                    rows.offsets[..=count].windows(2).zip(&*scales).enumerate()
                {
                    let mut sums = known.rows[i * blocks + block];
                    add_scaled(
                        &mut sums,
                        scale.times(step),
                        &known.combine(ends[0], &values[ends[0]..ends[1]], block),
                    );
                    next[i * blocks + block] = sums;
                }
            }
            std::mem::swap(&mut old, &mut new);
        }
        own_lanes.clear();
        own_lanes.extend(
            groups
                .indices
                .iter()
                .map(|&group| self.first_columns.get(group as usize).map_or(0, |&k| k)),
        );
        self.thin(tile, own_lanes, old.as_chunks().0, scales, packed);
    }

    /// Packs the tile's large entries, and gives each a part of its row's small ones.
    #[inline(always)]
    fn thin(
        &self,
        tile: Range<usize>,
        columns: &[u32],
        dense: &[[T; WIDTH]],
        shares: &mut [T],
        packed: &mut RowBuffer<T>,
    ) {
        packed.make_room(tile.len() * columns.len());
        packed.offsets.resize(tile.len() + 1, 0);
        let (room, blocks) = (packed.columns.len(), columns.len().div_ceil(WIDTH));
        let (rows, found, values) = (
            &mut packed.rows[..room],
            &mut packed.columns[..],
            &mut packed.values[..room],
        );
        let (mut count, mut component, bits) = (0, tile.start % self.components, lane_bits());
        let results = packed.offsets[1..].iter_mut().zip(&mut *shares);
        for ((i, row), (end, share)) in (0..).zip(dense.chunks_exact(blocks)).zip(results) {
            let (mut squares, mut sums) = ([0.0; 8], [T::ZERO; 8]);
            for part in row.as_flattened().as_chunks::<8>().0 {
                keep_in_lanes();
                for lane in 0..8 {
                    squares[lane] = larger(squares[lane], part[lane].magnitude_squared());
                    sums[lane] += part[lane];
                }
            }
            let least = across_lanes(squares, larger) * self.dropped_share.powi(2);
            let (mut dropped, mut kept) = (across_lanes(sums, |left, right| left + right), 0.0);
            for (columns, block) in columns.chunks(WIDTH).zip(row) {
                let take = |column, value: T| {
                    (rows[count], found[count], values[count]) =
                        (i, column + component as u32, value);
                    (count, dropped, kept) = (count + 1, dropped - value, kept + value.magnitude());
                };
                for_each_kept(
                    columns,
                    block,
                    bits,
                    |value| value.magnitude_squared() > least,
                    take,
                );
            }
            (*end, *share) = (count, dropped.times(kept.recip()));
            component = if component + 1 == self.components {
                0
            } else {
                component + 1
            };
        }
        for (value, &row) in values[..count].iter_mut().zip(&*rows) {
            keep_in_lanes();
            *value += shares[row as usize].times(value.magnitude());
        }
    }
}
