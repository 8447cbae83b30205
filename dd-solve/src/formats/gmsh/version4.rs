//! Format 4.1: nodes and elements in blocks, one for each geometric entity. The entity has the groups.

use super::draft::{Draft, group_number};
use super::element_type::ElementType;
use super::fields::{Fields, check_total};
use crate::formats::error::{EXPORT_AGAIN, Fault};
use std::collections::HashMap;

/// Each group lists every element of the entity, so a short file could otherwise fill the memory.
const MAX_GROUPS_OF_ENTITY: u64 = 256;

#[derive(Default)]
pub(super) struct Entities {
    /// By the entity's dimension and tag.
    groups: HashMap<(usize, i32), Vec<i32>>,
    has_elements: bool,
}

impl Entities {
    pub fn read(
        &mut self,
        fields: &mut Fields<'_>,
        draft: &mut Draft,
        is_partitioned: bool,
    ) -> Result<(), Fault> {
        if self.has_elements {
            return Err(Fault::new(
                "the entities come after the elements",
                "move the section before $Nodes",
            ));
        }
        if is_partitioned {
            let (_partitions, ghosts) = (fields.size()?, fields.size()?);
            fields.skip_integers(ghosts.saturating_mul(2))?;
        }
        let counts = [
            fields.size()?,
            fields.size()?,
            fields.size()?,
            fields.size()?,
        ];
        for (dimension, count) in counts.into_iter().enumerate() {
            (0..count)
                .try_for_each(|_| self.read_entity(fields, draft, dimension, is_partitioned))?;
        }
        Ok(())
    }

    fn read_entity(
        &mut self,
        fields: &mut Fields<'_>,
        draft: &mut Draft,
        dimension: usize,
        is_partitioned: bool,
    ) -> Result<(), Fault> {
        let tag = fields.integer()?;
        let mut is_cut = false;
        if is_partitioned {
            let parent_dimension = fields.integer()?;
            let parent = fields.integer()?;
            draft
                .entity_nodes
                .add_part((parent_dimension as usize, parent), (dimension, tag));
            is_cut = parent_dimension > dimension as i32;
            skip_list(fields)?;
        }
        fields.skip_reals(if dimension == 0 { 3 } else { 6 })?;
        let count = fields.size()?;
        if count > MAX_GROUPS_OF_ENTITY {
            let cause = format!(
                "entity {tag} is in {count} groups, above the limit of {MAX_GROUPS_OF_ENTITY}"
            );
            return Err(Fault::new(cause, "use fewer physical groups"));
        }
        let physical_tags = (0..count)
            .map(|_| fields.integer())
            .collect::<Result<Vec<_>, _>>()?;
        if dimension > 0 {
            for _ in 0..fields.size()? {
                // The sign is the orientation.
                let rim = (dimension - 1, fields.integer()?.saturating_abs());
                draft.entity_nodes.add_part((dimension, tag), rim);
            }
        }
        // A cut between partitions may carry its parent's tags, which name groups of another dimension.
        if !is_cut {
            self.groups.insert(
                (dimension, tag),
                physical_tags.into_iter().filter_map(group_number).collect(),
            );
        }
        Ok(())
    }

    pub fn read_elements(
        &mut self,
        fields: &mut Fields<'_>,
        draft: &mut Draft,
    ) -> Result<(), Fault> {
        self.has_elements = true;
        read_blocks(fields, "elements", |fields| {
            let (dimension, entity) = (fields.dimension()?, fields.integer()?);
            let kind = ElementType::new(fields.integer()?)?;
            let count = fields.size()?;
            let shape = kind.shape;
            if shape.dimension() != dimension {
                let cause = format!("an entity of dimension {dimension} holds a {shape}");
                return Err(Fault::new(cause, EXPORT_AGAIN));
            }
            let groups = self
                .groups
                .get(&(dimension, entity))
                .map_or(&[][..], Vec::as_slice);
            for _ in 0..count {
                fields.record(|fields| {
                    let element = fields.size()?;
                    draft.read_element(fields, element, kind, groups, None)
                })?;
            }
            Ok(count)
        })
    }
}

pub(super) fn read_nodes(fields: &mut Fields<'_>, draft: &mut Draft) -> Result<(), Fault> {
    read_blocks(fields, "nodes", |fields| {
        let dimension = fields.dimension()?;
        let entity = (dimension, fields.integer()?);
        let (is_parametric, count) = (fields.integer()? != 0, fields.size()?);
        let tags = (0..count)
            .map(|_| fields.size())
            .collect::<Result<Vec<_>, _>>()?;
        for tag in tags {
            fields.record(|fields| {
                let node = draft.add_node(tag, fields.point()?)?;
                draft.entity_nodes.add_nodes(entity, &[node]);
                fields.skip_reals(if is_parametric { dimension } else { 0 })
            })?;
        }
        Ok(count)
    })
}

/// `read_block` returns the number of nodes or elements in its block.
fn read_blocks(
    fields: &mut Fields<'_>,
    what: &str,
    mut read_block: impl FnMut(&mut Fields<'_>) -> Result<u64, Fault>,
) -> Result<(), Fault> {
    let [blocks, declared, _least_tag, _greatest_tag] = [
        fields.size()?,
        fields.size()?,
        fields.size()?,
        fields.size()?,
    ];
    let found = (0..blocks)
        .map(|_| read_block(fields))
        .sum::<Result<u64, _>>()?;
    check_total(found, declared, what)
}

fn skip_list(fields: &mut Fields<'_>) -> Result<(), Fault> {
    let length = fields.size()?;
    fields.skip_integers(length)
}
