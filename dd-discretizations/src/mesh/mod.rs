//! Unstructured meshes.

mod builder;
mod element;
mod generation;
mod group;
mod link;
mod midpoints;
mod partition;
mod periodic;
mod refinement;
mod topology;

pub use builder::MeshBuilder;
pub use element::Element;
pub use group::Group;
pub(crate) use midpoints::{Midpoints, Span};
pub(crate) use partition::majority;
pub(crate) use topology::{Adjacency, Facet, Topology};

use crate::error::GROUPS_LOST_IN_SAVING;
use crate::{Error, Point};
use element::ElementList;
use link::Link;

/// How far a planar mesh's z may vary, relative to the size of its coordinates.
const PLANE_TOLERANCE: f64 = 1e-9;

/// A conforming mesh of triangles and quadrilaterals in a plane of constant z, or of tetrahedra
/// and hexahedra, with elements of lower dimensions that mark its boundary.
///
/// It may be of [second order](Self::second_order), with curved cells, and may have
/// [periodic sides](Self::with_periodic_nodes).
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    dimension: usize,
    nodes: Vec<Point>,
    elements: [ElementList; 4],
    groups: Vec<Group>,
    links: Vec<Link>,
}

impl Mesh {
    /// The dimension of the cells: 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Whether the elements have [midpoints](Element::midpoints).
    pub fn is_second_order(&self) -> bool {
        !self.cell(0).midpoints.is_empty()
    }

    /// The positions of all nodes, used or not.
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.elements[self.dimension].len()
    }

    /// The cells, in order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Element<'_>> + Clone {
        self.elements(self.dimension)
    }

    /// The elements of one dimension, in order. There are none above the mesh's own.
    pub fn elements(&self, dimension: usize) -> impl ExactSizeIterator<Item = Element<'_>> + Clone {
        let count = self.elements.get(dimension).map_or(0, ElementList::len);
        (0..count).map(move |index| self.elements[dimension].get(index))
    }

    /// The mean of each cell's corners.
    pub fn cell_centres(&self) -> Vec<Point> {
        self.cells().map(|cell| self.mean_of(cell.nodes)).collect()
    }

    /// All groups, by dimension and then by number.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The group of this dimension whose name, or else whose number, is `key`.
    ///
    /// # Errors
    /// [`Error::UnknownGroup`], which lists the groups that exist.
    pub fn group(&self, dimension: usize, key: &str) -> Result<&Group, Error> {
        let kinds = [
            "group of points",
            "group of lines",
            "group of surfaces",
            "group of volumes",
        ];
        self.find_group(&[dimension], key, kinds.get(dimension).unwrap_or(&"group"))
    }

    /// The same mesh with each node at `map` of its position.
    ///
    /// # Errors
    /// If a new coordinate is not finite, or a planar mesh leaves the plane.
    pub fn map_nodes(mut self, mut map: impl FnMut(Point) -> Point) -> Result<Self, Error> {
        self.nodes.iter_mut().for_each(|point| *point = map(*point));
        self.with_checked_nodes()
    }

    /// Like [`group`](Self::group), in the first of several dimensions that has it.
    pub(crate) fn find_group(
        &self,
        dimensions: &[usize],
        key: &str,
        kind: &'static str,
    ) -> Result<&Group, Error> {
        let in_dimension = |&dimension| {
            self.groups
                .iter()
                .filter(move |group| group.dimension == dimension)
        };
        let candidates = || dimensions.iter().flat_map(in_dimension);
        let named = candidates().find(|group| group.name() == Some(key));
        named
            .or_else(|| candidates().find(|group| key.parse() == Ok(group.number)))
            .ok_or_else(|| {
                let existing: Vec<String> = self.groups.iter().map(Group::to_string).collect();
                let existing = if existing.is_empty() {
                    format!("none ({GROUPS_LOST_IN_SAVING})")
                } else {
                    existing.join(", ")
                };
                Error::UnknownGroup {
                    group: key.into(),
                    kind,
                    existing,
                }
            })
    }

    #[inline]
    pub(crate) fn cell(&self, index: usize) -> Element<'_> {
        self.element(self.dimension, index)
    }

    #[inline]
    pub(crate) fn element(&self, dimension: usize, index: usize) -> Element<'_> {
        self.elements[dimension].get(index)
    }

    pub(crate) fn mean_of(&self, nodes: &[usize]) -> Point {
        let sum = |axis: usize| {
            nodes
                .iter()
                .map(|&node| self.nodes[node][axis])
                .sum::<f64>()
        };
        std::array::from_fn(|axis| sum(axis) / nodes.len() as f64)
    }

    fn with_checked_nodes(self) -> Result<Self, Error> {
        if let Some(&point) = self
            .nodes
            .iter()
            .find(|point| !point.iter().all(|x| x.is_finite()))
        {
            return Err(Error::NotFinite {
                what: "position of a node",
                point,
            });
        }
        if self.dimension == 2 {
            let used = || {
                self.cells()
                    .flat_map(Element::all_nodes)
                    .map(|node| self.nodes[node])
            };
            let size = used()
                .flatten()
                .fold(0.0, |size, coordinate| coordinate.abs().max(size));
            let plane = used().next().map_or(0.0, |point| point[2]);
            if let Some(point) =
                used().find(|point| (point[2] - plane).abs() > PLANE_TOLERANCE * size)
            {
                return Err(Error::NotPlanar { point });
            }
        }
        Ok(self)
    }
}
