//! The entries, parsed block by block on all threads while the next blocks are read.

use super::header::{self, Header, is_remark};
use crate::formats::entries::{Entries, Layout, Mirror, Run, Value, index_from_one};
use crate::formats::error::{COPY_AGAIN, Fault, Place, quoted};
use crate::formats::number::{leading_natural, natural, real, words};
use crate::formats::request::{Declared, Request};
use crate::formats::source::{Source, TextBlock};
use rayon::prelude::*;

const BLOCKS_PER_THREAD: usize = 4;

pub fn read(source: &mut Source, request: Request) -> Result<Entries, Fault> {
    let header = header::read(source)?;
    let declared = header.declared;
    let layout = request
        .layout(declared)
        .map_err(|fault| fault.at(source.last_line()))?;
    let mut runs = Vec::new();
    match declared.sparse_entries {
        Some(count) => {
            let parse = |block: &TextBlock| coordinate_block(block, &header, &layout);
            parse_blocks(source, count, parse, |run| {
                runs.push(run);
                Ok(())
            })?;
        }
        None => {
            let mut positions = array_positions(&declared);
            let parse = |block: &TextBlock| array_block(block, declared.is_complex);
            parse_blocks(source, array_length(&declared), parse, |values| {
                let mut run = Run::default();
                for (value, (row, column)) in values.into_iter().zip(&mut positions) {
                    run.push(&layout, row, column, value)?;
                }
                runs.push(run);
                Ok(())
            })?;
        }
    }
    Ok(Entries { layout, runs })
}

/// Hands what `parse` makes of each block to `accept`, in the order of the file.
///
/// `parse` also returns the number of entries in its block, which must add up to `expected`.
fn parse_blocks<P: Send>(
    source: &mut Source,
    expected: u64,
    parse: impl Fn(&TextBlock) -> Result<(P, u64), Fault> + Sync,
    mut accept: impl FnMut(P) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let batch = BLOCKS_PER_THREAD * rayon::current_num_threads();
    let mut blocks = source.blocks(batch)?;
    let mut found = 0;
    while !blocks.is_empty() {
        let (next, parsed) = rayon::join(
            || source.blocks(batch),
            || blocks.par_iter().map(&parse).collect::<Vec<_>>(),
        );
        for (block, result) in blocks.iter().zip(parsed) {
            let (content, count) = result?;
            if count > expected - found
                && let Some((_, place)) = entry_lines(block).nth((expected - found) as usize)
            {
                let cause =
                    format!("the file holds more entries than the {expected} that it declares");
                return Err(Fault::new(
                    cause,
                    "correct the size line, or the symmetry in the banner",
                )
                .at(place));
            }
            found += count;
            accept(content)?;
        }
        blocks = next?;
    }
    if found < expected {
        let cause =
            format!("the file ends after {found} of the {expected} entries that it declares");
        return Err(Fault::new(cause, COPY_AGAIN).at(source.last_line()));
    }
    Ok(())
}

fn entry_lines(block: &TextBlock) -> impl Iterator<Item = (&[u8], Place)> {
    block.lines().filter(|(line, _)| !is_remark(line))
}

fn coordinate_block(
    block: &TextBlock,
    header: &Header,
    layout: &Layout,
) -> Result<(Run, u64), Fault> {
    let declared = &header.declared;
    let (mut run, mut count) = (Run::default(), 0);
    for (line, place) in entry_lines(block) {
        let mut take = || {
            let ([row, column], value) = if header.has_columns {
                parse_entry(line, declared.is_complex)?
            } else {
                let ([row], value) = parse_entry(line, declared.is_complex)?;
                ([row, 1], value)
            };
            let row = index_from_one(row, declared.rows, "row")?;
            run.push(
                layout,
                row,
                index_from_one(column, declared.columns, "column")?,
                value,
            )
        };
        take().map_err(|fault| fault.at(place))?;
        count += 1;
    }
    Ok((run, count))
}

fn array_block(block: &TextBlock, is_complex: bool) -> Result<(Vec<Value>, u64), Fault> {
    let values: Vec<_> = entry_lines(block)
        .map(|(line, place)| match parse_entry(line, is_complex) {
            Ok(([], value)) => Ok(value),
            Err(fault) => Err(fault.at(place)),
        })
        .collect::<Result<_, _>>()?;
    let count = values.len() as u64;
    Ok((values, count))
}

/// An array is listed by columns. With a symmetry, each starts at the diagonal, or below it if that is zero.
fn array_positions(declared: &Declared) -> impl Iterator<Item = (usize, usize)> {
    let (rows, mirror) = (declared.rows as usize, declared.mirror);
    (0..declared.columns as usize).flat_map(move |column| {
        let first = if mirror == Mirror::None {
            0
        } else {
            column + usize::from(mirror == Mirror::Skew)
        };
        (first..rows).map(move |row| (row, column))
    })
}

fn array_length(
    &Declared {
        rows,
        columns,
        mirror,
        ..
    }: &Declared,
) -> u64 {
    match mirror {
        Mirror::None => rows * columns,
        Mirror::Symmetric | Mirror::Hermitian => rows * (rows + 1) / 2,
        Mirror::Skew => rows * (rows - 1) / 2,
    }
}

#[inline]
fn parse_entry<const INDICES: usize>(
    line: &[u8],
    is_complex: bool,
) -> Result<([u64; INDICES], Value), Fault> {
    plain_entry(line, is_complex).map_or_else(|| unusual_entry(line, is_complex), Ok)
}

/// Reads nearly every line in one pass, and leaves the others to [`unusual_entry`].
#[inline]
fn plain_entry<const INDICES: usize>(
    line: &[u8],
    is_complex: bool,
) -> Option<([u64; INDICES], Value)> {
    fn after_gap(rest: &[u8]) -> Option<&[u8]> {
        rest.first()
            .is_none_or(u8::is_ascii_whitespace)
            .then(|| rest.trim_ascii_start())
    }
    let mut rest = line.trim_ascii_start();
    let mut indices = [0; INDICES];
    for index in &mut indices {
        (*index, rest) = leading_natural(rest)?;
        rest = after_gap(rest)?;
    }
    let mut parts = [0.0f64; 2];
    for part in &mut parts[..1 + usize::from(is_complex)] {
        let (value, length) = fast_float2::parse_partial(rest).ok()?;
        (*part, rest) = (value, after_gap(&rest[length..])?);
    }
    let value = Value::new(parts[0], parts[1]);
    (rest.is_empty() && value.is_finite()).then_some((indices, value))
}

#[cold]
fn unusual_entry<const INDICES: usize>(
    line: &[u8],
    is_complex: bool,
) -> Result<([u64; INDICES], Value), Fault> {
    let expected = INDICES + 1 + usize::from(is_complex);
    let words: Vec<_> = words(line)
        .take_while(|word| !is_remark(word))
        .take(expected + 1)
        .collect();
    if words.len() != expected {
        let position = ["", "a row and ", "a row, a column and "][INDICES];
        let value = if is_complex {
            "a real and an imaginary part"
        } else {
            "one value"
        };
        let remedy = match words.len() < expected {
            true => "complete the line, or copy the file again if it is truncated",
            false => "write one entry to a line, and check the field in the banner",
        };
        return Err(Fault::new(
            format!("expected {position}{value}, but found {}", quoted(line)),
            remedy,
        ));
    }
    let mut indices = [0; INDICES];
    for (index, word) in indices.iter_mut().zip(&words) {
        *index = natural(word)?;
    }
    let imaginary = if is_complex {
        real(words[INDICES + 1])?
    } else {
        0.0
    };
    Ok((indices, Value::new(real(words[INDICES])?, imaginary)))
}
