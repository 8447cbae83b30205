//! Reading and writing matrices, vectors, partitions and meshes, and parsing formulas.
//!
//! A reader tells the format by the file's content, not by its name, and takes gzip and pipes. A writer's
//! file appears whole or not at all.
//!
//! ```
//! use dd_solve::CsrMatrix;
//! use dd_solve::formats::{read_matrix, write_matrix};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("identity.mtx");
//! write_matrix(&path, &CsrMatrix::<f64>::identity(3))?;
//! assert_eq!(read_matrix::<f32>(&path)?, CsrMatrix::identity(3));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assembly;
mod encoding;
mod entries;
mod error;
mod formula;
mod gmsh;
mod harwell_boeing;
mod matrix_market;
mod number;
mod options;
mod output;
mod petsc;
mod remarks;
mod request;
mod share;
mod source;
mod stored;
mod table;
mod table_rows;
mod triangle;
mod vtu;
pub(crate) mod xml;

pub use error::{FileError, Place};
pub use formula::{Formula, FormulaError};
pub use gmsh::{read_mesh, read_mesh_with_notes};
pub use matrix_market::{write_matrix, write_vectors, write_vectors_on};
pub use options::{ReadOptions, ScalarType};
pub use output::{abandon_outputs, check_writable, write_whole};
pub use share::Share;
pub use stored::{StoredSystem, StoredVectors, read_matrix, read_vectors};
pub use table::{read_partition, visit_partition};
pub use vtu::{FieldValues, write_vtu};
