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
use weighted::Weighted;

/// A part with at most this many vertices is ordered by minimum degree.
const LARGEST_LEAF: usize = 200;

/// The vertices of `graph`, each half before the separator between them.
pub(super) fn dissection(graph: &Graph, weights: &[u32]) -> Result<Vec<u32>, Error> {
    order(Weighted::new(graph, weights))
}

fn order(graph: Weighted) -> Result<Vec<u32>, Error> {
    let separator = (graph.vertices() > LARGEST_LEAF).then(|| Separator::find(&graph));
    let Some(separator) = separator.filter(Separator::is_balanced) else {
        return minimum_degree(graph.edges.offsets(), graph.edges.columns());
    };
    let halves = [Side::Left, Side::Right].map(|side| separator.vertices_of(side));
    let mut parts = parallel::map(2, |half| Some(graph.part(&halves[half])));
    drop(graph);
    let orders = parallel::map_mut(&mut parts, |_, part| part.take().map(order));
    let mut all = Vec::new();
    for (half, order) in halves.iter().zip(orders.into_iter().flatten()) {
        all.extend(order?.into_iter().map(|vertex| half[vertex as usize]));
    }
    all.extend(separator.vertices_of(Side::Between));
    Ok(all)
}
