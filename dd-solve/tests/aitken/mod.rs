//! `--method aitken`: the direct solver for a model, and the learnt basis for a bare matrix.

use dd_solve::algebraic::{DistributedMatrix, InProcess};
use dd_solve::discretizations::{Axis, FiniteDifferences, FiniteElements, Grid, Mesh, Shape};
use dd_solve::formats::{read_vectors, write_matrix};
use dd_solve::nalgebra::DMatrix;
use dd_solve::nalgebra_sparse::CooMatrix;
use dd_solve::{CsrMatrix, Solver};
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};

type Outcome<V = ()> = Result<V, Box<dyn std::error::Error + Send + Sync>>;

fn run(folder: &Path, line: &str) -> Outcome<Output> {
    Ok(Command::new(env!("CARGO_BIN_EXE_dd-solve"))
        .args(line.split(' '))
        .current_dir(folder)
        .output()?)
}

/// The report and the solution.
fn solve(folder: &Path, line: &str) -> Outcome<(Value, DMatrix<f64>)> {
    let output = run(folder, &format!("{line} --json -o x.mtx"))?;
    assert!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let report: Value = serde_json::from_slice(&output.stdout)?;
    let rows = report["unknowns"].as_u64().unwrap_or(0) as usize;
    Ok((report, read_vectors(folder.join("x.mtx"), rows)?))
}

#[test]
fn a_model_takes_one_iteration_and_agrees_with_a_factorization() -> Outcome {
    let folder = tempfile::tempdir()?;
    for (model, options, strips) in [
        ("poisson2d --size 140", "--krylov none", 8),
        (
            "poisson2d --size 60 --stretch 100",
            "--parts 12 --overlap 2 --robin-parameter 0.3",
            12,
        ),
        ("poisson3d --size 12 --stretch 100", "--krylov cg", 8),
        ("poisson3d --size 1", "--coarse none", 1),
    ] {
        let (report, x) = solve(
            folder.path(),
            &format!("model {model} --method aitken {options}"),
        )?;
        assert!(
            report["method"] == "aitken"
                && report["iterations"] == 1
                && report["subdomains"] == strips,
            "{report}"
        );
        let (_, truth) = solve(
            folder.path(),
            &format!("model {model} --parts 1 --rtol 1e-11"),
        )?;
        assert!((x - &truth).amax() < 1e-9 * truth.amax(), "{model}");
    }
    Ok(())
}

#[test]
fn options_that_strips_cannot_take_are_refused() -> Outcome {
    for (options, words) in [
        ("--parts 21", "20 planes"),
        ("--parts 4 --overlap 5", "invalid overlap"),
        ("--coarse gdsw", "coarse space"),
        ("--robin-parameter 0", "above 0"),
    ] {
        let output = run(
            Path::new("."),
            &format!("model poisson2d --size 20 --method aitken {options}"),
        )?;
        let message = String::from_utf8(output.stderr)?;
        assert!(
            output.status.code() == Some(2) && message.contains(words),
            "{options}: {message}"
        );
    }
    Ok(())
}

#[test]
fn a_bare_matrix_takes_under_a_fifth_of_the_sweeps_of_ras() -> Outcome {
    let (folder, mesh) = (tempfile::tempdir()?, Mesh::unit(Shape::Triangle, 81)?);
    let problem =
        FiniteElements::new(&mesh).diffusion("domain", |[x, y, _]| 2.0 + (9.0 * x * y).sin());
    let (ordered, _) = problem
        .dirichlet("boundary", |_| 0.0)
        .discretize()?
        .system()?;
    let (mut shuffled, place) = (CooMatrix::new(6400, 6400), |row: usize| row * 2311 % 6400);
    ordered
        .triplet_iter()
        .for_each(|(i, j, &entry)| shuffled.push(place(i), place(j), entry));
    write_matrix(folder.path().join("a.mtx"), &CsrMatrix::from(&shuffled))?;
    let (plain, truth) = solve(
        folder.path(),
        "matrix a.mtx --parts 8 --method ras --krylov none --coarse none",
    )?;
    for options in ["--coarse none", "--coarse auto"] {
        let (report, x) = solve(
            folder.path(),
            &format!("matrix a.mtx --parts 8 --method aitken {options}"),
        )?;
        assert!(
            report["iterations"].as_u64().map(|sweeps| 5 * sweeps) <= plain["iterations"].as_u64(),
            "{report}"
        );
        assert!(
            report["krylov"] == "stationary iteration" && (x - &truth).amax() < 1e-6 * truth.amax()
        );
    }
    Ok(())
}

#[test]
fn the_direct_solver_takes_one_iteration_on_any_ranks() -> Outcome {
    let grid = Grid::new([
        Axis::stretched(0.0, 1.0, 10, 30.0)?,
        Axis::stretched(0.0, 1.0, 13, 30.0)?,
    ])?;
    let problem = FiniteDifferences::new(grid).source(|[x, y, _]| x - y);
    let (truth, _) = Solver::builder()
        .build(&problem.matrix()?)?
        .solve(&problem.rhs()?)?;
    let shares = InProcess::run(4, |comm| -> Outcome<Vec<f64>> {
        let rows = [0..18, 18..18, 18..81, 81..108][comm.rank()].clone();
        let matrix = DistributedMatrix::from_rows(comm, &problem.matrix_rows(rows.clone())?)?;
        let mut solver =
            Solver::builder().build_separable(comm, matrix, problem.separable_factors()?)?;
        let (x, report) = solver.solve_on(comm, &problem.rhs_rows(rows)?)?;
        assert_eq!(
            (report.convergence.iterations, solver.owners().len()),
            (1, x.len())
        );
        Ok(x)
    });
    let x = shares.into_iter().collect::<Outcome<Vec<_>>>()?.concat();
    assert!(
        x.len() == truth.len()
            && x.iter()
                .zip(truth)
                .all(|(x, truth)| (x - truth).abs() < 1e-13)
    );
    Ok(())
}
