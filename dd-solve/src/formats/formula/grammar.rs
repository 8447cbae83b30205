//! Checks a formula, and spells out its structure for `exmex`.
//!
//! Left to itself, `exmex` reads `-x^2` as (−x)² and `2^3^2` as (2³)², loses track of nested calls with two
//! arguments, and does not say where an error is.

use super::operators::{COMPARISONS, OF_ONE_ARGUMENT, OF_TWO_ARGUMENTS};
use super::{COORDINATES, FormulaError};
use crate::formats::error::quoted;
use std::f64::consts::{E, PI};

const MAX_CHARACTERS: usize = 4096;
const MAX_NESTING: usize = 64;
const AN_OPERAND: &str = "a number, a name or `(`";

/// The same formula with plain decimal numbers, and parentheses around each sign, power and call.
pub(super) fn make_explicit(text: &str) -> Result<String, FormulaError> {
    if let Some((byte, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        let cause = format!("it is longer than the limit of {MAX_CHARACTERS} characters");
        return Err(FormulaError::new(text, byte, cause, "shorten it"));
    }
    let mut parser = Parser {
        text,
        rest: text.trim_start(),
        depth: 0,
    };
    let explicit = parser.comparison()?;
    parser.close("", "an operator or the end")?;
    Ok(explicit)
}

struct Parser<'a> {
    text: &'a str,
    /// Starts at a token, or is empty.
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// The next token, which is empty at the end.
    fn peek(&self) -> &'a str {
        let rest = self.rest;
        let length = match rest.chars().next() {
            None => 0,
            Some('0'..='9' | '.') => {
                fast_float2::parse_partial::<f64, _>(rest).map_or(1, |(_, length)| length)
            }
            Some(first) if first.is_alphabetic() => rest
                .find(|letter: char| {
                    !letter.is_alphabetic() && !letter.is_ascii_digit() && letter != '_'
                })
                .unwrap_or(rest.len()),
            Some(_) if ["**", "<=", ">="].iter().any(|pair| rest.starts_with(pair)) => 2,
            Some(first) => first.len_utf8(),
        };
        &rest[..length]
    }

    fn advance(&mut self) {
        self.rest = self.rest[self.peek().len()..].trim_start();
    }

    /// Consumes the next token if it is one of `wanted`.
    fn take(&mut self, wanted: &[&str]) -> Option<&'a str> {
        let token = Some(self.peek()).filter(|token| wanted.contains(token))?;
        self.advance();
        Some(token)
    }

    fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> FormulaError {
        FormulaError::new(self.text, self.text.len() - self.rest.len(), cause, remedy)
    }

    fn unexpected(&self, expected: &str, remedy: impl Into<String>) -> FormulaError {
        let found = if self.rest.is_empty() {
            "the end".into()
        } else {
            quoted(self.peek().as_bytes())
        };
        self.error(format!("expected {expected}, but found {found}"), remedy)
    }

    /// Consumes the token that must follow a complete expression.
    fn close(&mut self, closer: &str, expected: &str) -> Result<(), FormulaError> {
        let remedy = match self.peek() {
            token if token == closer => {
                self.advance();
                return Ok(());
            }
            ")" if closer == "," => "give the function two arguments",
            "" | ")" => "balance the parentheses",
            "," => "write a decimal point, and check the number of arguments",
            token if token.starts_with(|first: char| first.is_alphanumeric() || first == '(') => {
                "write a product with `*`, and a power with `^`"
            }
            _ => "the operators are + - * / ^ < <= > >=",
        };
        Err(self.unexpected(expected, remedy))
    }

    fn comparison(&mut self) -> Result<String, FormulaError> {
        let signs = COMPARISONS.map(|(sign, _)| sign);
        let left = self.arithmetic()?;
        let Some(sign) = self.take(&signs) else {
            return Ok(left);
        };
        let right = self.arithmetic()?;
        if signs.contains(&self.peek()) {
            return Err(self.error("comparisons cannot be chained", "write `(a < x) * (x < b)`"));
        }
        Ok(format!("{left}{sign}{right}"))
    }

    /// The order of these four operators is left to `exmex`.
    fn arithmetic(&mut self) -> Result<String, FormulaError> {
        let mut explicit = self.factor()?;
        while let Some(operator) = self.take(&["+", "-", "*", "/"]) {
            explicit = explicit + operator + &self.factor()?;
        }
        Ok(explicit)
    }

    /// Every recursion passes through here.
    fn factor(&mut self) -> Result<String, FormulaError> {
        if self.depth > MAX_NESTING {
            let cause = format!("it is nested deeper than the limit of {MAX_NESTING} levels");
            return Err(self.error(
                cause,
                "use fewer parentheses, signs and powers inside each other",
            ));
        }
        self.depth += 1;
        let explicit = match self.take(&["+", "-"]) {
            Some("-") => format!("(-({}))", self.factor()?),
            Some(_) => self.factor()?,
            None => {
                let base = self.operand()?;
                match self.take(&["^", "**"]) {
                    Some(_) => format!("({base}^{})", self.factor()?),
                    None => base,
                }
            }
        };
        self.depth -= 1;
        Ok(explicit)
    }

    fn operand(&mut self) -> Result<String, FormulaError> {
        let token = self.peek();
        let explicit = match token {
            "(" => {
                self.advance();
                return self.enclosed(")");
            }
            "pi" | "Pi" | "PI" | "π" => PI.to_string(),
            "e" => E.to_string(),
            _ if COORDINATES.contains(&token) => token.to_owned(),
            _ if token.starts_with(char::is_alphabetic) => return self.call(),
            _ => match token.parse::<f64>() {
                Ok(number) if number.is_finite() => number.to_string(),
                Ok(_) => return Err(self.error("the number is too large", "keep it below 1.7e308")),
                Err(_) => {
                    return Err(
                        self.unexpected(AN_OPERAND, "write a formula like `1 + 2*sin(pi*x)`")
                    );
                }
            },
        };
        self.advance();
        Ok(explicit)
    }

    fn call(&mut self) -> Result<String, FormulaError> {
        let (of_one, of_two) = (
            OF_ONE_ARGUMENT.map(|(name, _)| name),
            OF_TWO_ARGUMENTS.map(|(name, _)| name),
        );
        let functions = [&of_one[..], &of_two].concat();
        let Some(name) = self.take(&functions) else {
            let cause = format!("the name {} is unknown", quoted(self.peek().as_bytes()));
            return Err(self.error(
                cause,
                format!(
                    "use x, y, z, pi, e or the functions {}",
                    functions.join(", ")
                ),
            ));
        };
        if self.take(&["("]).is_none() {
            return Err(
                self.unexpected("`(`", format!("put the argument of {name} in parentheses"))
            );
        }
        Ok(match of_two.contains(&name) {
            true => format!("({} {name} {})", self.enclosed(",")?, self.enclosed(")")?),
            false => format!("({name}{})", self.enclosed(")")?),
        })
    }

    fn enclosed(&mut self, closer: &str) -> Result<String, FormulaError> {
        let inner = self.comparison()?;
        self.close(closer, &format!("an operator or `{closer}`"))?;
        Ok(format!("({inner})"))
    }
}
