//! The numbers of a section one by one, whether the file stores them as text or in binary.

use crate::formats::error::{COPY_AGAIN, EXPORT_AGAIN, Fault, Place, quoted};
use crate::formats::number::{MEND_THE_WRITER, after_spaces, first_word, natural, real};
use crate::formats::source::Source;
use dd_discretizations::Point;

#[derive(Clone, Copy)]
struct Binary {
    is_big_endian: bool,
    /// The width of a count or a tag.
    size_bytes: usize,
}

pub(super) struct Fields<'a> {
    source: &'a mut Source,
    binary: Option<Binary>,
    line: Vec<u8>,
    /// How much of `line` has been consumed.
    cursor: usize,
    /// Forbids going on to the next line, so that a short line is reported where it is.
    is_in_record: bool,
    place: Place,
    end_marker: Vec<u8>,
    /// The current section, for messages.
    part: String,
}

pub(super) fn integer(word: &[u8]) -> Result<i32, Fault> {
    str::from_utf8(word)
        .ok()
        .and_then(|word| word.parse().ok())
        .ok_or_else(|| {
            Fault::new(
                format!(
                    "expected a whole number of 32 bits, but found {}",
                    quoted(word)
                ),
                EXPORT_AGAIN,
            )
        })
}

pub(super) fn dimension(number: i32) -> Result<usize, Fault> {
    match number {
        0..=3 => Ok(number as usize),
        _ => Err(Fault::new(
            format!("the dimension {number} is not one of 0 to 3"),
            EXPORT_AGAIN,
        )),
    }
}

impl<'a> Fields<'a> {
    pub fn new(source: &'a mut Source) -> Self {
        let (line, end_marker, part) = Default::default();
        Self {
            source,
            binary: None,
            line,
            cursor: 0,
            is_in_record: false,
            place: Place::Line(1),
            end_marker,
            part,
        }
    }

    /// Where the last line or binary number starts.
    pub fn place(&self) -> Place {
        self.place
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    pub fn start_text(&mut self) {
        self.binary = None;
    }

    /// Learns the byte order from the number 1 that comes next.
    pub fn start_binary(&mut self, size_bytes: usize) -> Result<(), Fault> {
        let is_big_endian = match self.source.bytes(4, &self.part)? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            _ => {
                return Err(Fault::new(
                    "the binary file lacks its mark of byte order",
                    EXPORT_AGAIN,
                ));
            }
        };
        self.binary = Some(Binary {
            is_big_endian,
            size_bytes,
        });
        Ok(())
    }

    /// Loads the next line that is not blank, and tells whether there is one.
    fn advance(&mut self) -> Result<bool, Fault> {
        loop {
            let start = self.source.next_byte();
            let Some((line, place)) = self.source.line()? else {
                return Ok(false);
            };
            if !after_spaces(line).is_empty() {
                line.clone_into(&mut self.line);
                self.cursor = 0;
                self.place = if self.binary.is_some() { start } else { place };
                return Ok(true);
            }
        }
    }

    fn rest_of_line(&mut self) -> &[u8] {
        let start = std::mem::replace(&mut self.cursor, self.line.len());
        after_spaces(&self.line[start..])
    }

    fn has_word(&self) -> bool {
        !after_spaces(&self.line[self.cursor..]).is_empty()
    }

    /// What is left of this line, or else the next one that is not blank.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>, Fault> {
        Ok((self.has_word() || self.advance()?).then(|| self.rest_of_line()))
    }

    fn truncated(&self) -> Fault {
        Fault::new(format!("the file ends inside {}", self.part), COPY_AGAIN)
    }

    /// Moves to a line that holds more of the section's data.
    fn reach_data(&mut self) -> Result<(), Fault> {
        if self.has_word() {
            Ok(())
        } else if self.is_in_record {
            let remedy = "complete the line, or copy the file again if it is truncated";
            Err(Fault::new(
                format!("the line {} has too few numbers", quoted(&self.line)),
                remedy,
            ))
        } else if !self.advance()? {
            Err(self.truncated())
        } else if self.line.trim_ascii_start().starts_with(b"$") {
            Err(Fault::new(
                format!("{} holds less than it declares", self.part),
                "correct its counts",
            ))
        } else {
            Ok(())
        }
    }

    pub fn required_line(&mut self) -> Result<&[u8], Fault> {
        self.reach_data()?;
        Ok(self.rest_of_line())
    }

    /// A count that has a line of text to itself, even in a binary file.
    pub fn count_line(&mut self) -> Result<u64, Fault> {
        natural(self.required_line()?)
    }

    pub fn enter_section(&mut self, name: &[u8]) {
        self.end_marker = [b"$End", name].concat();
        self.part = format!("the section {}", quoted(&[b"$", name].concat()));
    }

    pub fn leave_section(&mut self) -> Result<(), Fault> {
        if !self.has_word() && !self.advance()? {
            return Err(self.truncated());
        }
        let found = self.rest_of_line().to_vec();
        if first_word(&found).0 == self.end_marker {
            return Ok(());
        }
        let cause = format!(
            "expected the end of {}, but found {}",
            self.part,
            quoted(&found)
        );
        Err(Fault::new(
            cause,
            "correct its counts, or export the file again",
        ))
    }

    pub fn skip_section(&mut self) -> Result<(), Fault> {
        while self.advance()? {
            self.cursor = self.line.len();
            if self.line.ends_with(&self.end_marker) {
                return Ok(());
            }
        }
        Err(self.truncated())
    }

    /// Reads a node or an element, which in text fills the rest of one line.
    pub fn record<R>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        if self.is_binary() {
            return read(self);
        }
        self.reach_data()?;
        self.is_in_record = true;
        let record = read(self)?;
        self.is_in_record = false;
        if self.has_word() {
            let cause = format!("the line {} has too many numbers", quoted(&self.line));
            return Err(Fault::new(cause, "write one node or element to a line"));
        }
        Ok(record)
    }

    fn word(&mut self) -> Result<&[u8], Fault> {
        self.reach_data()?;
        let (word, rest) = first_word(&self.line[self.cursor..]);
        self.cursor = self.line.len() - rest.len();
        Ok(word)
    }

    fn bits(&mut self, binary: Binary, width: usize) -> Result<u64, Fault> {
        self.place = self.source.next_byte();
        let bytes = self.source.bytes(width, &self.part)?.iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if binary.is_big_endian {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        })
    }

    pub fn integer(&mut self) -> Result<i32, Fault> {
        match self.binary {
            Some(binary) => Ok(self.bits(binary, 4)? as i32),
            None => integer(self.word()?),
        }
    }

    /// A count, or the tag of a node or an element.
    pub fn size(&mut self) -> Result<u64, Fault> {
        match self.binary {
            Some(binary) => self.bits(binary, binary.size_bytes),
            None => natural(self.word()?),
        }
    }

    pub fn dimension(&mut self) -> Result<usize, Fault> {
        dimension(self.integer()?)
    }

    pub fn point(&mut self) -> Result<Point, Fault> {
        Ok([self.coordinate()?, self.coordinate()?, self.coordinate()?])
    }

    pub fn coordinate(&mut self) -> Result<f64, Fault> {
        let Some(binary) = self.binary else {
            return real(self.word()?);
        };
        let value = f64::from_bits(self.bits(binary, 8)?);
        value
            .is_finite()
            .then_some(value)
            .ok_or_else(|| Fault::new("a coordinate is not finite", MEND_THE_WRITER))
    }

    /// They are left unparsed, since an empty bounding box may be infinite.
    pub fn skip_reals(&mut self, count: usize) -> Result<(), Fault> {
        (0..count).try_for_each(|_| match self.binary {
            Some(binary) => self.bits(binary, 8).map(drop),
            None => self.word().map(drop),
        })
    }

    pub fn skip_integers(&mut self, count: u64) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.integer().map(drop))
    }
}

pub(super) fn check_total(found: u64, declared: u64, what: &str) -> Result<(), Fault> {
    if found == declared {
        return Ok(());
    }
    Err(Fault::new(
        format!("the section declares {declared} {what}, but its blocks hold {found}"),
        EXPORT_AGAIN,
    ))
}
