//! Facts about a matrix, each from one cheap pass. Nothing here decides what is built.

mod balance;
mod block_size;
mod edges;
mod equations;
mod row_sums;
mod saddle;
mod sample;
mod shape;

pub(super) use balance::Balance;
pub(super) use block_size::{constants_cancel, detect_block_size, interleaving};
pub(super) use edges::has_local_null_vectors;
pub(super) use row_sums::{
    elliptic_component, has_damping, has_opposed_couplings, has_smooth_flow, has_waves,
    is_well_conditioned, null_constants, share_of_opposed_nodes,
};
pub(super) use saddle::{FirstBlock, first_block, with_pressure_last};
pub(super) use shape::{
    contrast, has_extreme_diagonal, has_saddle, has_stiff_rows, is_expander, is_flat, is_mirrored,
    is_scattered, is_thin,
};
