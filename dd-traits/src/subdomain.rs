//! What a transmission condition sees.

use crate::{CsrMatrix, Error, InterfacePart, Scalar};
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

/// One unknown, as a subdomain sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unknown {
    /// Its row in the user's matrix.
    pub index: usize,
    /// The number of the subdomain that owns it, or [`NO_OWNER`](Self::NO_OWNER).
    pub owner: usize,
    /// How many subdomains hold it. More than two meet at a cross point.
    pub holders: usize,
}

impl Unknown {
    /// The owner of an unknown outside a [subspace](crate::Restriction::is_subspace).
    pub const NO_OWNER: usize = u32::MAX as usize;

    /// The unknown of row `index`.
    #[inline]
    pub fn new(index: usize, owner: usize, holders: usize) -> Self {
        Self {
            index,
            owner,
            holders,
        }
    }
}

/// An entry a_ik of the matrix whose row lies in a subdomain, and whose column does not.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DroppedEntry<T> {
    /// The row i, in the subdomain's local numbering.
    pub row: usize,
    /// The outside unknown k.
    pub column: Unknown,
    /// a_ik.
    pub value: T,
}

impl<T> DroppedEntry<T> {
    /// The entry of local row `row` that points to `column`.
    #[inline]
    pub fn new(row: usize, column: Unknown, value: T) -> Self {
        Self { row, column, value }
    }
}

/// How subdomains share their unknowns. A [`Subdomain`] asks only when a condition asks it.
pub trait Sharing: Send + Sync + RefUnwindSafe {
    /// The ascending numbers of the subdomains that hold the local unknown `row` of subdomain `number`.
    fn holders(&self, number: usize, row: usize) -> &[u32];

    /// That unknown's entry of D_j.
    fn weight(&self, number: usize, row: usize) -> f64;
}

impl fmt::Debug for dyn Sharing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Sharing")
    }
}

/// One subdomain with its rows of the matrix, R_j A: the block R_j A R_jᵀ, and the entries that
/// the block drops. Local indices are positions in [`unknowns`](Self::unknowns).
#[derive(Clone, Debug)]
pub struct Subdomain<T> {
    number: usize,
    unknowns: Vec<Unknown>,
    block_size: usize,
    block: Option<CsrMatrix<T>>,
    dropped: Vec<DroppedEntry<T>>,
    interface: Vec<bool>,
    sharing: Option<Arc<dyn Sharing>>,
    parts: OnceLock<Vec<InterfacePart>>,
}

impl<T: Scalar> Subdomain<T> {
    /// A subdomain of a matrix-free operator. Its interface is the unknowns that it shares.
    pub fn new(number: usize, unknowns: Vec<Unknown>) -> Self {
        let interface = unknowns.iter().map(|unknown| unknown.holders > 1).collect();
        Self {
            number,
            unknowns,
            block_size: 1,
            block: None,
            dropped: Vec::new(),
            interface,
            sharing: None,
            parts: OnceLock::new(),
        }
    }

    /// Says who holds its unknowns. Without that it has no [`parts`](Self::parts), and the weight 1
    /// on what it owns.
    pub fn with_sharing(self, sharing: Arc<dyn Sharing>) -> Self {
        Self {
            sharing: Some(sharing),
            parts: OnceLock::new(),
            ..self
        }
    }

    /// Adds the rows of a matrix with `block_size` unknowns for each node.
    ///
    /// # Panics
    /// If the row of a dropped entry is not a local index.
    pub fn with_rows(
        mut self,
        block: CsrMatrix<T>,
        dropped: Vec<DroppedEntry<T>>,
        block_size: usize,
    ) -> Self {
        self.interface.fill(false);
        dropped
            .iter()
            .for_each(|entry| self.interface[entry.row] = true);
        Self {
            block: Some(block),
            dropped,
            block_size,
            parts: OnceLock::new(),
            ..self
        }
    }

    /// The subdomain's number j, over all processes.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The number of its unknowns.
    pub fn size(&self) -> usize {
        self.unknowns.len()
    }

    /// Its unknowns, in local order.
    pub fn unknowns(&self) -> &[Unknown] {
        &self.unknowns
    }

    /// The unknowns for each node. Row i of the user's matrix is component i mod this.
    pub fn block_size(&self) -> usize {
        self.block_size
    }

    /// Whether the local row `row` has a dropped entry or, with no matrix, is shared.
    pub fn on_interface(&self, row: usize) -> bool {
        self.interface[row]
    }

    /// The local rows on the interface, ascending.
    pub fn interface(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.size()).filter(|&row| self.interface[row])
    }

    /// Its faces, edges and corners: its neighbours in the interface graph.
    pub fn parts(&self) -> &[InterfacePart] {
        self.parts.get_or_init(|| {
            let held = (0..self.size()).map(|row| (self.unknowns[row].index, self.holders(row)));
            InterfacePart::classify(held, self.block_size)
        })
    }

    /// The part, and so the holders, of the local unknown `row`, if another subdomain holds it too.
    pub fn part_of(&self, row: usize) -> Option<&InterfacePart> {
        let holders = self.holders(row).iter().map(|&k| k as usize);
        let order = |part: &InterfacePart| part.subdomains.iter().copied().cmp(holders.clone());
        self.parts().get(self.parts().binary_search_by(order).ok()?)
    }

    /// The [weight](crate::Restriction::weights) of the local unknown `row` in the partition of unity.
    pub fn weight(&self, row: usize) -> f64 {
        match &self.sharing {
            Some(sharing) => sharing.weight(self.number, row),
            None => f64::from(self.unknowns[row].owner == self.number),
        }
    }

    fn holders(&self, row: usize) -> &[u32] {
        self.sharing
            .as_ref()
            .map_or(&[], |sharing| sharing.holders(self.number, row))
    }

    /// The block A_j = R_j A R_jᵀ. Clone it to change it.
    ///
    /// # Errors
    /// [`Error::NeedsEntries`] if the operator is matrix-free.
    pub fn dirichlet_matrix(&self) -> Result<&CsrMatrix<T>, Error> {
        self.block.as_ref().ok_or(Error::NeedsEntries {
            subdomain: self.number,
        })
    }

    /// The nonzero entries of R_j A that lie outside the block, by ascending row.
    pub fn dropped(&self) -> &[DroppedEntry<T>] {
        &self.dropped
    }
}
