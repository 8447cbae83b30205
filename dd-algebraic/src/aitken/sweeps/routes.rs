//! Runs of values that go from one array to another, within a process or between two.

use crate::distributed::{Halo, Side};
use dd_traits::{Communicator, Scalar};

/// The rank and the first index of a run, at its source and at its target. Each start matters only on its rank.
#[derive(Clone, Copy)]
pub(in crate::aitken) struct Route {
    pub ranks: [usize; 2],
    pub starts: [usize; 2],
    pub length: usize,
}

pub(in crate::aitken) struct Routes {
    within: Vec<Route>,
    halo: Halo,
}

impl Routes {
    /// All processes list the `routes` in the same order, so the set-up needs no message.
    pub fn new(rank: usize, mut routes: Vec<Route>) -> Self {
        routes.retain(|route| route.length > 0);
        routes.sort_by_key(|route| route.ranks);
        let [sent, received] = [0, 1].map(|end| {
            let mut side = Side::default();
            for message in routes.chunk_by(|a, b| a.ranks == b.ranks) {
                let peer = message[0].ranks[1 - end];
                if message[0].ranks[end] == rank && peer != rank {
                    let run = |route: &Route| (route.starts[end] as u32..).take(route.length);
                    side.push(
                        peer,
                        Vec::from_iter(message.iter().flat_map(run)).into_iter(),
                    );
                }
            }
            side
        });
        routes.retain(|route| route.ranks == [rank; 2]);
        Self {
            within: routes,
            halo: Halo::between(sent, received),
        }
    }

    pub fn deliver<T: Scalar>(&self, comm: &dyn Communicator, source: &[T], target: &mut [T]) {
        for &Route { starts, length, .. } in &self.within {
            target[starts[1]..][..length].copy_from_slice(&source[starts[0]..][..length]);
        }
        self.halo.gather(comm, source, target, &mut || {});
    }
}
