//! Gmsh's numbers for the kinds of elements, and its order of their nodes.

use crate::formats::error::Fault;
use dd_discretizations::Shape;

/// Those of a second-order hexahedron.
pub(super) const MAX_NODES: usize = 27;

#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub shape: Shape,
    is_second_order: bool,
}

impl ElementType {
    pub fn new(number: i32) -> Result<Self, Fault> {
        let shape = match number {
            15 => Shape::Vertex,
            1 | 8 => Shape::Line,
            2 | 9 => Shape::Triangle,
            3 | 10 => Shape::Quadrilateral,
            4 | 11 => Shape::Tetrahedron,
            5 | 12 => Shape::Hexahedron,
            _ => return Err(unsupported(number)),
        };
        Ok(Self {
            shape,
            is_second_order: (8..=12).contains(&number),
        })
    }

    pub fn node_count(self) -> usize {
        let midpoints = if self.is_second_order {
            self.shape.midpoints().len()
        } else {
            0
        };
        self.shape.node_count() + midpoints
    }

    /// Where the file's node `index` stands in a mesh's element, which has VTK's order.
    pub fn position(self, index: usize) -> usize {
        const TETRAHEDRON: [usize; 10] = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8];
        const HEXAHEDRON: [usize; MAX_NODES] = [
            0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14, 24, 22, 20, 21,
            23, 25, 26,
        ];
        match self.shape {
            Shape::Tetrahedron => TETRAHEDRON[index],
            Shape::Hexahedron => HEXAHEDRON[index],
            _ => index,
        }
    }
}

fn unsupported(number: i32) -> Fault {
    const ONE_KIND: &str = "mesh with tetrahedra or hexahedra alone";
    let (kind, remedy) = match number {
        6 | 13 | 18 => ("prisms", ONE_KIND),
        7 | 14 | 19 => ("pyramids", ONE_KIND),
        16 | 17 => (
            "incomplete elements of second order",
            "mesh with Mesh.SecondOrderIncomplete = 0",
        ),
        20..=33 | 36..=66 | 92 | 93 => (
            "elements of higher order than the second",
            "mesh with `-order 1` or `-order 2`",
        ),
        _ => (
            "elements of an unknown kind",
            "use triangles, quadrilaterals, tetrahedra or hexahedra of first or second order",
        ),
    };
    Fault::new(
        format!("the mesh has {kind} (Gmsh's type {number}), which are not supported"),
        remedy,
    )
}
