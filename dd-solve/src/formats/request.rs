//! What the caller wants from a file, and the checks of a header against it before any data is read.

use super::entries::{Layout, Mirror};
use super::error::Fault;
use super::share::Share;

/// Positions are kept in 32 bits while a file is read.
const MAX_DIMENSION: u64 = u32::MAX as u64;
/// Up to this size, rows that no entry can fill cost little memory, and are left for the solver to name.
const MAX_UNFILLED_ROWS: u64 = 1 << 20;
/// Vectors are made dense, so a sparse file could otherwise ask for far more memory than its size shows.
const MAX_SPARSE_VECTORS: u64 = 1024;

#[derive(Clone, Copy)]
pub(super) enum Request {
    /// `is_triangle` if the caller will fill in the mirror images.
    Matrix {
        share: Share,
        is_triangle: bool,
        any_shape: bool,
    },
    /// All rows of vectors that have at least so many.
    LongVectors {
        rows: usize,
    },
    Vectors {
        rows: usize,
        share: Share,
    },
}

/// What a file's header says of the data that follows.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub rows: u64,
    pub columns: u64,
    /// `None` for dense storage.
    pub sparse_entries: Option<u64>,
    pub is_complex: bool,
    pub mirror: Mirror,
}

impl Declared {
    pub fn dense(rows: u64, columns: u64, is_complex: bool) -> Self {
        Self {
            rows,
            columns,
            sparse_entries: None,
            is_complex,
            mirror: Mirror::None,
        }
    }
}

pub(super) fn pattern_only() -> Fault {
    Fault::new(
        "the file holds only a pattern, with no values",
        "export the matrix with its values",
    )
}

pub(super) fn wrong_length(found: impl std::fmt::Display, expected: usize) -> Fault {
    Fault::new(
        format!("the file has {found} rows, but {expected} are expected"),
        "check that it belongs to this matrix",
    )
}

impl Request {
    /// The request for the right-hand sides that are stored with a matrix of `rows` rows.
    pub fn vectors(self, rows: usize) -> Self {
        let share = match self {
            Self::Matrix { share, .. } | Self::Vectors { share, .. } => share,
            Self::LongVectors { .. } => Share::WHOLE,
        };
        Self::Vectors { rows, share }
    }

    pub fn layout(self, declared: Declared) -> Result<Layout, Fault> {
        let Declared {
            rows,
            columns,
            sparse_entries,
            is_complex,
            mirror,
        } = declared;
        let refuse = |problem: &str, remedy| {
            Err(Fault::new(
                format!("the file declares a size of {rows} × {columns}, {problem}"),
                remedy,
            ))
        };
        if rows.max(columns) > MAX_DIMENSION {
            return refuse(
                &format!("which exceeds the limit of {MAX_DIMENSION} rows or columns"),
                "check the header",
            );
        } else if rows == 0 || columns == 0 {
            return refuse("which is empty", "check the program that wrote it");
        } else if mirror != Mirror::None && rows != columns {
            return refuse(
                "but only a square matrix has a symmetry",
                "declare it as general",
            );
        }
        let (share, transposed) = match self {
            Self::LongVectors { rows: least } => {
                return self.vectors(least.max(rows as usize)).layout(declared);
            }
            Self::Matrix {
                any_shape: false, ..
            } if rows != columns => {
                return refuse(
                    "which is not square",
                    "a linear system needs as many equations as unknowns",
                );
            }
            Self::Matrix { share, .. } => {
                let fillable = sparse_entries.map_or(u64::MAX, |count| count.saturating_mul(2));
                if rows > fillable.max(MAX_UNFILLED_ROWS) {
                    return refuse(
                        "but too few entries, so most rows are empty",
                        "check the header",
                    );
                }
                (share, false)
            }
            Self::Vectors {
                rows: expected,
                share,
            } if rows == expected as u64 => {
                if sparse_entries.is_some() && columns > MAX_SPARSE_VECTORS {
                    let problem =
                        format!("which exceeds the limit of {MAX_SPARSE_VECTORS} sparse vectors");
                    return refuse(
                        &problem,
                        "check that this is not the matrix, or store the vectors densely",
                    );
                }
                (share, false)
            }
            Self::Vectors {
                rows: expected,
                share,
            } if (rows, columns) == (1, expected as u64) => (share, true),
            Self::Vectors { rows: expected, .. } => {
                return Err(wrong_length(
                    if rows == 1 { columns } else { rows },
                    expected,
                ));
            }
        };
        let (rows, columns) = if transposed {
            (columns, rows)
        } else {
            (rows, columns)
        };
        let (rows, columns) = (rows as usize, columns as usize);
        let keeps_zeros = sparse_entries.is_some();
        Ok(Layout {
            rows,
            columns,
            kept: share.rows(rows),
            is_complex,
            mirror,
            keeps_images: mirror != Mirror::None
                || matches!(
                    self,
                    Self::Matrix {
                        is_triangle: true,
                        ..
                    }
                ),
            transposed,
            keeps_zeros,
        })
    }
}
