//! What a transmission condition has changed.

use dd_traits::{Alters, CsrMatrix, Scalar};

/// The entries of `local` − `block` that are not zero, among those that a condition `alters`.
pub(crate) fn changes<T: Scalar>(
    alters: Alters,
    block: &CsrMatrix<T>,
    local: &CsrMatrix<T>,
) -> impl Iterator<Item = (usize, usize, T)> + use<T> {
    let nonzero = |(row, column, value): (usize, usize, T)| {
        (value != T::ZERO).then_some((row, column, value))
    };
    let bytes = bytemuck::cast_slice::<T, u8>;
    let diagonal = |matrix: &CsrMatrix<T>, i| matrix.index_entry(i, i).into_value();
    let same_pattern = alters == Alters::Anything && local.pattern() == block.pattern();
    let found: Vec<_> = if alters == Alters::Nothing
        || (same_pattern && bytes(local.values()) == bytes(block.values()))
    {
        Vec::new()
    } else if alters == Alters::Diagonal {
        (0..block.nrows())
            .filter_map(|i| nonzero((i, i, diagonal(local, i) - diagonal(block, i))))
            .collect()
    } else if same_pattern {
        local
            .triplet_iter()
            .zip(block.values())
            .filter_map(|((i, k, &new), &old)| nonzero((i, k, new - old)))
            .collect()
    } else {
        (local - block)
            .triplet_iter()
            .filter_map(|(i, k, &change)| nonzero((i, k, change)))
            .collect()
    };
    found.into_iter()
}
