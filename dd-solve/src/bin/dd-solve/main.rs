//! The `dd-solve` command.

mod arguments;
mod destinations;
mod engine;
mod fault;
mod interrupt;
mod knowledge;
mod matrix;
mod mesh;
mod model;
mod names;
mod output;
mod picture;
mod placement;
mod progress;
mod ranks;
mod resources;
mod run;
mod shares;
mod traffic;
mod usage;

use arguments::{Arguments, Command};
use dd_kernels::exhaustion::{self, WatchedAllocator};
use dd_solve::algebraic::Communicator;
use fault::Fault;
use std::io::Write;
use std::process::ExitCode;

/// A set-up frees and takes many large arrays. This allocator reuses them, on huge pages, where the
/// system's would have each one cleared again.
#[global_allocator]
static ALLOCATOR: WatchedAllocator = WatchedAllocator;

const BAD_INPUT: u8 = 2;
const OUT_OF_MEMORY: &str = "error: out of memory; solve a smaller system, allow more memory, or share the system among machines\n";

fn main() -> ExitCode {
    // Every rank comes to the same end, and the first one tells it.
    let launched = ranks::launch(|comm, threads| match usage::parse() {
        Ok(Arguments { command }) => match run(comm, threads, &command) {
            Ok(converged) => ExitCode::from(u8::from(!converged)),
            Err(fault) if comm.rank() == 0 => refuse(fault),
            Err(_) => BAD_INPUT.into(),
        },
        Err(usage) => {
            if comm.rank() == 0 {
                _ = usage.print();
            }
            ExitCode::from(if usage.use_stderr() { BAD_INPUT } else { 0 })
        }
    });
    launched.unwrap_or_else(refuse)
}

fn refuse(fault: Fault) -> ExitCode {
    progress::finish();
    // With standard error closed, the exit status is all that can be said.
    _ = writeln!(std::io::stderr(), "error: {fault}");
    BAD_INPUT.into()
}

/// Returns whether every solve converged.
fn run(comm: &dyn Communicator, usual_threads: usize, command: &Command) -> Result<bool, Fault> {
    let options = command.options();
    // An MPI library has set its own handlers by now.
    exhaustion::exit_with(OUT_OF_MEMORY, BAD_INPUT);
    progress::start(comm, options.verbose);
    ranks::agree(comm, resources::start(options, usual_threads))?;
    ranks::agree(
        comm,
        if comm.rank() == 0 {
            destinations::check(command)
        } else {
            Ok(())
        },
    )?;
    match command {
        Command::Matrix(arguments) => matrix::solve(comm, arguments),
        Command::Mesh(arguments) => mesh::solve(comm, arguments),
        Command::Model(arguments) => model::solve(comm, arguments),
    }
}
