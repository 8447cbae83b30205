//! Facts about a matrix, each from one cheap pass. Nothing here decides what is built.

mod balance;
mod block_size;
mod shape;

pub(super) use balance::Balance;
pub(super) use block_size::{detect_block_size, interleaving};
pub(super) use shape::{has_extreme_diagonal, has_saddle, is_flat};
