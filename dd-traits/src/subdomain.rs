//! What a transmission condition sees.

use crate::{CsrMatrix, Error, Scalar};

/// One unknown, as a subdomain sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unknown {
    /// Its row in the user's matrix.
    pub index: usize,
    /// The number of the subdomain that owns it.
    pub owner: usize,
    /// How many subdomains hold it. More than two meet at a cross point.
    pub holders: usize,
}

impl Unknown {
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
