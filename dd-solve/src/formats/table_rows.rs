//! Finds the rows of numbers in a text table, among headings, remarks and row labels.

use super::error::{Fault, quoted};
use super::number::{NO_GROUPING, after_spaces, any_real, natural, words};
use super::source::Source;

/// What spreadsheets and statistics programs write in place of a number.
const FAILED_CELLS: [&[u8]; 7] = [
    b"#N/A", b"#DIV/0!", b"#VALUE!", b"#REF!", b"#NAME?", b"#NUM!", b"#NULL!",
];
const MISSING_VALUES: [&[u8]; 5] = [b"NA", b"N/A", b"NULL", b"None", b"missing"];

/// The number of rows, and the text that was skipped just above them.
pub(super) struct Extent {
    pub rows: usize,
    pub heading: Option<String>,
}

struct Heading {
    shown: String,
    /// pandas and R leave the corner above their row labels empty.
    has_empty_corner: bool,
    /// The number of names, if a comma, semicolon or tab sets them apart. Else it may be a title, and has 0.
    columns: usize,
}

/// Hands the cells of each row to `visit`. All rows have the same length.
pub(super) fn for_each_row(
    source: &mut Source,
    mut visit: impl FnMut(usize, &[&[u8]]) -> Result<(), Fault>,
) -> Result<Extent, Fault> {
    let (mut rows, mut width, mut heading, mut first_label) = (0, 0, None::<Heading>, None);
    let mut may_be_decimal_commas = true;
    while let Some((whole_line, place)) = source.line()? {
        let line = without_trailing_separators(after_spaces(without_comment(whole_line)));
        // Spreadsheets separate by semicolons where the comma is the decimal sign.
        let with_points: Option<Vec<u8>> = line.contains(&b';').then(|| {
            line.iter()
                .map(|&byte| if byte == b',' { b'.' } else { byte })
                .collect()
        });
        let mut cells = split_cells(with_points.as_deref().unwrap_or(line));
        if cells.is_empty() || line.starts_with(b"%") || line.starts_with(b"```") {
            continue;
        } else if rows == 0 && (is_name(cells[0]) || is_empty_corner(&cells)) {
            heading = Some(Heading {
                shown: quoted(line),
                has_empty_corner: cells[0].is_empty() || whole_line.starts_with(b"\t"),
                columns: if line.iter().any(|byte| b",;\t".contains(byte)) {
                    cells.len()
                } else {
                    0
                },
            });
            continue;
        }
        if heading
            .as_ref()
            .is_some_and(|heading| cells.len() <= heading.columns)
        {
            drop_remarks(&mut cells);
        }
        if rows == 0 {
            first_label = heading
                .as_ref()
                .and_then(|heading| heading.first_label(whole_line, &cells));
        } else if cells.len() != width {
            let is_comma =
                may_be_decimal_commas && cells.len() + width == 3 && !line.contains(&b'.');
            let remedy = if is_comma {
                NO_GROUPING
            } else {
                "give every row the same length, and start remarks with #"
            };
            let cause = format!(
                "expected {width} columns as above, but found {}",
                quoted(line)
            );
            return Err(Fault::new(cause, remedy).at(place));
        }
        let numbers = first_label.map_or(Ok(&cells[..]), |first| {
            after_label(&cells, first + rows as u64)
        });
        numbers
            .and_then(|numbers| visit(rows, numbers))
            .map_err(|fault| fault.at(place))?;
        may_be_decimal_commas &= with_points.is_none()
            && !line.contains(&b'.')
            && (cells.len() == 1 || has_comma_before_digit(line));
        (rows, width) = (rows + 1, cells.len());
    }
    if rows == 0 {
        let text = heading
            .map(|heading| format!(", only text like {}", heading.shown))
            .unwrap_or_default();
        let remedy = "check that this is the right file, and that each row starts with a number";
        return Err(Fault::new(
            format!("the file holds no numbers{text}"),
            remedy,
        ));
    } else if may_be_decimal_commas
        && width == 2
        && heading.as_ref().is_none_or(|heading| heading.columns != 2)
    {
        return Err(Fault::new(
            "each line, like `1,5`, could be one number with a decimal comma or two whole numbers",
            "write a decimal point, or put a space between the columns",
        ));
    }
    Ok(Extent {
        rows,
        heading: heading.map(|heading| heading.shown),
    })
}

impl Heading {
    /// The label of the first row, if the rows below this heading are numbered.
    fn first_label(&self, line: &[u8], cells: &[&[u8]]) -> Option<u64> {
        // R's `write.table` has no corner, but quotes the labels and nothing else.
        let is_quoted_alone = line.starts_with(b"\"1\"") && !line[3..].contains(&b'"');
        let has_labels = is_quoted_alone || (self.has_empty_corner && !line.starts_with(b"\t"));
        (has_labels && cells.len() > 1).then(|| u64::from(cells[0] == b"1"))
    }
}

/// Columns of words may follow the numbers. A word in place of a number shows as a row that is too short.
fn drop_remarks(cells: &mut Vec<&[u8]>) {
    let is_remark =
        |cell: &[u8]| first_letter(cell).is_some_and(char::is_alphabetic) && is_name(cell);
    cells.truncate(
        cells
            .iter()
            .rposition(|cell| !is_remark(cell))
            .map_or(1, |last| last + 1),
    );
}

fn first_letter(text: &[u8]) -> Option<char> {
    String::from_utf8_lossy(&text[..text.len().min(4)])
        .chars()
        .next()
}

fn after_label<'a>(cells: &'a [&'a [u8]], expected: u64) -> Result<&'a [&'a [u8]], Fault> {
    if natural(cells[0]).is_ok_and(|label| label == expected) {
        return Ok(&cells[1..]);
    }
    Err(Fault::new(
        format!(
            "expected the row label {expected} in the unnamed first column, but found {}",
            quoted(cells[0])
        ),
        "sort the rows, or save the table without row labels",
    ))
}

/// A spreadsheet's failed cell starts with `#` too, and must not pass for a comment.
fn without_comment(line: &[u8]) -> &[u8] {
    let is_comment = |&at: &usize| !FAILED_CELLS.iter().any(|cell| line[at..].starts_with(cell));
    &line[..memchr::memchr_iter(b'#', line)
        .find(is_comment)
        .unwrap_or(line.len())]
}

/// MATLAB ends a row with a semicolon, which must not turn its commas into decimal signs.
fn without_trailing_separators(line: &[u8]) -> &[u8] {
    let last = line
        .iter()
        .rposition(|byte| !b",;".contains(byte) && !byte.is_ascii_whitespace());
    &line[..last.map_or(0, |last| last + 1)]
}

fn split_cells(line: &[u8]) -> Vec<&[u8]> {
    let mut cells = match b";,".iter().find(|separator| line.contains(separator)) {
        Some(&separator) => {
            let mut is_in_quotes = false;
            let ends_cell = |&byte: &u8| {
                is_in_quotes ^= byte == b'"';
                byte == separator && !is_in_quotes
            };
            line.split(ends_cell)
                .map(|cell| after_spaces(cell).trim_ascii_end())
                .collect()
        }
        None => Vec::from_iter(words(line)),
    };
    for cell in &mut cells {
        if let [b'"', inner @ .., b'"'] = cell {
            *cell = inner.trim_ascii();
        }
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Anything that was meant as a number is no name, so that it is refused in its place.
fn is_name(cell: &[u8]) -> bool {
    let start = cell
        .iter()
        .take_while(|byte| b"\"'([{+-.".contains(byte))
        .count();
    // A lone dash is the unit of a pure number.
    first_letter(&cell[start..]).map_or(start > 0, |first| !first.is_numeric() && first != '#')
        && any_real(cell).is_none()
        && !MISSING_VALUES
            .iter()
            .any(|missing| cell.eq_ignore_ascii_case(missing))
}

/// Columns without names get the numbers from 0 as names in pandas.
fn is_empty_corner(cells: &[&[u8]]) -> bool {
    let are_counted = || {
        cells[1..]
            .iter()
            .zip(0..)
            .all(|(cell, column)| *cell == format!("{column}").as_bytes())
    };
    cells[0].is_empty() && (cells.iter().any(|cell| is_name(cell)) || are_counted())
}

fn has_comma_before_digit(line: &[u8]) -> bool {
    line.windows(2)
        .any(|pair| pair[0] == b',' && pair[1].is_ascii_digit())
}
