//! A coarse matrix from the subdomains' shares of it.

use crate::coarse::with_unit_rows;
use crate::distributed::{DistributedMatrix, Numbering, send_entries};
use dd_kernels::{Accumulator, Csr};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, Scalar};

/// A subdomain's dense matrix between the coarse unknowns with these global `indices`.
pub(super) struct Share<T> {
    pub indices: Vec<usize>,
    pub matrix: DMatrix<T>,
}

/// The sum of all processes' `shares`.
pub(super) fn assemble<T: Scalar>(
    comm: &dyn Communicator,
    coarse: &Numbering,
    shares: &[Share<T>],
) -> DistributedMatrix<T> {
    let entries = shares.iter().flat_map(|Share { indices, matrix }| {
        let entry = |(k, &value): (usize, &T)| {
            (
                indices[k % indices.len()],
                indices[k / indices.len()],
                value,
            )
        };
        matrix.iter().enumerate().map(entry)
    });
    let mut numbering = coarse.without_ghosts();
    let mut received = send_entries(comm, coarse, entries);
    for entry in &mut received {
        entry.1 = numbering.insert(entry.1) as usize;
    }
    let fill = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
        let from_row = received[received.partition_point(|entry| entry.0 < row)..].iter();
        sums.add_all(
            from_row
                .take_while(|entry| entry.0 == row)
                .map(|entry| (entry.1, entry.2)),
        );
        sums.drain(|column, sum| out.push(column, sum));
    };
    let rows = Csr::build(
        numbering.owned(),
        || Accumulator::new(numbering.extent()),
        fill,
    );
    DistributedMatrix::new(comm, with_unit_rows(rows), numbering, 1)
}
