//! Formulas in x, y and z, for coefficients and boundary values.

mod error;
mod expression;
mod grammar;
mod operators;

pub use error::FormulaError;

use dd_discretizations::Point;
use expression::Expression;
use std::fmt;
use std::str::FromStr;

/// A real function of x, y and z, parsed from text.
///
/// It may hold numbers, `pi`, `e`, `+ - * / ^`, parentheses, comparisons (which give 0 or 1) and the usual
/// functions. As in mathematics, `-x^2` is −(x²) and `2^3^2` is 2⁹. The limits are 4096 characters and 64
/// levels of nesting.
///
/// ```
/// use dd_solve::formats::Formula;
///
/// let diffusion: Formula = "1 + 99 * (x > 0.5) + cos(pi * y)".parse()?;
/// assert_eq!(diffusion.at([0.75, 0.0, 0.0]), 101.0);
/// # Ok::<(), dd_solve::formats::FormulaError>(())
/// ```
#[derive(Clone)]
pub struct Formula {
    text: String,
    expression: Expression,
}

impl Formula {
    /// The value at (x, y, z). Outside a function's domain it is NaN or infinite.
    pub fn at(&self, point: Point) -> f64 {
        self.expression.at(&point)
    }
}

impl FromStr for Formula {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, FormulaError> {
        Ok(Self {
            text: text.to_owned(),
            expression: grammar::parse(text)?,
        })
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.text)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Formula").field(&self.text).finish()
    }
}
