//! Subdomains that share only their boundaries.

use super::{Decomposition, Partition};
use crate::distributed::{DistributedMatrix, Numbering, send_entries};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

impl Decomposition {
    /// The parts with a shared boundary, as if the cells of a mesh had been cut: a subdomain owns
    /// its part, and also holds the adjacent nodes of higher-numbered parts. So each entry of the
    /// matrix lies in some subdomain's block. Shared unknowns have equal weights.
    ///
    /// # Errors
    /// If the partition is not of this process's rows.
    pub fn touching<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        partition: &Partition,
    ) -> Result<Self, Error> {
        let (rows, places, width) = (matrix.owned_rows(), matrix.numbering(), matrix.block_size());
        comm.agree(Error::check_length(
            "the partition",
            rows,
            partition.unknowns(),
        ))?;
        let numbers = Numbering::new(comm, partition.parts())?;
        let mut owners: Vec<usize> = (0..rows)
            .map(|row| numbers.own().start + partition.part_of(row))
            .collect();
        let mut held = vec![Vec::new(); partition.parts()];
        (0..rows).for_each(|row| held[partition.part_of(row)].push((places.global(row), false)));
        owners.resize(places.extent(), 0);
        matrix.halo().refresh(comm, &mut owners);
        let owners = &owners;
        let cut = (0..rows).flat_map(|i| {
            let entries = matrix
                .rows()
                .row(i)
                .filter(move |&(k, value)| owners[k] != owners[i] && value != T::ZERO);
            entries.map(move |(k, _)| {
                if owners[i] < owners[k] {
                    (i, k)
                } else {
                    (k, i)
                }
            })
        });
        for (j, unknown, _) in send_entries(
            comm,
            &numbers,
            cut.map(|(low, high)| (owners[low], places.global(high), 0f32)),
        ) {
            let first = unknown - unknown % width;
            held[j].extend((first..first + width).map(|unknown| (unknown, true)));
        }
        let mut sets = Self::of_arrays(vec![0], Vec::new(), Vec::new());
        for mut list in held {
            list.sort_unstable();
            list.dedup_by_key(|member| member.0);
            sets.unknowns.extend(list.iter().map(|member| member.0));
            sets.owned
                .extend(list.iter().map(|&(_, borrowed)| !borrowed));
            sets.offsets.push(sets.unknowns.len());
        }
        sets.with_equal_weights(comm, rows)
    }
}
