//! What the command, the Python package and the C library share: options by name, and the report as JSON.
//!
//! It is no part of the stable interface. A Rust program uses the builder.

mod options;
pub mod reports;
mod tables;
mod threads;
mod verbose;
pub mod words;

pub use options::{Options, TEXT_OPTIONS};
pub use tables::{Table, rigid_motions, sparse};
pub use threads::{Threads, without_panic};
