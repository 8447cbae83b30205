//! The command under `mpirun`.

mod faults;
mod folder;
mod solutions;
#[path = "../ranks/systems.rs"]
mod systems;
