//! The Harwell-Boeing and Rutherford-Boeing formats: compressed columns in fixed-width Fortran fields.

mod fields;
mod fortran_format;
mod header;

use super::entries::{Entries, Layout, Run, System, Value, index_from_one};
use super::error::{EXPORT_AGAIN, Fault};
use super::number::{after_spaces, natural};
use super::remarks::Remarks;
use super::request::Request;
use super::source::Source;
use fields::{field_value, read_fields};
use fortran_format::Format;
use header::Section;
pub(super) use header::recognizes;

/// Starting guesses and exact solutions, which may follow the right-hand sides, are left unread.
pub(super) fn read(source: &mut Source, request: Request) -> Result<(System, Remarks), Fault> {
    let (matrix, right_hand_sides) = header::read(source)?;
    let layout = request
        .layout(matrix.declared)
        .map_err(|fault| fault.at(matrix.sizes_at))?;
    let request = request.vectors(layout.rows);
    let matrix = read_section(source, &matrix, layout)?;
    let right_hand_sides = right_hand_sides.map(|section| {
        let layout = request
            .layout(section.declared)
            .map_err(|fault| fault.at(section.sizes_at))?;
        read_section(source, &section, layout)
    });
    let system = (matrix, right_hand_sides.transpose()?);
    let mut remarks = Remarks::default();
    while let Some((line, place)) = source.line()? {
        if !after_spaces(line).is_empty() {
            let note = format!("all from {place} on, such as a guess or a solution, is unused");
            remarks.notes.push(note);
            break;
        }
    }
    Ok((system, remarks))
}

fn read_section(source: &mut Source, section: &Section, layout: Layout) -> Result<Entries, Fault> {
    let Section {
        declared, formats, ..
    } = section;
    let mut run = Run::default();
    if let Some(count) = declared.sparse_entries {
        let mut kept = read_kept_positions(source, section, count, &layout)?
            .into_iter()
            .peekable();
        read_values(
            source,
            &formats.values,
            count,
            layout.is_complex,
            |ordinal, value| match kept.next_if(|&(wanted, _)| wanted == ordinal) {
                Some((_, [row, column])) => run.push(&layout, row as usize, column as usize, value),
                None => Ok(()),
            },
        )?;
    } else {
        let rows = declared.rows;
        read_values(
            source,
            &formats.values,
            rows * declared.columns,
            layout.is_complex,
            |ordinal, value| {
                run.push(
                    &layout,
                    (ordinal % rows) as usize,
                    (ordinal / rows) as usize,
                    value,
                )
            },
        )?;
    }
    Ok(Entries::new(layout, run))
}

/// For each entry that `layout` keeps, how many entries precede it in the file, and its row and column.
fn read_kept_positions(
    source: &mut Source,
    section: &Section,
    count: u64,
    layout: &Layout,
) -> Result<Vec<(u64, [u32; 2])>, Fault> {
    let pointers = read_pointers(source, section, count)?;
    let (mut kept, mut ordinal, mut column) = (Vec::new(), 0, 0);
    read_fields(
        source,
        &section.formats.indices,
        count,
        "the row indices",
        |text, _| {
            while pointers[column + 1] <= ordinal + 1 {
                column += 1;
            }
            let row = index_from_one(natural(text)?, section.declared.rows, "row")?;
            if layout.keeps(row, column) {
                kept.push((ordinal, [row as u32, column as u32]));
            }
            ordinal += 1;
            Ok(())
        },
    )?;
    Ok(kept)
}

fn read_pointers(source: &mut Source, section: &Section, count: u64) -> Result<Vec<u64>, Fault> {
    let (columns, end) = (section.declared.columns, count + 1);
    let mut pointers = Vec::new();
    read_fields(
        source,
        &section.formats.pointers,
        columns + 1,
        "the column pointers",
        |text, _| {
            let pointer = natural(text)?;
            let is_last = pointers.len() as u64 == columns;
            let allowed = pointers.last().map_or(1..=1, |&previous| previous..=end);
            if !allowed.contains(&pointer) || (is_last && pointer != end) {
                let cause =
                    format!("the column pointers must rise from 1 to {end}, but one is {pointer}");
                return Err(Fault::new(cause, EXPORT_AGAIN));
            }
            pointers.push(pointer);
            Ok(())
        },
    )?;
    Ok(pointers)
}

/// Hands each of `count` values to `visit`, with the number of values before it.
fn read_values(
    source: &mut Source,
    format: &Format,
    count: u64,
    is_complex: bool,
    mut visit: impl FnMut(u64, Value) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut ordinal, mut real_part) = (0, None);
    read_fields(
        source,
        format,
        count.saturating_mul(1 + u64::from(is_complex)),
        "the values",
        |text, field| {
            let number = field_value(text, field)?;
            let value = match real_part.take() {
                Some(re) => Value::new(re, number),
                None if is_complex => {
                    real_part = Some(number);
                    return Ok(());
                }
                None => Value::new(number, 0.0),
            };
            ordinal += 1;
            visit(ordinal - 1, value)
        },
    )
}
