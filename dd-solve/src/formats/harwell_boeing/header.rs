//! The four or five lines before the data.

use super::fortran_format::Format;
use crate::formats::entries::Mirror;
use crate::formats::error::{EXPORT_AGAIN, Fault, Place, quoted};
use crate::formats::number::{after_spaces, natural, words};
use crate::formats::request::{Declared, pattern_only};
use crate::formats::source::{HEAD_BYTES, Source};

pub(super) struct Formats {
    pub pointers: Format,
    pub indices: Format,
    pub values: Format,
}

/// A matrix or the right-hand sides: their sizes, and how they are written.
pub(super) struct Section {
    pub declared: Declared,
    pub sizes_at: Place,
    pub formats: Formats,
}

pub fn recognizes(head: &[u8]) -> bool {
    has_title(head).is_some()
}

/// The title is free text and may be blank, so the sign is a type such as `RUA` above a line of formats.
fn has_title(head: &[u8]) -> Option<bool> {
    let lines = head
        .split(|&byte| byte == b'\n')
        .map(after_spaces)
        .filter(|line| !line.is_empty());
    let lines: Vec<_> = lines.take(4).collect();
    let is_type = |line: &[u8]| {
        line.get(..3)
            .is_some_and(|kind| kind.iter().all(u8::is_ascii_alphabetic))
    };
    let has_type_at =
        |at: usize| lines.get(at + 1).is_some_and(|next| next[0] == b'(') && is_type(lines[at]);
    [true, false]
        .into_iter()
        .find(|&has_title| has_type_at(1 + usize::from(has_title)))
}

fn next_line(source: &mut Source) -> Result<(Vec<u8>, Place), Fault> {
    loop {
        let (line, place) = source.required_line("the header")?;
        if !after_spaces(line).is_empty() {
            return Ok((after_spaces(line).to_vec(), place));
        }
    }
}

pub(super) fn read(source: &mut Source) -> Result<(Section, Option<Section>), Fault> {
    if has_title(source.peek(HEAD_BYTES)?) == Some(true) {
        next_line(source)?;
    }
    let (line, place) = next_line(source)?;
    let line_counts = counts(&line).map_err(|fault| fault.at(place))?;
    let has_right_hand_sides = line_counts.get(4).is_some_and(|&lines| lines > 0);

    let (line, sizes_at) = next_line(source)?;
    let declared = parse_matrix_line(&line).map_err(|fault| fault.at(sizes_at))?;

    let (line, place) = next_line(source)?;
    let texts = outermost_groups(&line);
    let format = |position: usize| match texts.get(position) {
        Some(text) => Format::parse(text),
        None => Err(Fault::new(
            "a Fortran format is missing or lacks a parenthesis",
            EXPORT_AGAIN,
        )),
    };
    let formats = |values| {
        Ok(Formats {
            pointers: format(0)?,
            indices: format(1)?,
            values: format(values)?,
        })
    };
    let matrix = Section {
        declared,
        sizes_at,
        formats: formats(2).map_err(|fault: Fault| fault.at(place))?,
    };
    if !has_right_hand_sides {
        return Ok((matrix, None));
    }
    let formats = formats(3).map_err(|fault| fault.at(place))?;

    let (line, place) = next_line(source)?;
    let declared = parse_right_hand_side_line(&line, &declared).map_err(|fault| fault.at(place))?;
    Ok((
        matrix,
        (declared.columns > 0).then_some(Section {
            declared,
            sizes_at: place,
            formats,
        }),
    ))
}

fn counts(text: &[u8]) -> Result<Vec<u64>, Fault> {
    words(text).take(5).map(natural).collect()
}

/// The letters that a line starts with, in upper case, and the counts after them.
fn kind_and_counts(line: &[u8]) -> Result<(Vec<u8>, Vec<u64>), Fault> {
    let (kind, rest) = line.split_at(
        line.iter()
            .position(u8::is_ascii_digit)
            .unwrap_or(line.len()),
    );
    Ok((
        words(kind).flatten().map(u8::to_ascii_uppercase).collect(),
        counts(rest)?,
    ))
}

fn parse_matrix_line(line: &[u8]) -> Result<Declared, Fault> {
    let (kind, sizes) = kind_and_counts(line)?;
    let unknown = || {
        let cause = format!(
            "expected a matrix type and three sizes, but found {}",
            quoted(line)
        );
        Fault::new(
            cause,
            "write a type such as RUA, RSA or CHA, then the rows, columns and entries",
        )
    };
    let (&[field, symmetry, storage], &[rows, columns, entries, ..]) = (&kind[..], &sizes[..])
    else {
        return Err(unknown());
    };
    let is_complex = match field {
        b'R' | b'I' => false,
        b'C' => true,
        b'P' | b'Q' => return Err(pattern_only()),
        _ => return Err(unknown()),
    };
    let mirror = match symmetry {
        b'U' | b'R' => Mirror::None,
        b'S' => Mirror::Symmetric,
        b'H' => Mirror::Hermitian,
        b'Z' => Mirror::Skew,
        _ => return Err(unknown()),
    };
    match storage {
        b'A' => Ok(Declared {
            rows,
            columns,
            sparse_entries: Some(entries),
            is_complex,
            mirror,
        }),
        b'E' => Err(Fault::new(
            "the file holds element matrices, which are not supported",
            "assemble them first",
        )),
        _ => Err(unknown()),
    }
}

fn parse_right_hand_side_line(line: &[u8], matrix: &Declared) -> Result<Declared, Fault> {
    let (kind, sizes) = kind_and_counts(line)?;
    let dense = |columns| Declared::dense(matrix.rows, columns, matrix.is_complex);
    match (&kind[..], &sizes[..]) {
        ([b'F', ..], &[columns, ..]) => Ok(dense(columns)),
        ([b'M', ..], &[columns, entries, ..]) => Ok(Declared {
            sparse_entries: Some(entries),
            ..dense(columns)
        }),
        _ => Err(Fault::new(
            format!(
                "expected the type and number of the right-hand sides, but found {}",
                quoted(line)
            ),
            "if there are none, set the fifth count on line 2 to 0",
        )),
    }
}

fn outermost_groups(line: &[u8]) -> Vec<&[u8]> {
    let (mut groups, mut depth, mut start) = (Vec::new(), 0usize, 0);
    for (at, byte) in line.iter().enumerate() {
        match (byte, depth) {
            (b'(', 0) => (start, depth) = (at, 1),
            (b'(', _) => depth += 1,
            (b')', 1) => {
                groups.push(&line[start..=at]);
                depth = 0;
            }
            (b')', 2..) => depth -= 1,
            _ => {}
        }
    }
    groups
}
