//! Orders that reduce the fill.

use super::dissection::dissection;
use super::elimination::Elimination;
use super::graph::Graph;
use super::minimum_degree::minimum_degree;
use dd_traits::Error;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A dissection takes about as long as this many operations of a factorization, for each end of an edge.
const DISSECTION_FLOPS: f64 = 1e4;

/// Minimum degree, or nested dissection if that is worth trying and then gives less work.
pub(super) fn best_order(graph: &Graph, weights: &[u32]) -> Result<Elimination, Error> {
    // An idle thread starts the dissection before it is known to be wanted.
    let is_unwanted = AtomicBool::new(false);
    let by_degree = || {
        let order = minimum_degree(graph.lists().offsets(), graph.lists().columns())?;
        let tree = Elimination::new(graph, weights, &order);
        is_unwanted.store(
            tree.fill.flops < DISSECTION_FLOPS * graph.ends() as f64,
            Relaxed,
        );
        Ok::<_, Error>(tree)
    };
    let (by_degree, dissected) =
        rayon::join(by_degree, || dissection(graph, weights, &is_unwanted));
    let by_degree = by_degree?;
    if is_unwanted.into_inner() {
        return Ok(by_degree);
    }
    let dissected = Elimination::new(graph, weights, &dissected?);
    Ok(if dissected.fill.flops < by_degree.fill.flops {
        dissected
    } else {
        by_degree
    })
}
