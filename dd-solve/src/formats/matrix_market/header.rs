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

pub(super) struct Header {
    pub declared: Declared,
    /// The entries of a sparse vector have no column index.
    pub has_columns: bool,
}

struct Banner {
    is_vector: bool,
    is_sparse: bool,
    is_complex: bool,
    mirror: Mirror,
}

pub(super) fn read(source: &mut Source) -> Result<Header, Fault> {
    let banner = loop {
        let (line, place) = source.required_line("the header")?;
        if let Some(words) = banner_words(line) {
            break parse_banner(words).map_err(|fault| fault.at(place))?;
        }
    };
    loop {
        let (line, place) = source.required_line("the header, before the size line")?;
        if !is_remark(line) {
            return parse_size(line, &banner).map_err(|fault| fault.at(place));
        }
    }
}

fn parse_banner<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<Banner, Fault> {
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
    let is_vector = match &next()[..] {
        b"matrix" => false,
        b"vector" => true,
        word => return unknown(word, "`matrix` or `vector`"),
    };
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
        b"" if is_vector => Mirror::None,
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
    Ok(Banner {
        is_vector,
        is_sparse,
        is_complex,
        mirror,
    })
}

fn parse_size(line: &[u8], banner: &Banner) -> Result<Header, Fault> {
    let sizes: Vec<_> = words(line)
        .take_while(|word| !is_remark(word))
        .take(4)
        .collect();
    let header = |rows, columns: Option<&[u8]>, entries: Option<&[u8]>| {
        let declared = Declared {
            rows: natural(rows)?,
            columns: columns.map_or(Ok(1), natural)?,
            sparse_entries: entries.map(natural).transpose()?,
            is_complex: banner.is_complex,
            mirror: banner.mirror,
        };
        Ok(Header {
            declared,
            has_columns: columns.is_some(),
        })
    };
    let remedy = match (&sizes[..], banner.is_sparse) {
        (&[rows, columns, entries], true) => return header(rows, Some(columns), Some(entries)),
        (&[rows, columns], false) => return header(rows, Some(columns), None),
        (&[rows, entries], true) if banner.is_vector => return header(rows, None, Some(entries)),
        // With no number of entries, a sparse vector lists them all.
        (&[rows], is_sparse) if banner.is_vector => {
            return header(rows, None, is_sparse.then_some(rows));
        }
        _ if banner.is_vector => {
            "a vector gives its length there, and if sparse its number of entries"
        }
        (_, true) => "a coordinate file gives the numbers of rows, columns and entries there",
        (_, false) => "an array file gives the numbers of rows and columns there",
    };
    Err(Fault::new(
        format!("expected the size line, but found {}", quoted(line)),
        remedy,
    ))
}
