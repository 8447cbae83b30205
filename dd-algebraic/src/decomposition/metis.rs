//! Partitions by METIS (Karypis and Kumar 1998).

use super::{CouplingGraph, MergeTree, Partition};
use dd_kernels::with_signals_guarded;
use dd_traits::Error;
use std::sync::{Mutex, PoisonError};

/// METIS keeps global state.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
/// With fewer nodes for each part, METIS may print to standard output and leave parts empty.
const FEWEST_NODES_PER_PART: usize = 8;

impl Partition {
    /// Exactly `parts` parts, cut by METIS so that few edges cross. It is slower than
    /// [`balanced`](Self::balanced), and ignores the edges' weights.
    ///
    /// On Linux, METIS is kept from taking over `SIGTERM` and `SIGABRT`, so a `kill` acts as usual. If it
    /// runs out of memory there, the process aborts, as it does for any other allocation.
    ///
    /// # Errors
    /// If `parts` is 0, there are fewer than 8 nodes for each part, or the graph is beyond METIS's
    /// 32-bit indices.
    pub fn metis(graph: &CouplingGraph, parts: usize) -> Result<Self, Error> {
        let (parts, edges) = (graph.possible_parts(parts)?, graph.edges());
        if parts <= 1 || edges.entries() == 0 {
            return Self::balanced(graph, &MergeTree::new(graph), parts);
        }
        if graph.nodes() < FEWEST_NODES_PER_PART * parts {
            let problem = format!(
                "METIS needs {FEWEST_NODES_PER_PART} nodes for each part; use the built-in one"
            );
            return Err(Error::invalid("partitioner", problem));
        }
        let limit = metis::Idx::MAX as usize;
        if edges.entries() > limit {
            return Err(Error::TooLarge {
                what: "edges for METIS",
                found: edges.entries(),
                limit,
            });
        }
        let offsets: Vec<_> = edges
            .offsets()
            .iter()
            .map(|&offset| offset as metis::Idx)
            .collect();
        let neighbours: Vec<_> = edges
            .columns()
            .iter()
            .map(|&node| node as metis::Idx)
            .collect();
        let mut labels = vec![0; graph.nodes()];
        let failed = |cause: &dyn std::fmt::Display| {
            Error::invalid("partitioner", format!("METIS failed: {cause}"))
        };
        let input = metis::Graph::new(1, parts as metis::Idx, &offsets, &neighbours)
            .map_err(|e| failed(&e))?
            .set_option(metis::option::Seed(1));
        let _guard = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        // METIS would catch SIGTERM and SIGABRT on any thread, and jump to where its own had started.
        with_signals_guarded(|| input.part_kway(&mut labels))
            .map_err(|e| failed(&e))?
            .map_err(|e| failed(&e))?;
        let mut labels: Vec<u32> = labels.into_iter().map(|label| label as u32).collect();
        fill_empty_parts(&mut labels, parts);
        Ok(graph.arrangement.partition(labels, parts))
    }
}

/// Gives each empty part half of the largest one.
fn fill_empty_parts(labels: &mut [u32], parts: usize) {
    let mut sizes = vec![0; parts];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    while let Some(empty) = sizes.iter().position(|&size| size == 0) {
        let largest = (0..parts).max_by_key(|&part| sizes[part]).unwrap_or(0);
        sizes[empty] = sizes[largest] / 2;
        sizes[largest] -= sizes[empty];
        let donors = labels
            .iter_mut()
            .filter(|label| **label as usize == largest);
        donors
            .take(sizes[empty])
            .for_each(|label| *label = empty as u32);
    }
}
