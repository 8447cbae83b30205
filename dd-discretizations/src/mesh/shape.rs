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

    pub(crate) const ALL: [Self; 6] = [
        Self::Vertex,
        Self::Line,
        Self::Triangle,
        Self::Quadrilateral,
        Self::Tetrahedron,
        Self::Hexahedron,
    ];

    #[inline]
    pub(crate) fn is_simplex(self) -> bool {
        !matches!(self, Self::Quadrilateral | Self::Hexahedron)
    }

    /// The nodes of the reference element. Bit k of each is its coordinate along axis k.
    pub(crate) fn corners(self) -> &'static [usize] {
        let corners: &[usize] = if self.is_simplex() {
            &[0, 1, 2, 4]
        } else {
            &[0, 1, 3, 2, 4, 5, 7, 6]
        };
        &corners[..self.node_count()]
    }

    /// The shape of its facets, and the corners of each. Those of a positive cell face outwards.
    pub(crate) fn facets(self) -> (Self, &'static [&'static [usize]]) {
        match self {
            Self::Vertex => (Self::Vertex, &[]),
            Self::Line => (Self::Vertex, &[&[0], &[1]]),
            Self::Triangle => (Self::Line, &[&[0, 1], &[1, 2], &[2, 0]]),
            Self::Quadrilateral => (Self::Line, &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]]),
            Self::Tetrahedron => (
                Self::Triangle,
                &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            ),
            Self::Hexahedron => (
                Self::Quadrilateral,
                &[
                    &[0, 3, 2, 1],
                    &[4, 5, 6, 7],
                    &[0, 1, 5, 4],
                    &[1, 2, 6, 5],
                    &[2, 3, 7, 6],
                    &[3, 0, 4, 7],
                ],
            ),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}
