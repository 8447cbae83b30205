//! What a reader has found beside the entries.

use super::options::ScalarType;
use std::path::Path;

#[derive(Debug, Default)]
pub(super) struct Remarks {
    /// The type that the values of a PETSc file were read as.
    pub scalar: Option<ScalarType>,
    /// What was guessed, or left unused.
    pub notes: Vec<String>,
}

impl Remarks {
    /// The notes and `more`, each led by the name of the file.
    pub fn about(&self, path: &Path, more: Option<String>) -> Vec<String> {
        let notes = self.notes.iter().chain(&more);
        notes
            .map(|note| format!("{}: {note}", path.display()))
            .collect()
    }
}
