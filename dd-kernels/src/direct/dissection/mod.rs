//! Nested dissection (George 1973), with multilevel vertex separators (Karypis and Kumar 1998).
//!
//! METIS draws on the C library's one random sequence, so it cannot order two halves at once and still repeat
//! its result. In three dimensions it would then take longer than the factorization on any number of threads.

mod separator;
mod weighted;

use super::graph::Graph;
use super::minimum_degree::minimum_degree;
use crate::parallel;
use dd_traits::Error;
use separator::{Separator, Side};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use weighted::Weighted;

/// A part with at most this many vertices is ordered by minimum degree.
const LARGEST_LEAF: usize = 200;
/// A vertex with more than this multiple of √n neighbours would join every separator, and spoil the coarsening.
const HUB: f64 = 10.0;

/// The vertices of `graph`, each half before the separator between them, and the hubs last. It leaves
/// the list unfinished once it `is_unwanted`.
pub(super) fn dissection(
    graph: &Graph,
    weights: &[u32],
    is_unwanted: &AtomicBool,
) -> Result<Vec<u32>, Error> {
    if is_unwanted.load(Relaxed) {
        return Ok(Vec::new());
    }
    let most = (HUB * (graph.vertices() as f64).sqrt()) as usize;
    let is_usual = |&vertex: &u32| graph.neighbours(vertex as usize).len() <= most;
    let (usual, hubs): (Vec<u32>, _) = (0..graph.vertices() as u32).partition(is_usual);
    let whole = Weighted::new(graph, weights);
    if hubs.is_empty() {
        return order(whole, is_unwanted);
    }
    let steps = order(whole.part(&usual), is_unwanted)?.into_iter();
    Ok(steps
        .map(|vertex| usual[vertex as usize])
        .chain(hubs)
        .collect())
}

/// The vertices that it takes to halve the first `size` of `graph`.
pub(super) fn separator_size(graph: &Graph, size: usize) -> usize {
    if size == 0 {
        return 0;
    }
    let first: Vec<u32> = (0..size as u32).collect();
    let part = Weighted::new(graph, &vec![1; graph.vertices()]).part(&first);
    Separator::find(&part).vertices_of(Side::Between).len()
}

fn order(graph: Weighted, is_unwanted: &AtomicBool) -> Result<Vec<u32>, Error> {
    if is_unwanted.load(Relaxed) {
        return Ok(Vec::new());
    }
    let separator = (graph.vertices() > LARGEST_LEAF).then(|| Separator::find(&graph));
    let Some(separator) = separator.filter(Separator::is_balanced) else {
        return minimum_degree(graph.edges.offsets(), graph.edges.columns());
    };
    let halves = [Side::Left, Side::Right].map(|side| separator.vertices_of(side));
    let mut parts = parallel::map(2, |half| Some(graph.part(&halves[half])));
    drop(graph);
    let orders = parallel::map_mut(&mut parts, |_, part| {
        part.take().map(|part| order(part, is_unwanted))
    });
    let mut all = Vec::new();
    for (half, order) in halves.iter().zip(orders.into_iter().flatten()) {
        all.extend(order?.into_iter().map(|vertex| half[vertex as usize]));
    }
    all.extend(separator.vertices_of(Side::Between));
    Ok(all)
}
