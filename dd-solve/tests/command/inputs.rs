//! What a file does not say of itself, and what the environment says.

use crate::command::{folder, run};
use dd_solve::formats::{read_vectors, write_matrix};
use dd_solve::nalgebra::DMatrix;
use std::fs;
use std::process::Command;

#[test]
fn a_triangle_is_noted_and_solved_as_the_whole_when_told() {
    let (folder, a) = folder();
    write_matrix(folder.path().join("upper.mtx"), &a.upper_triangle()).unwrap();
    let (_, out, _) = run(&folder, "matrix upper.mtx");
    assert!(out.contains("--symmetric"), "{out}");
    let (status, out, _) = run(&folder, "matrix upper.mtx --symmetric -o x.mtx");
    assert!(status == 0 && !out.contains("--symmetric"), "{out}");
    let x: DMatrix<f64> = read_vectors(folder.path().join("x.mtx"), 900).unwrap();
    assert!((&a * x).add_scalar(-1.0).amax() < 1e-6);
}

#[test]
fn the_type_of_petsc_values_is_used_or_noted_as_unused() {
    let (folder, a) = folder();
    let header = [1_211_214, 900].map(i32::to_be_bytes).concat();
    let value = [4.0, 0.5].map(f32::to_be_bytes).concat();
    fs::write(
        folder.path().join("b.petsc"),
        [header, value.repeat(900)].concat(),
    )
    .unwrap();
    let (_, out, _) = run(&folder, "matrix a.mtx --rhs b.petsc");
    assert!(out.contains("--scalar complex-single"), "{out}");
    let (status, out, _) = run(
        &folder,
        "matrix a.mtx --rhs b.petsc --scalar complex-single -o x.mtx",
    );
    assert!(status == 0 && !out.contains("--scalar"), "{out}");
    let x: DMatrix<dd_solve::Complex<f64>> =
        read_vectors(folder.path().join("x.mtx"), 900).unwrap();
    assert!((&a * x.map(|z| z.im)).add_scalar(-0.5).amax() < 1e-5);
    assert!(
        run(&folder, "matrix a.mtx --scalar double")
            .1
            .contains("--scalar is unused")
    );
}

#[test]
fn copies_that_a_launcher_has_started_do_not_each_solve_the_whole_system() {
    let outcome = |variables: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dd-solve"));
        command
            .args(["model", "poisson2d", "--size", "4"])
            .env_clear();
        command.envs(variables.split(' ').filter_map(|pair| pair.split_once('=')));
        let output = command.output().unwrap();
        (
            output.status.code(),
            String::from_utf8(output.stderr).unwrap(),
        )
    };
    let mut several = vec!["PMI_SIZE=4", "SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID=3"];
    // With the feature these start MPI, which needs the launcher itself.
    if !cfg!(feature = "mpi") {
        several.extend([
            "OMPI_COMM_WORLD_SIZE=2",
            "MV2_COMM_WORLD_SIZE=2",
            "PMIX_RANK=1",
        ]);
    }
    for variable in several {
        let (status, error) = outcome(variable);
        let (name, _) = variable.split_once('=').unwrap();
        assert!(
            status == Some(2) && error.contains(name),
            "{variable}: {error}"
        );
    }
    for alone in [
        "SLURM_JOB_ID=7 SLURM_NTASKS=4 SLURM_PROCID=0",
        "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=3",
        "PMI_SIZE=1 SLURM_STEP_NUM_TASKS=4",
    ] {
        assert_eq!(outcome(alone).0, Some(0), "{alone}");
    }
}
