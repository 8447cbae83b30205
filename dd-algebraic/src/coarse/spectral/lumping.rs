//! A stand-in for a subdomain's Neumann matrix, from the assembled matrix alone.

use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, DroppedEntry, Error, Scalar, Subdomain};

/// Rounding may take this share of the diagonal from a row that is just dominant.
const DOMINANCE_SLACK: f64 = 1e-6;

/// The block R_j A R_jᵀ, with the dropped entries moved to their rows' diagonal blocks.
///
/// A dominant diagonal entry shrinks by their magnitudes, which keeps the result semidefinite. In
/// other rows they are added as they are, which keeps the constants in the null space.
pub(super) fn lumped<T: Scalar>(subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
    let (block, unknowns) = (subdomain.dirichlet_matrix()?, subdomain.unknowns());
    let (width, mut sum) = (subdomain.block_size(), CooMatrix::from(block));
    let local_of: std::collections::HashMap<usize, usize> = unknowns
        .iter()
        .enumerate()
        .filter(|_| width > 1)
        .map(|(i, unknown)| (unknown.index, i))
        .collect();
    for dropped in subdomain.dropped().chunk_by(|a, b| a.row == b.row) {
        let (i, row) = (dropped[0].row, block.row(dropped[0].row));
        let (index, diagonal) = (unknowns[i].index, block.index_entry(i, i).into_value());
        let outside: f64 = dropped.iter().map(|entry| entry.value.magnitude()).sum();
        let size = outside
            + row
                .values()
                .iter()
                .map(|value| value.magnitude())
                .sum::<f64>();
        if size <= (2.0 + DOMINANCE_SLACK) * diagonal.magnitude() {
            sum.push(i, i, diagonal.times(-outside / diagonal.magnitude()));
        } else {
            for &DroppedEntry { column, value, .. } in dropped {
                let wanted = index - index % width + column.index % width;
                let found = if wanted == index {
                    Some(&i)
                } else {
                    local_of.get(&wanted)
                };
                found.into_iter().for_each(|&k| sum.push(i, k, value));
            }
        }
        // Without this, convection through the boundary would make the Hermitian part indefinite.
        let skew = |(&k, value): (&usize, &T)| {
            0.5 * (value.re() - block.index_entry(k, i).into_value().re())
        };
        sum.push(
            i,
            i,
            T::of(row.col_indices().iter().zip(row.values()).map(skew).sum()),
        );
    }
    Ok(CsrMatrix::from(&sum))
}
