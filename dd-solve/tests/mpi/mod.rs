//! The command under `mpirun`.

mod faults;
mod folder;
mod solutions;
