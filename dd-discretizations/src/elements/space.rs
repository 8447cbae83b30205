//! The nodes of the elements of one degree on a mesh.

use super::basis::{Degree, MAX_NODES, Reference};
use super::geometry::Placed;
use crate::mesh::{Adjacency, Facet, Midpoints, Topology};
use crate::{Mesh, Point, Shape};
use std::sync::OnceLock;

pub(super) struct Space<'a> {
    pub mesh: &'a Mesh,
    pub degree: Degree,
    midpoints: Option<Midpoints>,
    adjacency: OnceLock<Adjacency>,
}

impl<'a> Space<'a> {
    pub fn new(mesh: &'a Mesh, degree: Degree) -> Self {
        let midpoints = (degree == Degree::Quadratic).then(|| Midpoints::new(mesh));
        Self {
            mesh,
            degree,
            midpoints,
            adjacency: OnceLock::new(),
        }
    }

    pub fn topology(&self) -> Topology<'_> {
        self.adjacency
            .get_or_init(|| Adjacency::new(self.mesh))
            .on(self.mesh)
    }

    /// The pairs of nodes that periodic sides tie together, midpoints too.
    pub fn periodic_nodes(&self) -> impl Iterator<Item = [usize; 2]> {
        let links = self.midpoints.iter().flat_map(|midpoints| &midpoints.links);
        let with_midpoints = links.flat_map(|link| link.pairs()).copied();
        self.mesh.periodic_nodes().chain(with_midpoints)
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
        self.place(self.mesh.cell(cell).shape, self.cell_nodes(cell))
    }

    pub fn place_facet(&self, facet: Facet) -> Placed {
        let mut nodes = [0; MAX_NODES];
        for (slot, node) in nodes.iter_mut().zip(self.facet_nodes(facet)) {
            *slot = node;
        }
        let shape = self.mesh.cell(facet.cell).shape.facets().0;
        self.place(shape, &nodes[..self.facet_places(facet).len()])
    }

    #[inline]
    fn place(&self, shape: Shape, nodes: &[usize]) -> Placed {
        if self.degree == Degree::Quadratic && self.mesh.is_second_order() {
            Placed::curved(shape, nodes, self.mesh.nodes())
        } else {
            Placed::new(shape, self.degree, nodes, self.mesh.nodes())
        }
    }
}
