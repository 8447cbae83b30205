//! What new values and further right-hand sides cost, beside a first set-up and a single solve.
//!
//! `cargo bench -p dd-solve --bench reuse -- MATRIX...`, with absolute paths.

use dd_kernels::{memory, scrambled};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Solver, read_matrix};
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

const REPEATS: usize = 3;
const COLUMNS: usize = 8;

/// Runs `work`, and lowers `least` to its time.
fn timed<R>(least: &mut f64, work: impl FnOnce() -> R) -> R {
    let (start, result) = (Instant::now(), work());
    *least = least.min(start.elapsed().as_secs_f64());
    result
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    memory::keep_freed_arrays();
    println!(
        "| matrix | set-up | new values | ratio | one solve | {COLUMNS} columns | ratio |\n|---|---|---|---|---|---|---|"
    );
    for path in std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"))
    {
        let old = read_matrix::<f64>(&path)?;
        let (new, sides) = (
            &old * 1.5,
            DMatrix::from_fn(old.nrows(), COLUMNS, |i, k| scrambled(i, k as u64)),
        );
        let [mut build, mut update, mut one, mut all] = [f64::INFINITY; 4];
        for _ in 0..REPEATS {
            let mut solver = timed(&mut build, || Solver::builder().build(&old))?;
            timed(&mut update, || solver.update(&new))?;
            timed(&mut one, || solver.solve(sides.column(0).as_slice()))?;
            timed(&mut all, || solver.solve_columns(&sides))
                .into_iter()
                .try_for_each(|solved| solved.map(drop))?;
        }
        let (for_values, for_columns) = (update / build, all / one);
        println!(
            "| {path} | {build:.2} s | {update:.2} s | {for_values:.2} | {one:.2} s | {all:.2} s | {for_columns:.1} |"
        );
    }
    Ok(())
}
