//! Reads a system or vectors in whichever format the file has, and lets the caller choose the scalar type.

use super::entries::{Entries, System};
use super::error::{Fault, FileError, Place, quoted};
use super::request::Request;
use super::share::Share;
use super::source::{HEAD_BYTES, Source, read_file};
use super::{assembly, harwell_boeing, matrix_market, petsc, table};
use dd_traits::{CsrMatrix, Scalar};
use nalgebra::DMatrix;
use std::path::{Path, PathBuf};

/// A square matrix and any right-hand sides from the same file, before a scalar type is chosen.
#[derive(Debug)]
pub struct StoredSystem {
    path: PathBuf,
    matrix: Entries,
    right_hand_sides: Option<Entries>,
}

impl StoredSystem {
    /// Reads a file as [`read_matrix`] does, and needs memory only for the rows of `share`.
    ///
    /// # Errors
    /// If the file is unreadable or damaged, or its matrix is not square, has no values or is not finite.
    /// A fault in a row may be reported only to the share that keeps the row.
    pub fn read(path: impl AsRef<Path>, share: Share) -> Result<Self, FileError> {
        let path = path.as_ref();
        let (matrix, right_hand_sides) = read_file(path, |source| {
            let system = system_in_any_format(source, Request::Matrix { share })?;
            assembly::check_one_triangle(&system.0)?;
            Ok(system)
        })?;
        Ok(Self {
            path: path.to_owned(),
            matrix,
            right_hand_sides,
        })
    }

    /// Whether the file holds complex values.
    pub fn is_complex(&self) -> bool {
        self.matrix.layout.is_complex
    }

    /// The number of rows, and of columns, of the whole matrix.
    pub fn unknowns(&self) -> usize {
        self.matrix.layout.rows
    }

    /// The kept rows of the matrix, with all its columns, and of the right-hand sides if there are any.
    ///
    /// # Errors
    /// If the file is complex and `T` is real, or a value overflows `T`.
    pub fn into_scalar<T: Scalar>(self) -> Result<(CsrMatrix<T>, Option<DMatrix<T>>), FileError> {
        let named = |fault: Fault| fault.in_file(&self.path);
        let matrix = assembly::sparse(self.matrix).map_err(named)?;
        Ok((
            matrix,
            self.right_hand_sides
                .map(assembly::dense)
                .transpose()
                .map_err(named)?,
        ))
    }
}

/// One or more vectors from a file, before a scalar type is chosen.
#[derive(Debug)]
pub struct StoredVectors {
    path: PathBuf,
    vectors: Entries,
}

impl StoredVectors {
    /// Reads a file as [`read_vectors`] does, and keeps the rows of `share` out of all `rows`.
    ///
    /// # Errors
    /// If the file is unreadable or damaged, has another number of rows, or holds a value that is not
    /// finite. A fault in a row may be reported only to the share that keeps the row.
    pub fn read(path: impl AsRef<Path>, rows: usize, share: Share) -> Result<Self, FileError> {
        let path = path.as_ref();
        let vectors = read_file(path, |source| {
            let vectors = vectors_in_any_format(source, rows, share)?;
            assembly::check_one_triangle(&vectors)?;
            Ok(vectors)
        })?;
        Ok(Self {
            path: path.to_owned(),
            vectors,
        })
    }

    /// Whether the file holds complex values.
    pub fn is_complex(&self) -> bool {
        self.vectors.layout.is_complex
    }

    /// The kept rows, with one column for each vector.
    ///
    /// # Errors
    /// If the file is complex and `T` is real, or a value overflows `T`.
    pub fn into_scalar<T: Scalar>(self) -> Result<DMatrix<T>, FileError> {
        assembly::dense(self.vectors).map_err(|fault| fault.in_file(&self.path))
    }
}

/// Reads a square matrix from a Matrix Market, Harwell-Boeing, Rutherford-Boeing or PETSc binary file.
///
/// Repeated entries are summed, and a stored triangle is mirrored.
///
/// # Errors
/// As for [`StoredSystem::read`] and [`StoredSystem::into_scalar`].
pub fn read_matrix<T: Scalar>(path: impl AsRef<Path>) -> Result<CsrMatrix<T>, FileError> {
    let system = StoredSystem {
        right_hand_sides: None,
        ..StoredSystem::read(path, Share::WHOLE)?
    };
    Ok(system.into_scalar()?.0)
}

fn system_in_any_format(source: &mut Source, request: Request) -> Result<System, Fault> {
    let head = source.peek(HEAD_BYTES)?;
    if petsc::starts_object(head) {
        petsc::read_system(source, request)
    } else if matrix_market::recognizes(head) {
        Ok((matrix_market::read(source, request)?, None))
    } else if harwell_boeing::recognizes(head) {
        harwell_boeing::read(source, request)
    } else if head.trim_ascii_start().starts_with(b"$MeshFormat") {
        Err(Fault::new(
            "the file is a Gmsh mesh, not a matrix",
            "use `dd-solve mesh`, or `read_mesh` in Rust",
        ))
    } else {
        let start = quoted(head.split(|&byte| byte == b'\n').next().unwrap_or(head));
        Err(Fault::new(
            format!("{start} does not start a Matrix Market, Harwell-Boeing or PETSc binary file"),
            "a list of entries needs a banner such as `%%MatrixMarket matrix coordinate real general`, \
             then a line with the numbers of rows, columns and entries",
        )
        .at(Place::Line(1)))
    }
}

/// Reads vectors of `rows` entries each from Matrix Market, PETSc binary or a text table of numbers.
///
/// Each column is a vector. A single row of `rows` entries is read as one vector too.
///
/// # Errors
/// As for [`StoredVectors::read`] and [`StoredVectors::into_scalar`].
pub fn read_vectors<T: Scalar>(
    path: impl AsRef<Path>,
    rows: usize,
) -> Result<DMatrix<T>, FileError> {
    StoredVectors::read(path, rows, Share::WHOLE)?.into_scalar()
}

fn vectors_in_any_format(source: &mut Source, rows: usize, share: Share) -> Result<Entries, Fault> {
    let (head, request) = (source.peek(HEAD_BYTES)?, Request::Vectors { rows, share });
    if petsc::starts_object(head) {
        petsc::read_vectors(source, request)
    } else if matrix_market::recognizes(head) {
        matrix_market::read(source, request)
    } else {
        table::read_vectors(source, rows, share)
    }
}
