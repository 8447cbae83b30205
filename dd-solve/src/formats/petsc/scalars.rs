//! The values of a PETSc object. The file does not name their type, so it is inferred.

use super::starts_object;
use crate::formats::entries::Value;
use crate::formats::error::{EXPORT_AGAIN, Fault};
use crate::formats::source::Source;
use std::collections::BTreeSet;
use std::ops::Range;

const CHUNK_BYTES: u64 = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ScalarType {
    Single,
    Double,
    ComplexSingle,
    ComplexDouble,
}

impl ScalarType {
    pub fn is_complex(self) -> bool {
        matches!(self, Self::ComplexSingle | Self::ComplexDouble)
    }

    fn bytes(self) -> u64 {
        match self {
            Self::Single => 4,
            Self::Double | Self::ComplexSingle => 8,
            Self::ComplexDouble => 16,
        }
    }
}

/// The kept values of one object, still as the file has them.
pub(super) struct Scalars {
    pub scalar_type: ScalarType,
    bytes: Vec<u8>,
}

impl Scalars {
    /// Reads `count` values and keeps those in `kept`.
    ///
    /// Unless the type is `known`, it is the narrowest after whose values the file ends or an object starts.
    /// A pipe cannot be read twice, so the bytes are collected for every type that is still possible.
    pub fn read(
        source: &mut Source,
        count: u64,
        kept: Range<u64>,
        known: Option<ScalarType>,
    ) -> Result<Self, Fault> {
        let types = match known {
            Some(known) => vec![known],
            None if count == 0 => vec![ScalarType::Double],
            None => {
                let sample = source.peek(count.saturating_mul(8).min(CHUNK_BYTES) as usize)?;
                vec![
                    ScalarType::Single,
                    eight_byte_type(sample),
                    ScalarType::ComplexDouble,
                ]
            }
        };
        let mut candidates: Vec<_> = types
            .into_iter()
            .map(|scalar_type| Self {
                scalar_type,
                bytes: Vec::new(),
            })
            .collect();
        let mut offset = 0;
        while let Some(narrowest) = candidates.first() {
            let end = count.saturating_mul(narrowest.scalar_type.bytes());
            while offset < end {
                let chunk = source.bytes((end - offset).min(CHUNK_BYTES) as usize, "the values")?;
                candidates
                    .iter_mut()
                    .for_each(|candidate| candidate.collect(chunk, offset, &kept));
                offset += chunk.len() as u64;
            }
            let (narrowest, next) = (candidates.remove(0), source.peek(8)?);
            if known.is_some() || next.is_empty() || starts_object(next) {
                return Ok(narrowest);
            }
        }
        let cause = "the values fit neither single nor double precision, real or complex";
        Err(Fault::new(cause, EXPORT_AGAIN).at(source.next_byte()))
    }

    /// Takes the kept part of `chunk`, which starts `offset` bytes into the values.
    fn collect(&mut self, chunk: &[u8], offset: u64, kept: &Range<u64>) {
        let within = |value: u64| {
            let byte = value.saturating_mul(self.scalar_type.bytes());
            byte.saturating_sub(offset).min(chunk.len() as u64) as usize
        };
        self.bytes
            .extend_from_slice(&chunk[within(kept.start)..within(kept.end)]);
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        let single =
            |bytes: &[u8], part: usize| f64::from(f32::from_be_bytes(bytes.as_chunks().0[part]));
        let double = |bytes: &[u8], part: usize| f64::from_be_bytes(bytes.as_chunks().0[part]);
        self.bytes
            .chunks_exact(self.scalar_type.bytes() as usize)
            .map(move |bytes| match self.scalar_type {
                ScalarType::Single => Value::new(single(bytes, 0), 0.0),
                ScalarType::Double => Value::new(double(bytes, 0), 0.0),
                ScalarType::ComplexSingle => Value::new(single(bytes, 0), single(bytes, 1)),
                ScalarType::ComplexDouble => Value::new(double(bytes, 0), double(bytes, 1)),
            })
    }
}

/// Tells doubles from pairs of singles, which have the same size.
///
/// The low half of a double is zero or noise, and noise reads as a single of moderate size three times in
/// ten. Sixteen different halves that all do so are imaginary parts. Any doubt goes to the usual build.
fn eight_byte_type(sample: &[u8]) -> ScalarType {
    const WITNESSES: usize = 16;
    let mut witnesses = BTreeSet::new();
    for &half in sample.as_chunks().0.iter().skip(1).step_by(2) {
        let size = f32::from_be_bytes(half).abs();
        if (1e-12..1e12).contains(&size) {
            // Doubles that differ only by rounding are one witness.
            witnesses.insert(size.to_bits() >> 16);
        } else if size != 0.0 {
            return ScalarType::Double;
        }
    }
    if witnesses.len() >= WITNESSES {
        ScalarType::ComplexSingle
    } else {
        ScalarType::Double
    }
}
