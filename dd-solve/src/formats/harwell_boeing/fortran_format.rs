//! Fortran format specifications such as `(1X,3(1P,E25.16))`: where the fields of each line lie.

use crate::formats::error::{Fault, quoted};
use crate::formats::number::leading_natural;
use std::ops::Range;

/// Bounds the repeat counts, the widths and the length of a format with its repeats written out.
const MAX_EDITS: usize = 4096;
const MAX_NESTING: usize = 8;

#[derive(Clone, Copy)]
enum Edit {
    Number { width: usize, implied_decimals: i32 },
    Skip(usize),
    Tab(usize),
    Scale(i32),
    NextLine,
}

pub(super) struct Field {
    pub columns: Range<usize>,
    /// The digits behind the point of a number that is written without one.
    pub implied_decimals: i32,
    /// A number without an exponent is written as 10^`scale` times its value.
    pub scale: i32,
}

#[derive(Clone)]
pub(super) struct Format {
    edits: Vec<Edit>,
    /// Where the format resumes when it is used up: at its last outermost group, or else at its start.
    reversion: usize,
    next: usize,
    scale: i32,
}

impl Format {
    pub fn parse(text: &[u8]) -> Result<Self, Fault> {
        let mut compact = text.to_ascii_uppercase();
        compact.retain(|byte| !byte.is_ascii_whitespace());
        let parsed = compact
            .strip_prefix(b"(")
            .and_then(|rest| Parser { rest }.group(0));
        match parsed {
            Some((edits, reversion))
                if edits[reversion..]
                    .iter()
                    .any(|edit| matches!(edit, Edit::Number { .. })) =>
            {
                Ok(Self {
                    edits,
                    reversion,
                    next: 0,
                    scale: 0,
                })
            }
            _ => Err(Fault::new(
                format!("the Fortran format {} is not understood", quoted(text)),
                "use the descriptors I, E, D, F, G, P, X and T, as in (16I5) or (1P,3E25.16)",
            )),
        }
    }

    /// Replaces `fields` by those of the next line.
    pub fn next_line(&mut self, fields: &mut Vec<Field>) {
        fields.clear();
        let mut column = 0;
        while let Some(&edit) = self.edits.get(self.next) {
            self.next += 1;
            match edit {
                Edit::Number {
                    width,
                    implied_decimals,
                } => {
                    fields.push(Field {
                        columns: column..column + width,
                        implied_decimals,
                        scale: self.scale,
                    });
                    column += width;
                }
                Edit::Skip(width) => column += width,
                Edit::Tab(to) => column = to,
                Edit::Scale(scale) => self.scale = scale,
                Edit::NextLine => return,
            }
        }
        self.next = self.reversion;
    }
}

struct Parser<'a> {
    rest: &'a [u8],
}

impl Parser<'_> {
    fn accept(&mut self, letters: &[u8]) -> bool {
        self.rest
            .strip_prefix(letters)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    /// Leaves a count that is too large in place, where it fails as an unknown descriptor.
    fn count(&mut self) -> Option<usize> {
        let (count, rest) =
            leading_natural(self.rest).filter(|&(count, _)| count <= MAX_EDITS as u64)?;
        self.rest = rest;
        Some(count as usize)
    }

    /// The edits up to the closing parenthesis, and where the last group among them starts.
    fn group(&mut self, depth: usize) -> Option<(Vec<Edit>, usize)> {
        let (mut edits, mut last_group) = (Vec::new(), 0);
        while !self.accept(b")") {
            if self.accept(b",") || self.accept(b":") {
                continue;
            }
            let sign = if self.accept(b"-") { -1 } else { 1 };
            let count = self.count().unwrap_or(1);
            let (repeats, item) = if self.accept(b"P") {
                (1, vec![Edit::Scale(sign * count as i32)])
            } else if self.accept(b"X") {
                (1, vec![Edit::Skip(count)])
            } else if depth < MAX_NESTING && self.accept(b"(") {
                last_group = edits.len();
                (count, self.group(depth + 1)?.0)
            } else {
                (count, vec![self.descriptor()?])
            };
            if edits.len() + repeats * item.len() > MAX_EDITS {
                return None;
            }
            edits.extend(item.repeat(repeats));
        }
        Some((edits, last_group))
    }

    fn descriptor(&mut self) -> Option<Edit> {
        if self.accept(b"/") {
            return Some(Edit::NextLine);
        } else if self.accept(b"TR") {
            return self.count().map(Edit::Skip);
        } else if self.accept(b"T") {
            return self.count()?.checked_sub(1).map(Edit::Tab);
        }
        let name = ["ES", "EN", "E", "D", "G", "F", "I"]
            .into_iter()
            .find(|name| self.accept(name.as_bytes()))?;
        let width = self.count().filter(|&width| width > 0)?;
        let decimals = if self.accept(b".") { self.count()? } else { 0 };
        if self.accept(b"E") {
            self.count()?;
        }
        // Fortran always prints a point under E, D and G. A `4` there comes from C's %g, and means 4.
        Some(Edit::Number {
            width,
            implied_decimals: if name == "F" { decimals as i32 } else { 0 },
        })
    }
}
