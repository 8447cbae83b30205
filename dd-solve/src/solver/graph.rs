//! The merge tree of a system, and the parts that the user has asked for.

use super::diagnosis::is_flat;
use super::names::Partitioner;
use super::options::{Cut, Options};
use dd_algebraic::*;
use std::sync::Arc;

/// Parts that lose more than this share of their coupling are too thin or scattered to hold aggregates.
const LOOSE_PARTS: f64 = 0.4;

/// All that depends only on how the unknowns are coupled.
pub(super) struct Graph {
    pub tree: Arc<MergeTree>,
    /// Whether the tree keeps within the parts of the user's partition. All levels are then the same on any
    /// number of processes.
    pub within_parts: bool,
    /// Whether it is like that of a two-dimensional mesh.
    pub is_flat: bool,
    /// The parts, if the user has given them or their number.
    pub partition: Option<Partition>,
}

impl Graph {
    pub fn new<T: Scalar>(
        comm: &dyn Communicator,
        options: &Options<T>,
        matrix: &DistributedMatrix<T>,
        nodes: Option<Arc<Nodes>>,
    ) -> Result<Self, Error> {
        options.nodes.used();
        let graph = match nodes {
            Some(nodes) => CouplingGraph::of_nodes(comm, matrix, nodes)?,
            None => CouplingGraph::new(comm, matrix),
        };
        let tight_parts = match options.cut.peek() {
            Some(Cut::Partition(parts)) => {
                (parts.cut_share(comm, matrix)? < LOOSE_PARTS).then_some(parts)
            }
            _ => None,
        };
        let tree = match tight_parts {
            Some(parts) => comm.agree(MergeTree::within_parts(&graph, parts))?,
            None => MergeTree::new(&graph),
        };
        let partition = match options.cut.peek() {
            Some(Cut::Parts(parts)) => {
                let parts = own_parts(comm, *parts, graph.nodes())?;
                Some(comm.agree(match options.partitioner.used() {
                    None | Some(Partitioner::BuiltIn) => Partition::balanced(&graph, &tree, parts),
                    #[cfg(feature = "metis")]
                    Some(Partitioner::Metis) => Partition::metis(&graph, parts),
                })?)
            }
            Some(Cut::Partition(partition)) => {
                comm.agree(Error::check_length(
                    "the partition",
                    matrix.owned_rows(),
                    partition.unknowns(),
                ))?;
                Some(partition.clone())
            }
            None | Some(Cut::Restriction(_)) => None,
        };
        let within_parts = tight_parts.is_some();
        let whole_graph = (!within_parts && comm.size() == 1).then_some(&graph);
        Ok(Self {
            is_flat: is_flat(comm, matrix, whole_graph, &tree)?,
            tree: Arc::new(tree),
            within_parts,
            partition,
        })
    }

    /// Makes each group of the tree a run, and gives the old index of each unknown.
    pub fn sort(&mut self) -> Vec<u32> {
        let order = Arc::make_mut(&mut self.tree).sort();
        self.partition = self
            .partition
            .take()
            .map(|partition| partition.renumbered(&order));
        order
    }
}

/// This process's share of `parts`: one if it has nodes, and the rest in proportion to them.
fn own_parts(comm: &dyn Communicator, parts: usize, nodes: usize) -> Result<usize, Error> {
    let busy = comm.total(usize::from(nodes > 0));
    let starts = comm.starts(nodes.saturating_sub(1));
    if parts < busy.max(1) {
        return Err(Error::invalid(
            "number of parts",
            format!("it must be at least {}, one for each process", busy.max(1)),
        ));
    }
    let spare_nodes = starts[comm.size()];
    let before = |rank: usize| {
        (starts[rank] as u128 * (parts - busy).min(spare_nodes) as u128
            / spare_nodes.max(1) as u128) as usize
    };
    Ok(usize::from(nodes > 0) + before(comm.rank() + 1) - before(comm.rank()))
}
