//! Sums of scalars over the processes.

use dd_traits::{Communicator, Scalar};

/// Replaces `values` by their sums over the processes, in one reduction. `parts` is workspace.
pub(crate) fn sum_scalars<T: Scalar>(
    comm: &dyn Communicator,
    values: &mut [T],
    parts: &mut Vec<f64>,
) {
    if comm.size() == 1 {
        return;
    }
    let width = 1 + usize::from(T::IS_COMPLEX);
    parts.clear();
    parts.extend(
        values
            .iter()
            .flat_map(|value| [value.re(), value.im()].into_iter().take(width)),
    );
    comm.sum(parts);
    for (value, parts) in values.iter_mut().zip(parts.chunks(width)) {
        *value = T::from_parts(parts[0], parts[width - 1]);
    }
}

/// The product xᴴ y of each pair, in one pass and one reduction. A pair with an empty vector gives 0.
pub(crate) fn products<T: Scalar, S: Scalar, const N: usize>(
    comm: &dyn Communicator,
    pairs: [[&[S]; 2]; N],
) -> [T; N] {
    let mut parts = dd_kernels::vector::products(pairs);
    comm.sum(parts.as_flattened_mut());
    parts.map(|[re, im]| T::from_parts(re, im))
}
