//! Groups of strongly coupled rows, grown in one pass.

use super::Csr;
use crate::{larger, memory, parallel, vector};
use dd_traits::Scalar;

/// A row reaches along edges of at least this share of its heaviest, and is reached through those of the second.
const STRONG: f32 = 0.25;
const REACHABLE: f32 = 0.05;
/// Each member's ties count this much of the last one's, so that a slightly stronger direction makes no strings.
/// Along a flow those cost far more.
const FADING: f32 = 0.85;
const FADING_IN_FLOW: f32 = 0.5;
const LEAST_SHARE: f32 = 0.01;
/// One task groups a stretch of rows. Its length depends on the matrix alone, so the threads never change a group.
const LONGEST_STRETCH: usize = 1 << 18;
const SHORTEST_STRETCH: usize = 1 << 14;
/// A candidate's age takes the low bits of its weight. So nearly equal weights go to the oldest, and groups stay round.
const AGE: u32 = (1 << 12) - 1;
const IGNORED_BITS: u32 = (1 << 18) - 1;
const CANDIDATES: usize = AGE as usize + 1;
const FREE: u32 = u32::MAX;

impl<T: Scalar> Csr<T> {
    /// The group of each row, and the number of groups. An entry weighs −`scale` times its real part. If the matrix
    /// `has_flow`, that is averaged with its mirror's.
    ///
    /// A group grows from the first free row to `size` rows, always by the one that is tied to it most strongly. A
    /// fragment joins a neighbour, up to twice that size. Rows with no coupling are grouped with each other.
    pub fn grown_groups(&self, size: usize, scale: f64, has_flow: bool) -> (Vec<u32>, usize) {
        let rows = self.rows();
        let stretches = match rows < 2 * SHORTEST_STRETCH {
            true => 1,
            false => rows.div_ceil(LONGEST_STRETCH).next_multiple_of(2),
        };
        let length = rows.div_ceil(stretches).max(1);
        let mut labels = memory::zeros(rows);
        let mut pieces: Vec<_> = labels.chunks_mut(length).collect();
        let counts = parallel::map_mut(&mut pieces, |k, labels| {
            Stretch::new(self, k * length, labels, -scale).group(size, has_flow)
        });
        let mut total = 0;
        for (labels, count) in pieces.into_iter().zip(counts) {
            vector::update(labels, move |_, label| *label += total);
            total += count;
        }
        (labels, total as usize)
    }
}

#[derive(Clone, Copy)]
struct Node {
    /// The weight that an edge must pass to reach it. None does once it has a group.
    bar: f32,
    /// Its place among all candidates so far.
    place: u32,
}

struct Stretch<'a, T> {
    matrix: &'a Csr<T>,
    first: usize,
    labels: &'a mut [u32],
    scale: f64,
    heaviest: Vec<f32>,
    /// The last one stands for all rows outside the stretch.
    nodes: Vec<Node>,
    candidates: Box<[u32; CANDIDATES]>,
    ties: Box<[f32; CANDIDATES]>,
    /// The place of the present group's first candidate.
    earlier: u32,
}

impl<'a, T: Scalar> Stretch<'a, T> {
    fn new(matrix: &'a Csr<T>, first: usize, labels: &'a mut [u32], scale: f64) -> Self {
        let heaviest_of = |row: usize| {
            let weights = matrix.values_of(row).iter().map(|value| value.re() * scale);
            weights.fold(0.0, larger) as f32
        };
        let heaviest: Vec<f32> = (first..first + labels.len()).map(heaviest_of).collect();
        let node = |&heaviest: &f32| Node {
            bar: if heaviest > 0.0 {
                REACHABLE * heaviest
            } else {
                f32::INFINITY
            },
            place: 0,
        };
        labels.fill(FREE);
        Self {
            matrix,
            first,
            labels,
            scale,
            nodes: heaviest.iter().chain(&[0.0]).map(node).collect(),
            heaviest,
            candidates: Box::new([0; CANDIDATES]),
            ties: Box::new([0.0; CANDIDATES]),
            earlier: 1,
        }
    }

    /// Labels all rows, and gives the number of groups.
    fn group(mut self, size: usize, has_flow: bool) -> u32 {
        let mut sizes: Vec<usize> = Vec::new();
        let mut members = Vec::with_capacity(size);
        let mut uncoupled = None;
        for root in 0..self.labels.len() {
            if self.labels[root] != FREE {
                continue;
            }
            let label = sizes.len();
            match has_flow {
                true => self.grow::<true>(root, size, label as u32, &mut members),
                false => self.grow::<false>(root, size, label as u32, &mut members),
            }
            let host = if self.heaviest[root] == 0.0 {
                let host = uncoupled.filter(|&host: &usize| sizes[host] < size);
                uncoupled = host.or(Some(label));
                host
            } else if 3 * members.len() <= size {
                self.host(&members, &sizes, 2 * size - members.len())
            } else {
                None
            };
            match host {
                Some(host) => {
                    sizes[host] += members.len();
                    members
                        .iter()
                        .for_each(|&row| self.labels[row] = host as u32);
                }
                None => sizes.push(members.len()),
            }
        }
        sizes.len() as u32
    }

    #[inline(always)]
    fn grow<const HAS_FLOW: bool>(
        &mut self,
        root: usize,
        size: usize,
        label: u32,
        members: &mut Vec<usize>,
    ) {
        let (nodes, candidates, ties) =
            (&mut self.nodes[..], &mut *self.candidates, &mut *self.ties);
        let (outside, earlier, first, scale) =
            (nodes.len() - 1, self.earlier, self.first, self.scale);
        let (mut row, mut found) = (root, 0u32);
        let mut share = 1.0;
        members.clear();
        loop {
            self.labels[row] = label;
            nodes[row].bar = f32::INFINITY;
            members.push(row);
            if members.len() >= size {
                break;
            }
            let least = STRONG * self.heaviest[row];
            // Whether an edge counts, and whether it finds a new candidate, is too random for a branch.
            for (column, value) in self.matrix.row(first + row) {
                let neighbour = column.wrapping_sub(first).min(outside);
                let node = &mut nodes[neighbour];
                let mut weight = (value.re() * scale) as f32;
                if HAS_FLOW && node.bar.is_finite() {
                    let mirror = self.matrix.row(column).find(|entry| entry.0 == first + row);
                    weight =
                        (weight + mirror.map_or(0.0, |entry| entry.1.re() * scale) as f32) / 2.0;
                }
                let counts = (weight > larger(least, node.bar)) & (found < AGE);
                let known = node.place.wrapping_sub(earlier);
                let place = known.min(found);
                ties[(found & AGE) as usize] = 0.0;
                candidates[(found & AGE) as usize] = neighbour as u32;
                ties[(place & AGE) as usize] +=
                    f32::from_bits((share * weight).to_bits() & u32::from(counts).wrapping_neg());
                node.place = std::hint::select_unpredictable(
                    counts,
                    earlier.wrapping_add(place),
                    node.place,
                );
                found += u32::from((known >= found) & counts);
            }
            share = larger(
                share * if HAS_FLOW { FADING_IN_FLOW } else { FADING },
                LEAST_SHARE,
            );
            let rank = |(tie, place): (&f32, u32)| (tie.to_bits() & !IGNORED_BITS) | (AGE - place);
            let best = ties[..found as usize]
                .iter()
                .zip(0..)
                .map(rank)
                .fold(0, u32::max);
            if best <= IGNORED_BITS {
                break;
            }
            let place = (AGE - (best & AGE)) as usize;
            row = candidates[place] as usize;
            ties[place] = 0.0;
        }
        self.earlier = earlier.wrapping_add(found);
    }

    /// The group of at most `largest` rows that the `members` are tied to most strongly.
    fn host(&self, members: &[usize], sizes: &[usize], largest: usize) -> Option<usize> {
        let (mut host, mut most) = (None, 0.0);
        for &row in members {
            for (column, value) in self.matrix.row(self.first + row) {
                let weight = (value.re() * self.scale) as f32;
                if weight > most
                    && weight >= STRONG * self.heaviest[row]
                    && let Some(neighbour) = column.checked_sub(self.first)
                    && let Some(&label) = self.labels.get(neighbour)
                    && sizes
                        .get(label as usize)
                        .is_some_and(|&size| size <= largest)
                    && self.heaviest[neighbour] > 0.0
                {
                    (host, most) = (Some(label as usize), weight);
                }
            }
        }
        host
    }
}
