//! Periodic sides: the nodes, facets and midpoints that they tie together.

use super::link::Link;
use super::{Facet, Mesh, Span, Topology};
use crate::jagged::Jagged;
use crate::{Error, Shape};
use std::collections::HashSet;

impl Mesh {
    /// The same mesh with one more pair of periodic sides: u(copy) = u(original) for each pair of
    /// nodes `[copy, original]`.
    ///
    /// Give all corners on the side, those on its rim too. The nodes between them follow. Call it
    /// once for each direction; a node may be a copy in several, or a copy of a copy.
    ///
    /// ```
    /// use dd_discretizations::{FiniteElements, Mesh, Shape};
    ///
    /// let right_to_left = (0..5).map(|row| [5 * row + 4, 5 * row]);
    /// let ring = Mesh::unit(Shape::Triangle, 4)?.with_periodic_nodes(right_to_left)?;
    /// assert_eq!(FiniteElements::<f64>::new(&ring).discretize()?.unknowns().count(), 4 * 5);
    /// # Ok::<(), dd_discretizations::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a node does not exist.
    pub fn with_periodic_nodes(
        mut self,
        pairs: impl IntoIterator<Item = [usize; 2]>,
    ) -> Result<Self, Error> {
        let link = Link::new(pairs.into_iter().collect());
        let limit = self.nodes.len();
        if let Some(&index) = link.pairs().iter().flatten().find(|&&node| node >= limit) {
            let what = "a periodic node".into();
            return Err(dd_traits::Error::IndexOutOfRange { what, index, limit }.into());
        }
        if !link.pairs().is_empty() {
            self.links.push(link);
        }
        Ok(self)
    }

    /// The same mesh with its periodic sides as ordinary boundaries.
    pub fn without_periodic_nodes(mut self) -> Self {
        self.links.clear();
        self
    }

    /// The pairs `[copy, original]` of all periodic sides.
    pub fn periodic_nodes(&self) -> impl Iterator<Item = [usize; 2]> {
        self.links.iter().flat_map(Link::pairs).copied()
    }

    /// The links, with the midpoints of their edges and faces. `cell_nodes` lists each cell's nodes
    /// in the order of [`Span::all`].
    pub(super) fn links_with_midpoints(&self, cell_nodes: &Jagged) -> Vec<Link> {
        if self.links.is_empty() {
            return Vec::new();
        }
        let cells_of_nodes = self.cells_of_nodes();
        let positions = Shape::ALL.map(Span::positions);
        // Each node that shares a cell with `node`, and the midpoint between the two.
        let neighbours = |node: usize| {
            let positions = &positions;
            cells_of_nodes.get(node).iter().flat_map(move |&index| {
                let cell = self.cell(index);
                let corner = cell
                    .nodes
                    .iter()
                    .take_while(|&&other| other != node)
                    .count();
                let spans = positions[cell.shape as usize][corner];
                let midpoints = spans.map(|position| cell_nodes.get(index)[position]);
                cell.nodes.iter().copied().zip(midpoints)
            })
        };
        let extended = |link: &Link| {
            let mut pairs = link.pairs().to_vec();
            for &[copy, original] in link.pairs() {
                for (end, midpoint) in neighbours(copy).filter(|&(end, _)| end > copy) {
                    for image in link.originals(end) {
                        let found = neighbours(original).find(|&(other, _)| other == image);
                        pairs.extend(found.map(|(_, its_midpoint)| [midpoint, its_midpoint]));
                    }
                }
            }
            Link::new(pairs)
        };
        self.links.iter().map(extended).collect()
    }
}

impl Topology<'_> {
    /// Each periodic facet with each that it is glued to, in both orders, ascending.
    pub(super) fn find_twins(self) -> Vec<[Facet; 2]> {
        let mut twins = Vec::new();
        for link in &self.mesh.links {
            let originals: HashSet<usize> = link.pairs().iter().map(|pair| pair[1]).collect();
            for &[copy, original] in link.pairs() {
                let on_side = self.facets_at(copy).filter(|&facet| {
                    let mut corners = self.corners_of(facet);
                    corners.all(|node| link.originals(node).next().is_some())
                });
                for facet in on_side {
                    let mut others = self.facets_at(original);
                    if let Some(twin) = others.find(|&other| self.is_copy(link, facet, other)) {
                        twins.extend([[facet, twin], [twin, facet]]);
                        continue;
                    }
                    // Two sides may cut their quadrilaterals along different diagonals.
                    let overlapping = self.facets_at(original).filter(|&other| {
                        self.corners_of(other).all(|node| originals.contains(&node))
                            && self.images_among(link, facet, other) >= 2
                            && [facet, other]
                                .iter()
                                .all(|&side| self.sharing(side).next().is_none())
                            && other != facet
                    });
                    twins.extend(overlapping.flat_map(|twin| [[facet, twin], [twin, facet]]));
                }
            }
        }
        twins.sort_unstable();
        twins.dedup();
        twins
    }

    fn is_copy(self, link: &Link, facet: Facet, original: Facet) -> bool {
        let corners = self.corners_of(facet).len();
        facet != original
            && self.corners_of(original).len() == corners
            && self.images_among(link, facet, original) == corners
    }

    /// How many corners of `other` are originals of those of `facet`.
    fn images_among(self, link: &Link, facet: Facet, other: Facet) -> usize {
        let is_image = |&image: &usize| {
            self.corners_of(facet)
                .any(|corner| link.originals(corner).any(|node| node == image))
        };
        self.corners_of(other).filter(is_image).count()
    }

    /// A facet's corner, if a periodic side is turned or mirrored there, and not only shifted.
    pub fn turned_node(self) -> Option<usize> {
        /// Relative to the size of a facet. A mesher places the copies less exactly than rounding.
        const TOLERANCE: f64 = 1e-4;
        let points = self.mesh.nodes();
        let difference =
            |from: usize, to: usize| [0, 1, 2].map(|k| points[to][k] - points[from][k]);
        let length = |[x, y, z]: [f64; 3]| x.hypot(y).hypot(z);
        let is_shifted = |link: &Link, [copy, original]: [usize; 2], other: usize| {
            let edge = difference(copy, other);
            link.originals(other).any(|image| {
                let its_edge = difference(original, image);
                length([0, 1, 2].map(|k| edge[k] - its_edge[k])) <= TOLERANCE * length(edge)
            })
        };
        let is_turned = |link: &Link, pair: [usize; 2]| {
            self.facets_at(pair[0])
                .filter(|&facet| {
                    self.facets_at(pair[1])
                        .any(|other| self.is_copy(link, facet, other))
                })
                .flat_map(|facet| self.corners_of(facet))
                .any(|corner| !is_shifted(link, pair, corner))
        };
        self.mesh.links.iter().find_map(|link| {
            let pair = link.pairs().iter().find(|&&pair| is_turned(link, pair))?;
            Some(pair[0])
        })
    }
}
