//! Reads a list of numbers that is laid out by a Fortran format.

use super::fortran_format::{Field, Format};
use crate::formats::error::{COPY_AGAIN, Fault};
use crate::formats::number::{after_spaces, any_real, exponent_start, real, words};
use crate::formats::source::Source;

/// Hands the next `count` fields to `visit`, without their blanks. The list starts on a new line.
pub(super) fn read_fields(
    source: &mut Source,
    format: &Format,
    count: u64,
    part: &str,
    mut visit: impl FnMut(&[u8], &Field) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut format = format.clone();
    let (mut fields, mut compact) = (Vec::new(), Vec::new());
    let mut remaining = count;
    while remaining > 0 {
        format.next_line(&mut fields);
        fields.truncate(remaining.try_into().unwrap_or(usize::MAX));
        let (mut line, mut place) = source.required_line(part)?;
        while after_spaces(line).is_empty() && !fields.is_empty() {
            (line, place) = source.required_line(part)?;
        }
        // Some writers, SciPy among them, do not keep to the widths that they declare.
        let is_spaced =
            words(line).count() == fields.len() && words(line).all(|word| any_real(word).is_some());
        let visited = if is_spaced {
            words(line)
                .zip(&fields)
                .try_for_each(|(word, field)| visit(word, field))
        } else {
            fields.iter().try_for_each(|field| {
                compact.clear();
                let text = line
                    .iter()
                    .take(field.columns.end)
                    .skip(field.columns.start);
                compact.extend(text.filter(|byte| !byte.is_ascii_whitespace()));
                if compact.is_empty() {
                    let cause = format!(
                        "a number of {part} is missing at column {}",
                        field.columns.start + 1
                    );
                    return Err(Fault::new(cause, COPY_AGAIN));
                }
                visit(&compact, field)
            })
        };
        visited.map_err(|fault| fault.at(place))?;
        remaining -= fields.len() as u64;
    }
    Ok(())
}

/// The value of a real field, with its implied point and its scale factor.
pub(super) fn field_value(text: &[u8], field: &Field) -> Result<f64, Fault> {
    let written = real(text)?;
    let decimals = if text.contains(&b'.') {
        0
    } else {
        field.implied_decimals
    };
    match (exponent_start(text), decimals + field.scale) {
        (Some(_), _) => Ok(written / 10f64.powi(decimals)),
        (None, 0) => Ok(written),
        // Shifting the text, and not the number, rounds only once.
        (None, shift) => real(&[text, format!("e{}", -shift).as_bytes()].concat()),
    }
}
