//! Which element nodes are the same unknown.

use super::mesh::{QuadMesh, SIDE_CORNERS, corner_node, side_node};
use crate::Error;
use crate::error::reserve;
use crate::jagged::Jagged;
use std::collections::HashMap;
use std::ops::Range;

/// The unknown of a Dirichlet node.
const FIXED: usize = usize::MAX;
const UNSEEN: usize = FIXED - 1;

/// Whether the nodes on the boundary are unknowns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Boundary {
    Dirichlet,
    Natural,
}

/// Unknowns are numbered as the elements first reach them, so a run of elements owns a run of them.
/// A node is counted over all elements: node k of element e is e × `per_element` + k.
#[derive(Debug)]
pub(super) struct Numbering {
    pub per_element: usize,
    unknowns: Vec<usize>,
    /// The first unknown that each element owns, and then their number.
    starts: Vec<usize>,
    copies: Jagged,
}

impl Numbering {
    pub fn new(mesh: &QuadMesh, degree: usize, boundary: Boundary) -> Result<Self, Error> {
        let (points, per_element) = (degree + 1, (degree + 1).pow(2));
        let (found, limit) = (
            per_element.saturating_mul(mesh.quads.len()),
            i32::MAX as usize,
        );
        if found > limit {
            return Err(dd_traits::Error::TooLarge {
                what: "element nodes",
                found,
                limit,
            }
            .into());
        }
        let is_fixed = |across: Option<_>| across.is_none() && boundary == Boundary::Dirichlet;
        let mut at_vertices = HashMap::new();
        for quad in &mesh.quads {
            let fixed_ends = (0..4)
                .filter(|&side| is_fixed(quad.across[side]))
                .flat_map(|side| SIDE_CORNERS[side]);
            at_vertices.extend(fixed_ends.map(|corner| (quad.vertices[corner], FIXED)));
        }
        let (mut unknowns, mut starts) = (reserve(found)?, vec![0]);
        for (element, quad) in mesh.quads.iter().enumerate() {
            unknowns.resize((element + 1) * per_element, UNSEEN);
            let (earlier, own) = unknowns.split_at_mut(element * per_element);
            for (side, t) in (0..4).flat_map(|side| (1..degree).map(move |t| (side, t))) {
                own[side_node(points, side, t)] = match quad.across[side] {
                    Some((other, its_side)) if other < element => {
                        let its_start = mesh.quads[other].vertices[SIDE_CORNERS[its_side][0]];
                        let along = if its_start == quad.vertices[SIDE_CORNERS[side][0]] {
                            t
                        } else {
                            degree - t
                        };
                        earlier[other * per_element + side_node(points, its_side, along)]
                    }
                    across if is_fixed(across) => FIXED,
                    _ => UNSEEN,
                };
            }
            let corners = (0..4).map(|corner| (quad.vertices[corner], corner_node(points, corner)));
            corners.clone().for_each(|(vertex, node)| {
                own[node] = *at_vertices.get(&vertex).unwrap_or(&UNSEEN)
            });
            let mut next = starts[element];
            for unknown in own.iter_mut().filter(|unknown| **unknown == UNSEEN) {
                (*unknown, next) = (next, next + 1);
            }
            at_vertices.extend(corners.map(|(vertex, node)| (vertex, own[node])));
            starts.push(next);
        }
        let copies = Jagged::holders(unknowns.chunks(1), starts[mesh.quads.len()]);
        Ok(Self {
            per_element,
            unknowns,
            starts,
            copies,
        })
    }

    pub fn count(&self) -> usize {
        self.copies.len()
    }

    pub fn unknown(&self, node: usize) -> Option<usize> {
        Some(self.unknowns[node]).filter(|&unknown| unknown != FIXED)
    }

    /// The nodes that are `unknown`, ascending. The first is in the element that owns it.
    pub fn copies(&self, unknown: usize) -> &[usize] {
        self.copies.get(unknown)
    }

    /// The nodes that are the same unknown as `node`. A Dirichlet node has none.
    pub fn copies_of_node(&self, node: usize) -> &[usize] {
        self.unknown(node)
            .map_or(&[], |unknown| self.copies(unknown))
    }

    /// The node of `element` that is the same unknown as `node`.
    pub fn copy_in(&self, element: usize, node: usize) -> Option<usize> {
        self.copies_of_node(node)
            .iter()
            .copied()
            .find(|copy| copy / self.per_element == element)
    }

    pub fn nodes(&self, elements: Range<usize>) -> Range<usize> {
        elements.start * self.per_element..elements.end * self.per_element
    }

    /// The nodes of `element` that are unknowns, each with its unknown.
    pub fn free_nodes(&self, element: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.nodes(element..element + 1)
            .filter_map(|node| Some((node, self.unknown(node)?)))
    }

    pub fn owned_by(&self, elements: Range<usize>) -> Range<usize> {
        self.starts[elements.start]..self.starts[elements.end]
    }
}
