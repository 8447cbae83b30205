//! Tells apart the types of one size, by what their bits look like.
//!
//! Eight bytes are a double or two singles, and sixteen are two doubles or a quadruple. The low half of
//! one wide number is zero or noise, and noise seldom reads as a number of moderate size.

use crate::formats::options::ScalarType;
use std::collections::BTreeSet;

/// The type that a sample of values shows, or `None` if it would also do for the other type of its size.
pub(super) fn evident_type(usual: ScalarType, sample: &[u8]) -> Option<ScalarType> {
    match usual {
        ScalarType::Double => of_eight_bytes(sample),
        ScalarType::ComplexDouble => of_sixteen_bytes(sample),
        _ => Some(usual),
    }
}

/// The other type of the same size.
pub(super) fn rival(scalar: ScalarType) -> Option<ScalarType> {
    let mut others = ScalarType::ALL.iter().copied();
    others.find(|&other| other != scalar && other.bytes() == scalar.bytes())
}

fn of_eight_bytes(sample: &[u8]) -> Option<ScalarType> {
    /// Noise passes for a moderate single three times in ten, so this many do once in 10⁸ files.
    const IMAGINARY_PARTS: usize = 16;
    /// Doubles on a grid of binary fractions end at their 21st bit in three binades at most.
    const BINADES: usize = 8;
    let mut imaginary_parts = BTreeSet::new();
    let mut binades = BTreeSet::new();
    let mut is_moderate = true;
    let mut has_unit = false;
    let mut has_single_unit = false;
    for &bytes in sample.as_chunks().0 {
        let bits = u64::from_be_bytes(bytes);
        let [re, im] = [bits >> 32, bits].map(|half| f32::from_bits(half as u32).abs());
        has_unit |= f64::from_bits(bits).abs() == 1.0;
        has_single_unit |= re == 1.0 && im == 0.0;
        if im == 0.0 {
            // A real single fills its half to the last bit, and then the double would stop short.
            binades.extend((re.to_bits() % 2 == 1).then_some(re.to_bits() >> 20));
        } else if (1e-12..1e12).contains(&im) {
            // Doubles that differ only by rounding count once.
            imaginary_parts.insert(im.to_bits() >> 16);
        } else if [im, im / re]
            .iter()
            .any(|size| (1e-18..1e18).contains(size))
        {
            is_moderate = false;
        } else {
            return Some(ScalarType::Double);
        }
    }
    if is_moderate && (imaginary_parts.len() >= IMAGINARY_PARTS || binades.len() >= BINADES) {
        Some(ScalarType::ComplexSingle)
    } else {
        (has_unit && !has_single_unit).then_some(ScalarType::Double)
    }
}

fn of_sixteen_bytes(sample: &[u8]) -> Option<ScalarType> {
    /// Noise passes for a moderate double once in six times.
    const PARTS: usize = 8;
    let mut parts = BTreeSet::new();
    let mut imaginary_count = 0;
    let mut huge_count = 0;
    let mut has_unit = false;
    let mut has_quadruple_unit = false;
    let mut is_near_one = true;
    for &bytes in sample.as_chunks().0 {
        let bits = u128::from_be_bytes(bytes);
        let [re, im] = [bits >> 64, bits].map(|half| f64::from_bits(half as u64).abs());
        let wide = quadruple(bits).abs();
        has_unit |= re == 1.0 || im == 1.0;
        has_quadruple_unit |= wide == 1.0;
        is_near_one &= (re == 0.0 && im == 0.0) || (1e-3..1e4).contains(&wide);
        imaginary_count += usize::from(im != 0.0);
        huge_count += usize::from(im.is_finite() && im > 1e50 * re.max(1.0));
        if (1e-50..1e50).contains(&im) || (im == 0.0 && re.to_bits() % 16 != 0) {
            parts.insert((re.to_bits(), im.to_bits()));
        }
    }
    // Four in ten noisy halves are huge.
    if 8 * huge_count > imaginary_count {
        Some(ScalarType::Quadruple)
    } else if has_unit || parts.len() >= PARTS {
        Some(ScalarType::ComplexDouble)
    } else {
        // As doubles, these would all lie between 1.3 and 3.7, and one would be 1.9375.
        (has_quadruple_unit && is_near_one).then_some(ScalarType::Quadruple)
    }
}

/// The double nearest to an IEEE binary128 number. It is infinite for NaN too.
pub(super) fn quadruple(bits: u128) -> f64 {
    const FRACTION_BITS: u32 = 112;
    const ONE: u128 = 1 << FRACTION_BITS;
    let sign = if bits >> 127 == 0 { 1.0 } else { -1.0 };
    let exponent = ((bits >> FRACTION_BITS) as i64 & 0x7FFF) - 16_383;
    let significand = (ONE | (bits % ONE)) as f64 / ONE as f64;
    // In two factors, the power of two reaches past both ends of the doubles.
    let exponent = exponent.clamp(-2000, 2000);
    let power = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
    sign * significand * power(exponent / 2) * power(exponent - exponent / 2)
}
