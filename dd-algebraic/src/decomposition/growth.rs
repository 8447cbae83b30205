//! Aggregates that are grown in one pass.

use super::partition::Partition;
use crate::distributed::DistributedMatrix;
use dd_traits::{Communicator, Scalar, Symmetry};

impl Partition {
    /// Groups of about `size` nodes, and at most twice as many, for an elliptic `matrix`.
    ///
    /// Each grows from the first free row, always by the node that is tied to it most strongly. Only entries, or traces of
    /// blocks, opposite to the diagonal's sign are ties, and only their symmetric part. It reads the matrix about twice, which is far less than a
    /// [`MergeTree`](crate::MergeTree) takes, but its groups are compact only if neighbours are numbered near each other.
    pub fn grown<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        size: usize,
    ) -> Self {
        let size = size.clamp(1, matrix.total_rows().max(1));
        let scale = matrix.unit_scale(comm);
        let has_flow = matrix.symmetry(comm) == Symmetry::General;
        let (labels, parts) = matrix.block_traces().grown_groups(size, scale, has_flow);
        Self::of_nodes(labels, parts, matrix.block_size())
    }
}
