#![cfg_attr(feature = "mpi", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "mpi"), doc = "Empty without the feature `mpi`.")]

#[cfg(feature = "mpi")]
mod communicator;
#[cfg(feature = "mpi")]
mod launch;

#[cfg(feature = "mpi")]
pub use {
    communicator::Mpi,
    launch::{is_launched, run},
    mpi,
};
