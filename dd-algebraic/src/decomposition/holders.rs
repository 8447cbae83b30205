//! Which subdomains hold each unknown, and which one owns it.

use crate::distributed::{Numbering, fetch_rows, send_entries};
use dd_kernels::{Csr, RowBuffer, memory};
use dd_traits::{Communicator, Error, Unknown};

/// Stands for the owner of an unknown that has none or several, or that a subdomain lists twice.
const FAULT: u32 = Unknown::NO_OWNER as u32;

/// For every owned unknown and ghost, the global numbers of its subdomains.
#[derive(Debug)]
pub(super) struct Holders {
    /// Ascending numbers, with a flag on the owner.
    lists: Csr<bool>,
    owners: Vec<u32>,
    counts: Vec<u32>,
    /// Whether an unknown may have no holder.
    pub is_subspace: bool,
}

impl Holders {
    /// `members` has the local unknowns of this process's subdomains, which start at number `first`.
    /// Errors give an owned row's index by `label`.
    pub fn new(
        comm: &dyn Communicator,
        numbering: &Numbering,
        members: &Csr<bool>,
        first: usize,
        is_subspace: bool,
        label: impl Fn(usize) -> usize,
    ) -> Result<Self, Error> {
        let mut lists = members.transpose(numbering.extent());
        if comm.size() > 1 {
            lists
                .columns_mut()
                .iter_mut()
                .for_each(|subdomain| *subdomain += first as u32);
            lists = completed(comm, numbering, &lists);
        }
        let owners = memory::from_fn(numbering.extent(), |place| match lists.columns_of(place) {
            &[only] if lists.values_of(place)[0] => only,
            holders => {
                let (mut owner, mut owners, mut last) = (0, 0, FAULT);
                for (&holder, &owns) in holders.iter().zip(lists.values_of(place)) {
                    owner += holder * u32::from(owns & (owners == 0));
                    owners += u32::from(owns)
                        + 2 * u32::from(std::mem::replace(&mut last, holder) == holder);
                }
                if owners == 1 { owner } else { FAULT }
            }
        });
        let fault = |row: usize| match lists
            .columns_of(row)
            .windows(2)
            .find(|pair| pair[0] == pair[1])
        {
            Some(pair) => Error::invalid(
                "subdomain",
                format!("{} lists unknown {} twice", pair[0], label(row)),
            ),
            None => {
                let owners = lists.values_of(row).iter().filter(|&&owns| owns).count();
                Error::NotOwnedOnce {
                    unknown: label(row),
                    owners,
                }
            }
        };
        let is_left_out = |row: usize| is_subspace && lists.columns_of(row).is_empty();
        let faulty = (0..numbering.owned()).find(|&row| owners[row] == FAULT && !is_left_out(row));
        comm.agree(faulty.map_or(Ok(()), |row| Err(fault(row))))?;
        let counts = memory::from_fn(owners.len(), |place| lists.columns_of(place).len() as u32);
        Ok(Self {
            lists,
            owners,
            counts,
            is_subspace,
        })
    }

    pub fn places(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    pub fn of(&self, place: usize) -> &[u32] {
        self.lists.columns_of(place)
    }

    /// The lists of all these places, one after the other.
    pub fn of_all<'a>(&self, places: &[u32], buffer: &'a mut RowBuffer<()>) -> &'a [u32] {
        buffer.columns_of(&self.lists, &self.lists, places)
    }

    /// Whether each place is sure to have one holder.
    #[inline]
    pub fn are_disjoint(&self) -> bool {
        !self.is_subspace && self.lists.entries() == self.owners.len()
    }

    /// Each place's owner, and the number of its holders.
    #[inline]
    pub fn tables(&self) -> (&[u32], &[u32]) {
        (&self.owners, &self.counts)
    }

    pub fn bytes(&self) -> usize {
        self.lists.bytes() + 2 * size_of_val(&self.owners[..])
    }

    #[inline]
    pub fn owner(&self, place: usize) -> usize {
        self.owners[place] as usize
    }
}

/// Gathers each unknown's list on its process, and hands it out to those that have it as a ghost.
fn completed(comm: &dyn Communicator, numbering: &Numbering, partial: &Csr<bool>) -> Csr<bool> {
    let flag = |owns: bool| f32::from(u8::from(owns));
    let claims = |row| {
        partial
            .row(row)
            .map(move |(subdomain, owns)| (numbering.global(row), subdomain, flag(owns)))
    };
    let received = send_entries(
        comm,
        numbering,
        (numbering.owned()..numbering.extent()).flat_map(claims),
    );
    let (mut lists, mut received, mut list) =
        (Csr::default(), received.into_iter().peekable(), Vec::new());
    for row in 0..numbering.owned() {
        list.extend(partial.row(row));
        while let Some((_, subdomain, owns)) = received.next_if(|claim| claim.0 == row) {
            list.push((subdomain, owns > 0.0));
        }
        list.sort_unstable();
        list.drain(..)
            .for_each(|(subdomain, owns)| lists.push(subdomain as u32, owns));
        lists.end_row();
    }
    let describe =
        |row, entries: &mut Vec<_>| entries.extend(lists.row(row).map(|(k, owns)| (k, flag(owns))));
    for list in fetch_rows(comm, numbering, numbering.ghosts(), describe) {
        list.into_iter()
            .for_each(|(subdomain, owns)| lists.push(subdomain as u32, owns > 0.0));
        lists.end_row();
    }
    lists
}
