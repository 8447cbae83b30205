//! The mesh while it is read: turns Gmsh's tags and element types into numbers and shapes.

use super::fields::Fields;
use crate::formats::error::{EXPORT_AGAIN, Fault};
use dd_discretizations::{Error, Mesh, MeshBuilder, Point, Shape};
use std::collections::HashMap;

const ABSENT: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Draft {
    builder: MeshBuilder,
    /// The number of the node with each tag. It grows only in step with the nodes that are really there.
    by_small_tag: Vec<usize>,
    by_large_tag: HashMap<u64, usize>,
}

pub(super) fn shape(element_type: i32) -> Result<Shape, Fault> {
    const FIRST_ORDER: &str = "mesh with `-order 1`";
    const ONE_KIND: &str = "mesh with tetrahedra or hexahedra alone";
    let (kind, remedy) = match element_type {
        15 => return Ok(Shape::Vertex),
        1 => return Ok(Shape::Line),
        2 => return Ok(Shape::Triangle),
        3 => return Ok(Shape::Quadrilateral),
        4 => return Ok(Shape::Tetrahedron),
        5 => return Ok(Shape::Hexahedron),
        6 => ("prisms", ONE_KIND),
        7 => ("pyramids", ONE_KIND),
        8..=14 | 16..=19 => ("elements of second order", FIRST_ORDER),
        20..=33 | 36..=66 | 92 | 93 => ("elements of higher order", FIRST_ORDER),
        _ => (
            "elements of an unknown kind",
            "use first-order triangles, quadrilaterals, tetrahedra or hexahedra",
        ),
    };
    Err(Fault::new(
        format!("the mesh has {kind} (Gmsh's type {element_type}), which are not supported"),
        remedy,
    ))
}

/// Gmsh gives an entity's physical tag a minus sign to reverse its orientation. 0 means no group.
pub(super) fn group_number(physical_tag: i32) -> Option<i32> {
    (physical_tag != 0).then(|| physical_tag.saturating_abs())
}

impl Draft {
    pub fn add_node(&mut self, tag: u64, point: Point) -> Result<(), Fault> {
        if self.node(tag).is_some() {
            return Err(Fault::new(
                format!("two nodes have the tag {tag}"),
                "give each node a tag of its own",
            ));
        }
        let number = self.builder.add_node(point);
        match usize::try_from(tag) {
            Ok(slot) if slot / 4 < number + (1 << 16) => {
                self.by_small_tag
                    .resize(self.by_small_tag.len().max(slot + 1), ABSENT);
                self.by_small_tag[slot] = number;
            }
            _ => drop(self.by_large_tag.insert(tag, number)),
        }
        Ok(())
    }

    fn node(&self, tag: u64) -> Option<usize> {
        let small = usize::try_from(tag)
            .ok()
            .and_then(|slot| self.by_small_tag.get(slot));
        small
            .filter(|&&number| number != ABSENT)
            .or_else(|| self.by_large_tag.get(&tag))
            .copied()
    }

    /// Reads the tags of the nodes of the element that has the tag `element`.
    pub fn read_element(
        &mut self,
        fields: &mut Fields<'_>,
        element: u64,
        shape: Shape,
        groups: &[i32],
    ) -> Result<(), Fault> {
        let nodes = &mut [ABSENT; 8][..shape.node_count()];
        for known in 0..nodes.len() {
            let tag = fields.size()?;
            let fault = |problem, remedy| {
                Err(Fault::new(
                    format!("element {element}, a {shape}, names the node {tag}{problem}"),
                    remedy,
                ))
            };
            nodes[known] = match self.node(tag) {
                None => return fault(", which no earlier $Nodes section has", EXPORT_AGAIN),
                Some(node) if nodes.contains(&node) => {
                    return fault(" twice", "it is degenerate, so remesh there");
                }
                Some(node) => node,
            };
        }
        self.builder
            .add_element(shape, nodes, groups)
            .map_err(fault_of)
    }

    pub fn name_group(
        &mut self,
        dimension: usize,
        physical_tag: i32,
        name: String,
    ) -> Result<(), Fault> {
        match group_number(physical_tag) {
            Some(number) if !name.is_empty() => self
                .builder
                .name_group(dimension, number, name)
                .map_err(fault_of),
            _ => Ok(()),
        }
    }

    pub fn finish(self) -> Result<Mesh, Fault> {
        self.builder.build().map_err(fault_of)
    }
}

fn fault_of(error: Error) -> Fault {
    const ONLY_GROUPS_ARE_SAVED: &str = "mesh with `gmsh -2` or `gmsh -3`, and put the surfaces or volumes in a \
        physical group: once there is a group, Gmsh saves only the elements in groups";
    match error {
        Error::NoCells => Fault::new(
            "the mesh has no surface or volume elements",
            ONLY_GROUPS_ARE_SAVED,
        ),
        Error::NotPlanar { point, .. } => Fault::new(
            format!(
                "the mesh has no volume elements, and leaves the plane of constant z at {point:?}"
            ),
            "mesh with `gmsh -3` and put the volumes in a physical group, or turn the surface into the x-y plane",
        ),
        error => Fault::new(error.to_string(), "correct the mesh, and export it again"),
    }
}
