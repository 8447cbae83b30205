//! Matrices and vectors whose rows are spread over processes. One process is the special case.

mod halo;
mod in_process;
mod input;
mod matrix;
mod messages;
mod numbering;
mod symmetry;

pub use in_process::InProcess;
pub use matrix::DistributedMatrix;

pub(crate) use halo::Halo;
pub(crate) use messages::{Outbox, fetch_rows, merge_rows, send_entries};
pub(crate) use numbering::Numbering;
