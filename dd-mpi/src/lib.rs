#![cfg_attr(feature = "mpi", doc = include_str!("../README.md"))]
#![cfg_attr(
    not(feature = "mpi"),
    doc = "Without the feature `mpi`, this crate only notices a launcher."
)]

#[cfg(feature = "mpi")]
mod communicator;
#[cfg(feature = "mpi")]
mod launch;
mod launcher;

pub use launcher::sign_of_several_processes;
#[cfg(feature = "mpi")]
pub use {communicator::Mpi, launch::run, launcher::is_launched, mpi};
