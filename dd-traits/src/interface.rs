//! The faces, edges and corners between subdomains.

use std::collections::BTreeMap;

/// What an [`InterfacePart`] is, to judge by its holders and its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InterfaceKind {
    /// Two subdomains hold it.
    Face,
    /// More hold it, and it has several nodes: an edge in 3D, or a cross point that overlap has widened.
    Edge,
    /// More hold it, and it is one node.
    Corner,
}

/// All unknowns that the same two or more subdomains hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfacePart {
    /// Face, edge or corner.
    pub kind: InterfaceKind,
    /// The subdomains that hold it, by ascending number.
    pub subdomains: Vec<usize>,
    /// Its unknowns, by ascending [index](crate::Unknown::index).
    pub unknowns: Vec<usize>,
}

impl InterfacePart {
    /// Groups unknowns by their lists of holders, and sorts the parts by those lists. An unknown
    /// with fewer than two holders is in no part. A node has `block_size` unknowns.
    pub fn classify<'a>(
        held: impl IntoIterator<Item = (usize, &'a [u32])>,
        block_size: usize,
    ) -> Vec<Self> {
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        for (unknown, holders) in held.into_iter().filter(|held| held.1.len() > 1) {
            classes.entry(holders).or_default().push(unknown);
        }
        let part = |(holders, mut unknowns): (&[u32], Vec<usize>)| {
            unknowns.sort_unstable();
            let kind = match holders.len() {
                2 => InterfaceKind::Face,
                _ if unknowns.len() > block_size => InterfaceKind::Edge,
                _ => InterfaceKind::Corner,
            };
            let subdomains = holders.iter().map(|&k| k as usize).collect();
            Self {
                kind,
                subdomains,
                unknowns,
            }
        };
        classes.into_iter().map(part).collect()
    }

    /// The number of subdomains that meet there.
    pub fn degree(&self) -> usize {
        self.subdomains.len()
    }
}
