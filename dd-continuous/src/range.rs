//! Checks that a number lies in its range, with an error that names it.

use dd_traits::Error;

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, true, "")
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value > 0.0, " above 0")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    // Adding 0 turns −0 into +0, which keeps complex square roots on the principal side of their cut.
    require(name, value + 0.0, value >= 0.0, " of at least 0")
}

/// `value` must lie strictly between 0 and `limit`, which the error calls `limit_name`.
pub(crate) fn positive_below(
    name: &'static str,
    value: f64,
    limit_name: &str,
    limit: f64,
) -> Result<f64, Error> {
    require(
        name,
        value,
        0.0 < value && value < limit,
        &format!(" above 0 and below {limit_name}, {limit:?}"),
    )
}

/// `count` must lie in `least..=most`.
pub(crate) fn count(
    name: &'static str,
    count: usize,
    least: usize,
    most: usize,
) -> Result<usize, Error> {
    if (least..=most).contains(&count) {
        Ok(count)
    } else {
        Err(Error::invalid(
            name,
            format!("it is {count}, but must be from {least} to {most}"),
        ))
    }
}

/// For a result, which is not finite only if the input was extreme.
pub(crate) fn computed(name: &'static str, value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::invalid(
            name,
            "it overflows; choose units in which the lengths are nearer to 1",
        ))
    }
}

fn require(name: &'static str, value: f64, holds: bool, range: &str) -> Result<f64, Error> {
    if holds && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::invalid(
            name,
            format!("it is {value:?}, but must be a finite number{range}"),
        ))
    }
}
