//! What is wrong with a formula, and where.

use crate::formats::error::quoted;

/// A formula could not be parsed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("in the formula {excerpt}, at character {position}: {cause}; {remedy}")]
pub struct FormulaError {
    excerpt: String,
    position: usize,
    cause: String,
    remedy: String,
}

impl FormulaError {
    pub(super) fn new(
        formula: &str,
        byte: usize,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self {
            excerpt: quoted(formula.as_bytes()),
            position: formula[..byte].chars().count() + 1,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// The character at fault, counting from 1. It is one past the last if the formula ends too early.
    pub fn position(&self) -> usize {
        self.position
    }
}
