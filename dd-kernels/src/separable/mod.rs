//! Fast diagonalization on tensor grids: transforms along grid lines, and one tridiagonal solve for each mode.

mod eigen;
mod line_map;
mod schur;
mod tridiagonal;

pub use eigen::symmetric_eigenpairs;
pub use line_map::{LineMap, LineWorkspace};
pub use schur::schur_form;
pub use tridiagonal::{PencilRow, ShiftedTridiagonals};
