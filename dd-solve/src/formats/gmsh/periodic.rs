//! The section `$Periodic`: for each entity that is a copy of another, their corresponding nodes.

use super::fields::{Fields, dimension, integer};
use crate::formats::error::{EXPORT_AGAIN, Fault, quoted};
use crate::formats::number::{natural, real, words};

/// Stands for the negative tag that format 2.2 gives to a node that was not saved.
const UNSAVED: u64 = u64::MAX;

/// One entity and its original.
pub(super) struct Link {
    pub dimension: usize,
    /// The tags `[copy, original]` of the entities.
    pub entities: [i32; 2],
    /// The 4 × 4 matrix, by rows, that takes the original onto the copy.
    pub affine: Option<[f64; 16]>,
    /// The tags `[copy, original]` of their nodes.
    pub pairs: Vec<[u64; 2]>,
}

/// This section is text even in a binary file.
pub(super) fn read_version2(fields: &mut Fields<'_>, links: &mut Vec<Link>) -> Result<(), Fault> {
    for _ in 0..fields.count_line()? {
        let [of_both, copy, original] = numbers(
            fields.required_line()?,
            "a dimension and two entities",
            integer,
        )?;
        let line = fields.required_line()?;
        let (affine, count) = match line.strip_prefix(b"Affine") {
            Some(entries) => (
                Some(numbers(entries, "16 numbers", real)?),
                fields.count_line()?,
            ),
            None => (None, natural(line)?),
        };
        let pairs = (0..count)
            .map(|_| numbers(fields.required_line()?, "two periodic nodes", node_tag))
            .collect::<Result<_, _>>()?;
        links.push(Link {
            dimension: dimension(of_both)?,
            entities: [copy, original],
            affine,
            pairs,
        });
    }
    Ok(())
}

fn numbers<V, const N: usize>(
    line: &[u8],
    expected: &str,
    parse: fn(&[u8]) -> Result<V, Fault>,
) -> Result<[V; N], Fault> {
    let values = words(line).map(parse).collect::<Result<Vec<_>, _>>()?;
    values.try_into().map_err(|_| {
        Fault::new(
            format!("expected {expected}, but found {}", quoted(line)),
            EXPORT_AGAIN,
        )
    })
}

fn node_tag(word: &[u8]) -> Result<u64, Fault> {
    match word {
        [b'-', digits @ ..] => natural(digits).map(|_| UNSAVED),
        _ => natural(word),
    }
}

pub(super) fn read_version4(fields: &mut Fields<'_>, links: &mut Vec<Link>) -> Result<(), Fault> {
    for _ in 0..fields.size()? {
        let dimension = fields.dimension()?;
        let entities = [fields.integer()?, fields.integer()?];
        let entries = (0..fields.size()?)
            .map(|_| fields.coordinate())
            .collect::<Result<Vec<_>, _>>()?;
        let pairs = (0..fields.size()?)
            .map(|_| Ok([fields.size()?, fields.size()?]))
            .collect::<Result<_, Fault>>()?;
        links.push(Link {
            dimension,
            entities,
            affine: entries.try_into().ok(),
            pairs,
        });
    }
    Ok(())
}
