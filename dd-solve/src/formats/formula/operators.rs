//! The operators and functions that a formula may use.

pub(super) type Unary = fn(f64) -> f64;
pub(super) type Binary = fn(f64, f64) -> f64;

pub(super) const OF_ONE_ARGUMENT: [(&str, Unary); 23] = [
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log2", f64::log2),
    ("log10", f64::log10),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
];

pub(super) const OF_TWO_ARGUMENTS: [(&str, Binary); 5] = [
    ("min", |x, y| unless_nan(x, y, x.min(y))),
    ("max", |x, y| unless_nan(x, y, x.max(y))),
    ("pow", power),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
];

pub(super) const SUMS: [(&str, Binary); 2] = [("+", |x, y| x + y), ("-", |x, y| x - y)];

pub(super) const PRODUCTS: [(&str, Binary); 2] = [("*", |x, y| x * y), ("/", |x, y| x / y)];

pub(super) const POWERS: [(&str, Binary); 2] = [("^", power), ("**", power)];

pub(super) const COMPARISONS: [(&str, Binary); 4] = [
    ("<", |x, y| unless_nan(x, y, f64::from(x < y))),
    ("<=", |x, y| unless_nan(x, y, f64::from(x <= y))),
    (">", |x, y| unless_nan(x, y, f64::from(x > y))),
    (">=", |x, y| unless_nan(x, y, f64::from(x >= y))),
];

/// An undefined operand must not turn into a plausible number.
fn unless_nan(x: f64, y: f64, result: f64) -> f64 {
    if x.is_nan() || y.is_nan() {
        f64::NAN
    } else {
        result
    }
}

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 {
        base * base
    } else {
        base.powf(exponent)
    }
}
