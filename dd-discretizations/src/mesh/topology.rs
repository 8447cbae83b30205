//! Which cells meet at a node or a facet.

use super::Mesh;
use crate::SparsityPattern;
use crate::jagged::Jagged;
use rayon::prelude::*;

/// One facet of one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Facet {
    pub cell: usize,
    /// Its position among the facets of the cell's shape.
    pub number: usize,
}

/// The tables behind a [`Topology`].
pub(crate) struct Adjacency {
    cells_of_nodes: Jagged,
    /// What [`Topology::find_twins`] returns.
    twins: Vec<[Facet; 2]>,
}

impl Adjacency {
    pub fn new(mesh: &Mesh) -> Self {
        let mut adjacency = Self {
            cells_of_nodes: mesh.cells_of_nodes(),
            twins: Vec::new(),
        };
        adjacency.twins = adjacency.on(mesh).find_twins();
        adjacency
    }

    pub fn on<'a>(&'a self, mesh: &'a Mesh) -> Topology<'a> {
        Topology {
            mesh,
            adjacency: self,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Topology<'a> {
    pub mesh: &'a Mesh,
    adjacency: &'a Adjacency,
}

impl<'a> Topology<'a> {
    /// The cells with this very node as a corner, ascending.
    pub fn cells_at(self, node: usize) -> &'a [usize] {
        self.adjacency.cells_of_nodes.get(node)
    }

    pub fn facets_of(self, cell: usize) -> impl Iterator<Item = Facet> {
        (0..self.mesh.cell(cell).shape.facets().1.len()).map(move |number| Facet { cell, number })
    }

    pub fn corners_of(self, facet: Facet) -> impl ExactSizeIterator<Item = usize> + Clone {
        let cell = self.mesh.cell(facet.cell);
        cell.shape.facets().1[facet.number]
            .iter()
            .map(move |&corner| cell.nodes[corner])
    }

    /// The facets with this corner, once for each of their cells.
    pub fn facets_at(self, node: usize) -> impl Iterator<Item = Facet> {
        self.cells_at(node)
            .iter()
            .flat_map(move |&cell| self.facets_of(cell))
            .filter(move |&facet| self.corners_of(facet).any(|corner| corner == node))
    }

    /// The facet with these nodes, as the first cell that has it sees it.
    pub fn find_facet(self, nodes: &[usize]) -> Option<Facet> {
        self.facets_at(nodes[0]).find(|&facet| {
            let mut corners = self.corners_of(facet);
            corners.len() == nodes.len() && corners.all(|node| nodes.contains(&node))
        })
    }

    /// The cells beyond a facet, perhaps repeated. Beyond a periodic side may lie the facet's own cell.
    pub fn across(self, facet: Facet) -> impl Iterator<Item = usize> {
        let twins = &self.adjacency.twins;
        let glued = twins[twins.partition_point(|pair| pair[0] < facet)..]
            .iter()
            .take_while(move |pair| pair[0] == facet);
        self.sharing(facet).chain(glued.map(|pair| pair[1].cell))
    }

    /// The other cells with a facet's nodes. Two tetrahedra may cover the face of a hexahedron, so it is
    /// enough to share one of its triangles.
    pub(super) fn sharing(self, facet: Facet) -> impl Iterator<Item = usize> {
        let (mut corners, count) = ([0; 4], self.corners_of(facet).len());
        corners
            .iter_mut()
            .zip(self.corners_of(facet))
            .for_each(|(corner, node)| *corner = node);
        // Each triangle of a quadrilateral holds its first edge or its third.
        let at_edge = move |edge: usize| {
            common(
                self.cells_at(corners[2 * edge]),
                self.cells_at(corners[2 * edge + 1]),
            )
        };
        (0..count / 2).flat_map(at_edge).filter(move |&other| {
            let shared = || {
                self.mesh
                    .cell(other)
                    .nodes
                    .iter()
                    .filter(|node| corners[..count].contains(node))
            };
            other != facet.cell && shared().count() >= self.mesh.dimension
        })
    }

    /// The facets with no cell beyond them, ascending.
    pub fn boundary(self) -> Vec<Facet> {
        let outer = |cell| {
            self.facets_of(cell)
                .filter(move |&facet| self.across(facet).next().is_none())
        };
        (0..self.mesh.cell_count())
            .into_par_iter()
            .flat_map_iter(outer)
            .collect()
    }
}

/// The items that two ascending lists share.
fn common(first: &[usize], second: &[usize]) -> impl Iterator<Item = usize> {
    let (mut i, mut j) = (0, 0);
    std::iter::from_fn(move || {
        loop {
            let (a, b) = (*first.get(i)?, *second.get(j)?);
            i += usize::from(a <= b);
            j += usize::from(b <= a);
            if a == b {
                return Some(a);
            }
        }
    })
}

impl Mesh {
    /// The graph whose vertices are the cells, and whose edges join cells that share a facet: an
    /// edge in 2D, a face in 3D, also across periodic sides. Its offsets and indices are what a graph partitioner takes.
    pub fn cell_graph(&self) -> SparsityPattern {
        let adjacency = Adjacency::new(self);
        let topology = adjacency.on(self);
        let count = self.cell_count();
        let graph = Jagged::build(count, Vec::new, |found, cell, neighbours| {
            found.extend(
                topology
                    .facets_of(cell)
                    .flat_map(|facet| topology.across(facet))
                    .filter(|&other| other != cell),
            );
            found.sort_unstable();
            found.dedup();
            neighbours.append(found);
        });
        SparsityPattern::try_from_offsets_and_indices(count, count, graph.offsets, graph.items)
            .expect("neighbours are distinct cells in ascending order")
    }

    /// For each node, its cells, ascending.
    pub(crate) fn cells_of_nodes(&self) -> Jagged {
        Jagged::holders(self.cells().map(|cell| cell.nodes), self.nodes.len())
    }
}
