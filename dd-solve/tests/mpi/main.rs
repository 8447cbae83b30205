//! The command under `mpirun`.

mod faults;
mod folder;
#[path = "../command/mesh_file.rs"]
mod mesh_file;
mod solutions;
#[path = "../ranks/systems.rs"]
mod systems;
