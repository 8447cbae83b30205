//! The values of a PETSc object. The file does not name their type.

use super::inference::{evident_type, quadruple, rival};
use super::stream::{CHUNK_BYTES, Stream};
use crate::formats::entries::Value;
use crate::formats::error::{EXPORT_AGAIN, Fault};
use crate::formats::options::ScalarType;
use std::ops::Range;

/// For each size, in ascending order, the type that most builds of PETSc have.
const USUAL_TYPES: [ScalarType; 4] = [
    ScalarType::Single,
    ScalarType::Double,
    ScalarType::ComplexDouble,
    ScalarType::ComplexQuadruple,
];

/// What is known of the type so far. The first values tell its size, and any may tell the rest.
#[derive(Clone, Copy)]
pub(super) enum Typing {
    Unknown,
    /// The usual type of the right size, for want of evidence.
    Assumed(ScalarType),
    Inferred(ScalarType),
    Given(ScalarType),
}

impl Typing {
    pub fn scalar(self) -> ScalarType {
        match self {
            Self::Unknown => ScalarType::Double,
            Self::Assumed(scalar) | Self::Inferred(scalar) | Self::Given(scalar) => scalar,
        }
    }

    /// Reads `count` values, and returns the bytes of those in the ascending ranges `kept`.
    ///
    /// An unknown size is the smallest after which the file ends or an object starts. A pipe cannot be
    /// read twice, so the bytes are collected for every size that is still possible.
    pub fn read(
        &mut self,
        stream: &mut Stream,
        count: u64,
        kept: &[Range<u64>],
    ) -> Result<Vec<u8>, Fault> {
        let types = match self {
            _ if count == 0 => return Ok(Vec::new()),
            Self::Unknown => &USUAL_TYPES[..],
            _ => &[self.scalar()],
        };
        let mut candidates: Vec<_> = types.iter().map(|&scalar| (scalar, Vec::new())).collect();
        let sample = stream.source.peek(CHUNK_BYTES as usize)?.to_vec();
        // Values that start the list are the same bytes in any type, so only the widest collects them.
        let leading = match kept {
            [only] if only.start == 0 => Some(only.end),
            _ => None,
        };
        let mut offset = 0;
        while let Some(&(scalar, _)) = candidates.first() {
            let end = count.saturating_mul(scalar.bytes());
            while offset < end {
                let chunk = stream.bytes((end - offset).min(CHUNK_BYTES), "the values")?;
                let skipped = leading.map_or(0, |_| candidates.len() - 1);
                for (scalar, bytes) in &mut candidates[skipped..] {
                    collect(chunk, offset, kept, scalar.bytes(), bytes);
                }
                offset += chunk.len() as u64;
            }
            let (_, mut bytes) = candidates.remove(0);
            if matches!(self, Self::Unknown) && !stream.is_between_objects()? {
                continue;
            }
            if let Self::Unknown | Self::Assumed(_) = self {
                let sample = &sample[..end.min(sample.len() as u64) as usize];
                *self = evident_type(scalar, sample).map_or(Self::Assumed(scalar), Self::Inferred);
            }
            if let (Some(values), Some((_, widest))) = (leading, candidates.pop()) {
                bytes = widest;
                bytes.truncate((values * scalar.bytes()) as usize);
            }
            return Ok(bytes);
        }
        let cause = "the values fit neither single, double nor quadruple precision";
        Err(Fault::new(cause, EXPORT_AGAIN).at(stream.source.next_byte()))
    }

    /// Says what was chosen, where the bytes allow two readings or the choice is an unusual one.
    pub fn note(self) -> Option<String> {
        let scalar = self.scalar();
        let reason = match self {
            Self::Assumed(_) => "which is the usual one",
            Self::Inferred(_) if !USUAL_TYPES.contains(&scalar) => "judging by their bits",
            _ => return None,
        };
        let rival = rival(scalar)?;
        Some(format!(
            "a PETSc file does not name the type of its values; they are read as {scalar}, \
             {reason}; give --scalar {scalar} to confirm it, or else --scalar {rival}"
        ))
    }
}

/// Takes the kept part of `chunk`, which starts `offset` bytes into values of `size` bytes each.
fn collect(chunk: &[u8], offset: u64, kept: &[Range<u64>], size: u64, bytes: &mut Vec<u8>) {
    let within = |value: u64| {
        let byte = value.saturating_mul(size).saturating_sub(offset);
        byte.min(chunk.len() as u64) as usize
    };
    let first = kept.partition_point(|range| within(range.end) == 0);
    for range in &kept[first..] {
        if within(range.start) == chunk.len() {
            break;
        }
        bytes.extend_from_slice(&chunk[within(range.start)..within(range.end)]);
    }
}

pub(super) fn decode(scalar: ScalarType, bytes: &[u8]) -> impl Iterator<Item = Value> {
    let real = move |bytes: &[u8], part: usize| match scalar {
        ScalarType::Single | ScalarType::ComplexSingle => {
            f32::from_be_bytes(bytes.as_chunks().0[part]).into()
        }
        ScalarType::Double | ScalarType::ComplexDouble => {
            f64::from_be_bytes(bytes.as_chunks().0[part])
        }
        ScalarType::Quadruple | ScalarType::ComplexQuadruple => {
            quadruple(u128::from_be_bytes(bytes.as_chunks().0[part]))
        }
    };
    bytes
        .chunks_exact(scalar.bytes() as usize)
        .map(move |bytes| {
            let im = if scalar.is_complex() {
                real(bytes, 1)
            } else {
                0.0
            };
            Value::new(real(bytes, 0), im)
        })
}
