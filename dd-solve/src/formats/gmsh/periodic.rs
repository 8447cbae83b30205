//! The section `$Periodic`: for each entity that is a copy of another, their corresponding nodes.

use super::fields::{Fields, dimension, integer};
use crate::formats::error::{EXPORT_AGAIN, Fault, quoted};
use crate::formats::number::{first_word, natural, words};
use std::collections::HashSet;

/// Stands for the negative tag that format 2.2 gives to a node that was not saved.
const UNSAVED: u64 = u64::MAX;

/// One entity and its original.
pub(super) struct Link {
    dimension: usize,
    /// The tags `[copy, original]` of their nodes.
    pub pairs: Vec<[u64; 2]>,
}

/// This section is text even in a binary file.
pub(super) fn read_version2(fields: &mut Fields<'_>, links: &mut Vec<Link>) -> Result<(), Fault> {
    for _ in 0..fields.count_line()? {
        let dimension = dimension(integer(first_word(fields.required_line()?).0)?)?;
        let count = match fields.required_line()? {
            line if line.starts_with(b"Affine") => fields.count_line()?,
            line => natural(line)?,
        };
        let pairs = (0..count)
            .map(|_| pair_of_tags(fields.required_line()?))
            .collect::<Result<_, _>>()?;
        links.push(Link { dimension, pairs });
    }
    Ok(())
}

fn pair_of_tags(line: &[u8]) -> Result<[u64; 2], Fault> {
    let tag = |word: &[u8]| match word {
        [b'-', digits @ ..] => natural(digits).map(|_| UNSAVED),
        _ => natural(word),
    };
    let [copy, original] = words(line).take(3).collect::<Vec<_>>()[..] else {
        let cause = format!("expected two periodic nodes, but found {}", quoted(line));
        return Err(Fault::new(cause, EXPORT_AGAIN));
    };
    Ok([tag(copy)?, tag(original)?])
}

pub(super) fn read_version4(fields: &mut Fields<'_>, links: &mut Vec<Link>) -> Result<(), Fault> {
    for _ in 0..fields.size()? {
        let dimension = fields.dimension()?;
        // The two entities and the map between them say nothing that the nodes do not.
        fields.skip_integers(2)?;
        for _ in 0..fields.size()? {
            fields.skip_reals(1)?;
        }
        let pairs = (0..fields.size()?)
            .map(|_| Ok([fields.size()?, fields.size()?]))
            .collect::<Result<_, Fault>>()?;
        links.push(Link { dimension, pairs });
    }
    Ok(())
}

/// Removes the pairs of links between cells, and tells whether there were any. Such a link repeats
/// a pattern of cells; to tie its nodes would fold the domain onto itself.
pub(super) fn remove_copied_cells(links: &mut [Link], cell_dimension: usize) -> bool {
    let of_cells = links.iter().filter(|link| link.dimension >= cell_dimension);
    let copied: HashSet<[u64; 2]> = of_cells.flat_map(|link| &link.pairs).copied().collect();
    for link in links {
        link.pairs.retain(|&[copy, original]| {
            !copied.contains(&[copy, original]) && !copied.contains(&[original, copy])
        });
    }
    !copied.is_empty()
}
