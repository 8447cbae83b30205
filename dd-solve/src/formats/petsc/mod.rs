//! PETSc's binary format: big-endian objects one after another, each led by the number of its class.

mod scalars;

use super::entries::{Entries, Layout, Mirror, Run, System};
use super::error::{EXPORT_AGAIN, Fault, Place};
use super::number::MEND_THE_WRITER;
use super::request::{Declared, Request};
use super::source::Source;
use scalars::{ScalarType, Scalars};
use std::ops::{Range, RangeInclusive};

const MATRIX_CLASS: i64 = 1_211_216;
const VECTOR_CLASS: i64 = 1_211_214;
/// These include index sets, bags and grids, which may follow a system.
const ALL_CLASSES: RangeInclusive<i64> = 1_211_211..=1_211_230;
/// Stands in place of the number of entries when a matrix is stored densely, by rows.
const DENSE: i64 = -1;

/// The class of the object that `bytes` start with, and the size of its integers.
fn object_class(bytes: &[u8]) -> Option<(i64, usize)> {
    [4, 8].into_iter().find_map(|width| {
        let class = decode_integer(bytes.get(..width)?);
        ALL_CLASSES.contains(&class).then_some((class, width))
    })
}

fn decode_integer(bytes: &[u8]) -> i64 {
    bytes[1..]
        .iter()
        .fold(i64::from(bytes[0] as i8), |value, &byte| {
            value << 8 | i64::from(byte)
        })
}

pub(super) fn starts_object(bytes: &[u8]) -> bool {
    object_class(bytes).is_some()
}

/// Only the first vector is a right-hand side: by PETSc's custom, a second is a start or the solution.
pub(super) fn read_system(source: &mut Source, request: Request) -> Result<System, Fault> {
    let mut reader = Reader {
        source,
        integer_bytes: 0,
        scalar_type: None,
    };
    if !reader.enter(MATRIX_CLASS)? {
        let remedy = "give the file that MatView wrote, with the matrix before any vector";
        return Err(Fault::new(
            "the PETSc file does not start with a matrix",
            remedy,
        ));
    }
    let matrix = reader.matrix(request)?;
    let request = request.vectors(matrix.layout.rows);
    let right_hand_side = if reader.enter(VECTOR_CLASS)? {
        Some(reader.vector(request, 0)?)
    } else {
        None
    };
    Ok((matrix, right_hand_side))
}

/// Reads consecutive vectors, or the columns of a matrix.
pub(super) fn read_vectors(source: &mut Source, request: Request) -> Result<Entries, Fault> {
    let mut reader = Reader {
        source,
        integer_bytes: 0,
        scalar_type: None,
    };
    let remedy = "give a file that holds only what VecView wrote";
    if reader.enter(MATRIX_CLASS)? {
        let columns = reader.matrix(request)?;
        return match reader.enter(VECTOR_CLASS)? {
            true => Err(Fault::new(
                "the PETSc file holds a whole system, not just vectors",
                remedy,
            )),
            false => Ok(columns),
        };
    } else if !reader.enter(VECTOR_CLASS)? {
        return Err(Fault::new(
            "the PETSc file does not start with a vector",
            remedy,
        ));
    }
    let mut vectors = reader.vector(request, 0)?;
    while reader.enter(VECTOR_CLASS)? {
        vectors
            .runs
            .extend(reader.vector(request, vectors.layout.columns)?.runs);
        vectors.layout.columns += 1;
    }
    Ok(vectors)
}

struct Reader<'a> {
    source: &'a mut Source,
    integer_bytes: usize,
    /// Known after the first object.
    scalar_type: Option<ScalarType>,
}

impl Reader<'_> {
    /// Moves into the next object if it is of class `wanted`.
    fn enter(&mut self, wanted: i64) -> Result<bool, Fault> {
        let next = self.source.peek(8)?;
        match object_class(next) {
            Some((class, width)) if class == wanted => {
                self.integer_bytes = width;
                self.integer("a header").map(|_| true)
            }
            None if !next.is_empty() => Err(Fault::new(
                "expected a PETSc object or the end",
                EXPORT_AGAIN,
            )
            .at(self.source.next_byte())),
            _ => Ok(false),
        }
    }

    fn integer(&mut self, part: &str) -> Result<i64, Fault> {
        self.source
            .bytes(self.integer_bytes, part)
            .map(decode_integer)
    }

    fn at_most(&mut self, largest: u64, part: &str) -> Result<u64, Fault> {
        let (place, value) = (self.source.next_byte(), self.integer(part)?);
        u64::try_from(value)
            .ok()
            .filter(|&value| value <= largest)
            .ok_or_else(|| {
                Fault::new(
                    format!("the number {value} in {part} is out of range"),
                    EXPORT_AGAIN,
                )
                .at(place)
            })
    }

    fn vector(&mut self, request: Request, column: usize) -> Result<Entries, Fault> {
        let (place, rows) = (
            self.source.next_byte(),
            self.at_most(u64::MAX, "a vector's header")?,
        );
        let layout = request
            .layout(Declared::dense(rows, 1, false))
            .map_err(|fault| fault.at(place))?;
        let kept = layout.kept.clone();
        self.values(
            layout,
            rows,
            kept.start as u64..kept.end as u64,
            kept.map(|row| (row, column)),
        )
    }

    fn matrix(&mut self, request: Request) -> Result<Entries, Fault> {
        const PART: &str = "the matrix's header";
        let place = self.source.next_byte();
        let (rows, columns) = (self.at_most(u64::MAX, PART)?, self.at_most(u64::MAX, PART)?);
        let sparse_entries = match self.integer(PART)? {
            DENSE => None,
            count @ 0.. => Some(count as u64),
            count => {
                return Err(Fault::new(
                    format!("the header declares {count} entries"),
                    EXPORT_AGAIN,
                )
                .at(place));
            }
        };
        let declared = Declared {
            rows,
            columns,
            sparse_entries,
            is_complex: false,
            mirror: Mirror::None,
        };
        let layout = request.layout(declared).map_err(|fault| fault.at(place))?;
        let kept_rows = if layout.transposed {
            0..1
        } else {
            layout.kept.clone()
        };
        match sparse_entries {
            Some(count) => self.sparse_rows(layout, &declared, count, kept_rows),
            None => {
                let kept = kept_rows.start as u64 * columns..kept_rows.end as u64 * columns;
                let positions = kept_rows
                    .flat_map(|row| (0..columns as usize).map(move |column| (row, column)));
                self.values(layout, rows * columns, kept, positions)
            }
        }
    }

    fn sparse_rows(
        &mut self,
        layout: Layout,
        declared: &Declared,
        count: u64,
        kept_rows: Range<usize>,
    ) -> Result<Entries, Fault> {
        let (mut lengths, mut kept, mut total) = (Vec::new(), 0..0, 0);
        for row in 0..declared.rows as usize {
            let length = self.at_most(count - total, "the row lengths")?;
            total += length;
            if row < kept_rows.start {
                kept = total..total;
            } else if row < kept_rows.end {
                kept.end = total;
                lengths.push(length as usize);
            }
        }
        if total != count {
            let cause = format!(
                "the row lengths add up to {total}, but the header declares {count} entries"
            );
            return Err(Fault::new(cause, EXPORT_AGAIN).at(self.source.next_byte()));
        }
        let mut columns = Vec::new();
        for ordinal in 0..count {
            let column = self.at_most(declared.columns - 1, "the column indices")?;
            if kept.contains(&ordinal) {
                columns.push(column as u32);
            }
        }
        let rows = kept_rows
            .zip(lengths)
            .flat_map(|(row, length)| std::iter::repeat_n(row, length));
        self.values(
            layout,
            count,
            kept,
            rows.zip(columns.into_iter().map(|column| column as usize)),
        )
    }

    /// Reads `count` values, of which those in `kept` belong at `positions`.
    fn values(
        &mut self,
        layout: Layout,
        count: u64,
        kept: Range<u64>,
        positions: impl Iterator<Item = (usize, usize)>,
    ) -> Result<Entries, Fault> {
        let scalars = Scalars::read(self.source, count, kept, self.scalar_type)?;
        self.scalar_type = Some(scalars.scalar_type);
        let layout = Layout {
            is_complex: scalars.scalar_type.is_complex(),
            ..layout
        };
        let mut run = Run::default();
        for (value, (row, column)) in scalars.values().zip(positions) {
            if !value.is_finite() {
                let place = Place::Entry {
                    row: row + 1,
                    column: column + 1,
                };
                return Err(Fault::new("the value is NaN or infinite", MEND_THE_WRITER).at(place));
            }
            run.push(&layout, row, column, value)?;
        }
        Ok(Entries::new(layout, run))
    }
}
