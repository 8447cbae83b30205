//! Numbers in text, as C and Fortran programs write them.

use super::error::{Fault, quoted};

/// Text that is copied from a web page or a typeset document has these in place of the ASCII signs.
const NO_BREAK_SPACE: &[u8] = "\u{A0}".as_bytes();
const TYPESET_MINUS: &str = "\u{2212}";

pub(super) fn words(mut line: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let word;
        (word, line) = first_word(line);
        (!word.is_empty()).then_some(word)
    })
}

#[inline]
pub(super) fn after_spaces(text: &[u8]) -> &[u8] {
    let mut text = text.trim_ascii_start();
    while let Some(rest) = text.strip_prefix(NO_BREAK_SPACE) {
        text = rest.trim_ascii_start();
    }
    text
}

/// The first word, which is empty if there is none, and what follows it.
#[inline]
pub(super) fn first_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = after_spaces(text);
    let ends_at =
        |&at: &usize| text[at].is_ascii_whitespace() || text[at..].starts_with(NO_BREAK_SPACE);
    text.split_at((0..text.len()).find(ends_at).unwrap_or(text.len()))
}

/// Where the exponent starts: at its letter, or at its sign if Fortran left the letter out (`1.5-120`).
pub(super) fn exponent_start(word: &[u8]) -> Option<usize> {
    (1..word.len()).find(|&at| b"EeDdQq+-".contains(&word[at]))
}

/// Any number, NaN and the infinities included.
pub(super) fn any_real(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        if !word.is_ascii() {
            return fast_float2::parse(str::from_utf8(word).ok()?.replace(TYPESET_MINUS, "-")).ok();
        }
        let (mantissa, exponent) = word.split_at(exponent_start(word)?);
        let exponent = match exponent[0] {
            // Without a point, `3-1` is more likely a range or a date than 0.3.
            b'+' | b'-' if !mantissa.contains(&b'.') => return None,
            b'+' | b'-' => exponent,
            _ => &exponent[1..],
        };
        fast_float2::parse([mantissa, b"e", exponent].concat()).ok()
    })
}

pub(super) const MEND_THE_WRITER: &str =
    "look for a division by zero or an overflow in the program that wrote it";

pub(super) const NO_GROUPING: &str = "write each number with a decimal point and no thousands separator, and one kind of separator between them";

pub(super) fn real(word: &[u8]) -> Result<f64, Fault> {
    match any_real(word) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(Fault::new(
            format!("the value {} is not finite", quoted(word)),
            MEND_THE_WRITER,
        )),
        None if word.is_empty() => Err(Fault::new(
            "a cell is empty",
            "write 0 if that is its value",
        )),
        None => {
            let remedy = match word.strip_suffix(b")").unwrap_or(word) {
                [.., b'0'..=b'9' | b'.', b'i' | b'j'] | [.., b'0'..=b'9', b'i', b'm'] => {
                    "give complex values in a Matrix Market file, as a real and an imaginary part"
                }
                _ if word.contains(&b',') || words(word).count() > 1 => NO_GROUPING,
                _ => "write numbers like -12, 0.5 or 1.5e-3",
            };
            Err(Fault::new(
                format!("{} is not a number", quoted(word)),
                remedy,
            ))
        }
    }
}

/// A count or an index. `3.0e0` is one too, since that is how a table of reals gets saved.
pub(super) fn natural(word: &[u8]) -> Result<u64, Fault> {
    const LARGEST_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    if let Some((value, [])) = leading_natural(word) {
        return Ok(value);
    }
    match any_real(word) {
        Some(value) if (0.0..=LARGEST_EXACT).contains(&value) && value.fract() == 0.0 => {
            Ok(value as u64)
        }
        Some(value) if value > LARGEST_EXACT => Err(Fault::new(
            format!("{} is too large for a count or an index", quoted(word)),
            "correct the line",
        )),
        _ => Err(Fault::new(
            format!("expected a count or an index, but found {}", quoted(word)),
            "write a whole number that is not negative",
        )),
    }
}

/// The digits that `text` starts with, and what follows them.
#[inline]
pub(super) fn leading_natural(text: &[u8]) -> Option<(u64, &[u8])> {
    const DIGITS_THAT_FIT: usize = 18;
    let (mut value, mut length) = (0u64, 0);
    while let Some(digit @ b'0'..=b'9') = text.get(length) {
        value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        length += 1;
    }
    (1..=DIGITS_THAT_FIT)
        .contains(&length)
        .then(|| (value, &text[length..]))
}
