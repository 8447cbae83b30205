//! Research methods that are written against the public API of the first release.
//!
//! It is never edited: if it fails, a later release has broken its promise. It runs every module, or those
//! that are named as arguments. The exit status is 0 only if all their assertions hold.

mod bddc;
mod common;
mod dirichlet_neumann;
mod double_sweep;
mod front_door;
mod matrix_free;
mod raspen;
mod restriction;
mod splitting;
mod three_levels;
mod two_sided;
mod waveform;

use std::{panic, process::ExitCode, time::Instant};

type Task = (&'static str, fn() -> common::Outcome);

const TASKS: &[Task] = &[
    ("restriction", restriction::run),
    ("two_sided", two_sided::run),
    ("splitting", splitting::run),
    ("dirichlet_neumann", dirichlet_neumann::run),
    ("waveform", waveform::run),
    ("bddc", bddc::run),
    ("double_sweep", double_sweep::run),
    ("raspen", raspen::run),
    ("three_levels", three_levels::run),
    ("matrix_free", matrix_free::run),
    ("front_door", front_door::run),
];

fn main() -> ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = chosen.iter().find(|name| TASKS.iter().all(|task| task.0 != *name)) {
        eprintln!("there is no task {unknown}");
        return ExitCode::FAILURE;
    }
    let mut failed = Vec::new();
    for &(name, run) in TASKS.iter().filter(|task| chosen.is_empty() || chosen.iter().any(|c| c == task.0)) {
        println!("== {name}");
        let start = Instant::now();
        match panic::catch_unwind(run) {
            Ok(Ok(())) => println!("ok in {:.1} s\n", start.elapsed().as_secs_f64()),
            Ok(Err(error)) => {
                println!("error: {error}\n");
                failed.push(name);
            }
            Err(_) => failed.push(name),
        }
    }
    if failed.is_empty() {
        return ExitCode::SUCCESS;
    }
    eprintln!("failed: {failed:?}");
    ExitCode::FAILURE
}
