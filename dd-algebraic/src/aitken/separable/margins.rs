//! The planes of a right-hand side that overlapping strips hold beyond their process's own.

use crate::aitken::Strips;
use dd_traits::{Communicator, Neighbours, Scalar};

/// The planes before this process's rows, and those after them.
pub(super) struct Margins<T>([Margin<T>; 2]);

struct Margin<T> {
    to: Neighbours,
    from: Neighbours,
    /// Whether a ring closes within this process.
    is_own: bool,
    values: Vec<T>,
}

impl<T: Scalar> Margins<T> {
    pub fn new(comm: &dyn Communicator, strips: &Strips) -> Self {
        let (own, starts, count) = (
            strips.own_numbers(comm),
            strips.starts(comm),
            strips.count(),
        );
        let rank_of = |strip: usize| starts.partition_point(|&start| start <= strip % count) - 1;
        let neighbours = [
            (own.start > 0, own.start + count - 1),
            (own.end < count, own.end),
        ]
        .map(|(is_inside, strip)| {
            (!own.is_empty() && (is_inside || strips.is_ring())).then(|| rank_of(strip))
        });
        Self([0, 1].map(|end| {
            let length = strips.margins()[end] * strips.plane_size();
            let [to, from] = [1 - end, end].map(|side| {
                let mut message = Neighbours::default();
                let peer = neighbours[side].filter(|&rank| rank != comm.rank() && length > 0);
                peer.into_iter().for_each(|rank| message.push(rank, length));
                message
            });
            let values = vec![T::ZERO; if neighbours[end].is_some() { length } else { 0 }];
            Margin {
                to,
                from,
                is_own: neighbours[end] == Some(comm.rank()),
                values,
            }
        }))
    }

    /// Fetches the margins of the vector whose rows on this process are `own`.
    pub fn fetch(&mut self, comm: &dyn Communicator, own: &[T]) -> [&[T]; 2] {
        for (
            end,
            Margin {
                to,
                from,
                is_own,
                values,
            },
        ) in self.0.iter_mut().enumerate()
        {
            let length = if *is_own { values.len() } else { to.items() };
            let edge = if end == 0 {
                &own[own.len() - length..]
            } else {
                &own[..length]
            };
            if *is_own {
                values.copy_from_slice(edge);
            } else if to.items() + from.items() > 0 {
                comm.exchange_scalars((&*to, edge), (&*from, &mut values[..]), &mut || {});
            }
        }
        [&self.0[0].values, &self.0[1].values]
    }
}
