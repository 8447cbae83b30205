//! Format 2.2: plain lists of nodes and elements. An element's first tag is its physical group.

use super::draft::{Draft, group_number};
use super::element_type::ElementType;
use super::fields::{Fields, check_total};
use crate::formats::error::Fault;

pub(super) fn read_nodes(
    fields: &mut Fields<'_>,
    draft: &mut Draft,
    is_parametric: bool,
) -> Result<(), Fault> {
    for _ in 0..fields.count_line()? {
        fields.record(|fields| {
            let (tag, point) = (fields.size()?, fields.point()?);
            if is_parametric {
                let (dimension, _entity) = (fields.dimension()?, fields.integer()?);
                // Only curves and surfaces have parameters.
                fields.skip_reals(if dimension < 3 { dimension } else { 0 })?;
            }
            draft.add_node(tag, point).map(drop)
        })?;
    }
    Ok(())
}

pub(super) fn read_elements(fields: &mut Fields<'_>, draft: &mut Draft) -> Result<(), Fault> {
    let declared = fields.count_line()?;
    let mut found = 0;
    while found < declared {
        if fields.is_binary() {
            // Elements of one type share a header.
            let kind = ElementType::new(fields.integer()?)?;
            let count = fields.size()?;
            let tag_count = fields.size()?;
            for _ in 0..count {
                let element = fields.size()?;
                read_tags_and_nodes(fields, draft, element, kind, tag_count)?;
            }
            found += count;
        } else {
            fields.record(|fields| {
                let element = fields.size()?;
                let kind = ElementType::new(fields.integer()?)?;
                let tag_count = fields.size()?;
                read_tags_and_nodes(fields, draft, element, kind, tag_count)
            })?;
            found += 1;
        }
    }
    check_total(found, declared, "elements")
}

fn read_tags_and_nodes(
    fields: &mut Fields<'_>,
    draft: &mut Draft,
    element: u64,
    kind: ElementType,
    tag_count: u64,
) -> Result<(), Fault> {
    let group = if tag_count > 0 {
        group_number(fields.integer()?)
    } else {
        None
    };
    let entity = (tag_count > 1).then(|| fields.integer()).transpose()?;
    fields.skip_integers(tag_count.saturating_sub(2))?;
    // After the group and the entity come the number of partitions, and then those.
    draft.is_partitioned |= tag_count > 3;
    draft.read_element(fields, element, kind, group.as_slice(), entity)
}
