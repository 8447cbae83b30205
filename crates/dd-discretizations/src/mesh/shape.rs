//! The shapes of elements.

use std::fmt;

/// The shape of a first-order element. Nodes are in the order that Gmsh and VTK share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// One node.
    Vertex,
    /// Two nodes.
    Line,
    /// Three nodes.
    Triangle,
    /// Four nodes, in order around it.
    Quadrilateral,
    /// Four nodes.
    Tetrahedron,
    /// Eight nodes: around one face, then the nodes opposite them in the same order.
    Hexahedron,
}

impl Shape {
    /// From 0 for a vertex to 3 for a solid.
    pub fn dimension(self) -> usize {
        match self {
            Self::Vertex => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrilateral => 2,
            Self::Tetrahedron | Self::Hexahedron => 3,
        }
    }

    /// The number of its nodes.
    pub fn node_count(self) -> usize {
        match self {
            Self::Quadrilateral | Self::Hexahedron => 1 << self.dimension(),
            _ => self.dimension() + 1,
        }
    }

    /// Its cell type in a VTK file.
    pub fn vtk_type(self) -> u8 {
        match self {
            Self::Vertex => 1,
            Self::Line => 3,
            Self::Triangle => 5,
            Self::Quadrilateral => 9,
            Self::Tetrahedron => 10,
            Self::Hexahedron => 12,
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}
