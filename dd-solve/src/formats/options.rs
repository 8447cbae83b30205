//! What a file does not say of itself.

use super::entries::Mirror;
use super::share::Share;
use std::fmt;

/// The type of the values in a PETSc file, which the configuration of that PETSc decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScalarType {
    /// A real number of 4 bytes.
    Single,
    /// A real number of 8 bytes, which is PETSc's default.
    Double,
    /// A real number of 16 bytes (`__float128`). It is rounded to double precision.
    Quadruple,
    /// Two singles.
    ComplexSingle,
    /// Two doubles.
    ComplexDouble,
    /// Two quadruples.
    ComplexQuadruple,
}

impl ScalarType {
    /// Every type.
    pub const ALL: &[Self] = &[
        Self::Single,
        Self::Double,
        Self::Quadruple,
        Self::ComplexSingle,
        Self::ComplexDouble,
        Self::ComplexQuadruple,
    ];

    /// The word for it after `--scalar`, such as `complex-single`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Double => "double",
            Self::Quadruple => "quadruple",
            Self::ComplexSingle => "complex-single",
            Self::ComplexDouble => "complex-double",
            Self::ComplexQuadruple => "complex-quadruple",
        }
    }

    pub(super) fn is_complex(self) -> bool {
        !matches!(self, Self::Single | Self::Double | Self::Quadruple)
    }

    pub(super) fn bytes(self) -> u64 {
        match self {
            Self::Single => 4,
            Self::Double | Self::ComplexSingle => 8,
            Self::Quadruple | Self::ComplexDouble => 16,
            Self::ComplexQuadruple => 32,
        }
    }
}

impl fmt::Display for ScalarType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// How [`StoredSystem::read_with`](super::StoredSystem::read_with) and
/// [`StoredVectors::read_with`](super::StoredVectors::read_with) read a file.
///
/// ```
/// use dd_solve::formats::{ReadOptions, StoredSystem};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("upper.mtx");
/// let upper = "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 4\n1 2 -1\n2 2 4\n";
/// std::fs::write(&path, upper)?;
/// let system = StoredSystem::read_with(&path, ReadOptions::default().symmetric())?;
/// assert_eq!(system.into_scalar::<f64>()?.0.values(), [4.0, -1.0, -1.0, 4.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct ReadOptions {
    pub(super) share: Share,
    pub(super) mirror: Mirror,
    pub(super) any_shape: bool,
    pub(super) scalar: Option<ScalarType>,
}

impl Default for ReadOptions {
    /// All rows, as they stand, with the type of PETSc's values inferred.
    fn default() -> Self {
        Self {
            share: Share::WHOLE,
            mirror: Mirror::None,
            any_shape: false,
            scalar: None,
        }
    }
}

impl ReadOptions {
    /// Keeps only the rows of `share`.
    pub fn share(self, share: Share) -> Self {
        Self { share, ..self }
    }

    /// A matrix need not be square, and vectors may have more rows than are asked for. Those are all kept.
    pub fn any_shape(self) -> Self {
        Self {
            any_shape: true,
            ..self
        }
    }

    /// The matrix is symmetric, A = Aᵀ, and the file holds one triangle of it, perhaps of blocks.
    ///
    /// An entry that is missing or zero becomes its mirror image, with no conjugation. Where the file has
    /// both, they must agree to 10⁻⁵ of their row's largest entry, and the upper one counts. Vectors are
    /// read as they stand.
    pub fn symmetric(self) -> Self {
        Self {
            mirror: Mirror::Symmetric,
            ..self
        }
    }

    /// As [`symmetric`](Self::symmetric), for A = Aᴴ.
    pub fn hermitian(self) -> Self {
        Self {
            mirror: Mirror::Hermitian,
            ..self
        }
    }

    /// The type of the values in a PETSc file, or `None` to infer it. Other formats name their own.
    pub fn scalar(self, scalar: impl Into<Option<ScalarType>>) -> Self {
        Self {
            scalar: scalar.into(),
            ..self
        }
    }
}
