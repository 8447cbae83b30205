//! The mesh while it is read: turns Gmsh's tags into numbers.

use super::element_type::{ElementType, MAX_NODES};
use super::entity_nodes::EntityNodes;
use super::fields::Fields;
use super::periodic::Link;
use super::sides::periodic_sides;
use crate::formats::error::{EXPORT_AGAIN, Fault};
use dd_discretizations::{Error, Mesh, MeshBuilder, Point};
use std::collections::{BTreeSet, HashMap};

const ABSENT: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Draft {
    builder: MeshBuilder,
    /// The number of the node with each tag. It grows only in step with the nodes that are really there.
    by_small_tag: Vec<usize>,
    by_large_tag: HashMap<u64, usize>,
    pub links: Vec<Link>,
    pub entity_nodes: EntityNodes,
    pub is_partitioned: bool,
    /// The quoted names of the sections that were not read.
    pub skipped: BTreeSet<String>,
}

/// Gmsh gives an entity's physical tag a minus sign to reverse its orientation. 0 means no group.
pub(super) fn group_number(physical_tag: i32) -> Option<i32> {
    (physical_tag != 0).then(|| physical_tag.saturating_abs())
}

impl Draft {
    pub fn add_node(&mut self, tag: u64, point: Point) -> Result<usize, Fault> {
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
        Ok(number)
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

    /// Reads the tags of the nodes of the element that has the tag `element`. Format 2.2 tells only here
    /// which `entity` they lie on.
    pub fn read_element(
        &mut self,
        fields: &mut Fields<'_>,
        element: u64,
        kind: ElementType,
        groups: &[i32],
        entity: Option<i32>,
    ) -> Result<(), Fault> {
        let shape = kind.shape;
        let nodes = &mut [ABSENT; MAX_NODES][..kind.node_count()];
        for index in 0..nodes.len() {
            let tag = fields.size()?;
            let fault = |problem, remedy| {
                Err(Fault::new(
                    format!("element {element}, a {shape}, names the node {tag}{problem}"),
                    remedy,
                ))
            };
            nodes[kind.position(index)] = match self.node(tag) {
                None => return fault(", which no earlier $Nodes section has", EXPORT_AGAIN),
                Some(node) if nodes.contains(&node) => {
                    return fault(" twice", "it is degenerate, so remesh there");
                }
                Some(node) => node,
            };
        }
        if let Some(tag) = entity {
            self.entity_nodes.add_nodes((shape.dimension(), tag), nodes);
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

    /// The mesh, and notes on what it leaves out.
    pub fn finish(mut self) -> Result<(Mesh, Vec<String>), Fault> {
        let mut mesh = std::mem::take(&mut self.builder)
            .build()
            .map_err(fault_of)?;
        let mut notes = Vec::new();
        let node = |tag| self.node(tag);
        for pairs in periodic_sides(&mesh, &self.links, &self.entity_nodes, node, &mut notes) {
            mesh = mesh.with_periodic_nodes(pairs).map_err(fault_of)?;
        }
        if self.is_partitioned {
            notes.push("the partition in the mesh file is not used".into());
        }
        if !self.skipped.is_empty() {
            let names = Vec::from_iter(self.skipped).join(", ");
            notes.push(format!(
                "these sections of the mesh file are not used: {names}"
            ));
        }
        Ok((mesh, notes))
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
