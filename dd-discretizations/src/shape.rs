//! The shapes of elements.

use std::fmt;

/// The shape of an element. Its corners are in the order that Gmsh and VTK share.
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

    /// The number of its corners, which are all the nodes of a first-order element.
    pub fn node_count(self) -> usize {
        match self {
            Self::Quadrilateral | Self::Hexahedron => 1 << self.dimension(),
            _ => self.dimension() + 1,
        }
    }

    /// The further nodes of a second-order element, in VTK's order. Each is given as two opposite
    /// corners of the edge, quadrilateral or hexahedron in whose middle it lies.
    pub fn midpoints(self) -> &'static [[usize; 2]] {
        match self {
            Self::Vertex => &[],
            Self::Line => &[[0, 1]],
            Self::Triangle => &[[0, 1], [1, 2], [2, 0]],
            Self::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]],
            Self::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            #[rustfmt::skip]
            Self::Hexahedron => &[
                [0, 1], [1, 2], [2, 3], [3, 0],
                [4, 5], [5, 6], [6, 7], [7, 4],
                [0, 4], [1, 5], [2, 6], [3, 7],
                [0, 7], [1, 6], [0, 5], [3, 6], [0, 2], [4, 6],
                [0, 6],
            ],
        }
    }

    /// The cell type of its first-order element in a VTK file.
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
