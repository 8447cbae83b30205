//! The order of a sweep, and the slot of each unknown.

use super::schedule::Graph;
use crate::local::lanes::LANES;
use crate::{Csr, memory, parallel};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Subdomains that are not coupled, each in a lane. Row i of lane k has the slot `slots.start` + 8 i + k.
pub(super) struct Group {
    pub subdomains: Vec<usize>,
    pub slots: Range<usize>,
}

/// Subdomains in the order of a sweep.
///
/// One thread sweeps a *tile*, which is a run of subdomains, nearly in their order. So its vectors pass through memory
/// once. The tiles of a *stage* are swept at the same time.
pub struct Layout {
    /// The groups of each tile of each stage.
    pub(super) stages: Vec<Vec<Vec<Group>>>,
    pub(super) members: Csr<()>,
    pub(super) slot_of: Vec<u32>,
    pub(super) slots: usize,
}

impl Layout {
    /// The slot of a column that is no row.
    pub const ELSEWHERE: u32 = u32::MAX;

    /// For subdomains with these `members`, which are coupled at most as the `graph` says, among so many `columns`.
    /// `None` if the slots are too many to number.
    pub fn new<V: Copy>(members: Csr<()>, graph: &Csr<V>, columns: usize) -> Option<Self> {
        let size = |j: usize| members.columns_of(j).len();
        let graph = Graph::new(graph);
        let mut slots = 0;
        let mut place = |subdomains: Vec<usize>| {
            let first = slots;
            slots += LANES * subdomains.iter().map(|&j| size(j)).max().unwrap_or(0);
            Group {
                subdomains,
                slots: first..slots,
            }
        };
        let mut stages: Vec<Vec<Vec<Group>>> = Vec::new();
        for tiles in graph.stages() {
            let batches = parallel::map(tiles.len(), |k| graph.batches(tiles[k].clone(), &size));
            stages.push(
                batches
                    .into_iter()
                    .map(|tile| tile.into_iter().map(&mut place).collect())
                    .collect(),
            );
        }
        if slots >= Self::ELSEWHERE as usize {
            return None;
        }
        let slot_of = memory::from_fn(columns, |_| AtomicU32::new(Self::ELSEWHERE));
        let tiles: Vec<_> = stages.iter().flatten().collect();
        parallel::map(tiles.len(), |number| {
            for group in tiles[number] {
                for (lane, &j) in group.subdomains.iter().enumerate() {
                    let slots = (group.slots.start + lane..).step_by(LANES);
                    for (&row, slot) in members.columns_of(j).iter().zip(slots) {
                        slot_of[row as usize].store(slot as u32, Relaxed);
                    }
                }
            }
        });
        Some(Self {
            slot_of: slot_of.into_iter().map(AtomicU32::into_inner).collect(),
            stages,
            members,
            slots,
        })
    }

    /// The slot of each column.
    pub fn slot_of(&self) -> &[u32] {
        &self.slot_of
    }

    /// The same, to keep.
    pub fn into_slot_of(self) -> Vec<u32> {
        self.slot_of
    }

    /// The length of a vector. Slots that belong to no row hold 0.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The rows of each subdomain.
    pub fn members(&self) -> &Csr<()> {
        &self.members
    }
}
