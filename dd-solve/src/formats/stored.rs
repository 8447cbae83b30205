//! Reads a system or vectors in whichever format the file has, and lets the caller choose the scalar type.

use super::entries::{Entries, Mirror, System};
use super::error::{Fault, FileError, Place, quoted};
use super::options::{ReadOptions, ScalarType};
use super::remarks::Remarks;
use super::request::Request;
use super::share::Share;
use super::source::{HEAD_BYTES, Source, read_file};
use super::triangle::{self, Triangle};
use super::{assembly, harwell_boeing, matrix_market, petsc, table};
use dd_traits::{Communicator, CsrMatrix, Scalar, Serial};
use nalgebra::DMatrix;
use std::path::{Path, PathBuf};

/// A square matrix and any right-hand sides from the same file, before a scalar type is chosen.
#[derive(Debug)]
pub struct StoredSystem {
    path: PathBuf,
    matrix: Entries,
    right_hand_sides: Option<Entries>,
    remarks: Remarks,
    mirroring: Mirroring,
}

/// Who has said that the matrix has a symmetry.
#[derive(Clone, Copy, Debug)]
enum Mirroring {
    Nobody,
    File,
    FileAndCaller,
    Caller { mirror: Mirror, has_filled: bool },
}

impl StoredSystem {
    /// Reads a file as [`read_matrix`] does, and needs memory only for the rows of `share`.
    ///
    /// # Errors
    /// If the file is unreadable or damaged, or its matrix is not square, has no values or is not finite.
    /// A fault in a row may be reported only to the share that keeps the row.
    pub fn read(path: impl AsRef<Path>, share: Share) -> Result<Self, FileError> {
        Self::read_with(path, ReadOptions::default().share(share))
    }

    /// As [`read`](Self::read), told what the file does not say of itself.
    ///
    /// # Errors
    /// Also if the file contradicts the symmetry or the type of values in `options`.
    pub fn read_with(path: impl AsRef<Path>, options: ReadOptions) -> Result<Self, FileError> {
        let path = path.as_ref();
        read_file(path, |source| {
            let ((matrix, right_hand_sides), remarks) = system_in_any_format(source, options)?;
            assembly::check_one_triangle(&matrix)?;
            let (matrix, mirroring) = mirrored(matrix, options.mirror)?;
            Ok(Self {
                path: path.to_owned(),
                matrix,
                right_hand_sides,
                remarks,
                mirroring,
            })
        })
    }

    /// Sentences for the user on what was guessed or left unused, and on a matrix that looks like one
    /// triangle of a symmetric one.
    ///
    /// All ranks that have read a share call it together, and get the same. One process passes `&Serial`.
    pub fn notes(&self, comm: &dyn Communicator) -> Vec<String> {
        let is_settled = matches!(self.mirroring, Mirroring::File | Mirroring::FileAndCaller);
        // Asked of all ranks, so that none waits for another whose copy of the file differs.
        let is_settled = comm.any(is_settled);
        let note = match self.mirroring {
            Mirroring::FileAndCaller => {
                Some("the file declares its symmetry, so the option for that is unused".into())
            }
            _ if is_settled => None,
            Mirroring::Caller { has_filled, .. } if !comm.any(has_filled) => {
                Some("the file holds both triangles, so no entry is filled in".into())
            }
            Mirroring::Caller { mirror, .. } => (mirror == Mirror::Symmetric && self.is_complex())
                .then(|| "the triangle is mirrored as A = Aᵀ; for A = Aᴴ give --hermitian".into()),
            _ => triangle::find(comm, &self.matrix).map(triangle_note),
        };
        self.remarks.about(&self.path, note)
    }

    /// The type that the values of a PETSc file were read as. It is `None` for other formats.
    pub fn scalar(&self) -> Option<ScalarType> {
        self.remarks.scalar
    }

    /// Whether the file holds complex values.
    pub fn is_complex(&self) -> bool {
        self.matrix.layout.is_complex
    }

    /// The number of rows of the whole matrix.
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
    remarks: Remarks,
}

impl StoredVectors {
    /// Reads a file as [`read_vectors`] does, and keeps the rows of `share` out of all `rows`.
    ///
    /// # Errors
    /// If the file is unreadable or damaged, has another number of rows, or holds a value that is not
    /// finite. A fault in a row may be reported only to the share that keeps the row.
    pub fn read(path: impl AsRef<Path>, rows: usize, share: Share) -> Result<Self, FileError> {
        Self::read_with(path, rows, ReadOptions::default().share(share))
    }

    /// As [`read`](Self::read), told what the file does not say of itself.
    ///
    /// # Errors
    /// Also if the file contradicts the type of values in `options`.
    pub fn read_with(
        path: impl AsRef<Path>,
        rows: usize,
        options: ReadOptions,
    ) -> Result<Self, FileError> {
        let path = path.as_ref();
        read_file(path, |source| {
            let (vectors, remarks) = vectors_in_any_format(source, rows, options)?;
            assembly::check_one_triangle(&vectors)?;
            Ok(Self {
                path: path.to_owned(),
                vectors,
                remarks,
            })
        })
    }

    /// Sentences for the user on what was guessed or left unused. They are the same for every share.
    pub fn notes(&self) -> Vec<String> {
        self.remarks.about(&self.path, None)
    }

    /// The type that the values of a PETSc file were read as. It is `None` for other formats.
    pub fn scalar(&self) -> Option<ScalarType> {
        self.remarks.scalar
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
/// Repeated entries are summed, and a triangle is mirrored if the file declares a symmetry. The
/// [notes](StoredSystem::notes) go to the `log` crate as warnings.
///
/// # Errors
/// As for [`StoredSystem::read`] and [`StoredSystem::into_scalar`].
pub fn read_matrix<T: Scalar>(path: impl AsRef<Path>) -> Result<CsrMatrix<T>, FileError> {
    let system = StoredSystem {
        right_hand_sides: None,
        ..StoredSystem::read(path, Share::WHOLE)?
    };
    warn(system.notes(&Serial));
    Ok(system.into_scalar()?.0)
}

fn warn(notes: Vec<String>) {
    notes.iter().for_each(|note| log::warn!("{note}"));
}

/// Completes a matrix that has the symmetry `asked`, unless the file declares that itself.
fn mirrored(matrix: Entries, asked: Mirror) -> Result<(Entries, Mirroring), Fault> {
    let is_real = !matrix.layout.is_complex;
    let mirroring = match (matrix.layout.mirror, asked) {
        (Mirror::None, Mirror::None) => Mirroring::Nobody,
        (_, Mirror::None) => Mirroring::File,
        (Mirror::None, mirror) => {
            let (whole, has_filled) = triangle::complete(matrix, mirror)?;
            return Ok((whole, Mirroring::Caller { mirror, has_filled }));
        }
        (declared, _) if declared == asked || (is_real && declared != Mirror::Skew) => {
            Mirroring::FileAndCaller
        }
        _ => {
            return Err(Fault::new(
                "the file declares another symmetry than the one that is given",
                "leave out --symmetric and --hermitian",
            ));
        }
    };
    Ok((matrix, mirroring))
}

fn triangle_note(triangle: Triangle) -> String {
    let side = if triangle.is_upper { "upper" } else { "lower" };
    let blocks = match triangle.block_size {
        1 => String::new(),
        size => format!(" in blocks of {size} × {size}"),
    };
    format!(
        "the matrix is {side} triangular{blocks}, and is used as it stands; if it is half of a \
         symmetric matrix, as PETSc writes SBAIJ, give --symmetric (`ReadOptions::symmetric` in Rust)"
    )
}

fn system_in_any_format(
    source: &mut Source,
    options: ReadOptions,
) -> Result<(System, Remarks), Fault> {
    let request = Request::Matrix {
        share: options.share,
        is_triangle: options.mirror != Mirror::None,
        any_shape: options.any_shape,
    };
    let head = source.peek(HEAD_BYTES)?;
    if petsc::starts_object(head) {
        petsc::read_system(source, request, options.scalar)
    } else if matrix_market::recognizes(head) {
        Ok((
            (matrix_market::read(source, request)?, None),
            Remarks::default(),
        ))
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
/// Each column is a vector. A single row of `rows` entries is read as one vector too. The
/// [notes](StoredVectors::notes) go to the `log` crate as warnings.
///
/// # Errors
/// As for [`StoredVectors::read`] and [`StoredVectors::into_scalar`].
pub fn read_vectors<T: Scalar>(
    path: impl AsRef<Path>,
    rows: usize,
) -> Result<DMatrix<T>, FileError> {
    let vectors = StoredVectors::read(path, rows, Share::WHOLE)?;
    warn(vectors.notes());
    vectors.into_scalar()
}

fn vectors_in_any_format(
    source: &mut Source,
    rows: usize,
    ReadOptions {
        share,
        scalar,
        any_shape,
        ..
    }: ReadOptions,
) -> Result<(Entries, Remarks), Fault> {
    let request = if any_shape {
        Request::LongVectors { rows }
    } else {
        Request::Vectors { rows, share }
    };
    let head = source.peek(HEAD_BYTES)?;
    let vectors = if petsc::starts_object(head) {
        return petsc::read_vectors(source, request, scalar);
    } else if matrix_market::recognizes(head) {
        matrix_market::read(source, request)?
    } else {
        table::read_vectors(source, rows, (!any_shape).then_some(share))?
    };
    Ok((vectors, Remarks::default()))
}
