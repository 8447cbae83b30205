//! Big-endian objects one after another, each led by the number of its class.

use crate::formats::error::{EXPORT_AGAIN, Fault, Place};
use crate::formats::source::Source;
use flate2::Crc;
use std::ops::RangeInclusive;

pub(super) const CHUNK_BYTES: u64 = 64 << 10;
const ALL_CLASSES: RangeInclusive<i64> = 1_211_211..=1_211_230;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Matrix,
    Vector,
    /// An index set, a bag, a grid or a solver.
    Other,
}

/// The class of the object that `bytes` start with, and the size of its integers.
fn object_class(bytes: &[u8]) -> Option<(Class, u64)> {
    [4, 8].into_iter().find_map(|size| {
        let class = match decode_integer(bytes.get(..size as usize)?) {
            1_211_216 => Class::Matrix,
            1_211_214 => Class::Vector,
            number if ALL_CLASSES.contains(&number) => Class::Other,
            _ => return None,
        };
        Some((class, size))
    })
}

fn decode_integer(bytes: &[u8]) -> i64 {
    bytes[1..]
        .iter()
        .fold(i64::from(bytes[0] as i8), |value, &byte| {
            value << 8 | i64::from(byte)
        })
}

pub fn starts_object(bytes: &[u8]) -> bool {
    object_class(bytes).is_some()
}

pub(super) struct Stream<'a> {
    pub source: &'a mut Source,
    integer_bytes: u64,
    checksum: Crc,
}

impl<'a> Stream<'a> {
    pub fn new(source: &'a mut Source) -> Self {
        Self {
            source,
            integer_bytes: 4,
            checksum: Crc::new(),
        }
    }

    pub fn is_between_objects(&mut self) -> Result<bool, Fault> {
        let next = self.source.peek(8)?;
        Ok(next.is_empty() || starts_object(next))
    }

    /// The class of the next object, which stays unread, or `None` at the end.
    pub fn next_class(&mut self) -> Result<Option<Class>, Fault> {
        if !self.is_between_objects()? {
            let fault = Fault::new("expected a PETSc object or the end", EXPORT_AGAIN);
            return Err(fault.at(self.source.next_byte()));
        }
        Ok(object_class(self.source.peek(8)?).map(|(class, _)| class))
    }

    /// Moves past the class of the next object.
    pub fn enter(&mut self) -> Result<(), Fault> {
        if let Some((_, size)) = object_class(self.source.peek(8)?) {
            self.integer_bytes = size;
        }
        self.checksum.reset();
        self.integer("a header").map(drop)
    }

    /// That of the bytes since the object's start. It is the same for every share.
    pub fn checksum(&self) -> u32 {
        self.checksum.sum()
    }

    pub fn bytes(&mut self, count: u64, part: &str) -> Result<&[u8], Fault> {
        let bytes = self.source.bytes(count as usize, part)?;
        self.checksum.update(bytes);
        Ok(bytes)
    }

    pub fn integer(&mut self, part: &str) -> Result<i64, Fault> {
        self.bytes(self.integer_bytes, part).map(decode_integer)
    }

    pub fn natural(&mut self, part: &str) -> Result<u64, Fault> {
        let mut natural = 0;
        self.naturals(1, u64::MAX, part, |value| natural = value)?;
        Ok(natural)
    }

    /// Visits `count` integers, which must not be negative and must be below `limit`.
    pub fn naturals(
        &mut self,
        mut count: u64,
        limit: u64,
        part: &str,
        mut visit: impl FnMut(u64),
    ) -> Result<(), Fault> {
        let size = self.integer_bytes;
        while count > 0 {
            let start = self.source.bytes_consumed();
            let taken = count.min(CHUNK_BYTES / size);
            let chunk = self.bytes(taken * size, part)?;
            for (index, bytes) in (0..).zip(chunk.chunks_exact(size as usize)) {
                let value = decode_integer(bytes);
                if value < 0 || value as u64 >= limit {
                    let cause = format!("the number {value} in {part} is out of range");
                    let place = Place::Byte(start + index * size);
                    return Err(Fault::new(cause, EXPORT_AGAIN).at(place));
                }
                visit(value as u64);
            }
            count -= taken;
        }
        Ok(())
    }
}
