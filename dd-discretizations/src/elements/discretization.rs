//! A finite element problem, ready to be assembled.

use super::Unknowns;
use super::sliding::Sliding;
use super::space::Space;
use super::summation::Summation;
use super::terms::{Inertia, Terms, Wanted, add_mass};
use crate::jagged::Jagged;
use crate::{Error, Point};
use dd_traits::{CsrMatrix, Scalar};

/// A problem whose groups have been found and whose unknowns are numbered. It comes from
/// [`FiniteElements`](crate::FiniteElements) or [`Elasticity`](crate::Elasticity).
///
/// It assembles in the caller's `rayon` pool, to the same bits at any number of threads. Every two
/// unknowns of a cell have an entry, even a zero one, so the pattern never depends on coefficients.
pub struct Discretization<'a, T> {
    pub(super) space: Space<'a>,
    pub(super) terms: Terms<'a, T>,
    pub(super) unknowns: Unknowns<T>,
    pub(super) sliding: Sliding,
}

impl<T: Scalar> Discretization<'_, T> {
    /// The unknowns, their coordinates, and the way back to the nodes.
    pub fn unknowns(&self) -> &Unknowns<T> {
        &self.unknowns
    }

    /// The positions of all nodes: the mesh's, then those that quadratic elements add.
    pub fn nodes(&self) -> &[Point] {
        self.space.points()
    }

    /// The matrix A and the right-hand side b, into which the Dirichlet values are eliminated.
    ///
    /// A equals its transpose exactly, unless a diffusion tensor does not, a period is only one
    /// cell long, or a sliding support lies askew to the axes.
    ///
    /// # Errors
    /// [`Error::DegenerateCell`], [`Error::InvertedCell`] or [`Error::NotFinite`], for the first cell
    /// at fault.
    pub fn system(&self) -> Result<(CsrMatrix<T>, Vec<T>), Error> {
        self.system_with(None)
    }

    /// The mass matrix M, with the entries ∫ φ_k φ_l for each component. It has the pattern of A.
    ///
    /// # Errors
    /// If it does not fit in memory.
    pub fn mass_matrix(&self) -> Result<CsrMatrix<f64>, Error> {
        Ok(self
            .all_cells()
            .system(&|cell, local| add_mass(&self.space.place_cell(cell), 1.0, local))?
            .0)
    }

    pub(super) fn system_with(
        &self,
        inertia: Option<Inertia<'_, T>>,
    ) -> Result<(CsrMatrix<T>, Vec<T>), Error> {
        self.all_cells()
            .system(&|cell, local| self.integrate(cell, inertia, Wanted::MatrixAndLoad, local))
    }

    pub(super) fn all_cells(&self) -> Summation {
        let (numbers, cells) = (&self.unknowns.numbers, 0..self.space.mesh.cell_count());
        let mut elements = Jagged::empty(0);
        elements.offsets.reserve_exact(cells.len());
        elements.items.reserve_exact(
            cells
                .clone()
                .map(|cell| self.space.cell_nodes(cell).len())
                .sum(),
        );
        cells.for_each(|cell| {
            elements.push(
                self.space
                    .cell_nodes(cell)
                    .iter()
                    .map(|&node| numbers[node]),
            )
        });
        Summation {
            elements,
            free_nodes: self.unknowns.free_nodes().len(),
            block_size: self.unknowns.block_size(),
        }
    }
}
