//! One round of pairing a graph's vertices.

use dd_kernels::{Csr, memory, scrambled, vector};
use rayon::prelude::*;
use std::hint::select_unpredictable;

const FREE: u32 = u32::MAX;
/// An edge is strong if it has this share of its node's heaviest one.
const STRONG: f32 = 0.25;
/// A node is not taken as a mate through an edge below this share of its own heaviest one.
const NEGLIGIBLE: f32 = 0.02;
/// Weights whose bits differ by less, which is about a thousandth, count as equal. Then the lower index wins.
const TIE: u32 = 12_000;
/// Stretches of vertices are paired at the same time. They are so long that they cut only this share of the edges.
const CUT_SHARE: f64 = 0.015;
const SHORTEST_STRETCH: usize = 16_384;
/// A border spoils the shape of the groups along it, so a stretch holds at least this many of the finest nodes.
const FEWEST_NODES: u64 = 1 << 18;
const SAMPLED_VERTICES: usize = 512;
const LOOK_AHEAD: usize = 512;

/// Returns each vertex's group and the groups' sizes. In the order of their numbers, each free vertex
/// pairs with its heaviest free strong neighbour, or else joins a strong neighbour's pair. Vertices with no
/// edge pair with each other, and with `force` so do all that would be left alone.
pub(super) fn pair_up(edges: &Csr<f32>, sizes: &[u32], force: bool) -> (Vec<u32>, Vec<u32>) {
    let total: u64 = sizes.iter().map(|&size| u64::from(size)).sum();
    let (heaviest, largest_group) = (edges.heaviest(), (3 * total / sizes.len() as u64) as u32);
    let round = Round {
        edges,
        sizes,
        heaviest: &heaviest,
        largest_group,
        force,
    };
    let (starts, mut labels) = (
        stretches(edges, (total / FEWEST_NODES) as usize),
        memory::from_fn(sizes.len(), |_| FREE),
    );
    let (mut rest, mut tasks) = (&mut labels[..], Vec::new());
    for ends in starts.windows(2) {
        let stretch;
        (stretch, rest) = rest.split_at_mut(ends[1] - ends[0]);
        tasks.push((ends[0], stretch));
    }
    let totals: Vec<_> = tasks
        .into_par_iter()
        .map(|(start, labels)| round.pair_stretch(start, labels))
        .collect();
    vector::update_parts(&mut labels, &starts, &|stretch, labels| {
        let earlier = totals[..stretch].iter().map(Vec::len).sum::<usize>() as u32;
        labels.iter_mut().for_each(|label| *label += earlier);
    });
    (labels, totals.concat())
}

/// Where each stretch starts, and then the number of vertices. It depends on the graph alone.
fn stretches(edges: &Csr<f32>, most: usize) -> Vec<usize> {
    let vertices = edges.rows();
    let mut count = 1 << most.min(vertices / SHORTEST_STRETCH).max(1).ilog2();
    if count == 1 {
        return vec![0, vertices];
    }
    let sampled =
        (0..SAMPLED_VERTICES).map(|k| (scrambled(k, 5).to_bits() >> 8) as usize % vertices);
    let reaches: Vec<usize> = sampled
        .flat_map(|i| edges.row(i).map(move |(k, _)| i.abs_diff(k)))
        .collect();
    let cut = |length: usize| {
        reaches
            .iter()
            .map(|&reach| reach.min(length))
            .sum::<usize>() as f64
            / length as f64
    };
    while count > 1 && cut(vertices / count) > CUT_SHARE * reaches.len() as f64 {
        count /= 2;
    }
    // A stretch starts at a vertex with few earlier neighbours, so that its border is smooth.
    let start = |k: usize| {
        let earlier = |&i: &usize| {
            edges
                .columns_of(i)
                .iter()
                .filter(|&&other| (other as usize) < i)
                .count()
        };
        let first = k * vertices / count;
        (first..first + vertices / count / 16)
            .min_by_key(earlier)
            .unwrap_or(first)
    };
    let inner: Vec<usize> = (1..count).into_par_iter().map(start).collect();
    [&[0], &inner[..], &[vertices]].concat()
}

struct Round<'a> {
    edges: &'a Csr<f32>,
    sizes: &'a [u32],
    heaviest: &'a [f32],
    largest_group: u32,
    force: bool,
}

impl Round<'_> {
    /// Pairs the vertices from `start` on among themselves, into groups numbered from 0. Returns their sizes.
    fn pair_stretch(&self, start: usize, labels: &mut [u32]) -> Vec<u32> {
        let (sizes, heaviest) = (
            &self.sizes[start..][..labels.len()],
            &self.heaviest[start..][..labels.len()],
        );
        // The lightest edge through which each vertex can be taken. None will do once it has a group.
        let mut bars: Vec<f32> = heaviest.iter().map(|weight| NEGLIGIBLE * weight).collect();
        let (mut totals, mut waiting) = (Vec::with_capacity(labels.len()), None);
        for i in 0..labels.len() {
            if labels[i] != FREE {
                continue;
            }
            let (strong, size) = (STRONG * heaviest[i], sizes[i]);
            let neighbours = self
                .edges
                .row(start + i)
                .map(|(j, weight)| (j.wrapping_sub(start), weight));
            let (mut mate, mut mate_bits) = (usize::MAX, 0u32);
            memory::prefetch(
                self.edges.columns(),
                self.edges.offsets()[start + i] + LOOK_AHEAD,
            );
            memory::prefetch(
                self.edges.values(),
                self.edges.offsets()[start + i] + LOOK_AHEAD,
            );
            for (j, weight) in neighbours.clone() {
                // The bits of positive floats are ordered like their sizes, and compare faster.
                let (Some(bar), bits) = (bars.get(j), weight.to_bits()) else {
                    continue;
                };
                let needed =
                    select_unpredictable(j < mate, mate_bits.saturating_sub(TIE), mate_bits + TIE);
                let taken = bits >= needed.max(bar.to_bits().max(strong.to_bits()));
                (mate, mate_bits) = (
                    select_unpredictable(taken, j, mate),
                    select_unpredictable(taken, bits, mate_bits),
                );
            }
            let mut group = totals.len() as u32;
            bars[i] = f32::INFINITY;
            if mate != usize::MAX {
                (labels[i], labels[mate], bars[mate]) = (group, group, f32::INFINITY);
                totals.push(size + sizes[mate]);
                continue;
            }
            let has_room =
                |&group: &u32| group != FREE && totals[group as usize] + size <= self.largest_group;
            let hosts = neighbours
                .filter(|&(j, weight)| weight >= strong && labels.get(j).is_some_and(has_room));
            if let Some((host, _)) = hosts.max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0))) {
                group = labels[host];
            } else if self.force || heaviest[i] == 0.0 {
                (group, waiting) = waiting.map_or((group, Some(group)), |partner| (partner, None));
            }
            totals.resize(totals.len().max(group as usize + 1), 0);
            totals[group as usize] += size;
            labels[i] = group;
        }
        totals
    }
}
