//! Matrices and vectors whose rows are spread over processes. One process is the special case.

mod checks;
mod counting;
mod derived;
mod halo;
mod in_process;
mod input;
mod matrix;
mod messages;
mod numbering;
mod products;
mod rectangular;
mod redistributed;
mod redistribution;
mod structure;
mod sums;
mod symmetry;

pub use counting::{Counting, Traffic};
pub use in_process::InProcess;
pub use matrix::DistributedMatrix;
pub use rectangular::RectangularMatrix;
pub use redistributed::Redistributed;
pub use redistribution::Redistribution;

pub(crate) use checks::{LOCAL_OPERATOR, MATRIX, NEUMANN_MATRIX, check_operator};
pub(crate) use halo::{Halo, Side};
pub(crate) use messages::{Outbox, fetch_rows, merge_rows, send_entries};
pub(crate) use numbering::{IndexMap, Numbering};
pub(crate) use products::append_ghost_rows;
pub(crate) use sums::{products, sum_scalars};
