//! Plain text tables of numbers, as NumPy, MATLAB, spreadsheets and METIS write them.

use super::entries::{Entries, Run, Value};
use super::error::{Fault, FileError};
use super::number::{natural, real};
use super::request::{Declared, Request, wrong_length};
use super::share::Share;
use super::source::{Source, read_file};
use super::table_rows::{Extent, for_each_row};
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

/// Hands each number of a partition to `visit`. It serves the command's ranks, and is not part of the API.
#[doc(hidden)]
pub fn visit_partition(
    path: impl AsRef<Path>,
    mut visit: impl FnMut(usize),
) -> Result<(), FileError> {
    read_file(path.as_ref(), |source| {
        for_each_row(source, |row, cells| {
            if row > 0 && cells.len() > 1 {
                return Err(Fault::new(
                    "a partition has several columns",
                    "write one part number to a line",
                ));
            }
            for cell in cells {
                match natural(cell)? {
                    part @ ..MAX_PARTS => visit(part as usize),
                    part => {
                        let cause = format!(
                            "the part number {part} exceeds the limit of {}",
                            MAX_PARTS - 1
                        );
                        return Err(Fault::new(
                            cause,
                            "number the parts from 0 without large gaps",
                        ));
                    }
                }
            }
            Ok(())
        })?;
        Ok(())
    })
}

/// With no `share` it keeps all rows, of which there may be more than `rows`.
pub(super) fn read_vectors(
    source: &mut Source,
    rows: usize,
    share: Option<Share>,
) -> Result<Entries, Fault> {
    let layout_of = |rows: usize| {
        let request = Request::Vectors {
            rows,
            share: share.unwrap_or(Share::WHOLE),
        };
        request.layout(Declared::dense(rows as u64, 1, false))
    };
    let mut layout = layout_of(if share.is_some() {
        rows
    } else {
        u32::MAX as usize
    })?;
    // Whether a first row of `rows` numbers is a row vector shows only at the end.
    let (mut first_row, mut run) = (Vec::new(), Run::default());
    let Extent {
        rows: found,
        heading,
    } = for_each_row(source, |row, cells| {
        for (column, cell) in cells.iter().enumerate() {
            let value = Value::new(real(cell)?, 0.0);
            if row == 0 {
                first_row.push(value);
            }
            run.push(&layout, row, column, value)?;
        }
        Ok(())
    })?;
    let rows = if share.is_some() {
        rows
    } else {
        rows.max(found)
    };
    layout = layout_of(rows)?;
    if found == rows {
        layout.columns = first_row.len();
    } else if found == 1 && first_row.len() == rows {
        run = Run::default();
        first_row
            .into_iter()
            .enumerate()
            .try_for_each(|(row, value)| run.push(&layout, row, 0, value))?;
    } else {
        return Err(match heading {
            _ if found == 1 && first_row.len() > 1 => wrong_length(first_row.len(), rows),
            None if found == rows + 1 => Fault::new(
                format!("the file has {found} rows, but {rows} are expected"),
                "if its first line is a count or a heading, start that with #; else check that it belongs to \
                 this matrix",
            ),
            Some(heading) if found + 1 == rows => Fault::new(
                format!(
                    "the file has {found} rows below the heading {heading}, but {rows} are expected"
                ),
                "if that line is data, correct it; else check that the file belongs to this matrix",
            ),
            _ => wrong_length(found, rows),
        });
    }
    Ok(Entries::new(layout, run))
}
