//! What can go wrong while a method is built or run.

/// A fault in a user's data or choices. Rows and subdomains count from 0, in the user's numbering.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The matrix has more rows than columns, or fewer.
    #[error(
        "the matrix has {rows} rows and {columns} columns, but only a square system can be solved"
    )]
    NotSquare {
        /// The rows, over all processes.
        rows: usize,
        /// The columns.
        columns: usize,
    },

    /// An array has the wrong length.
    #[error("the length of {what} is {found}, but {expected} was expected")]
    WrongLength {
        /// The array.
        what: &'static str,
        /// The length that fits.
        expected: usize,
        /// The length that it has.
        found: usize,
    },

    /// An index points past the end.
    #[error("{what} has the index {index}, outside the range 0..{limit}; indices count from 0")]
    IndexOutOfRange {
        /// Where the index stands.
        what: String,
        /// The index.
        index: usize,
        /// The first index that is too large.
        limit: usize,
    },

    /// A number is NaN or infinite.
    #[error(
        "{what} has a value that is not finite in row {row} (counting from 0); check the code that assembled it"
    )]
    NotFinite {
        /// The matrix or vector.
        what: &'static str,
        /// The first such row.
        row: usize,
    },

    /// A row of the matrix is zero.
    #[error(
        "row {row} of the matrix (counting from 0) has no nonzero entry, so the matrix is singular; \
         remove that unknown, or put 1 on its diagonal"
    )]
    EmptyRow {
        /// The first such row.
        row: usize,
    },

    /// A column of the matrix is zero.
    #[error(
        "column {column} of the matrix (counting from 0) has no nonzero entry, so no equation \
         determines that unknown and the matrix is singular; remove it, or put 1 on its diagonal"
    )]
    EmptyColumn {
        /// The first such column.
        column: usize,
    },

    /// The subdomains do not give a partition of unity.
    #[error(
        "unknown {unknown} (counting from 0) is owned by {owners} subdomains; every unknown must lie \
         in a subdomain, unless you ask for a subspace, and exactly one must own it"
    )]
    NotOwnedOnce {
        /// The first such unknown.
        unknown: usize,
        /// How many subdomains own it.
        owners: usize,
    },

    /// A part that reads the matrix was given a matrix-free operator.
    #[error(
        "subdomain {subdomain} has no matrix entries, since the operator is matrix-free; give a \
         low-order matrix beside it, or a transmission condition that builds its own operator"
    )]
    NeedsEntries {
        /// The subdomain that was asked for them.
        subdomain: usize,
    },

    /// A local solver could not factor an operator, or its factor failed the probe solve.
    #[error(
        "the local problem cannot be solved: {cause}; try more overlap, or another method or local solver"
    )]
    LocalSolveFailed {
        /// The operator's position in its batch: 0 for a solver of one subdomain.
        member: usize,
        /// What the solver met.
        cause: String,
    },

    /// A splitting is not consistent, or breaks an assumption of a theorem.
    #[error("subdomain {subdomain}, at unknown {unknown} (counting from 0): {problem}")]
    BrokenSplitting {
        /// The subdomain's number, over all processes.
        subdomain: usize,
        /// The unknown at fault.
        unknown: usize,
        /// What is wrong there, and what would mend it.
        problem: String,
    },

    /// A fault that belongs to one subdomain.
    #[error("in subdomain {subdomain}: {error}")]
    InSubdomain {
        /// The subdomain's number, over all processes.
        subdomain: usize,
        /// The fault.
        error: Box<Error>,
    },

    /// A parameter is out of range, or two choices exclude each other.
    #[error("invalid {name}: {problem}")]
    InvalidOption {
        /// The parameter.
        name: &'static str,
        /// What is wrong with it, and what would do.
        problem: String,
    },

    /// A size is beyond a stated limit.
    #[error("too many {what}: {found}, where the limit is {limit}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The count.
        found: usize,
        /// The limit.
        limit: usize,
    },

    /// Something was not made, since it is predicted not to fit in memory.
    #[error(
        "{what} would need about {} MB of memory, but only {} MB are left",
        needed / 1_000_000,
        left / 1_000_000
    )]
    OutOfMemory {
        /// What was to be made.
        what: &'static str,
        /// Its predicted size, in bytes.
        needed: usize,
        /// The bytes that this process may still take.
        left: usize,
    },

    /// A limit has ended a set-up.
    #[error("{reason}")]
    Stopped {
        /// The limit.
        reason: crate::StopReason,
    },

    /// One of several processes failed. Every process gets this same value.
    #[error("on rank {rank}: {message}")]
    OnRank {
        /// The lowest rank that failed.
        rank: usize,
        /// That rank's error, as text.
        message: String,
    },
}

impl Error {
    /// `Ok` if `found` is the `expected` length of the array `what`.
    pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found {
            Ok(())
        } else {
            Err(Self::WrongLength {
                what,
                expected,
                found,
            })
        }
    }

    /// `Ok` if the vector `what` has the `expected` length, and is finite.
    pub fn check_vector<T: crate::Scalar>(
        what: &'static str,
        expected: usize,
        vector: &[T],
    ) -> Result<(), Self> {
        Self::check_length(what, expected, vector.len())?;
        vector
            .iter()
            .position(|value| !value.is_finite())
            .map_or(Ok(()), |row| Err(Self::NotFinite { what, row }))
    }

    /// An [`Error::InvalidOption`].
    pub fn invalid(name: &'static str, problem: impl Into<String>) -> Self {
        Self::InvalidOption {
            name,
            problem: problem.into(),
        }
    }

    /// An [`Error::LocalSolveFailed`], for a solver of one subdomain.
    pub fn local_solve_failed(cause: impl Into<String>) -> Self {
        Self::LocalSolveFailed {
            member: 0,
            cause: cause.into(),
        }
    }
}
