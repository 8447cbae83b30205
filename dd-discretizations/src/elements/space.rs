//! The nodes of the elements of one degree on a mesh.

use super::basis::{Degree, Reference};
use super::geometry::Placed;
use crate::jagged::Jagged;
use crate::mesh::{Facet, Midpoints, Topology};
use crate::{Mesh, Point};
use std::sync::OnceLock;

pub(super) struct Space<'a> {
    pub mesh: &'a Mesh,
    pub degree: Degree,
    midpoints: Option<Midpoints>,
    cells_of_nodes: OnceLock<Jagged>,
}

impl<'a> Space<'a> {
    pub fn new(mesh: &'a Mesh, degree: Degree) -> Self {
        let midpoints = (degree == Degree::Quadratic).then(|| Midpoints::new(mesh));
        Self {
            mesh,
            degree,
            midpoints,
            cells_of_nodes: OnceLock::new(),
        }
    }

    pub fn topology(&self) -> Topology<'_> {
        Topology {
            mesh: self.mesh,
            cells_of_nodes: self
                .cells_of_nodes
                .get_or_init(|| self.mesh.cells_of_nodes()),
        }
    }

    #[inline]
    pub fn points(&self) -> &[Point] {
        self.midpoints
            .as_ref()
            .map_or(self.mesh.nodes(), |midpoints| &midpoints.nodes)
    }

    /// An element's nodes, its corners first.
    #[inline]
    pub fn element_nodes(&self, dimension: usize, index: usize) -> &[usize] {
        match &self.midpoints {
            Some(midpoints) => midpoints.elements[dimension].get(index),
            None => self.mesh.element(dimension, index).nodes,
        }
    }

    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> &[usize] {
        self.element_nodes(self.mesh.dimension(), cell)
    }

    /// The positions of a facet's nodes among those of its cell.
    pub fn facet_places(&self, facet: Facet) -> &'static [usize] {
        &Reference::of(self.mesh.cell(facet.cell).shape, self.degree).facet_nodes[facet.number]
    }

    pub fn facet_nodes(&self, facet: Facet) -> impl Iterator<Item = usize> {
        let nodes = self.cell_nodes(facet.cell);
        self.facet_places(facet).iter().map(|&place| nodes[place])
    }

    #[inline]
    pub fn place_cell(&self, cell: usize) -> Placed {
        let cell = self.mesh.cell(cell);
        Placed::new(cell.shape, self.degree, cell.nodes, self.mesh.nodes())
    }

    pub fn place_facet(&self, facet: Facet) -> Placed {
        let mut corners = [0; 4];
        corners
            .iter_mut()
            .zip(self.facet_nodes(facet))
            .for_each(|(corner, node)| *corner = node);
        Placed::new(
            self.mesh.cell(facet.cell).shape.facets().0,
            self.degree,
            &corners,
            self.mesh.nodes(),
        )
    }
}
