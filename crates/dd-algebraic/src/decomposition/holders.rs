//! Which subdomains hold each unknown, and which one owns it.

use crate::distributed::{Numbering, fetch_rows, send_entries};
use dd_kernels::{Csr, memory, vector};
use dd_traits::{Communicator, Error};
use rayon::prelude::*;

/// For every owned unknown and ghost, the global numbers of its subdomains.
#[derive(Debug)]
pub(super) struct Holders {
    /// Ascending numbers, with a flag on the owner.
    lists: Csr<bool>,
    owners: Vec<u32>,
}

impl Holders {
    /// `members` has the local unknowns of this process's subdomains, which start at number `first`.
    /// Errors give an owned row's index by `label`.
    pub fn new(
        comm: &dyn Communicator,
        numbering: &Numbering,
        members: &Csr<bool>,
        first: usize,
        label: impl Fn(usize) -> usize,
    ) -> Result<Self, Error> {
        let mut lists = members.transpose(numbering.extent());
        if comm.size() > 1 {
            lists.columns_mut().iter_mut().for_each(|subdomain| *subdomain += first as u32);
            lists = completed(comm, numbering, &lists);
        }
        let owner_count = |row: usize| lists.values_of(row).iter().filter(|&&owns| owns).count();
        let repeats = |row: usize| lists.columns_of(row).windows(2).find(|pair| pair[0] == pair[1]);
        let rows = (0..numbering.owned()).into_par_iter().with_min_len(4096);
        comm.agree(match rows.find_first(|&row| owner_count(row) != 1 || repeats(row).is_some()) {
            None => Ok(()),
            Some(row) => Err(match repeats(row) {
                Some(pair) => {
                    Error::invalid("subdomain", format!("{} lists unknown {} twice", pair[0], label(row)))
                }
                None => Error::NotOwnedOnce { unknown: label(row), owners: owner_count(row) },
            }),
        })?;
        let mut owners = memory::zeros(numbering.extent());
        vector::update(&mut owners, |row, owner| {
            *owner = lists.row(row).map(|(subdomain, owns)| subdomain as u32 * u32::from(owns)).sum();
        });
        Ok(Self { lists, owners })
    }

    pub fn places(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    pub fn of(&self, place: usize) -> &[u32] {
        self.lists.columns_of(place)
    }

    #[inline]
    pub fn owner(&self, place: usize) -> usize {
        self.owners[place] as usize
    }
}

/// Gathers each unknown's list on its process, and hands it out to those that have it as a ghost.
fn completed(comm: &dyn Communicator, numbering: &Numbering, partial: &Csr<bool>) -> Csr<bool> {
    let flag = |owns: bool| f32::from(u8::from(owns));
    let claims =
        |row| partial.row(row).map(move |(subdomain, owns)| (numbering.global(row), subdomain, flag(owns)));
    let received = send_entries(comm, numbering, (numbering.owned()..numbering.extent()).flat_map(claims));
    let (mut lists, mut received, mut list) = (Csr::default(), received.into_iter().peekable(), Vec::new());
    for row in 0..numbering.owned() {
        list.extend(partial.row(row));
        while let Some((_, subdomain, owns)) = received.next_if(|claim| claim.0 == row) {
            list.push((subdomain, owns > 0.0));
        }
        list.sort_unstable();
        list.drain(..).for_each(|(subdomain, owns)| lists.push(subdomain as u32, owns));
        lists.end_row();
    }
    let describe =
        |row, entries: &mut Vec<_>| entries.extend(lists.row(row).map(|(k, owns)| (k, flag(owns))));
    for list in fetch_rows(comm, numbering, numbering.ghosts(), describe) {
        list.into_iter().for_each(|(subdomain, owns)| lists.push(subdomain as u32, owns > 0.0));
        lists.end_row();
    }
    lists
}
