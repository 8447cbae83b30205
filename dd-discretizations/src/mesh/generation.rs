//! Meshes of rectangles and boxes.

use super::element::ElementList;
use super::{Group, Mesh};
use crate::error::reserve;
use crate::grid::{join_index, split_index};
use crate::{Axis, BoxSide, Error, Grid, Lattice, Shape};

impl Mesh {
    /// The unit square or cube with `steps` steps along each side, as [`from_grid`](Self::from_grid)
    /// meshes it.
    ///
    /// # Errors
    /// Unless there is a step, and `shape` has two or three dimensions.
    pub fn unit(shape: Shape, steps: usize) -> Result<Self, Error> {
        Self::from_grid(&Grid::unit(shape.dimension().max(2), steps)?, shape)
    }

    /// One quadrilateral or hexahedron, two triangles or six tetrahedra in each box of a grid.
    ///
    /// Nodes and boxes are numbered with x running fastest. The cells form the group `"domain"`.
    /// The sides are the groups 1 to 6, named as in [`BoxSide::name`], and `"boundary"` = 7 is all of them.
    ///
    /// # Errors
    /// If the grid and the shape differ in dimension, or an axis is periodic.
    pub fn from_grid(grid: &Grid, shape: Shape) -> Result<Self, Error> {
        let dimension = grid.dimension();
        if shape.dimension() != dimension || dimension < 2 {
            let problem = format!(
                "a {shape} on a grid of dimension {dimension}; use triangles or quadrilaterals with two \
                 axes, and tetrahedra or hexahedra with three"
            );
            return Err(Error::invalid("cell shape", problem));
        }
        if grid.axes().iter().any(Axis::is_periodic) {
            return Err(Error::invalid(
                "grid",
                "a mesh cannot be periodic by its grid; use plain axes, and then Mesh::with_periodic_nodes",
            ));
        }
        let lattice = Lattice::new(grid.clone(), &[]);
        let mut nodes = reserve(lattice.size())?;
        nodes.extend(lattice.coordinates());
        let (points, steps) = (
            lattice.shape(),
            lattice.shape().map(|points| (points - 1).max(1)),
        );
        let (box_count, cells_of_box) = (steps.iter().product::<usize>(), cells_of_box(shape));

        let mut elements: [ElementList; 4] = Default::default();
        elements[dimension] = ElementList::with_capacity(shape, box_count * cells_of_box.len())?;
        let mut sides = vec![Vec::new(); 2 * dimension];
        let (facet_shape, facets) = shape.facets();
        for place in (0..box_count).map(|number| split_index(number, steps)) {
            let node =
                |corner: usize| join_index([0, 1, 2].map(|k| place[k] + (corner >> k & 1)), points);
            for corners in &cells_of_box {
                elements[dimension].push(shape, corners.iter().map(|&corner| node(corner)));
            }
            for (side, members) in sides.iter_mut().enumerate() {
                let (axis, end) = (side / 2, side % 2);
                if place[axis] != end * (steps[axis] - 1) {
                    continue;
                }
                for corners in &cells_of_box {
                    let is_on_side =
                        |facet: &&&[usize]| facet.iter().all(|&k| corners[k] >> axis & 1 == end);
                    for facet in facets.iter().filter(is_on_side) {
                        members.push(elements[dimension - 1].len());
                        elements[dimension - 1]
                            .push(facet_shape, facet.iter().map(|&k| node(corners[k])));
                    }
                }
            }
        }
        let groups = groups(dimension, sides, &elements);
        Ok(Self {
            dimension,
            nodes,
            elements,
            groups,
            links: Vec::new(),
        })
    }
}

/// The cells of one box, by corners as in [`Shape::corners`]. Simplices share its main diagonal.
fn cells_of_box(shape: Shape) -> Vec<&'static [usize]> {
    match shape {
        Shape::Triangle => vec![&[0, 1, 3], &[0, 3, 2]],
        Shape::Tetrahedron => {
            vec![
                &[0, 1, 3, 7],
                &[0, 3, 2, 7],
                &[0, 2, 6, 7],
                &[0, 6, 4, 7],
                &[0, 4, 5, 7],
                &[0, 5, 1, 7],
            ]
        }
        _ => vec![shape.corners()],
    }
}

fn groups(dimension: usize, sides: Vec<Vec<usize>>, elements: &[ElementList; 4]) -> Vec<Group> {
    let group = |dimension, number, name: &str, elements| Group {
        dimension,
        number,
        name: Some(name.into()),
        elements,
    };
    let whole = |dimension: usize, number, name| {
        group(
            dimension,
            number,
            name,
            (0..elements[dimension].len()).collect(),
        )
    };
    let named = BoxSide::ALL.into_iter().zip(sides);
    let sides =
        named.map(|(side, members)| group(dimension - 1, side as i32 + 1, side.name(), members));
    sides
        .chain([
            whole(dimension - 1, 7, "boundary"),
            whole(dimension, 1, "domain"),
        ])
        .collect()
}
