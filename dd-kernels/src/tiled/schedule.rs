//! Which subdomains are solved at the same time: on other threads, and in other lanes.

use crate::Csr;
use crate::local::lanes::LANES;
use std::ops::Range;

/// A shorter tile would leave many lanes empty at its end.
const SHORTEST_TILE: usize = 60;
const USUAL_TILE: usize = 256;
/// Tiles are shorter than usual if there would be fewer than the first, and longer if more than the second.
const FEW_TILES: usize = 16;
const MOST_TILES: usize = 256;
/// A batch is picked among so many of a tile's next subdomains.
const WINDOW: usize = 96;

/// The couplings among this process's subdomains. An edge counts even if only one of its ends lists it.
pub(super) struct Graph<'a> {
    offsets: &'a [usize],
    columns: &'a [u32],
}

impl<'a> Graph<'a> {
    pub fn new<V: Copy>(matrix: &'a Csr<V>) -> Self {
        Self {
            offsets: matrix.offsets(),
            columns: matrix.columns(),
        }
    }

    fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    fn neighbours(&self, j: usize) -> impl Iterator<Item = usize> {
        let columns = &self.columns[self.offsets[j]..self.offsets[j + 1]];
        columns
            .iter()
            .map(|&k| k as usize)
            .filter(|&k| k < self.count())
    }

    /// The tiles of each stage. No two of a stage are coupled to each other, or to the same subdomain.
    pub fn stages(&self) -> Vec<Vec<Range<usize>>> {
        let (count, length) = (self.count(), self.tile_length());
        let tiles = count.div_ceil(length);
        let mut reached = Vec::new();
        for j in 0..count {
            let tile = j / length;
            let own = tile * length..(tile + 1) * length;
            reached.extend(
                self.neighbours(j)
                    .filter(|k| !own.contains(k))
                    .map(|k| (k, tile)),
            );
        }
        reached.sort_unstable();
        reached.dedup();
        let mut meet = vec![false; tiles * tiles];
        for visitors in reached.chunk_by(|one, next| one.0 == next.0) {
            let all = || {
                visitors
                    .iter()
                    .map(|visit| visit.1)
                    .chain([visitors[0].0 / length])
            };
            all().for_each(|one| all().for_each(|other| meet[one * tiles + other] = true));
        }
        let mut stages: Vec<Vec<usize>> = Vec::new();
        for tile in 0..tiles {
            match stages
                .iter_mut()
                .find(|stage| !stage.iter().any(|other| meet[tile * tiles + other]))
            {
                Some(stage) => stage.push(tile),
                None => stages.push(vec![tile]),
            }
        }
        let run = |tile: usize| tile * length..count.min((tile + 1) * length);
        stages
            .into_iter()
            .map(|stage| stage.into_iter().map(run).collect())
            .collect()
    }

    /// Twice as far as nearly any coupling reaches, so that two stages suffice. Each gets an even number of tiles.
    fn tile_length(&self) -> usize {
        let count = self.count();
        if count < 4 * SHORTEST_TILE {
            return count.max(1);
        }
        let reach = |j: usize| self.neighbours(j).map(|k| k.abs_diff(j)).max().unwrap_or(0);
        let mut reaches: Vec<usize> = (0..count).map(reach).collect();
        let band = *reaches.select_nth_unstable(count - 1 - count / 50).1;
        let wanted = (count / USUAL_TILE).clamp(FEW_TILES, MOST_TILES);
        let tiles = wanted.min(count / SHORTEST_TILE.max(2 * band + band / 4));
        count.div_ceil((tiles / 4).max(1) * 4)
    }

    /// The subdomains of a `tile`, in batches of up to eight that are not coupled, and of like `size` where it can be.
    pub fn batches(
        &self,
        mut tile: Range<usize>,
        size: &(dyn Fn(usize) -> usize + Sync),
    ) -> Vec<Vec<usize>> {
        let first = tile.start;
        // For each subdomain, the last batch that holds it, and the last that holds a neighbour.
        let mut marks = vec![[usize::MAX; 2]; tile.len()];
        let (mut batches, mut waiting) = (Vec::new(), Vec::new());

        loop {
            waiting.extend(
                tile.by_ref()
                    .take(WINDOW - waiting.len())
                    .map(|j| (j, size(j))),
            );
            let Some(&(_, leading)) = waiting.first() else {
                return batches;
            };
            let (number, mut batch) = (batches.len(), Vec::with_capacity(LANES));
            for slack in [0, leading / 16, leading / 6, leading / 2, usize::MAX] {
                if batch.len() == LANES {
                    break;
                }
                waiting.retain(|&(j, size)| {
                    let within = || self.neighbours(j).map(|k| k.wrapping_sub(first));
                    let joins = batch.len() < LANES
                        && size.abs_diff(leading) <= slack
                        && marks[j - first][1] != number
                        && !within().any(|k| marks.get(k).is_some_and(|mark| mark[0] == number));
                    if joins {
                        batch.push(j);
                        marks[j - first][0] = number;
                        within().for_each(|k| {
                            marks
                                .get_mut(k)
                                .into_iter()
                                .for_each(|mark| mark[1] = number)
                        });
                    }
                    !joins
                });
            }
            batches.push(batch);
        }
    }
}
