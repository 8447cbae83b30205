//! The couplings G to other processes. They lag behind a sweep, as in Jacobi's method.

use crate::distributed::{DistributedMatrix, Halo};
use dd_traits::{Communicator, LinearOperator, Scalar};

/// Where a row lies in a vector of its level, and its aggregate in one of the next.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub slot: usize,
    pub coarse: usize,
}

pub(super) struct Border<S> {
    halo: Halo,
    sent: Vec<Place>,
    outgoing: Vec<S>,
    ghosts: Vec<S>,
    /// The row, the ghost and the value of each entry.
    terms: Vec<(Place, usize, S)>,
}

impl<S: Scalar> Border<S> {
    /// Of `scale` times `matrix`, whose rows lie at each `place`.
    pub fn new<T: Scalar>(
        matrix: &DistributedMatrix<T>,
        scale: f64,
        place: &dyn Fn(usize) -> Place,
    ) -> Self {
        let (sent, halo) = matrix.halo().packed();
        let mut terms = Vec::new();
        for &row in matrix.rows_with_ghosts() {
            for (column, value) in matrix.rows().row(row as usize) {
                if let Some(ghost) = column.checked_sub(matrix.owned_rows()) {
                    terms.push((place(row as usize), ghost, value.times(scale).cast()));
                }
            }
        }
        Self {
            halo,
            outgoing: vec![S::ZERO; sent.len()],
            sent: sent.into_iter().map(|row| place(row as usize)).collect(),
            ghosts: vec![S::ZERO; matrix.numbering().ghosts().len()],
            terms,
        }
    }

    /// The terms of G v with their rows, where v has each `value`.
    pub fn product<V: Fn(Place) -> S>(
        &mut self,
        comm: &dyn Communicator,
        value: V,
    ) -> impl Iterator<Item = (Place, S)> + use<'_, S, V> {
        for (outgoing, &place) in self.outgoing.iter_mut().zip(&self.sent) {
            *outgoing = value(place);
        }
        self.halo
            .gather(comm, &self.outgoing, &mut self.ghosts, &mut || {});
        let ghosts = &self.ghosts;
        self.terms
            .iter()
            .map(|&(place, ghost, value)| (place, value * ghosts[ghost]))
    }
}
