//! One matrix or vector of a PETSc file.

use super::scalars::{Typing, decode};
use super::stream::{Class, Stream};
use crate::formats::entries::{Entries, Layout, Run};
use crate::formats::error::{EXPORT_AGAIN, Fault, Place};
use crate::formats::number::MEND_THE_WRITER;
use crate::formats::options::ScalarType;
use crate::formats::request::{Declared, Request};
use std::iter::repeat_n;
use std::ops::Range;

/// Stands in place of the number of entries when a matrix is stored densely, by rows.
const DENSE: i64 = -1;

/// The kept entries. Their values stay bytes, since a later object may be the one that shows their type.
pub(super) struct Object {
    layout: Layout,
    positions: Positions,
    bytes: Vec<u8>,
}

enum Positions {
    Rows { rows: Range<usize>, length: usize },
    Listed(Vec<[u32; 2]>),
}

impl Object {
    pub fn read(
        stream: &mut Stream,
        class: Class,
        request: Request,
        typing: &mut Typing,
    ) -> Result<Self, Fault> {
        stream.enter()?;
        let place = stream.source.next_byte();
        let declared = header(stream, class)?;
        let layout = request.layout(declared).map_err(|fault| fault.at(place))?;
        let Declared { rows, columns, .. } = declared;
        // The rows of the file in which a kept entry may lie.
        let searched = if layout.transposed || layout.keeps_images {
            0..rows
        } else {
            layout.kept.start as u64..layout.kept.end as u64
        };
        let (positions, kept) = match declared.sparse_entries {
            Some(count) => sparse_positions(stream, &declared, count, &layout, searched)?,
            None => {
                let positions = Positions::Rows {
                    rows: searched.start as usize..searched.end as usize,
                    length: columns as usize,
                };
                let kept = searched.start * columns..searched.end * columns;
                (positions, vec![kept])
            }
        };
        let count = declared.sparse_entries.unwrap_or(rows * columns);
        let bytes = read_values(stream, count, &kept, typing)?;
        Ok(Self {
            layout,
            positions,
            bytes,
        })
    }

    pub fn rows(&self) -> usize {
        self.layout.rows
    }

    /// The entries, moved `shift` columns to the right.
    pub fn decode(self, scalar: ScalarType, shift: usize) -> Result<Entries, Fault> {
        let layout = Layout {
            is_complex: scalar.is_complex(),
            ..self.layout
        };
        let mut values = decode(scalar, &self.bytes);
        let mut next = |row: usize, column: usize| {
            let cause = match scalar {
                ScalarType::Quadruple | ScalarType::ComplexQuadruple => {
                    "the quadruple value is NaN, infinite or too large for double precision"
                }
                _ => "the value is NaN or infinite",
            };
            values
                .next()
                .filter(|value| value.is_finite())
                .ok_or_else(|| {
                    Fault::new(cause, MEND_THE_WRITER).at(Place::Entry {
                        row: row + 1,
                        column: column + 1,
                    })
                })
        };
        let run = match self.positions {
            Positions::Listed(mut positions) => {
                positions
                    .iter_mut()
                    .for_each(|position| position[1] += shift as u32);
                Run::of_positions(&layout, positions, next)?
            }
            Positions::Rows { rows, length } => {
                let mut run = Run::default();
                for index in rows.start * length..rows.end * length {
                    let (row, column) = (index / length, index % length + shift);
                    run.push(&layout, row, column, next(row, column)?)?;
                }
                run
            }
        };
        Ok(Entries::new(layout, run))
    }
}

/// Moves past a matrix or vector of any size.
pub(super) fn skip(stream: &mut Stream, class: Class, typing: &mut Typing) -> Result<(), Fault> {
    stream.enter()?;
    let Declared {
        rows,
        columns,
        sparse_entries,
        ..
    } = header(stream, class)?;
    if let Some(count) = sparse_entries {
        stream.naturals(rows, u64::MAX, "the row lengths", drop)?;
        stream.naturals(count, columns, "the column indices", drop)?;
    }
    let count = sparse_entries.unwrap_or(rows.saturating_mul(columns));
    typing.read(stream, count, &[]).map(drop)
}

fn header(stream: &mut Stream, class: Class) -> Result<Declared, Fault> {
    const PART: &str = "the matrix's header";
    if class == Class::Vector {
        let rows = stream.natural("a vector's header")?;
        return Ok(Declared::dense(rows, 1, false));
    }
    let place = stream.source.next_byte();
    let rows = stream.natural(PART)?;
    let columns = stream.natural(PART)?;
    let sparse_entries = match stream.integer(PART)? {
        DENSE => None,
        count @ 0.. => Some(count as u64),
        count => {
            let cause = format!("the header declares {count} entries");
            return Err(Fault::new(cause, EXPORT_AGAIN).at(place));
        }
    };
    Ok(Declared {
        sparse_entries,
        ..Declared::dense(rows, columns, false)
    })
}

/// The positions of the kept entries, and which of the file's entries they are.
fn sparse_positions(
    stream: &mut Stream,
    declared: &Declared,
    count: u64,
    layout: &Layout,
    searched: Range<u64>,
) -> Result<(Positions, Vec<Range<u64>>), Fault> {
    const LENGTHS: &str = "the row lengths";
    let limit = count.min(u32::MAX.into()) + 1;
    let mut earlier = 0;
    let mut lengths = Vec::new();
    let mut later = 0;
    stream.naturals(searched.start, limit, LENGTHS, |length| earlier += length)?;
    stream.naturals(searched.end - searched.start, limit, LENGTHS, |length| {
        lengths.push(length as u32)
    })?;
    stream.naturals(declared.rows - searched.end, limit, LENGTHS, |length| {
        later += length
    })?;
    let total = earlier + lengths.iter().copied().map(u64::from).sum::<u64>() + later;
    if total != count {
        let cause =
            format!("the row lengths add up to {total}, but the header declares {count} entries");
        return Err(Fault::new(cause, EXPORT_AGAIN).at(stream.source.next_byte()));
    }

    let mut rows = searched
        .zip(lengths)
        .flat_map(|(row, length)| repeat_n(row, length as usize));
    let mut positions = Vec::new();
    let mut kept: Vec<Range<u64>> = Vec::new();
    let mut ordinal = 0;
    stream.naturals(count, declared.columns, "the column indices", |column| {
        if ordinal >= earlier
            && let Some(row) = rows.next()
            && layout.keeps(row as usize, column as usize)
        {
            positions.push([row as u32, column as u32]);
            match kept.last_mut() {
                Some(range) if range.end == ordinal => range.end += 1,
                _ => kept.push(ordinal..ordinal + 1),
            }
        }
        ordinal += 1;
    })?;
    Ok((Positions::Listed(positions), kept))
}

/// With a type that the user has given, values of the wrong length are more likely that type's fault.
fn read_values(
    stream: &mut Stream,
    count: u64,
    kept: &[Range<u64>],
    typing: &mut Typing,
) -> Result<Vec<u8>, Fault> {
    let place = stream.source.next_byte();
    let bytes = typing.read(stream, count, kept);
    if let Typing::Given(scalar) = *typing
        && !stream.source.has_failed()
        && (bytes.is_err() || !stream.is_between_objects()?)
    {
        let size = scalar.bytes();
        let cause = format!("the {count} values do not have the {size} bytes each of a {scalar}");
        let remedy = "check --scalar, or copy the file again if it is truncated";
        return Err(Fault::new(cause, remedy).at(place));
    }
    bytes
}
