//! The planes of a right-hand side that overlapping strips hold beyond their process's own.

use crate::aitken::sweeps::{Route, Routes, Strips};
use dd_traits::{Communicator, Scalar};

/// The planes before this process's rows, and then those after them.
pub(super) struct Margins<T> {
    routes: Routes,
    values: Vec<T>,
    before: usize,
}

impl<T: Scalar> Margins<T> {
    pub fn new(comm: &dyn Communicator, strips: &Strips) -> Self {
        let chain = strips.chain();
        let starts = strips.starts(comm);
        let [before, after] = strips.margins().map(|planes| planes * strips.plane_size());
        let last_planes = strips.own_rows(comm).len().saturating_sub(before);
        // A margin comes from the same strip as the trace at that end.
        let route = |(writer, reader, is_right): (usize, usize, bool)| {
            let is_outer = starts.contains(&(reader + usize::from(is_right)));
            is_outer.then(|| Route {
                ranks: [writer, reader]
                    .map(|strip| starts.partition_point(|&start| start <= strip) - 1),
                starts: if is_right {
                    [0, before]
                } else {
                    [last_planes, 0]
                },
                length: if is_right { after } else { before },
            })
        };
        let routes = (0..chain.traces()).filter_map(|trace| route(chain.ends(trace)));
        Self {
            routes: Routes::new(comm.rank(), routes.collect()),
            values: vec![T::ZERO; before + after],
            before,
        }
    }

    /// Fetches the margins of the vector whose rows on this process are `own`.
    pub fn fetch(&mut self, comm: &dyn Communicator, own: &[T]) -> (&[T], &[T]) {
        self.routes.deliver(comm, own, &mut self.values);
        self.values.split_at(self.before)
    }
}
