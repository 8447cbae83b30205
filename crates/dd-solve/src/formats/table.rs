//! Plain text tables of numbers, as NumPy, MATLAB, spreadsheets and METIS write them.

use super::entries::{Entries, Run, Value};
use super::error::{Fault, FileError, quoted};
use super::number::{any_real, natural, real, words};
use super::request::{Declared, Request, wrong_length};
use super::share::Share;
use super::source::{Source, read_file};
use std::path::Path;

/// Callers size their arrays by the largest part number.
const MAX_PARTS: u64 = 1 << 24;

/// Reads a partition as METIS writes it: for each unknown, a line with its part's number, counting from 0.
///
/// # Errors
/// If the file is unreadable, has several columns, or holds anything but whole numbers below 2²⁴.
pub fn read_partition(path: impl AsRef<Path>) -> Result<Vec<usize>, FileError> {
    let mut parts = Vec::new();
    visit_partition(path, |part| parts.push(part)).map(|()| parts)
}

/// Hands each number of a partition to `visit`, for a process that keeps only some of them.
///
/// # Errors
/// As for [`read_partition`].
pub fn visit_partition(path: impl AsRef<Path>, mut visit: impl FnMut(usize)) -> Result<(), FileError> {
    read_file(path.as_ref(), |source| {
        for_each_row(source, |row, cells| {
            if row > 0 && cells.len() > 1 {
                return Err(Fault::new("a partition has several columns", "write one part number to a line"));
            }
            for cell in cells {
                match natural(cell)? {
                    part @ ..MAX_PARTS => visit(part as usize),
                    part => {
                        let cause = format!("the part number {part} exceeds the limit of {}", MAX_PARTS - 1);
                        return Err(Fault::new(cause, "number the parts from 0 without large gaps"));
                    }
                }
            }
            Ok(())
        })?;
        Ok(())
    })
}

pub(super) fn read_vectors(source: &mut Source, rows: usize, share: Share) -> Result<Entries, Fault> {
    let request = Request::Vectors { rows, share };
    let mut layout = request.layout(Declared::dense(rows as u64, 1, false))?;
    // Whether a first row of `rows` numbers is a row vector shows only at the end.
    let (mut first_row, mut run) = (Vec::new(), Run::default());
    let found = for_each_row(source, |row, cells| {
        for (column, cell) in cells.iter().enumerate() {
            let value = Value::new(real(cell)?, 0.0);
            if row == 0 {
                first_row.push(value);
            }
            run.push(&layout, row, column, value)?;
        }
        Ok(())
    })?;
    if found == rows {
        layout.columns = first_row.len();
    } else if found == 1 && first_row.len() == rows {
        run = Run::default();
        first_row.into_iter().enumerate().try_for_each(|(row, value)| run.push(&layout, row, 0, value))?;
    } else {
        return Err(wrong_length(if found == 1 { first_row.len() } else { found }, rows));
    }
    Ok(Entries::new(layout, run))
}

/// Hands the cells of each row to `visit`, and returns the number of rows. All rows have the same length.
fn for_each_row(
    source: &mut Source,
    mut visit: impl FnMut(usize, &[&[u8]]) -> Result<(), Fault>,
) -> Result<usize, Fault> {
    let (mut rows, mut width, mut has_heading) = (0, 0, false);
    let mut may_be_decimal_commas = true;
    while let Some((line, place)) = source.line()? {
        let line = without_comment(line).trim_ascii();
        // Spreadsheets separate by semicolons where the comma is the decimal sign.
        let with_points: Option<Vec<u8>> = line
            .contains(&b';')
            .then(|| line.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect());
        let cells = split_cells(with_points.as_deref().unwrap_or(line));
        if cells.is_empty() || line.starts_with(b"%") {
            continue;
        } else if rows == 0 && cells.iter().all(|cell| is_name(cell)) {
            has_heading = cells.len() == 2 && line.contains(&b',');
            continue;
        } else if rows > 0 && cells.len() != width {
            let cause = format!("expected {width} columns as above, but found {}", quoted(line));
            return Err(
                Fault::new(cause, "give every row the same length, and start remarks with #").at(place)
            );
        }
        visit(rows, &cells).map_err(|fault| fault.at(place))?;
        may_be_decimal_commas &= cells.len() == 2 && reads_as_decimal_comma(line);
        (rows, width) = (rows + 1, cells.len());
    }
    if rows == 0 {
        return Err(Fault::new("the file holds no numbers", "check that this is the right file"));
    } else if may_be_decimal_commas && !has_heading {
        return Err(Fault::new(
            "each line, like `1,5`, could be one number with a decimal comma or two whole numbers",
            "write a decimal point, or put a space between the columns",
        ));
    }
    Ok(rows)
}

/// A spreadsheet's failed cell starts with `#` too, and must not pass for a comment.
fn without_comment(line: &[u8]) -> &[u8] {
    const FAILED_CELLS: [&[u8]; 7] =
        [b"#N/A", b"#DIV/0!", b"#VALUE!", b"#REF!", b"#NAME?", b"#NUM!", b"#NULL!"];
    let is_comment = |&at: &usize| !FAILED_CELLS.iter().any(|cell| line[at..].starts_with(cell));
    &line[..memchr::memchr_iter(b'#', line).find(is_comment).unwrap_or(line.len())]
}

fn split_cells(line: &[u8]) -> Vec<&[u8]> {
    let mut cells: Vec<_> = match b";,".iter().find(|separator| line.contains(separator)) {
        Some(separator) => line.split(|byte| byte == separator).map(<[u8]>::trim_ascii).collect(),
        None => words(line).collect(),
    };
    for cell in &mut cells {
        if let [b'"', inner @ .., b'"'] = cell {
            *cell = inner;
        }
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

fn is_name(cell: &[u8]) -> bool {
    let start = cell.iter().find(|&&byte| byte != b'"');
    start.is_some_and(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii()) && any_real(cell).is_none()
}

fn reads_as_decimal_comma(line: &[u8]) -> bool {
    !line.contains(&b'.') && line.windows(2).any(|pair| pair[0] == b',' && pair[1].is_ascii_digit())
}
