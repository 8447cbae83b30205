//! Reading the number of components, and their order, off a matrix.

use super::sample::in_most_rows;
use dd_algebraic::{Communicator, DistributedMatrix, LinearOperator, Scalar};
use dd_kernels::memory;
use std::collections::HashSet;

/// Entries cancel if their sum is below this share of their sizes.
pub(super) const CANCELLED: f64 = 0.01;
const MOST_COMPONENTS: usize = 6;

/// The largest usual block size for which each component's constant is a near-null vector, or 1.
pub fn detect_block_size<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> usize {
    let fits =
        |&width: &usize| divides(comm, matrix, width) && constants_cancel(comm, matrix, width);
    [MOST_COMPONENTS, 4, 3, 2]
        .into_iter()
        .find(fits)
        .unwrap_or(1)
}

/// Whether, in most rows, the entries of each of `width` components sum to nearly zero.
pub fn constants_cancel<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    width: usize,
) -> bool {
    in_most_rows(comm, matrix, |row| {
        Some(components_cancel(
            matrix.row(row).map(|(k, a)| (k % width, a)),
        ))
    })
}

/// If each process lists two or three coupled components one after the other, the order that brings
/// each node's together.
pub fn interleaving<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<Vec<u32>> {
    let own = matrix.own_rows();
    let is_split = |row: usize, nodes: usize| {
        let entries = || {
            matrix
                .row(row)
                .map(|(column, value)| (column - own.start, value))
        };
        let is_like = |column: usize| column / nodes == row / nodes;
        // The other components must be those of the same nodes.
        let meet = || {
            let like: HashSet<usize> = entries()
                .map(|entry| entry.0)
                .filter(|&k| is_like(k))
                .collect();
            let mut others = entries().filter(|&(k, value)| !is_like(k) && value != T::ZERO);
            others.any(|(k, _)| like.contains(&(row / nodes * nodes + k % nodes)))
        };
        let has_ghost = matrix.row(row).any(|(column, _)| !own.contains(&column));
        (!has_ghost)
            .then(|| components_cancel(entries().map(|(k, value)| (k / nodes, value))) && meet())
    };
    let fits = |&width: &usize| {
        divides(comm, matrix, width)
            && in_most_rows(comm, matrix, |row| is_split(row, own.len() / width))
    };
    let width = [2, 3].into_iter().find(fits)?;
    Some(memory::from_fn(own.len(), |row| {
        (row % width * (own.len() / width) + row / width) as u32
    }))
}

fn divides<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    width: usize,
) -> bool {
    !comm.any(!matrix.owned_rows().is_multiple_of(width))
}

/// Whether a row's `(component, value)` pairs sum to nearly zero in each component.
///
/// The lines of an anisotropic scalar problem nearly do so too. But their weak couplings either have
/// nothing to cancel them within a component, or cancel far better over the whole row.
fn components_cancel<T: Scalar>(entries: impl Iterator<Item = (usize, T)>) -> bool {
    let (mut sums, mut sizes) = ([T::ZERO; MOST_COMPONENTS], [0.0; MOST_COMPONENTS]);
    for (component, value) in entries {
        sums[component] += value;
        sizes[component] += value.magnitude();
    }
    let rounding = T::EPSILON.powf(0.75) * sizes.iter().sum::<f64>();
    let left = sums.map(T::magnitude);
    let total = sums.into_iter().sum::<T>().magnitude();
    left.iter()
        .zip(sizes)
        .all(|(&left, size)| left < CANCELLED * size + rounding)
        && CANCELLED * left.iter().sum::<f64>() < total + rounding
}
