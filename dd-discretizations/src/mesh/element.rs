//! Elements, and their compact storage.

use crate::error::reserve;
use crate::{Error, Shape};

/// A cell, or an element of a lower dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element<'a> {
    /// Its shape.
    pub shape: Shape,
    /// Its corners, as positions in [`Mesh::nodes`](super::Mesh::nodes).
    pub nodes: &'a [usize],
    /// Its further nodes in a second-order mesh, in the order of [`Shape::midpoints`]. Else empty.
    pub midpoints: &'a [usize],
}

impl Element<'_> {
    /// Its corners and then its midpoints, which is VTK's order.
    pub fn all_nodes(self) -> impl Iterator<Item = usize> + Clone {
        self.nodes.iter().chain(self.midpoints).copied()
    }

    /// Its cell type in a VTK file.
    pub fn vtk_type(self) -> u8 {
        match self.shape {
            shape if self.midpoints.is_empty() => shape.vtk_type(),
            Shape::Vertex => 1,
            Shape::Line => 21,
            Shape::Triangle => 22,
            Shape::Quadrilateral => 28,
            Shape::Tetrahedron => 24,
            Shape::Hexahedron => 29,
        }
    }
}

/// A set of nodes in a form that does not depend on their order.
pub(crate) fn node_set<const N: usize>(nodes: impl IntoIterator<Item = usize>) -> [usize; N] {
    let mut set = [usize::MAX; N];
    set.iter_mut()
        .zip(nodes)
        .for_each(|(slot, node)| *slot = node);
    set.sort_unstable();
    set
}

/// The elements of one dimension.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ElementList {
    shapes: Vec<Shape>,
    starts: Vec<usize>,
    nodes: Vec<usize>,
}

impl ElementList {
    pub fn with_capacity(shape: Shape, count: usize) -> Result<Self, Error> {
        Ok(Self {
            nodes: reserve(count * shape.node_count())?,
            starts: reserve(count)?,
            shapes: reserve(count)?,
        })
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn push(&mut self, shape: Shape, nodes: impl IntoIterator<Item = usize>) {
        self.shapes.push(shape);
        self.starts.push(self.nodes.len());
        self.nodes.extend(nodes);
    }

    #[inline]
    pub fn get(&self, index: usize) -> Element<'_> {
        let shape = self.shapes[index];
        let end = self
            .starts
            .get(index + 1)
            .map_or(self.nodes.len(), |&next| next);
        let (nodes, midpoints) = self.nodes[self.starts[index]..end].split_at(shape.node_count());
        Element {
            shape,
            nodes,
            midpoints,
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Element<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }
}
