//! Checks one reader on libFuzzer's inputs. `fuzz/run` sets the two variables that it reads.

#![no_main]

#[path = "../../dd-solve/tests/formats/soundness.rs"]
mod soundness;

use soundness::{check_formula, check_mesh, check_partition, check_system, check_vectors};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

/// The length of the seeds' vectors.
const ROWS: usize = 3;

static READER: LazyLock<String> =
    LazyLock::new(|| env::var("FUZZ_READER").expect("FUZZ_READER is set"));
static SCRATCH: LazyLock<PathBuf> =
    LazyLock::new(|| env::var("FUZZ_FILE").expect("FUZZ_FILE is set").into());

libfuzzer_sys::fuzz_target!(
    // Other threads would make the coverage of an input vary.
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |input: &[u8]| check(input)
);

fn check(input: &[u8]) {
    if *READER == "formula" {
        return check_formula(&String::from_utf8_lossy(input));
    }
    fs::write(&*SCRATCH, input).expect("the scratch file is writable");
    match READER.as_str() {
        "matrix-market" | "petsc" => {
            check_system(&SCRATCH);
            check_vectors(&SCRATCH, ROWS);
        }
        "harwell-boeing" => check_system(&SCRATCH),
        "gmsh" => check_mesh(&SCRATCH),
        "table" => {
            check_vectors(&SCRATCH, ROWS);
            check_partition(&SCRATCH);
        }
        other => panic!("there is no reader {other}"),
    }
}
