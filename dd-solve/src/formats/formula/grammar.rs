//! The grammar of formulas, by recursive descent.

use super::FormulaError;
use super::expression::Expression;
use super::operators::{
    Binary, COMPARISONS, OF_ONE_ARGUMENT, OF_TWO_ARGUMENTS, POWERS, PRODUCTS, SUMS,
};
use crate::formats::error::quoted;
use std::f64::consts::{E, PI};

const MAX_CHARACTERS: usize = 4096;
const MAX_NESTING: usize = 64;
const AN_OPERAND: &str = "a number, a name or `(`";

type Parsed = Result<Expression, FormulaError>;

pub(super) fn parse(text: &str) -> Parsed {
    if let Some((byte, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        let cause = format!("it is longer than the limit of {MAX_CHARACTERS} characters");
        return Err(FormulaError::new(text, byte, cause, "shorten it"));
    }
    let mut parser = Parser {
        text,
        rest: text.trim_start(),
        depth: 0,
    };
    let expression = parser.comparison()?;
    parser.close("", "an operator or the end")?;
    Ok(expression)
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

    /// Consumes the next token if it is `wanted`.
    fn take(&mut self, wanted: &str) -> bool {
        self.take_from(&[(wanted, ())]).is_some()
    }

    /// Consumes the next token if `table` has it, and gives its meaning.
    fn take_from<V: Copy>(&mut self, table: &[(&str, V)]) -> Option<V> {
        let token = self.peek();
        let &(_, meaning) = table.iter().find(|(name, _)| *name == token)?;
        self.advance();
        Some(meaning)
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

    fn comparison(&mut self) -> Parsed {
        let left = self.sum()?;
        let Some(compare) = self.take_from(&COMPARISONS) else {
            return Ok(left);
        };
        let right = self.sum()?;
        if COMPARISONS.iter().any(|&(sign, _)| sign == self.peek()) {
            return Err(self.error("comparisons cannot be chained", "write `(a < x) * (x < b)`"));
        }
        Ok(Expression::binary(left, compare, right))
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&SUMS, |parser| parser.chain(&PRODUCTS, Self::factor))
    }

    fn chain(&mut self, operators: &[(&str, Binary)], term: fn(&mut Self) -> Parsed) -> Parsed {
        let first = term(self)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.take_from(operators) {
            rest.push((operator, term(self)?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Expression::Chain(Box::new(first), rest))
    }

    /// Every recursion passes through here.
    fn factor(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            let cause = format!("it is nested deeper than the limit of {MAX_NESTING} levels");
            return Err(self.error(
                cause,
                "use fewer parentheses, signs and powers inside each other",
            ));
        }
        self.depth += 1;
        let factor = if self.take("-") {
            Expression::Call(|x| -x, Box::new(self.factor()?))
        } else if self.take("+") {
            self.factor()?
        } else {
            let base = self.operand()?;
            match self.take_from(&POWERS) {
                Some(power) => Expression::binary(base, power, self.factor()?),
                None => base,
            }
        };
        self.depth -= 1;
        Ok(factor)
    }

    fn operand(&mut self) -> Parsed {
        if self.take("(") {
            return self.enclosed(")");
        }
        let operand = match self.peek() {
            "pi" | "Pi" | "PI" | "π" => Expression::Number(PI),
            "e" => Expression::Number(E),
            "x" => Expression::Coordinate(0),
            "y" => Expression::Coordinate(1),
            "z" => Expression::Coordinate(2),
            token if token.starts_with(char::is_alphabetic) => return self.call(),
            token => match token.parse::<f64>() {
                Ok(number) if number.is_finite() => Expression::Number(number),
                Ok(_) => return Err(self.error("the number is too large", "keep it below 1.7e308")),
                Err(_) => {
                    return Err(
                        self.unexpected(AN_OPERAND, "write a formula like `1 + 2*sin(pi*x)`")
                    );
                }
            },
        };
        self.advance();
        Ok(operand)
    }

    fn call(&mut self) -> Parsed {
        let name = self.peek();
        if let Some(function) = self.take_from(&OF_ONE_ARGUMENT) {
            self.open_arguments(name)?;
            return Ok(Expression::Call(function, Box::new(self.enclosed(")")?)));
        }
        if let Some(function) = self.take_from(&OF_TWO_ARGUMENTS) {
            self.open_arguments(name)?;
            let first = self.enclosed(",")?;
            return Ok(Expression::binary(first, function, self.enclosed(")")?));
        }
        let of_one = OF_ONE_ARGUMENT.map(|(name, _)| name).join(", ");
        let of_two = OF_TWO_ARGUMENTS.map(|(name, _)| name).join(", ");
        Err(self.error(
            format!("the name {} is unknown", quoted(name.as_bytes())),
            format!("use x, y, z, pi, e or the functions {of_one}, {of_two}"),
        ))
    }

    fn open_arguments(&mut self, function: &str) -> Result<(), FormulaError> {
        if self.take("(") {
            return Ok(());
        }
        Err(self.unexpected(
            "`(`",
            format!("put the argument of {function} in parentheses"),
        ))
    }

    fn enclosed(&mut self, closer: &str) -> Parsed {
        let inner = self.comparison()?;
        self.close(closer, &format!("an operator or `{closer}`"))?;
        Ok(inner)
    }
}
