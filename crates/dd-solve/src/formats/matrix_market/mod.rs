//! The Matrix Market exchange format.

mod body;
mod header;
mod write;

pub(super) use body::read;
pub(super) use header::recognizes;
pub use write::{write_matrix, write_vectors};
