//! A law that does not hold.

use dd_traits::Error;
use std::fmt;

/// A law that fails, or that could not be tried.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The law's name.
    pub law: &'static str,
    /// Where the two sides part, and by how much. It is empty if the cause says all.
    pub finding: String,
    /// The broken hypothesis or the bad input behind it, if one was found.
    pub cause: Option<Error>,
}

impl Violation {
    pub(crate) fn found(law: &'static str, finding: String) -> Self {
        Self {
            law,
            finding,
            cause: None,
        }
    }

    pub(crate) fn of(law: &'static str, cause: Error) -> Self {
        Self {
            law,
            finding: String::new(),
            cause: Some(cause),
        }
    }
}

impl From<Error> for Violation {
    fn from(cause: Error) -> Self {
        Self::of("the set-up", cause)
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} fails", self.law)?;
        if !self.finding.is_empty() {
            write!(f, " {}", self.finding)?;
        }
        self.cause
            .as_ref()
            .map_or(Ok(()), |cause| write!(f, "; the cause: {cause}"))
    }
}

/// The same text, since a failed test shows this form.
impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Violation {}
