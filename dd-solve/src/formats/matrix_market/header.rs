//! The banner and the size line.

use crate::formats::entries::Mirror;
use crate::formats::error::{Fault, quoted};
use crate::formats::number::{after_spaces, natural, words};
use crate::formats::request::{Declared, pattern_only};
use crate::formats::source::Source;

const BANNER_FORM: &str = "write a banner like `%%MatrixMarket matrix coordinate real general`";

/// The words after `%%MatrixMarket`. A C format string turns `%%` into `%`, so one sign is enough.
fn banner_words(line: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let line = after_spaces(line).strip_prefix(b"%")?;
    let mut words = words(line.strip_prefix(b"%").unwrap_or(line));
    words
        .next()?
        .eq_ignore_ascii_case(b"MatrixMarket")
        .then_some(words)
}

/// Whether a line holds nothing but white space or a comment.
#[inline]
pub(super) fn is_remark(line: &[u8]) -> bool {
    matches!(after_spaces(line), [] | [b'%' | b'#', ..])
}

pub fn recognizes(head: &[u8]) -> bool {
    head.split(|&byte| byte == b'\n')
        .take_while(|line| is_remark(line))
        .any(|line| banner_words(line).is_some())
}

pub(super) fn read(source: &mut Source) -> Result<Declared, Fault> {
    let (is_sparse, is_complex, mirror) = loop {
        let (line, place) = source.required_line("the header")?;
        if let Some(words) = banner_words(line) {
            break parse_banner(words).map_err(|fault| fault.at(place))?;
        }
    };
    loop {
        let (line, place) = source.required_line("the header, before the size line")?;
        if !is_remark(line) {
            let (rows, columns, sparse_entries) =
                parse_size(line, is_sparse).map_err(|fault| fault.at(place))?;
            return Ok(Declared {
                rows,
                columns,
                sparse_entries,
                is_complex,
                mirror,
            });
        }
    }
}

fn parse_banner<'a>(
    mut words: impl Iterator<Item = &'a [u8]>,
) -> Result<(bool, bool, Mirror), Fault> {
    let mut next = || words.next().unwrap_or_default().to_ascii_lowercase();
    let unknown = |word: &[u8], expected: &str| {
        let found = if word.is_empty() {
            "nothing".to_owned()
        } else {
            quoted(word)
        };
        Err(Fault::new(
            format!("the banner has {found} where {expected} is expected"),
            BANNER_FORM,
        ))
    };
    match &next()[..] {
        b"matrix" => {}
        word => return unknown(word, "`matrix`"),
    }
    let is_sparse = match &next()[..] {
        b"coordinate" => true,
        b"array" => false,
        word => return unknown(word, "`coordinate` or `array`"),
    };
    let is_complex = match &next()[..] {
        b"real" | b"double" | b"integer" | b"unsigned-integer" => false,
        b"complex" => true,
        b"pattern" => return Err(pattern_only()),
        word => return unknown(word, "`real`, `integer` or `complex`"),
    };
    let mirror = match &next()[..] {
        b"general" => Mirror::None,
        b"symmetric" => Mirror::Symmetric,
        b"hermitian" => Mirror::Hermitian,
        b"skew-symmetric" => Mirror::Skew,
        word => {
            return unknown(
                word,
                "`general`, `symmetric`, `hermitian` or `skew-symmetric`",
            );
        }
    };
    Ok((is_sparse, is_complex, mirror))
}

fn parse_size(line: &[u8], is_sparse: bool) -> Result<(u64, u64, Option<u64>), Fault> {
    let sizes: Vec<_> = words(line)
        .take_while(|word| !is_remark(word))
        .take(4)
        .collect();
    let remedy = match (&sizes[..], is_sparse) {
        ([rows, columns, entries], true) => {
            return Ok((natural(rows)?, natural(columns)?, Some(natural(entries)?)));
        }
        ([rows, columns], false) => return Ok((natural(rows)?, natural(columns)?, None)),
        (_, true) => "a coordinate file gives the numbers of rows, columns and entries there",
        (_, false) => "an array file gives the numbers of rows and columns there",
    };
    Err(Fault::new(
        format!("expected the size line, but found {}", quoted(line)),
        remedy,
    ))
}
