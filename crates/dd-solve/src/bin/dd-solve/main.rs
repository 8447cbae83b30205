//! The `dd-solve` command.

mod arguments;
mod matrix;
mod mesh;
mod model;
mod output;
mod progress;
mod run;

use arguments::{Arguments, Command};
use clap::Parser;
use dd_solve::algebraic::{Communicator, Serial};
use std::io::Write;
use std::process::ExitCode;

/// A set-up frees and takes many large arrays. This allocator reuses them, on huge pages, where the
/// system's would have each one cleared again.
#[global_allocator]
static ALLOCATOR: dd_kernels::memory::Allocator = dd_kernels::memory::Allocator;

/// Any fault in the user's input.
type Fault = Box<dyn std::error::Error>;

fn main() -> ExitCode {
    dd_kernels::memory::keep_freed_arrays();
    match run(&Serial, &Arguments::parse().command) {
        Ok(converged) => ExitCode::from(u8::from(!converged)),
        Err(fault) => {
            // With standard error closed, the exit status is all that can be said.
            _ = writeln!(std::io::stderr(), "error: {fault}");
            ExitCode::from(2)
        }
    }
}

/// Returns whether every solve converged.
fn run(comm: &dyn Communicator, command: &Command) -> Result<bool, Fault> {
    let options = command.options();
    // As one of the pool's threads, this one works on its parallel loops and does not wait for them.
    let threads = options.threads.map_or(0, usize::from);
    rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global()?;
    [&options.output, &options.plot].into_iter().flatten().try_for_each(dd_solve::formats::check_writable)?;
    match command {
        Command::Matrix(arguments) => matrix::solve(comm, arguments),
        Command::Mesh(arguments) => mesh::solve(comm, arguments),
        Command::Model(arguments) => model::solve(comm, arguments),
    }
}
