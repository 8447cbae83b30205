//! The weights of the deluxe scaling.

use super::Substructures;
use super::local::Local;
use crate::distributed::send_entries;
use crate::sweep::Factorization;
use dd_kernels::parallel;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, CsrMatrix, InterfacePart, Scalar};

/// The rows of D_jᴴ R_j for all subdomains, by index on the interface.
pub(super) fn adjoint_rows<T: Scalar>(
    comm: &dyn Communicator,
    parts: &Substructures<T>,
) -> Vec<Vec<(usize, T)>> {
    let locals = &parts.0.locals;
    let blocks = parallel::map(locals.len(), |j| {
        Vec::from_iter(locals[j].parts.iter().map(|part| block(&locals[j], part)))
    });
    let index = |j: usize, position: usize| parts.0.indices[parts.trace_range(j).start + position];
    // All holders of a part know it by the index of its first unknown.
    let mut outgoing = Vec::new();
    for (j, local) in locals.iter().enumerate() {
        for (part, block) in local.parts.iter().zip(&blocks[j]) {
            let key = index(j, part.unknowns[0]);
            outgoing.extend(part.subdomains.iter().map(|&holder| (holder, key, block)));
        }
    }
    let entries = outgoing
        .iter()
        .flat_map(|&(holder, key, block)| block.iter().map(move |&value| (holder, key, value)));
    let mut received = send_entries(comm, parts.subdomains().subdomain_numbering(), entries);
    received.sort_by_key(|entry| (entry.0, entry.1));

    let rows_of = |j: usize| {
        let mut rows = vec![Vec::new(); locals[j].shared.len()];
        for (part, own) in locals[j].parts.iter().zip(&blocks[j]) {
            let key = (j, index(j, part.unknowns[0]));
            let terms = &received[received.partition_point(|entry| (entry.0, entry.1) < key)..]
                [..part.degree() * own.len()];
            let mut sum = DMatrix::zeros(own.nrows(), own.ncols());
            terms
                .iter()
                .enumerate()
                .for_each(|(k, term)| sum[k % own.len()] += term.2);
            let weights = quotient(&sum, own).unwrap_or_else(|| {
                DMatrix::from_diagonal_element(
                    own.nrows(),
                    own.ncols(),
                    T::of(1.0 / part.degree() as f64),
                )
            });
            for (&position, column) in part.unknowns.iter().zip(weights.column_iter()) {
                rows[position] = part
                    .unknowns
                    .iter()
                    .zip(column.iter())
                    .map(|(&other, weight)| (index(j, other), weight.conjugate()))
                    .collect();
            }
        }
        rows
    };
    parallel::map(locals.len(), rows_of).concat()
}

/// The block of S_j on `part`.
fn block<T: Scalar>(local: &Local<T>, part: &InterfacePart) -> DMatrix<T> {
    let [mut unit, mut flux] = [(); 2].map(|()| vec![T::ZERO; local.shared.len()]);
    let mut columns = Vec::new();
    for &position in &part.unknowns {
        unit[position] = T::ONE;
        local.apply(&unit, &mut flux);
        unit[position] = T::ZERO;
        columns.extend(part.unknowns.iter().map(|&other| flux[other]));
    }
    DMatrix::from_vec(part.unknowns.len(), part.unknowns.len(), columns)
}

/// `sum`⁻¹ `own`, unless the sum is singular, as it is on the whole interface of a floating body.
fn quotient<T: Scalar>(sum: &DMatrix<T>, own: &DMatrix<T>) -> Option<DMatrix<T>> {
    let mut inverse = Factorization::new(&CsrMatrix::from(sum)).ok()?;
    let mut weights = own.clone();
    weights
        .as_mut_slice()
        .chunks_mut(own.nrows())
        .for_each(|column| inverse.solve_in_place(column));
    Some(weights)
}
