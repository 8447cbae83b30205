//! The interface between the owned parts, and its faces, edges and vertices.

use crate::coarse::pieces::fixed_places;
use crate::decomposition::Subdomains;
use crate::distributed::{DistributedMatrix, Outbox};
use dd_kernels::Csr;
use dd_traits::{Communicator, InterfacePart, Scalar};
use std::cmp::Reverse;
use std::collections::BTreeSet;

const INTERIOR: u32 = u32::MAX;
const FIXED: u32 = u32::MAX - 1;

/// A separator one node thick: of two coupled nodes with different owners, it takes the one whose
/// owner has the higher number. The subdomains on either side count as its holders, and a
/// *component* is one [`InterfacePart`] of it.
///
/// Every process knows all components, in the order of their owners.
pub(super) struct Interface {
    /// For each component its owner, and then the subdomains on the other side, ascending.
    sides: Vec<Vec<usize>>,
    /// For each place its component, [`INTERIOR`] or [`FIXED`].
    labels: Vec<u32>,
}

impl Interface {
    pub fn new<T: Scalar>(
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
        a: &DistributedMatrix<T>,
    ) -> Self {
        let unlabelled = |fixed: bool| if fixed { FIXED } else { INTERIOR };
        let mut labels: Vec<u32> = fixed_places(comm, fine)
            .into_iter()
            .map(unlabelled)
            .collect();
        let below = |row: usize, place: usize| fine.owner_of(place) < fine.owner_of(row);
        let first = holders(fine, a, &labels, below);
        (0..first.rows())
            .filter(|&row| first.row(row).len() > 1)
            .for_each(|row| labels[row] = 0);
        fine.halo().refresh(comm, &mut labels);
        // An unsymmetric pattern leaves couplings that only the lower side can see.
        let found = holders(fine, a, &labels, |row, place| {
            below(row, place) || labels[place] == INTERIOR
        });
        let held = (0..found.rows()).map(|row| (row, found.columns_of(row)));
        let parts = InterfacePart::classify(held, a.block_size());
        let sides = united(
            comm,
            parts.iter().map(|part| part.subdomains.clone()).collect(),
        );
        for part in parts {
            let component = sides.partition_point(|other| *other < part.subdomains) as u32;
            part.unknowns
                .iter()
                .for_each(|&row| labels[row] = component);
        }
        fine.halo().refresh(comm, &mut labels);
        Self { sides, labels }
    }

    pub fn components(&self) -> usize {
        self.sides.len()
    }

    pub fn owner(&self, component: usize) -> usize {
        self.sides[component][0]
    }

    pub fn component_at(&self, place: usize) -> Option<usize> {
        (self.labels[place] < FIXED).then_some(self.labels[place] as usize)
    }

    pub fn is_interior(&self, place: usize) -> bool {
        self.labels[place] == INTERIOR
    }

    /// For each component, the vertices at its ends. A vertex is a component that bounds others and
    /// has no bound itself, and it is its own end.
    pub fn vertices<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
        a: &DistributedMatrix<T>,
    ) -> Vec<Vec<usize>> {
        // A five-point stencil does not couple a vertex to the subdomain across the corner, so
        // the subdomains around a component include the sides of the components next to it.
        let mut pairs = BTreeSet::new();
        for row in (0..a.rows().rows()).filter(|&row| self.component_at(row).is_some()) {
            let lower =
                neighbours(a, row).filter(|&place| fine.owner_of(place) < fine.owner_of(row));
            let next = lower
                .chain([row])
                .filter_map(|place| self.component_at(place));
            pairs.extend(next.map(|component| [self.labels[row] as usize, component]));
        }
        let mut around = vec![BTreeSet::<usize>::new(); self.components()];
        for pair in united(comm, pairs.into_iter().map(Vec::from).collect()) {
            around[pair[0]].extend(&self.sides[pair[1]]);
        }
        let mut order: Vec<usize> = (0..self.components()).collect();
        order.sort_by_key(|&component| Reverse(self.sides[component].len()));
        let mut ends = vec![Vec::new(); self.components()];
        for bound in order {
            let mut own = std::mem::take(&mut ends[bound]);
            own.extend(own.is_empty().then_some(bound));
            own.sort_unstable();
            own.dedup();
            for &owner in &around[bound] {
                let first = self.sides.partition_point(|sides| sides[0] < owner);
                let owned = self.sides[first..]
                    .iter()
                    .take_while(|sides| sides[0] == owner);
                for (sides, ends) in owned.zip(&mut ends[first..]) {
                    let is_around = |side| around[bound].contains(side);
                    if sides.len() < self.sides[bound].len() && sides.iter().all(is_around) {
                        ends.extend(&own);
                    }
                }
            }
            ends[bound] = own;
        }
        ends
    }
}

/// The places that the node of `row` is coupled to.
fn neighbours<T: Scalar>(a: &DistributedMatrix<T>, row: usize) -> impl Iterator<Item = usize> + '_ {
    let first = row - row % a.block_size();
    let entries = (first..first + a.block_size()).flat_map(|row| a.rows().row(row));
    entries
        .filter(|entry| entry.1 != T::ZERO)
        .map(|entry| entry.0)
}

/// For each row its owner and, if it is free, the other owners among those free neighbours for
/// which `counts(row, place)`.
fn holders<T: Scalar>(
    fine: &Subdomains<T>,
    a: &DistributedMatrix<T>,
    labels: &[u32],
    counts: impl Fn(usize, usize) -> bool + Sync,
) -> Csr<()> {
    let fill = |owners: &mut Vec<usize>, row: usize, out: &mut Csr<()>| {
        let is_other = |&place: &usize| fine.owner_of(place) != fine.owner_of(row);
        let is_counted =
            |&place: &usize| labels[row] != FIXED && labels[place] != FIXED && counts(row, place);
        owners.extend(
            neighbours(a, row)
                .filter(is_other)
                .filter(is_counted)
                .map(|k| fine.owner_of(k)),
        );
        owners.sort_unstable();
        owners.dedup();
        out.push(fine.owner_of(row) as u32, ());
        owners
            .drain(..)
            .for_each(|owner| out.push(owner as u32, ()));
    };
    Csr::build(a.rows().rows(), Vec::new, fill)
}

/// The union of all processes' lists, in ascending order.
fn united(comm: &dyn Communicator, mut lists: BTreeSet<Vec<usize>>) -> Vec<Vec<usize>> {
    const END: u64 = u64::MAX;
    let mut outbox = Outbox::default();
    for rank in (0..comm.size()).filter(|&rank| rank != comm.rank()) {
        outbox.push(
            rank,
            lists
                .iter()
                .flat_map(|list| list.iter().map(|&word| word as u64).chain([END])),
        );
    }
    for (_, words) in outbox.deliver(comm) {
        let received = words
            .split(|&word| word == END)
            .filter(|list| !list.is_empty());
        lists.extend(received.map(|list| list.iter().map(|&word| word as usize).collect()));
    }
    lists.into_iter().collect()
}
