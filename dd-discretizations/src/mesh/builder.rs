//! Making a mesh from a file's or a program's lists.

use super::element::{ElementList, node_set};
use super::{Group, Mesh};
use crate::{Error, Point, Shape};
use std::collections::BTreeMap;

/// Collects nodes, elements and groups in any order; [`build`](Self::build) checks them.
///
/// ```
/// use dd_discretizations::{Mesh, Shape};
///
/// let mut builder = Mesh::builder();
/// let [a, b, c] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(|p| builder.add_node(p));
/// builder.add_element(Shape::Triangle, &[a, b, c], &[1])?;
/// builder.add_element(Shape::Line, &[a, b], &[7])?;
/// builder.name_group(1, 7, "floor")?;
/// let mesh = builder.build()?;
/// assert_eq!(mesh.group(1, "floor")?.elements(), [0]);
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    nodes: Vec<Point>,
    elements: [ElementList; 4],
    groups: BTreeMap<(usize, i32), Group>,
}

impl Mesh {
    /// An empty builder.
    pub fn builder() -> MeshBuilder {
        MeshBuilder::default()
    }
}

impl MeshBuilder {
    /// Adds a node and returns its number. Numbers count from 0. A node may stay unused.
    pub fn add_node(&mut self, point: Point) -> usize {
        self.nodes.push(point);
        self.nodes.len() - 1
    }

    /// Adds an element, as a member of the groups of its dimension with these numbers.
    ///
    /// The `nodes` are its corners, and for second order then its [midpoints](Shape::midpoints).
    ///
    /// Elements of one shape on the same corners become one, in all their groups: Gmsh's format 2.2
    /// repeats an element for each of its groups.
    ///
    /// # Errors
    /// [`Error::InvalidElement`] if the nodes are too few or too many, or one is repeated.
    pub fn add_element(
        &mut self,
        shape: Shape,
        nodes: &[usize],
        groups: &[i32],
    ) -> Result<(), Error> {
        let invalid = |problem| {
            Err(Error::InvalidElement {
                shape,
                nodes: nodes.to_vec(),
                problem,
            })
        };
        let corners = shape.node_count();
        let with_midpoints = corners + shape.midpoints().len();
        if nodes.len() != corners && nodes.len() != with_midpoints {
            return invalid(format!(
                "must have {corners} nodes, or {with_midpoints} for second order"
            ));
        }
        if (1..nodes.len()).any(|count| nodes[..count].contains(&nodes[count])) {
            return invalid("repeats a node, so it is degenerate; remesh there".into());
        }
        let dimension = shape.dimension();
        let index = self.elements[dimension].len();
        self.elements[dimension].push(shape, nodes.iter().copied());
        groups
            .iter()
            .for_each(|&number| self.group(dimension, number).elements.push(index));
        Ok(())
    }

    /// Names the group of this dimension and number.
    ///
    /// # Errors
    /// If the dimension is above 3.
    pub fn name_group(
        &mut self,
        dimension: usize,
        number: i32,
        name: impl Into<String>,
    ) -> Result<(), Error> {
        if dimension > 3 {
            return Err(Error::invalid(
                "group dimension",
                format!("{dimension} is not one of 0 to 3"),
            ));
        }
        self.group(dimension, number).name = Some(name.into());
        Ok(())
    }

    /// The mesh. Its cells are the elements of the highest dimension, in the order given.
    ///
    /// # Errors
    /// If there is no cell, an element names a node that does not exist, a coordinate is not
    /// finite, elements of first and second order are mixed, or a mesh without solids leaves the plane.
    pub fn build(mut self) -> Result<Mesh, Error> {
        let dimension = (2..=3)
            .rfind(|&dimension| self.elements[dimension].len() > 0)
            .ok_or(Error::NoCells)?;
        let first_cell = self.elements[dimension].get(0);
        self.check_elements(!first_cell.midpoints.is_empty())?;
        let new_indices = self.elements.each_mut().map(merge_repeats);
        let mut groups: Vec<Group> = self.groups.into_values().collect();
        for group in &mut groups {
            group
                .elements
                .iter_mut()
                .for_each(|index| *index = new_indices[group.dimension][*index]);
            group.elements.sort_unstable();
            group.elements.dedup();
        }
        Mesh {
            dimension,
            nodes: self.nodes,
            elements: self.elements,
            groups,
            links: Vec::new(),
        }
        .with_checked_nodes()
    }

    fn check_elements(&self, is_second_order: bool) -> Result<(), Error> {
        let node_count = self.nodes.len();
        for element in self.elements.iter().flat_map(ElementList::iter) {
            let has_other_order =
                element.shape != Shape::Vertex && element.midpoints.is_empty() == is_second_order;
            let problem = if element.all_nodes().any(|node| node >= node_count) {
                format!("names a node that does not exist: the mesh has {node_count}")
            } else if has_other_order {
                "is of another order than the first cell; give all elements the same order".into()
            } else {
                continue;
            };
            return Err(Error::InvalidElement {
                shape: element.shape,
                nodes: element.all_nodes().collect(),
                problem,
            });
        }
        Ok(())
    }

    fn group(&mut self, dimension: usize, number: i32) -> &mut Group {
        let empty = Group {
            dimension,
            number,
            name: None,
            elements: Vec::new(),
        };
        self.groups.entry((dimension, number)).or_insert(empty)
    }
}

/// Keeps the first of all elements on the same nodes, and returns each element's new index.
fn merge_repeats(list: &mut ElementList) -> Vec<usize> {
    let set = |index: usize| node_set::<8>(list.get(index).nodes.iter().copied());
    // Three nodes tell most elements apart, and sort much faster than whole sets.
    let leading = |index| {
        let [first, second, third, ..] = set(index);
        ([first, second, third], index)
    };
    let mut order: Vec<_> = (0..list.len()).map(leading).collect();
    order.sort_unstable();
    let mut new_index: Vec<usize> = (0..list.len()).collect();
    for alike in order
        .chunk_by_mut(|a, b| a.0 == b.0)
        .filter(|alike| alike.len() > 1)
    {
        alike.sort_by_key(|&(_, index)| set(index));
        for same in alike.chunk_by(|a, b| set(a.1) == set(b.1)) {
            same.iter()
                .for_each(|&(_, index)| new_index[index] = same[0].1);
        }
    }
    let mut merged = ElementList::default();
    for (index, element) in list.iter().enumerate() {
        if new_index[index] == index {
            new_index[index] = merged.len();
            merged.push(element.shape, element.all_nodes());
        } else {
            new_index[index] = new_index[new_index[index]];
        }
    }
    *list = merged;
    new_index
}
