//! The Matrix Market exchange format.

mod body;
mod header;
mod write;
mod write_shares;

pub(super) use body::read;
pub(super) use header::recognizes;
pub use write::{write_matrix, write_vectors};
pub use write_shares::write_vectors_on;
