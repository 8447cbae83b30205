//! What the command says while it runs and after it fails, and the limits that it keeps.

use crate::command::{folder, report, run};
use dd_solve::CsrMatrix;
use dd_solve::formats::{read_vectors, write_matrix, write_vectors};
use dd_solve::nalgebra::DMatrix;
use serde_json::Value;
use std::fs;

#[test]
fn verbose_has_a_line_for_each_phase_and_iteration() {
    let (status, out, error) = run(&folder().0, "matrix a.mtx --verbose --json");
    let report: Value = serde_json::from_str(&out).unwrap();
    let count = |words: &str| error.lines().filter(|line| line.contains(words)).count();
    assert!(
        status == 0 && report["iterations"] == count("  iteration "),
        "{error}"
    );
    for phase in [
        "reading the matrix",
        "partition",
        "subdomains",
        "factors",
        "coarse bases",
        "coarse matrices",
    ] {
        assert!(count(phase) > 0, "{phase}: {error}");
    }
}

#[test]
fn a_fallback_is_announced_with_no_terminal() {
    let (folder, _) = folder();
    let grid = dd_solve::discretizations::Grid::unit(2, 51).unwrap();
    let a: CsrMatrix<f64> = dd_solve::discretizations::FiniteDifferences::new(grid)
        .matrix()
        .unwrap();
    write_matrix(
        folder.path().join("waves.mtx"),
        &(a - CsrMatrix::identity(2500) * 0.4),
    )
    .unwrap();
    let (status, _, error) = run(&folder, "matrix waves.mtx --parts 100");
    assert!(
        status == 0 && error.contains("went on with a direct solve"),
        "{error}"
    );
}

#[test]
fn a_limit_is_status_1_and_replaces_an_older_output() {
    let (folder, _) = folder();
    let mut limits = vec![("--max-seconds 0", "time_limit")];
    limits.extend(cfg!(target_os = "linux").then_some(("--max-memory 1MB", "memory_limit")));
    for (limit, reason) in limits {
        fs::write(folder.path().join("x.mtx"), "an older solution").unwrap();
        let (status, out, error) = run(&folder, &format!("matrix a.mtx {limit} -o x.mtx --json"));
        assert!(
            status == 1 && out.contains(reason) && error.contains("x.mtx holds the best iterate"),
            "{error}"
        );
        assert_eq!(
            read_vectors::<f64>(folder.path().join("x.mtx"), 900)
                .unwrap()
                .amax(),
            0.0
        );
    }
    assert_eq!(
        report(&folder, "matrix a.mtx --max-seconds 1000 --max-memory 2000")["converged"],
        true
    );
    assert_eq!(run(&folder, "matrix a.mtx --max-memory much").0, 2);
}

#[cfg(target_os = "linux")]
#[test]
fn a_factor_that_would_pass_the_limit_on_memory_is_not_begun() {
    let (status, out, _) = run(
        &folder().0,
        "model poisson3d --size 40 --parts 1 --max-memory 100M --json",
    );
    let report: Value = serde_json::from_str(&out).unwrap();
    assert!(status == 1 && report["reason"] == "memory_limit", "{out}");
    assert!(report["peak_bytes"].as_u64() < Some(100_000_000), "{out}");
}

#[test]
fn the_columns_that_fail_are_named() {
    let (folder, _) = folder();
    let rhs = DMatrix::from_fn(900, 3, |_, column| f64::from(column == 1));
    write_vectors(folder.path().join("b.mtx"), &rhs).unwrap();
    let (status, out, error) = run(
        &folder,
        "matrix a.mtx --rhs b.mtx --max-iterations 1 --json",
    );
    assert!(
        status == 1 && out.contains(r#""failed_columns":[2]"#) && error.contains("column 2 of 3"),
        "{error}"
    );
}

#[test]
fn thousands_of_threads_are_cut_down() {
    let (status, out, error) = run(&folder().0, "matrix a.mtx --threads 4096 --json");
    let threads = serde_json::from_str::<Value>(&out).unwrap()["threads"]
        .as_u64()
        .unwrap() as usize;
    assert!(status == 0 && threads <= 8 * std::thread::available_parallelism().unwrap().get());
    assert_eq!(error.contains("cut down"), threads < 4096);
}

#[test]
fn the_figure_does_not_replace_the_initial_guess() {
    let (folder, _) = folder();
    fs::write(folder.path().join("guess"), "0\n".repeat(900)).unwrap();
    let (status, _, error) = run(&folder, "matrix a.mtx --initial-guess guess --plot guess");
    assert!(
        status == 2 && error.contains("overwrite the initial guess"),
        "{error}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn memory_that_runs_out_is_an_error_and_no_abort() {
    let script = r#"ulimit -v 300000; exec "$0" model poisson3d --size 108 --threads 1"#;
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .args(["-c", script, env!("CARGO_BIN_EXE_dd-solve")])
        .output()
        .unwrap();
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(2) && error.contains("memory"),
        "{error}"
    );
}
