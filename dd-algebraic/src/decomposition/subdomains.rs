//! An operator together with its subdomains.

use super::index_sets::check_indices;
use super::layout::{Layout, ghost_rows};
use super::{CrossPoint, Decomposition, InterfaceGraph, SubdomainGraph};
use crate::distributed::{DistributedMatrix, Halo, Numbering};
use dd_kernels::{BlockCutter, Csr, Pool};
use dd_traits::{
    Communicator, DroppedEntry, Error, InterfacePart, LinearOperator, Restriction, Scalar, Sharing,
    Subdomain, Unknown,
};
use std::ops::Range;
use std::sync::Arc;

/// An operator and its subdomains, with all that each process must know of its neighbours. Sweeps
/// and coarse spaces are built from it. Clones share their data.
#[derive(Clone)]
pub struct Subdomains<T> {
    operator: Arc<dyn LinearOperator<T>>,
    matrix: Option<Arc<DistributedMatrix<T>>>,
    matrix_is_operator: bool,
    /// The rows of the ghosts that a subdomain holds.
    ghost_rows: Arc<Csr<T>>,
    layout: Arc<Layout>,
    cutters: Arc<Pool<BlockCutter<T>>>,
}

/// A subdomain, and the place of each dropped entry's column.
pub(crate) struct Extracted<T> {
    pub subdomain: Subdomain<T>,
    pub dropped_places: Vec<u32>,
}

impl<T: Scalar> Subdomains<T> {
    /// The subdomains of a matrix.
    ///
    /// # Errors
    /// If an index is out of range or repeated, or the restriction is no partition of unity.
    pub fn new(
        comm: &dyn Communicator,
        matrix: impl Into<Arc<DistributedMatrix<T>>>,
        restriction: &dyn Restriction,
    ) -> Result<Self, Error> {
        let matrix = matrix.into();
        let subdomains = Self::matrix_free(comm, matrix.clone(), Some(matrix), restriction)?;
        Ok(Self {
            matrix_is_operator: true,
            ..subdomains
        })
    }

    /// The subdomains of any operator. Transmission conditions and coarse spaces read the entries
    /// of `stand_in`, such as a low-order matrix, while residuals come from `operator`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn matrix_free(
        comm: &dyn Communicator,
        operator: Arc<dyn LinearOperator<T>>,
        stand_in: Option<Arc<DistributedMatrix<T>>>,
        restriction: &dyn Restriction,
    ) -> Result<Self, Error> {
        let matrix = stand_in.as_deref();
        operator.check_communicator(comm)?;
        matrix.map_or(Ok(()), |matrix| matrix.check_communicator(comm))?;
        let numbering = match matrix {
            Some(matrix) => matrix.numbering().clone(),
            None => Numbering::new(comm, operator.owned_rows())?,
        };
        let fits = Error::check_length(
            "the stand-in's rows",
            operator.owned_rows(),
            numbering.owned(),
        );
        comm.agree(fits.and_then(|()| check_indices(restriction, numbering.total())))?;
        let (layout, ghost_rows) = Layout::new(comm, numbering, matrix, restriction)?;
        let (ghost_rows, layout) = (Arc::new(ghost_rows), Arc::new(layout));
        Ok(Self {
            operator,
            matrix: stand_in,
            matrix_is_operator: false,
            ghost_rows,
            layout,
            cutters: Arc::default(),
        })
    }

    /// The same subdomains for a matrix with new values on the same pattern.
    ///
    /// # Errors
    /// If the pattern differs.
    pub fn with_values(
        &self,
        comm: &dyn Communicator,
        matrix: Arc<DistributedMatrix<T>>,
    ) -> Result<Self, Error> {
        if comm.any(
            !self
                .matrix
                .as_ref()
                .is_some_and(|old| old.has_pattern_of(&matrix)),
        ) {
            return Err(Error::invalid(
                "matrix",
                "its pattern is not the analysed one; build the method again",
            ));
        }
        let mut numbering = self.layout.numbering.clone();
        let ghost_rows = Arc::new(ghost_rows(
            comm,
            Some(&matrix),
            &self.layout.held_ghosts,
            &mut numbering,
        ));
        let operator = if self.matrix_is_operator {
            matrix.clone()
        } else {
            self.operator.clone()
        };
        Ok(Self {
            operator,
            matrix: Some(matrix),
            ghost_rows,
            ..self.clone()
        })
    }

    /// The operator of the system.
    pub fn operator(&self) -> &dyn LinearOperator<T> {
        &*self.operator
    }

    /// The same, to keep.
    pub fn shared_operator(&self) -> Arc<dyn LinearOperator<T>> {
        self.operator.clone()
    }

    /// The matrix, or the stand-in of a matrix-free operator.
    ///
    /// # Errors
    /// [`Error::NeedsEntries`] if there is neither.
    pub fn matrix(&self) -> Result<&Arc<DistributedMatrix<T>>, Error> {
        self.matrix
            .as_ref()
            .ok_or(Error::NeedsEntries { subdomain: 0 })
    }

    /// The restriction that these subdomains were made from, with any weights.
    pub fn decomposition(&self) -> Decomposition {
        let (offsets, places, owned) = self.layout.members.clone().into_arrays();
        let unknowns = places
            .iter()
            .map(|&place| self.numbering().global(place as usize))
            .collect();
        Decomposition {
            offsets,
            unknowns,
            owned,
            weights: self.layout.weights.clone(),
            weights_before: self.layout.weights_before.clone(),
            is_subspace: self.layout.holders.is_subspace,
        }
    }

    /// The number of this process's subdomains.
    pub fn count(&self) -> usize {
        self.layout.members.rows()
    }

    /// The number of subdomains over all processes.
    pub fn total_count(&self) -> usize {
        self.layout.numbers.total()
    }

    /// The global numbers of this process's subdomains.
    pub fn numbers(&self) -> Range<usize> {
        self.layout.numbers.own()
    }

    /// The number of unknowns in this process's subdomain `j`.
    pub fn size(&self, j: usize) -> usize {
        self.places(j).len()
    }

    /// The global number of the subdomain that owns this process's row `row`, or [`Unknown::NO_OWNER`].
    pub fn owner_of(&self, row: usize) -> usize {
        self.layout.holders.owner(row)
    }

    /// The memory of this process's lists of unknowns and of their subdomains.
    pub fn bytes(&self) -> usize {
        self.layout.members.bytes() + self.layout.holders.bytes() + self.ghost_rows.bytes()
    }

    /// How the subdomains touch.
    pub fn graph(&self) -> &SubdomainGraph {
        &self.layout.graph
    }

    /// The [`graph`](Self::graph) with the faces, edges and corners between the subdomains. Each call
    /// makes it anew, with no communication.
    pub fn interface_graph(&self) -> InterfaceGraph {
        self.graph().with_parts(self.parts())
    }

    /// The edges and corners of this process's subdomains.
    pub fn cross_points(&self) -> Vec<CrossPoint> {
        let parts = self.parts().into_iter().filter(|part| part.degree() > 2);
        parts
            .map(
                |InterfacePart {
                     subdomains,
                     unknowns,
                     ..
                 }| CrossPoint {
                    subdomains,
                    unknowns,
                },
            )
            .collect()
    }

    fn parts(&self) -> Vec<InterfacePart> {
        let is_own = |&k: &u32| self.numbers().contains(&(k as usize));
        let held = (0..self.numbering().extent())
            .map(|place| (self.unknown(place).index, self.holders(place)))
            .filter(|held| held.1.iter().any(is_own));
        InterfacePart::classify(held, self.matrix().map_or(1, |matrix| matrix.block_size()))
    }

    /// This process's subdomain `j`, as a transmission condition sees it.
    pub fn subdomain(&self, j: usize) -> Subdomain<T> {
        self.extract(j).subdomain
    }

    pub(crate) fn extract(&self, j: usize) -> Extracted<T> {
        let (places, unknown) = (self.places(j), self.unknowns());
        let subdomain = Subdomain::new(
            self.numbers().start + j,
            places
                .iter()
                .map(|&place| unknown(place as usize))
                .collect(),
        )
        .with_sharing(self.layout.clone());
        let Some(matrix) = self.matrix.as_deref() else {
            return Extracted {
                subdomain,
                dropped_places: Vec::new(),
            };
        };
        let cutter = || BlockCutter::new(self.layout.numbering.extent());
        let (block, outside) = self.cutters.with(cutter, |cutter| {
            cutter.cut(matrix.rows(), &self.ghost_rows, places)
        });
        let entry = |&(row, place, value): &(u32, u32, T)| {
            DroppedEntry::new(row as usize, unknown(place as usize), value)
        };
        let dropped = outside.iter().map(entry).collect();
        let dropped_places = outside.iter().map(|entry| entry.1).collect();
        Extracted {
            subdomain: subdomain.with_rows(block, dropped, matrix.block_size()),
            dropped_places,
        }
    }

    pub(crate) fn unknown(&self, place: usize) -> Unknown {
        self.unknowns()(place)
    }

    /// Describes any place. Many calls of the closure share the search for its tables.
    #[inline(always)]
    fn unknowns(&self) -> impl Fn(usize) -> Unknown + Copy + '_ {
        let Layout {
            numbering,
            holders,
            ghost_labels,
            ..
        } = &*self.layout;
        let labels = self
            .matrix
            .as_deref()
            .and_then(DistributedMatrix::labels)
            .unwrap_or_default();
        let (start, owned, (owners, counts)) =
            (numbering.own().start, numbering.owned(), holders.tables());
        move |place| {
            let unlabelled = || {
                if place < owned {
                    start + place
                } else {
                    ghost_labels[place - owned]
                }
            };
            Unknown::new(
                labels.get(place).copied().unwrap_or_else(unlabelled),
                owners[place] as usize,
                counts[place] as usize,
            )
        }
    }

    /// The ascending numbers of the subdomains that hold a place.
    pub(crate) fn holders(&self, place: usize) -> &[u32] {
        self.layout.holders.of(place)
    }

    /// The numbering of the subdomains over the processes.
    pub(crate) fn subdomain_numbering(&self) -> &Numbering {
        &self.layout.numbers
    }

    /// The places of all subdomains, one after the other.
    pub(crate) fn members(&self) -> &Csr<bool> {
        &self.layout.members
    }

    /// Σ R_jᵀ v_j over all processes, with ghosts. `terms` has the v_j one after the other.
    pub(crate) fn summed<V: Scalar>(
        &self,
        comm: &dyn Communicator,
        terms: impl Iterator<Item = V>,
    ) -> Vec<V> {
        self.layout.summed(comm, terms)
    }

    pub(crate) fn places(&self, j: usize) -> &[u32] {
        self.layout.members.columns_of(j)
    }

    pub(crate) fn owned(&self, j: usize) -> &[bool] {
        self.layout.members.values_of(j)
    }

    /// The weight of subdomain `j`'s local unknown `i` in the weighted partition of unity.
    pub(crate) fn weight(&self, j: usize, i: usize) -> f64 {
        self.layout.weight(self.numbers().start + j, i)
    }

    /// The same unknown's weight before the local solve.
    pub(crate) fn weight_before(&self, j: usize, i: usize) -> f64 {
        match &self.layout.weights_before {
            Some(weights) => weights[self.members().offsets()[j] + i],
            None => self.weight(j, i),
        }
    }

    /// Refuses a subspace that leaves an unknown out, since no subdomain could give its value.
    pub(crate) fn check_covering(&self, comm: &dyn Communicator) -> Result<(), Error> {
        let outside = (0..self.numbering().owned()).find(|&row| self.holders(row).is_empty());
        comm.agree(outside.map_or(Ok(()), |row| {
            let unknown = self.unknown(row).index;
            let problem = format!("a splitting needs unknown {unknown} in a subdomain too");
            Err(Error::invalid("subspace", problem))
        }))
    }

    pub(crate) fn numbering(&self) -> &Numbering {
        &self.layout.numbering
    }

    pub(crate) fn halo(&self) -> &Halo {
        &self.layout.halo
    }

    pub(crate) fn matrix_is_operator(&self) -> bool {
        self.matrix_is_operator
    }
}
