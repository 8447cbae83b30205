//! Conforming meshes of quadrilaterals.

use crate::error::reserve;
use crate::{Axis, Error, Mesh, Point, Shape};
use std::collections::HashMap;

/// The corners at the ends of each side. Side 2a + b lies where the reference coordinate a is 2b − 1.
pub(super) const SIDE_CORNERS: [[usize; 2]; 4] = [[0, 2], [1, 3], [0, 1], [2, 3]];

/// A conforming mesh of quadrilaterals, in the plane or on a surface in space.
///
/// Any number of elements may meet at a vertex, in any orientation. A side that no second element
/// shares is a Dirichlet boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct QuadMesh {
    pub(super) quads: Vec<Quad>,
    /// The grid lines of a rectangle, whose elements are numbered row after row.
    pub(super) lines: Option<[Lines; 2]>,
}

/// Bit a of a corner's number is its reference coordinate a.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Quad {
    pub corners: [Point; 4],
    pub vertices: [usize; 4],
    /// The element across each side, and that element's own side.
    pub across: [Option<(usize, usize)>; 4],
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Lines {
    pub axis: Axis,
    pub periodic: bool,
}

impl Lines {
    /// The interval next to `interval`: before it if `end` is 0, and else after it.
    pub fn beside(&self, interval: usize, end: usize) -> Option<usize> {
        let count = self.axis.steps();
        let next = interval + count + 2 * end - 1;
        (self.periodic || next / count == 1).then_some(next % count)
    }

    pub fn width(&self, interval: usize) -> f64 {
        self.axis.points()[interval + 1] - self.axis.points()[interval]
    }
}

impl QuadMesh {
    /// The rectangle from the origin to `lengths`, cut into equal `elements` along x and y.
    ///
    /// # Errors
    /// As for [`Axis::uniform`] and [`from_axes`](Self::from_axes).
    pub fn rectangle(
        lengths: [f64; 2],
        elements: [usize; 2],
        periodic: [bool; 2],
    ) -> Result<Self, Error> {
        let [x, y] = [0, 1].map(|axis| Axis::uniform(0.0, lengths[axis], elements[axis]));
        Self::from_axes([x?, y?], periodic)
    }

    /// The rectangle with an element for each step of the axes, numbered row after row. A direction
    /// is periodic if its axis or its flag says so.
    ///
    /// # Errors
    /// If a periodic direction has one element, which would be its own neighbour.
    pub fn from_axes([x, y]: [Axis; 2], periodic: [bool; 2]) -> Result<Self, Error> {
        let lines = [(x, periodic[0]), (y, periodic[1])].map(|(axis, periodic)| Lines {
            periodic: periodic || axis.is_periodic(),
            axis,
        });
        if lines
            .iter()
            .any(|lines| lines.periodic && lines.axis.steps() < 2)
        {
            return Err(Error::invalid(
                "mesh",
                "a periodic direction needs at least 2 elements",
            ));
        }
        let [columns, rows] = lines.each_ref().map(|lines| lines.axis.steps());
        let [wide, high] = lines
            .each_ref()
            .map(|lines| lines.axis.steps() + usize::from(!lines.periodic));
        let mut quads = reserve(columns.saturating_mul(rows))?;
        for (i, j) in (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j))) {
            let places = [(i, j), (i + 1, j), (i, j + 1), (i + 1, j + 1)];
            let across = |side: usize| match side / 2 {
                0 => Some((j * columns + lines[0].beside(i, side % 2)?, side ^ 1)),
                _ => Some((lines[1].beside(j, side % 2)? * columns + i, side ^ 1)),
            };
            quads.push(Quad {
                corners: places
                    .map(|(i, j)| [lines[0].axis.points()[i], lines[1].axis.points()[j], 0.0]),
                vertices: places.map(|(i, j)| j % high * wide + i % wide),
                across: std::array::from_fn(across),
            });
        }
        Ok(Self {
            quads,
            lines: Some(lines),
        })
    }

    /// The elements with these `vertices`, each listed in order around it. The reference coordinate
    /// r runs from an element's first vertex to its second, and s from the first to the fourth.
    ///
    /// # Errors
    /// If there is no element, a vertex is missing or repeated, or three elements share a side.
    pub fn new(vertices: &[Point], elements: &[[usize; 4]]) -> Result<Self, Error> {
        if elements.is_empty() {
            return Err(Error::NoCells);
        }
        let (mut quads, mut first_holders) = (Vec::<Quad>::new(), HashMap::new());
        for (element, around) in elements.iter().enumerate() {
            let refuse = |problem: &str| Error::InvalidElement {
                shape: Shape::Quadrilateral,
                nodes: around.to_vec(),
                problem: problem.into(),
            };
            if (0..4).any(|k| around[k] >= vertices.len() || around[..k].contains(&around[k])) {
                return Err(refuse(&format!(
                    "needs four different vertices below {}",
                    vertices.len()
                )));
            }
            let ids = [0, 1, 3, 2].map(|k| around[k]);
            quads.push(Quad {
                corners: ids.map(|id| vertices[id]),
                vertices: ids,
                across: [None; 4],
            });
            for (side, ends) in SIDE_CORNERS.iter().enumerate() {
                let [a, b] = ends.map(|corner| ids[corner]);
                let (other, its_side) = *first_holders
                    .entry((a.min(b), a.max(b)))
                    .or_insert((element, side));
                if other != element {
                    if quads[other].across[its_side]
                        .replace((element, side))
                        .is_some()
                    {
                        return Err(refuse(
                            "has a side that two other elements share; at most two may meet",
                        ));
                    }
                    quads[element].across[side] = Some((other, its_side));
                }
            }
        }
        Ok(Self { quads, lines: None })
    }

    /// The cells of a mesh of quadrilaterals, such as one read from a Gmsh file.
    ///
    /// # Errors
    /// If a cell has another shape, and as for [`new`](Self::new).
    pub fn from_mesh(mesh: &Mesh) -> Result<Self, Error> {
        let around = mesh
            .cells()
            .map(|cell| match (cell.shape, cell.nodes.try_into()) {
                (Shape::Quadrilateral, Ok(nodes)) => Ok(nodes),
                (shape, _) => Err(Error::InvalidElement {
                    shape,
                    nodes: cell.nodes.to_vec(),
                    problem: "cannot be a spectral element; mesh with quadrilaterals only".into(),
                }),
            });
        Self::new(mesh.nodes(), &around.collect::<Result<Vec<_>, _>>()?)
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.quads.len()
    }
}

impl Quad {
    /// The bilinear map. A coordinate that is constant along a line keeps its bits there, so that the
    /// mixed metric terms of a rectangle are exactly zero.
    pub fn point_at(&self, [r, s]: [f64; 2]) -> Point {
        let between = |a: f64, b: f64, t: f64| a + (b - a) * (1.0 + t) / 2.0;
        std::array::from_fn(|axis| {
            let [a, b, c, d] = self.corners.map(|corner| corner[axis]);
            between(between(a, b, r), between(c, d, r), s)
        })
    }
}

/// The `t`-th node along `side` of an element with `points` × `points` nodes.
pub(super) fn side_node(points: usize, side: usize, t: usize) -> usize {
    let level = side % 2 * (points - 1);
    if side < 2 {
        t * points + level
    } else {
        level * points + t
    }
}

/// The node at `corner`.
pub(super) fn corner_node(points: usize, corner: usize) -> usize {
    side_node(points, corner % 2, corner / 2 * (points - 1))
}
