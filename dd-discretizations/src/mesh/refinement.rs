//! Uniform refinement, of the cells or of their order.

use super::element::ElementList;
use super::{Mesh, Midpoints, Span};
use crate::Shape;

impl Mesh {
    /// The same cells as second-order elements, on the nodes of [`refined`](Self::refined).
    /// [`map_nodes`](Self::map_nodes) can then curve them. A second-order mesh stays as it is.
    pub fn second_order(&self) -> Self {
        let midpoints = Midpoints::new(self);
        let positions = Shape::ALL.map(Span::positions);
        let mut elements: [ElementList; 4] = Default::default();
        for (dimension, list) in elements.iter_mut().enumerate() {
            let with_centres = midpoints.elements[dimension].iter();
            for (element, nodes) in self.elements(dimension).zip(with_centres) {
                let shape = element.shape;
                let between =
                    |&[first, second]: &[usize; 2]| nodes[positions[shape as usize][first][second]];
                let centres = shape.midpoints().iter().map(between);
                list.push(shape, element.nodes.iter().copied().chain(centres));
            }
        }
        Self {
            dimension: self.dimension,
            nodes: midpoints.nodes,
            elements,
            groups: self.groups.clone(),
            links: midpoints.links,
        }
    }

    /// The mesh with every edge halved. The old nodes keep their numbers, and periodic sides stay
    /// periodic. A second-order mesh is cut at its midpoints, and gives a first-order one.
    ///
    /// Element k of dimension d becomes the 2ᵈ elements from 2ᵈ k on, which inherit its groups and
    /// its orientation. So a partition of the cells carries over by repeating each entry 2ᵈ times.
    pub fn refined(&self) -> Self {
        let midpoints = Midpoints::new(self);
        let positions = Shape::ALL.map(Span::positions);
        let mut elements: [ElementList; 4] = Default::default();
        for (dimension, children) in elements.iter_mut().enumerate() {
            for (parent, nodes) in self
                .elements(dimension)
                .zip(midpoints.elements[dimension].iter())
            {
                let shape = parent.shape;
                let between =
                    |first: usize, second: usize| nodes[positions[shape as usize][first][second]];
                for corner in 0..shape.node_count() {
                    children.push(
                        shape,
                        (0..shape.node_count()).map(|other| between(corner, other)),
                    );
                }
                if shape == Shape::Triangle {
                    children.push(shape, [between(0, 1), between(1, 2), between(2, 0)]);
                } else if shape == Shape::Tetrahedron {
                    split_octahedron(&midpoints, between, children);
                }
            }
        }
        let mut groups = self.groups.clone();
        for group in &mut groups {
            let count = 1 << group.dimension;
            group.elements = group
                .elements
                .iter()
                .flat_map(|&old| old * count..(old + 1) * count)
                .collect();
        }
        Self {
            dimension: self.dimension,
            nodes: midpoints.nodes,
            elements,
            groups,
            links: midpoints.links,
        }
    }
}

/// Cuts the core of a tetrahedron around its shortest diagonal, so that shapes do not degrade.
fn split_octahedron(
    midpoints: &Midpoints,
    between: impl Fn(usize, usize) -> usize,
    children: &mut ElementList,
) {
    let squared_length = |[a, b, c, d]: [usize; 4]| {
        let (from, to) = (
            midpoints.nodes[between(a, b)],
            midpoints.nodes[between(c, d)],
        );
        from.iter()
            .zip(to)
            .map(|(from, to)| (to - from) * (to - from))
            .sum::<f64>()
    };
    // Even permutations keep the orientation.
    let shorter = |best, next| {
        if squared_length(next) < squared_length(best) {
            next
        } else {
            best
        }
    };
    let [a, b, c, d] = [[0, 2, 3, 1], [0, 3, 1, 2]]
        .into_iter()
        .fold([0, 1, 2, 3], shorter);
    let ring = [
        between(a, c),
        between(a, d),
        between(b, d),
        between(b, c),
        between(a, c),
    ];
    for pair in ring.windows(2) {
        children.push(
            Shape::Tetrahedron,
            [between(a, b), between(c, d), pair[0], pair[1]],
        );
    }
}
