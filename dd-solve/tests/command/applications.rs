//! The files that tell `dd-solve matrix` of nodes, fields and edges.

use crate::command::{report, run};
use crate::solver::solids::Octant;
use crate::solver::staggered::{STOKES, eddy, flow};
use dd_solve::formats::{write_matrix, write_vectors};
use dd_solve::nalgebra::DMatrix;
use std::fs;
use std::path::Path;

/// A solid, a flow and a field, each with the line that solves it by iteration.
pub fn write_applications(folder: &Path) -> [&'static str; 3] {
    let body = Octant::new(9, false);
    write_matrix(folder.join("solid.mtx"), &body.matrix).unwrap();
    let pairs = body.nodes.iter().zip(&body.components);
    let nodes: String = pairs
        .map(|(node, component)| format!("{node} {component}\n"))
        .collect();
    fs::write(folder.join("nodes.txt"), nodes).unwrap();
    let points = DMatrix::from_fn(body.points.len(), 3, |node, axis| body.points[node][axis]);
    write_vectors(folder.join("points.mtx"), &points).unwrap();

    write_matrix(folder.join("flow.mtx"), &flow(2, 30, STOKES)).unwrap();
    fs::write(folder.join("fields.txt"), "0\n0\n1\n".repeat(900)).unwrap();

    let field = eddy(10, 0.1);
    write_matrix(folder.join("eddy.mtx"), &field.matrix).unwrap();
    write_matrix(folder.join("gradient.mtx"), &field.gradient).unwrap();
    write_vectors(folder.join("vertices.mtx"), &field.coordinates).unwrap();
    [
        "matrix solid.mtx --nodes nodes.txt --coordinates points.mtx --krylov cg",
        "matrix flow.mtx --fields fields.txt --krylov minres",
        "matrix eddy.mtx --gradient gradient.mtx --coordinates vertices.mtx --krylov cg",
    ]
}

#[test]
fn each_file_brings_its_method() {
    let folder = tempfile::tempdir().unwrap();
    let expected = [("ms", 30), ("fields", 130), ("ms", 25)];
    for (line, (method, most)) in write_applications(folder.path()).into_iter().zip(expected) {
        let report = report(&folder, line);
        assert!(
            report["method"] == method && report["iterations"].as_u64().unwrap() <= most,
            "{report}"
        );
        assert!(
            !report["notes"].to_string().contains("not used"),
            "{report}"
        );
    }
}

#[test]
fn a_file_that_does_not_fit_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    write_applications(folder.path());
    fs::write(folder.path().join("halves.txt"), "0.5\n".repeat(2700)).unwrap();
    fs::write(folder.path().join("from_one.txt"), "1 1\n".repeat(2700)).unwrap();
    write_matrix(
        folder.path().join("turned.mtx"),
        &eddy(10, 1.0).gradient.transpose(),
    )
    .unwrap();
    for (options, cause) in [
        ("flow.mtx --fields halves.txt", "whole number"),
        ("flow.mtx --nodes fields.txt", "a node and a component"),
        ("flow.mtx --nodes from_one.txt", "from 0"),
        ("eddy.mtx --gradient turned.mtx", "transpose"),
        (
            "eddy.mtx --gradient gradient.mtx --coordinates nodes.txt",
            "nodes.txt",
        ),
    ] {
        let (status, _, error) = run(&folder, &format!("matrix {options}"));
        assert!(status == 2 && error.contains(cause), "{options}: {error}");
    }
}
