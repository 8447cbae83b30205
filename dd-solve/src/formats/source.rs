//! A file's content as lines, blocks of lines or bytes, read once from start to end.

use super::encoding::{self, Stream};
use super::error::{COPY_AGAIN, Fault, FileError, Place};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Long enough for a row vector of two million numbers.
const MAX_LINE_BYTES: usize = 64 << 20;
/// How much of a file's start is searched for the signs of a format.
pub(super) const HEAD_BYTES: usize = 4096;
const READ_AHEAD_BYTES: usize = 64 << 10;
const BLOCK_BYTES: usize = 512 << 10;

pub(super) struct Source {
    stream: Stream,
    buffer: Vec<u8>,
    /// The first byte of `buffer` that has not been consumed.
    cursor: usize,
    ended: bool,
    has_failed: bool,
    lines_consumed: u64,
    bytes_consumed: u64,
}

/// Consecutive whole lines.
pub(super) struct TextBlock {
    pub first_line: u64,
    pub text: Vec<u8>,
}

/// Opens `path`, hands it to `read`, and puts the file's name on any fault.
pub(super) fn read_file<R>(
    path: &Path,
    read: impl FnOnce(&mut Source) -> Result<R, Fault>,
) -> Result<R, FileError> {
    let attempt = || {
        let file = File::open(path).map_err(Fault::System)?;
        let mut source = Source::new(encoding::decoded(Box::new(file))?);
        if source.peek(1)?.is_empty() {
            return Err(Fault::new("the file is empty", COPY_AGAIN));
        }
        let result = read(&mut source)?;
        // gzip's checksum comes last, and is only compared when it is reached.
        io::copy(&mut source.stream, &mut io::sink())?;
        Ok(result)
    };
    attempt().map_err(|fault| fault.in_file(path))
}

impl Source {
    fn new(stream: Stream) -> Self {
        Self {
            stream,
            buffer: Vec::new(),
            cursor: 0,
            ended: false,
            has_failed: false,
            lines_consumed: 0,
            bytes_consumed: 0,
        }
    }

    /// The line that was consumed last.
    pub fn last_line(&self) -> Place {
        Place::Line(self.lines_consumed)
    }

    /// The byte that comes next.
    pub fn next_byte(&self) -> Place {
        Place::Byte(self.bytes_consumed)
    }

    pub fn bytes_consumed(&self) -> u64 {
        self.bytes_consumed
    }

    /// Whether the system or the decompressor has failed, which puts all earlier bytes in doubt too.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// The next `count` bytes, or fewer at the end of the file, without consuming them.
    pub fn peek(&mut self, count: usize) -> Result<&[u8], Fault> {
        if self.buffer.len() - self.cursor < count && !self.ended {
            self.buffer.drain(..self.cursor);
            self.cursor = 0;
            let wanted = count - self.buffer.len() + READ_AHEAD_BYTES;
            self.buffer.reserve(wanted);
            self.ended = (&mut self.stream)
                .take(wanted as u64)
                .read_to_end(&mut self.buffer)
                .inspect_err(|_| self.has_failed = true)?
                < wanted;
        }
        let rest = &self.buffer[self.cursor..];
        Ok(&rest[..count.min(rest.len())])
    }

    fn consume(&mut self, count: usize) -> &[u8] {
        self.cursor += count;
        self.bytes_consumed += count as u64;
        &self.buffer[self.cursor - count..self.cursor]
    }

    /// Exactly `count` bytes, which belong to `part` of the file.
    pub fn bytes(&mut self, count: usize, part: &str) -> Result<&[u8], Fault> {
        let available = self.peek(count)?.len();
        if available < count {
            let end = Place::Byte(self.bytes_consumed + available as u64);
            return Err(Fault::new(format!("the file ends inside {part}"), COPY_AGAIN).at(end));
        }
        Ok(self.consume(count))
    }

    /// The number of bytes up to and including the first line end at or after `from`.
    fn length_to_line_end(&mut self, from: usize) -> Result<usize, Fault> {
        let mut window = 256;
        loop {
            let ahead = self.peek(from + window)?;
            if let Some(end) = ahead
                .get(from..)
                .and_then(|tail| memchr::memchr(b'\n', tail))
            {
                return Ok(from + end + 1);
            } else if ahead.len() < from + window {
                return Ok(ahead.len());
            } else if window >= MAX_LINE_BYTES {
                let before = memchr::memchr_iter(b'\n', ahead).count() as u64;
                let cause = format!(
                    "the line is longer than the limit of {} MiB",
                    MAX_LINE_BYTES >> 20
                );
                let fault = Fault::new(
                    cause,
                    "check that this is the right file, or write one row to a line",
                );
                return Err(fault.at(Place::Line(self.lines_consumed + before + 1)));
            }
            window *= 4;
        }
    }

    /// The next line without its trailing white space, and its place.
    pub fn line(&mut self) -> Result<Option<(&[u8], Place)>, Fault> {
        let length = self.length_to_line_end(0)?;
        if length == 0 {
            return Ok(None);
        }
        self.lines_consumed += 1;
        let place = self.last_line();
        Ok(Some((self.consume(length).trim_ascii_end(), place)))
    }

    /// The next line, which belongs to `part` of the file.
    pub fn required_line(&mut self, part: &str) -> Result<(&[u8], Place), Fault> {
        let last = self.last_line();
        self.line()?
            .ok_or_else(|| Fault::new(format!("the file ends inside {part}"), COPY_AGAIN).at(last))
    }

    /// Up to `count` blocks. Where they are cut depends on the content alone.
    pub fn blocks(&mut self, count: usize) -> Result<Vec<TextBlock>, Fault> {
        let mut blocks = Vec::new();
        while blocks.len() < count {
            let length = self.length_to_line_end(BLOCK_BYTES)?;
            if length == 0 {
                break;
            }
            let block = TextBlock {
                first_line: self.lines_consumed + 1,
                text: self.consume(length).to_vec(),
            };
            let unfinished = block.text.last() != Some(&b'\n');
            self.lines_consumed +=
                memchr::memchr_iter(b'\n', &block.text).count() as u64 + u64::from(unfinished);
            blocks.push(block);
        }
        Ok(blocks)
    }
}

impl TextBlock {
    pub fn lines(&self) -> impl Iterator<Item = (&[u8], Place)> {
        let ends = memchr::memchr_iter(b'\n', &self.text).chain([self.text.len()]);
        let mut start = 0;
        ends.zip(self.first_line..).map(move |(end, number)| {
            let line = &self.text[start..end];
            start = end + 1;
            (line, Place::Line(number))
        })
    }
}
