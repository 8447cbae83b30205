//! The centres of edges, quadrilaterals and hexahedra: the nodes that refinement and quadratic
//! elements add.

use super::Mesh;
use super::link::Link;
use crate::jagged::Jagged;
use crate::{Point, Shape};

/// The smallest corner, edge, face or solid of an element that holds two given corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    /// Bit k is set if it holds corner k.
    members: u8,
}

impl Span {
    pub fn between(shape: Shape, first: usize, second: usize) -> Self {
        if shape.is_simplex() {
            return Self {
                members: 1 << first | 1 << second,
            };
        }
        let corners = shape.corners();
        let free_axes = corners[first] ^ corners[second];
        let inside = (0..corners.len())
            .filter(|&corner| (corners[corner] ^ corners[first]) & !free_axes == 0);
        Self {
            members: inside.map(|corner| 1 << corner).sum(),
        }
    }

    /// Each span of a shape once, the corners first, with two corners that give it.
    pub fn all(shape: Shape) -> Vec<(Self, [usize; 2])> {
        let count = shape.node_count();
        let pairs = (0..count).flat_map(|second| (0..second).map(move |first| [first, second]));
        let mut spans: Vec<(Self, [usize; 2])> = Vec::new();
        for pair in (0..count).map(|corner| [corner; 2]).chain(pairs) {
            let span = Self::between(shape, pair[0], pair[1]);
            if spans.iter().all(|&(known, _)| known != span) {
                spans.push((span, pair));
            }
        }
        spans
    }

    /// For each two corners, the position of their span in [`all`](Self::all).
    pub fn positions(shape: Shape) -> [[usize; 8]; 8] {
        let mut positions = [[0; 8]; 8];
        for (position, (span, _)) in Self::all(shape).into_iter().enumerate() {
            span.diagonals(shape)
                .for_each(|[first, second]| positions[first][second] = position);
        }
        positions
    }

    /// Each of its corners, with the one opposite.
    fn diagonals(self, shape: Shape) -> impl Iterator<Item = [usize; 2]> {
        let count = shape.node_count();
        let pairs = (0..count * count).map(move |pair| [pair / count, pair % count]);
        pairs.filter(move |&[first, second]| Self::between(shape, first, second) == self)
    }
}

/// A mesh's nodes with the centres of its spans, which a second-order mesh already has.
pub(crate) struct Midpoints {
    pub nodes: Vec<Point>,
    /// Each element's nodes, in the order of [`Span::all`].
    pub elements: [Jagged; 4],
    pub links: Vec<Link>,
}

impl Midpoints {
    pub fn new(mesh: &Mesh) -> Self {
        let mut midpoints = Self {
            nodes: mesh.nodes.clone(),
            elements: [0; 4].map(Jagged::empty),
            links: Vec::new(),
        };
        if mesh.is_second_order() {
            midpoints.copy_centres(mesh);
        } else {
            midpoints.create_centres(mesh);
        }
        midpoints.links = mesh.links_with_midpoints(&midpoints.elements[mesh.dimension]);
        midpoints
    }

    fn copy_centres(&mut self, mesh: &Mesh) {
        let positions = Shape::ALL.map(Span::positions);
        let mut nodes = Vec::new();
        for (dimension, elements) in self.elements.iter_mut().enumerate() {
            for element in mesh.elements(dimension) {
                nodes.clear();
                nodes.extend(element.all_nodes());
                let given = element.shape.midpoints().iter().zip(element.midpoints);
                for (&[first, second], &node) in given {
                    nodes[positions[element.shape as usize][first][second]] = node;
                }
                elements.push(nodes.iter().copied());
            }
        }
    }

    fn create_centres(&mut self, mesh: &Mesh) {
        let diagonals = Shape::ALL.map(|shape| {
            let spans = Span::all(shape).into_iter().skip(shape.node_count());
            spans
                .map(|(span, _)| span.diagonals(shape).collect::<Vec<_>>())
                .collect::<Vec<_>>()
        });
        // Every element names a shared span alike: by its lowest node, and the node opposite.
        let mut known: Vec<Vec<(usize, usize)>> = vec![Vec::new(); mesh.nodes.len()];
        let mut members = Vec::new();
        for dimension in (0..=mesh.dimension).rev() {
            for element in mesh.elements(dimension) {
                let centres = diagonals[element.shape as usize].iter().map(|diagonals| {
                    let ends = diagonals
                        .iter()
                        .map(|pair| pair.map(|corner| element.nodes[corner]));
                    let [lowest, opposite] = ends.clone().fold([usize::MAX; 2], Ord::min);
                    if let Some(&(_, centre)) =
                        known[lowest].iter().find(|entry| entry.0 == opposite)
                    {
                        return centre;
                    }
                    members.clear();
                    members.extend(ends.map(|[node, _]| node));
                    known[lowest].push((opposite, self.nodes.len()));
                    self.nodes.push(mesh.mean_of(&members));
                    self.nodes.len() - 1
                });
                self.elements[dimension].push(element.nodes.iter().copied().chain(centres));
            }
        }
    }
}
