//! From a matrix to subdomains: partitions, overlap, and how the subdomains touch.

mod across_ranks;
mod bisection;
mod coupling_graph;
mod growth;
mod halves;
mod holders;
mod index_sets;
mod layout;
mod matching;
mod merge_tree;
#[cfg(feature = "metis")]
mod metis;
mod nodes;
mod overlap;
mod partition;
mod subdomain_graph;
mod subdomains;
mod touching;
mod within_parts;

pub use coupling_graph::CouplingGraph;
pub use index_sets::Decomposition;
pub use merge_tree::MergeTree;
pub use nodes::Nodes;
pub use partition::Partition;
pub use subdomain_graph::{CrossPoint, InterfaceGraph, InterfaceNode, SubdomainGraph};
pub use subdomains::Subdomains;

pub(crate) use subdomains::Extracted;
