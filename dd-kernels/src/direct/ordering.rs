//! Orders that reduce the fill.

use super::dissection::dissection;
use super::elimination::Elimination;
use super::graph::Graph;
use super::minimum_degree::minimum_degree;
use dd_traits::Error;

/// A dissection takes about as long as this many operations of a factorization, for each end of an edge.
const DISSECTION_FLOPS: f64 = 1e4;

/// Minimum degree, or nested dissection if that is worth trying and then gives less work.
pub(super) fn best_order(graph: &Graph, weights: &[u32]) -> Result<Elimination, Error> {
    let by_degree = Elimination::new(
        graph,
        weights,
        &minimum_degree(graph.lists().offsets(), graph.lists().columns())?,
    );
    if by_degree.fill.flops < DISSECTION_FLOPS * graph.ends() as f64 {
        return Ok(by_degree);
    }
    let dissected = Elimination::new(graph, weights, &dissection(graph, weights)?);
    Ok(if dissected.fill.flops < by_degree.fill.flops {
        dissected
    } else {
        by_degree
    })
}
