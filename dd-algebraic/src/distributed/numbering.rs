//! Local numbers for global indices.

use dd_traits::{Communicator, Error};
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// Local numbers are 32-bit, and half of their range is kept for ghosts.
const MOST_OWNED: usize = i32::MAX as usize;

/// This process's own indices come first, and then its ghosts: others' indices that it refers to.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    starts: Arc<[usize]>,
    own: Range<usize>,
    ghosts: Vec<usize>,
    places: IndexMap<usize, u32>,
}

pub(crate) type IndexMap<K, V> = HashMap<K, V, BuildHasherDefault<IndexHasher>>;

/// One multiplication. The usual hasher would take most of a set-up in which most columns are ghosts.
#[derive(Default)]
pub(crate) struct IndexHasher(u64);

impl Hasher for IndexHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(byte.into()));
    }

    #[inline]
    fn write_usize(&mut self, index: usize) {
        self.write_u64(index as u64);
    }

    #[inline]
    fn write_u64(&mut self, index: u64) {
        let product = u128::from(self.0 ^ index) * 0x9E37_79B9_7F4A_7C15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

impl Numbering {
    /// Numbers each process's `owned` items rank by rank, with no ghosts yet.
    pub fn new(comm: &dyn Communicator, owned: usize) -> Result<Self, Error> {
        let starts = comm.starts(owned);
        let found = starts
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .max()
            .unwrap_or(0);
        if found > MOST_OWNED {
            return Err(Error::TooLarge {
                what: "rows on one process",
                found,
                limit: MOST_OWNED,
            });
        }
        let own = starts[comm.rank()]..starts[comm.rank() + 1];
        Ok(Self {
            starts: starts.into(),
            own,
            ghosts: Vec::new(),
            places: HashMap::default(),
        })
    }

    /// Refuses a communicator of another size than the one that made the numbers.
    pub fn check_communicator(&self, comm: &dyn Communicator) -> Result<(), Error> {
        let (built, given) = (self.starts.len() - 1, comm.size());
        let advice = "give the same communicator to every call, as to solve_on and update_on";
        let problem =
            || format!("the operator was built on {built} processes, not on {given}; {advice}");
        (built == given)
            .then_some(())
            .ok_or_else(|| Error::invalid("communicator", problem()))
    }

    pub fn without_ghosts(&self) -> Self {
        Self {
            starts: self.starts.clone(),
            own: self.own(),
            ghosts: Vec::new(),
            places: HashMap::default(),
        }
    }

    /// The global indices that this process owns.
    pub fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    #[inline]
    pub fn owned(&self) -> usize {
        self.own.end - self.own.start
    }

    /// The owned indices and the ghosts together.
    pub fn extent(&self) -> usize {
        self.owned() + self.ghosts.len()
    }

    /// The number of indices over all processes.
    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn ghosts(&self) -> &[usize] {
        &self.ghosts
    }

    pub fn rank_of(&self, global: usize) -> usize {
        self.starts.partition_point(|&start| start <= global) - 1
    }

    #[inline]
    pub fn global(&self, local: usize) -> usize {
        local
            .checked_sub(self.owned())
            .map_or(self.own.start + local, |ghost| self.ghosts[ghost])
    }

    #[inline]
    pub fn find(&self, global: usize) -> Option<u32> {
        if self.own.contains(&global) {
            Some((global - self.own.start) as u32)
        } else {
            self.places.get(&global).copied()
        }
    }

    /// Makes room for about this many more ghosts.
    pub fn reserve(&mut self, ghosts: usize) {
        self.places
            .reserve(ghosts.min(self.total() - self.extent()));
    }

    /// The local number of `global`, which becomes a ghost if it is new.
    #[inline]
    pub fn insert(&mut self, global: usize) -> u32 {
        self.find(global).unwrap_or_else(|| {
            let local = self.extent() as u32;
            self.ghosts.push(global);
            self.places.insert(global, local);
            local
        })
    }
}
