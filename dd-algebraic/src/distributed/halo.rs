//! The exchange of ghost values.

use super::{Numbering, Outbox};
use bytemuck::Pod;
use dd_kernels::Pool;
use dd_traits::{Communicator, Neighbours};
use std::ops::AddAssign;

/// Who needs which of this process's values, and where its own ghosts come from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Halo {
    owned: Side,
    ghosts: Side,
    buffers: Pool<Vec<u64>>,
}

/// The places in an array that are packed into messages, or unpacked from them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Side {
    neighbours: Neighbours,
    places: Vec<u32>,
}

impl Side {
    /// Appends the message for `rank`, or from it.
    pub fn push(&mut self, rank: usize, places: impl ExactSizeIterator<Item = u32>) {
        self.neighbours.push(rank, places.len());
        self.places.extend(places);
    }
}

impl Halo {
    pub fn new(comm: &dyn Communicator, numbering: &Numbering) -> Self {
        let (mut halo, mut requests, ghosts) =
            (Self::default(), Outbox::default(), numbering.ghosts());
        let mut sorted: Vec<(usize, u32)> = ghosts.iter().copied().zip(0..).collect();
        sorted.sort_unstable_by_key(|ghost| ghost.0);
        let mut rest = &sorted[..];
        while let Some(rank) = rest.first().map(|ghost| numbering.rank_of(ghost.0)) {
            let run;
            (run, rest) =
                rest.split_at(rest.partition_point(|ghost| numbering.rank_of(ghost.0) == rank));
            halo.ghosts.push(rank, run.iter().map(|ghost| ghost.1));
            requests.push(rank, run.iter().map(|ghost| ghost.0 as u64));
        }
        for (rank, wanted) in requests.deliver(comm) {
            halo.owned.push(
                rank,
                wanted
                    .iter()
                    .map(|&index| (index as usize - numbering.own().start) as u32),
            );
        }
        halo
    }

    /// The exchange between any places of two arrays.
    pub fn between(owned: Side, ghosts: Side) -> Self {
        Self {
            owned,
            ghosts,
            buffers: Pool::default(),
        }
    }

    /// The places whose values are sent, and the same exchange from an array that holds just those.
    pub fn packed(&self) -> (Vec<u32>, Self) {
        let mut packed = self.clone();
        let consecutive = (0..self.owned.places.len() as u32).collect();
        (
            std::mem::replace(&mut packed.owned.places, consecutive),
            packed,
        )
    }

    /// Fills `ghosts` from their owners, and runs `meanwhile` while the values travel.
    pub fn gather<V: Pod>(
        &self,
        comm: &dyn Communicator,
        owned: &[V],
        ghosts: &mut [V],
        meanwhile: &mut dyn FnMut(),
    ) {
        self.swap(
            comm,
            (&self.owned, owned),
            (&self.ghosts, ghosts),
            meanwhile,
            |place, value| *place = value,
        );
    }

    /// Fills the ghosts at the end of a vector that starts with the owned values.
    pub fn refresh<V: Pod>(&self, comm: &dyn Communicator, extended: &mut [V]) {
        let (owned, ghosts) = extended.split_at_mut(extended.len() - self.ghosts.places.len());
        self.gather(comm, owned, ghosts, &mut || {});
    }

    /// Adds `ghosts` to their owners' values.
    pub fn add_back<V: Pod + AddAssign>(
        &self,
        comm: &dyn Communicator,
        ghosts: &[V],
        owned: &mut [V],
    ) {
        self.swap(
            comm,
            (&self.ghosts, ghosts),
            (&self.owned, owned),
            &mut || {},
            |place, value| *place += value,
        );
    }

    /// Replaces the owners' values by `ghosts`, of which each value has at most one.
    pub(super) fn put_back<V: Pod>(&self, comm: &dyn Communicator, ghosts: &[V], owned: &mut [V]) {
        self.swap(
            comm,
            (&self.ghosts, ghosts),
            (&self.owned, owned),
            &mut || {},
            |place, value| *place = value,
        );
    }

    fn swap<V: Pod>(
        &self,
        comm: &dyn Communicator,
        (from, source): (&Side, &[V]),
        (to, target): (&Side, &mut [V]),
        meanwhile: &mut dyn FnMut(),
        combine: impl Fn(&mut V, V),
    ) {
        let (sent, received) = (from.places.len(), to.places.len());
        if sent + received == 0 {
            return meanwhile();
        }
        self.buffers.with(Vec::new, |words| {
            let bytes = (sent + received) * size_of::<V>();
            words.resize(bytes.div_ceil(size_of::<u64>()), 0);
            let values: &mut [V] =
                bytemuck::cast_slice_mut(&mut bytemuck::cast_slice_mut::<_, u8>(words)[..bytes]);
            let (outgoing, incoming) = values.split_at_mut(sent);
            outgoing
                .iter_mut()
                .zip(&from.places)
                .for_each(|(value, &place)| *value = source[place as usize]);
            let (outgoing, incoming_bytes) = (
                bytemuck::cast_slice(outgoing),
                bytemuck::cast_slice_mut(incoming),
            );
            comm.exchange(
                size_of::<V>(),
                (&from.neighbours, outgoing),
                (&to.neighbours, incoming_bytes),
                meanwhile,
            );
            incoming
                .iter()
                .zip(&to.places)
                .for_each(|(&value, &place)| combine(&mut target[place as usize], value));
        });
    }
}
