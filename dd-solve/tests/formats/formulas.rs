use crate::formats::samples::seeded;
use crate::formats::soundness::check_formula;
use dd_solve::formats::Formula;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use std::f64::consts::{E, FRAC_PI_4, LN_2, PI};

const POINT: [f64; 3] = [3.0, 0.5, -2.0];

fn value(text: &str) -> f64 {
    text.parse::<Formula>()
        .unwrap_or_else(|error| panic!("{error}"))
        .at(POINT)
}

#[test]
fn formulas_mean_what_they_do_on_paper() {
    for (text, expected) in [
        ("1+2*x+3*y", 8.5),
        ("z - y", -2.5),
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-z**2 * 32", 2.0),
        ("x - 1 - 1 + +1", 2.0),
        ("12 / x * 2 / 4", 2.0),
        ("\t1.5e-3*1E3 + .5 + 2.\n", 4.0),
        ("exp(-(x - 2)^2)", 1.0 / E),
        ("sin(pi/6)^2 + cos(π) + tan(pi/4)", 0.25),
        ("asin(1) + acos(0) + atan(1) - atan2(1, 0)", 3.0 * FRAC_PI_4),
        ("sinh(ln(2)) + cosh(log(2)) + tanh(ln(2))", 2.6),
        ("asinh(0.75) + acosh(1.25) + atanh(0.6)", 3.0 * LN_2),
        ("log2(8) + log10(100) + ln(e) + sqrt(16) + cbrt(-8)", 8.0),
        ("abs(z) + sign(z) + sign(0) + floor(-y) + ceil(x + y)", 4.0),
        ("max(z, min(x, max(1, y))) + pow(x, 3) + hypot(x, 4)", 33.0),
        ("(x < 3) + 2*(x <= 3) + 4*(x + 1 > 3) + 8*(y >= 3)", 6.0),
    ] {
        assert!(
            (value(text) - expected).abs() < 1e-14,
            "{text} gives {}",
            value(text)
        );
    }
    for text in ["sqrt(z) > 0", "max(ln(z), 1)"] {
        assert!(value(text).is_nan(), "{text}");
    }
}

#[test]
fn a_formula_keeps_its_text_and_can_be_shared_by_threads() {
    let formula: Formula = "2*y".parse().unwrap();
    let found = std::thread::scope(|scope| scope.spawn(|| formula.at(POINT)).join().unwrap());
    assert_eq!((found, formula.to_string()), (1.0, "2*y".into()));
}

#[test]
fn a_bad_formula_is_refused_with_the_cause_and_the_place() {
    let nested = |levels: usize| format!("{}x{}", "abs(".repeat(levels), ")".repeat(levels));
    let sum = |terms: usize| format!("{}10", "x+".repeat(terms));
    assert_eq!((value(&nested(64)), value(&sum(2047))), (3.0, 6151.0));
    for (text, position, words) in [
        ("", 1, "found the end"),
        ("1 +", 4, "found the end"),
        ("2x", 2, "product with `*`"),
        ("x²", 2, "power with `^`"),
        ("π*t", 3, "the name `t` is unknown"),
        ("inf", 1, "unknown"),
        ("1,5", 2, "decimal point"),
        ("sin x", 5, "in parentheses"),
        ("sin(x, y)", 6, "number of arguments"),
        ("max(x)", 6, "two arguments"),
        ("(x", 3, "balance"),
        ("x)", 2, "balance"),
        ("0 < x < 1", 7, "chained"),
        ("x % 2", 3, "the operators are"),
        ("1e999", 1, "too large"),
        (&nested(65), 261, "limit of 64"),
        (&"-".repeat(4000), 66, "limit of 64"),
        (&sum(2048), 4097, "limit of 4096"),
    ] {
        let error = text.parse::<Formula>().unwrap_err();
        assert!(
            error.position() == position && error.to_string().contains(words),
            "{error}"
        );
    }
}

/// A formula with no more parentheses than it needs, and its value by the rules of Rust.
#[derive(Clone, Debug)]
struct Tree {
    text: String,
    value: f64,
    /// From 0 for a sum to 4 for a single operand.
    tightness: u8,
}

impl Tree {
    fn at_least(&self, tightness: u8) -> String {
        if self.tightness < tightness {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
    }
}

fn trees() -> impl Strategy<Value = Tree> {
    let leaves = select(vec![
        ("x", POINT[0]),
        ("y", POINT[1]),
        ("z", POINT[2]),
        ("1.25", 1.25),
        ("7e-1", 0.7),
        ("pi", PI),
    ]);
    leaves
        .prop_map(|(text, value)| Tree {
            text: text.into(),
            value,
            tightness: 4,
        })
        .prop_recursive(7, 100, 2, |inner| {
            (inner.clone(), inner, 0..8).prop_map(|(a, b, operator)| {
                let (text, value, tightness) = match operator {
                    0 => (
                        format!("{}+{}", a.text, b.at_least(1)),
                        a.value + b.value,
                        0,
                    ),
                    1 => (
                        format!("{}-{}", a.text, b.at_least(1)),
                        a.value - b.value,
                        0,
                    ),
                    2 => (
                        format!("{}*{}", a.at_least(1), b.at_least(2)),
                        a.value * b.value,
                        1,
                    ),
                    3 => (
                        format!("{}/{}", a.at_least(1), b.at_least(2)),
                        a.value / b.value,
                        1,
                    ),
                    4 => (format!("-{}", a.at_least(2)), -a.value, 2),
                    5 => (
                        format!("{}^{}", a.at_least(4), b.at_least(2)),
                        a.value.powf(b.value),
                        3,
                    ),
                    6 => (format!("atan({})", a.text), a.value.atan(), 4),
                    _ => (
                        format!("atan2({}, {})", a.text, b.text),
                        a.value.atan2(b.value),
                        4,
                    ),
                };
                Tree {
                    text,
                    value,
                    tightness,
                }
            })
        })
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_formula_has_the_value_of_its_tree(tree in trees()) {
        let (found, expected) = (value(&tree.text), tree.value);
        let is_close = found == expected || (found - expected).abs() <= 1e-12 * expected.abs();
        prop_assert!(is_close || (found.is_nan() && expected.is_nan()), "{found}");
    }

    #[test]
    fn any_text_is_a_formula_or_has_an_error_inside_it(
        pieces in vec(select("x|y|1|.|e|2e|-|+|*|^|<|=|(|)|,|sin(|max(| |{|é|\u{0}|\u{A0}".split('|').collect::<Vec<_>>()), 0..7),
    ) {
        check_formula(&pieces.concat());
    }
}
