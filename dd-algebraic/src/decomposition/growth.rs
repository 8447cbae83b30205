//! Aggregates that are grown in one pass.

use super::partition::Partition;
use crate::distributed::DistributedMatrix;
use dd_traits::{Communicator, Scalar};

impl Partition {
    /// Groups of about `size` unknowns, and at most twice as many, for a scalar elliptic `matrix`.
    ///
    /// Each grows from the first free row, always by the unknown that is tied to it most strongly. Only entries
    /// opposite to the diagonal's sign are ties. It reads the matrix about twice, which is far less than a
    /// [`MergeTree`](crate::MergeTree) takes, but its groups are compact only if neighbours are numbered near each other.
    pub fn grown<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        size: usize,
    ) -> Self {
        let size = size.clamp(1, matrix.total_rows().max(1));
        let (labels, parts) = matrix.rows().grown_groups(size, matrix.unit_scale(comm));
        Self::of_nodes(labels, parts, 1)
    }
}
