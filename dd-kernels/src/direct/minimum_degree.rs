//! Approximate minimum degree (Amestoy, Davis and Duff 1996), by `faer`.

use dd_traits::Error;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// The order for a graph with these sorted lists of `neighbours`. It puts dense rows last.
pub(super) fn minimum_degree(offsets: &[usize], neighbours: &[u32]) -> Result<Vec<u32>, Error> {
    let size = offsets.len() - 1;
    let too_large = || Error::TooLarge {
        what: "entries for a direct solve",
        found: neighbours.len(),
        limit: i32::MAX as usize / 2,
    };
    let narrowed = |&offset: &usize| u32::try_from(offset).map_err(|_| too_large());
    let offsets = offsets
        .iter()
        .map(narrowed)
        .collect::<Result<Vec<_>, _>>()?;
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, &offsets, None, neighbours);
    let mut order = vec![0; size];
    let mut workspace = MemBuffer::new(amd::order_scratch::<u32>(size, neighbours.len()));
    let stack = MemStack::new(&mut workspace);
    amd::order(
        &mut order,
        &mut vec![0; size],
        pattern,
        Default::default(),
        stack,
    )
    .map_err(|_| too_large())?;
    Ok(order)
}
