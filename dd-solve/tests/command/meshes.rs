//! `dd-solve mesh` on a periodic second-order mesh, cut in each way.

use crate::command::mesh_file::{WAVE, periodic_square, point_field, quarters, wave_error};
use crate::command::{report, run};
use dd_solve::discretizations::Mesh;
use std::fs;
use tempfile::TempDir;

fn folder() -> (TempDir, Mesh) {
    let folder = tempfile::tempdir().unwrap();
    let (mesh, text) = periodic_square();
    fs::write(folder.path().join("ring.msh"), text).unwrap();
    fs::write(folder.path().join("nodes.part"), quarters(&mesh)).unwrap();
    (folder, mesh)
}

#[test]
fn every_method_and_cut_gives_the_periodic_wave() {
    let (folder, mesh) = folder();
    let mut cuts = vec!["--parts 4", "--partition nodes.part"];
    cuts.extend(cfg!(feature = "metis").then_some("--parts 4 --partitioner metis"));
    for method in [
        "ms",
        "2lm",
        "bddc",
        "feti-dp",
        "oas --overlap 0",
        "ras --coarse geneo",
    ] {
        for cut in &cuts {
            let report = report(
                &folder,
                &format!("mesh ring.msh {WAVE} --method {method} {cut}"),
            );
            assert_eq!(report["unknowns"], 24 * 23);
            assert_eq!(report["subdomains"], 4);
            let u = point_field(&fs::read_to_string(folder.path().join("u.vtu")).unwrap());
            let error = wave_error(&mesh, &u);
            assert!(error < 2e-4, "{method} {cut}: {error}");
        }
    }
}

#[test]
fn the_user_is_told_what_became_of_the_periodic_sides() {
    let (folder, _) = folder();
    let solve = |options: &str| report(&folder, &format!("mesh ring.msh {options}"));
    let notes = |options: &str| solve(options)["notes"].to_string();
    assert!(notes("--dirichlet 1=1").contains("u is periodic"));
    assert!(!notes("--dirichlet 1=1").contains("different Dirichlet values"));
    assert!(notes("--dirichlet 1=1 --dirichlet 2=0").contains("different Dirichlet values"));
    assert_eq!(solve("--reaction 1 --source 1")["unknowns"], 24 * 25);
    assert_eq!(
        solve("--reaction 1 --source 1 --ignore-periodic")["unknowns"],
        25 * 25
    );
}

#[test]
fn a_partition_of_the_wrong_length_is_refused() {
    let (folder, _) = folder();
    fs::write(folder.path().join("short.part"), "0\n1\n").unwrap();
    let (status, _, error) = run(
        &folder,
        "mesh ring.msh --dirichlet 0 --coarse geneo --partition short.part",
    );
    assert!(
        status == 2 && error.contains("the mesh has 625 nodes"),
        "{error}"
    );
}
