//! The `dd-solve` command, as a user runs it.

pub mod applications;
mod engineering;
mod inputs;
#[cfg(unix)]
mod manual;
pub mod mesh_file;
mod meshes;
mod outputs;
mod pictures;
#[cfg(all(target_os = "linux", feature = "metis"))]
mod signals;
mod telling;

use dd_solve::Complex;
use dd_solve::discretizations::{FiniteDifferences, Grid};
use dd_solve::formats::{read_vectors, write_matrix, write_vectors};
use dd_solve::nalgebra::DMatrix;
use mesh_file::point_field;
use serde_json::Value;
use std::fmt::Write;
use std::fs;
use std::process::Command;
use tempfile::TempDir;

/// A folder with Poisson's matrix on 30 × 30 unknowns, as `a.mtx`.
fn folder() -> (TempDir, dd_solve::CsrMatrix<f64>) {
    let (folder, a) = (
        tempfile::tempdir().unwrap(),
        FiniteDifferences::new(Grid::unit(2, 31).unwrap())
            .matrix()
            .unwrap(),
    );
    write_matrix(folder.path().join("a.mtx"), &a).unwrap();
    (folder, a)
}

/// The exit status, standard output and standard error.
fn run(folder: &TempDir, line: &str) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_dd-solve"))
        .args(line.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    let [out, error] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, error)
}

fn report(folder: &TempDir, line: &str) -> Value {
    let (status, out, error) = run(folder, &format!("{line} --json"));
    assert_eq!((status, error.as_str()), (0, ""), "{line}");
    serde_json::from_str(&out).unwrap()
}

#[test]
fn a_real_matrix_with_two_complex_columns_gives_two_complex_solutions() {
    let (folder, a) = folder();
    let exact = DMatrix::from_fn(900, 2, |i, k| Complex::new((i as f64).sin(), k as f64));
    write_vectors(
        folder.path().join("b.mtx"),
        &(DMatrix::from(&a).map(Complex::from) * &exact),
    )
    .unwrap();
    let report = report(
        &folder,
        "matrix a.mtx --rhs b.mtx --output x.mtx --parts 5 --plot history.svg",
    );
    assert_eq!(
        (
            &report["converged"],
            &report["unknowns"],
            &report["subdomains"]
        ),
        (&true.into(), &900.into(), &5.into())
    );
    for key in [
        "reason",
        "iterations",
        "relative_residual",
        "method",
        "coarse_dimension",
        "setup_seconds",
        "solve_seconds",
    ] {
        assert!(!report[key].is_null(), "{key}");
    }
    let x: DMatrix<Complex<f64>> = read_vectors(folder.path().join("x.mtx"), 900).unwrap();
    assert!((x - exact).camax() < 1e-5);
    assert!(
        fs::read_to_string(folder.path().join("history.svg"))
            .unwrap()
            .contains("column 2")
    );
    assert_eq!(
        self::report(&folder, "matrix a.mtx --rhs b.mtx --initial-guess x.mtx")["iterations"],
        0
    );
    write_vectors(
        folder.path().join("pair.mtx"),
        &DMatrix::from_element(900, 2, 1.0),
    )
    .unwrap();
    let (status, _, error) = run(&folder, "matrix a.mtx --initial-guess pair.mtx");
    assert!(
        status == 2 && error.contains("pair.mtx: it has 2 columns"),
        "{error}"
    );
}

#[test]
fn our_own_kernels_give_the_same_file_with_all_instruction_sets() {
    let (folder, a) = folder();
    let skewed = a
        .triplet_iter()
        .map(|(i, k, &value)| Complex::new(value, if k > i { 0.1 * value } else { 0.0 }));
    let skewed =
        dd_solve::CsrMatrix::try_from_pattern_and_values(a.pattern().clone(), skewed.collect())
            .unwrap();
    write_matrix(folder.path().join("skewed.mtx"), &skewed).unwrap();
    for line in [
        "model poisson2d --size 90 --stretch 3",
        "model poisson3d --size 22",
        "matrix skewed.mtx",
    ] {
        let [widest, avx2, portable] = ["", "avx2", "portable"].map(|instructions| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_dd-solve"));
            command
                .args(line.split(' '))
                .args(["--output", "x.mtx"])
                .env("DD_INSTRUCTIONS", instructions);
            assert!(
                command
                    .current_dir(&folder)
                    .output()
                    .unwrap()
                    .status
                    .success(),
                "{line}"
            );
            fs::read(folder.path().join("x.mtx")).unwrap()
        });
        assert!(widest == avx2 && widest == portable, "{line}");
    }
}

#[test]
fn a_model_gives_the_same_file_on_any_number_of_threads() {
    let (folder, _) = folder();
    let [one, five] = [1, 5].map(|threads| {
        assert_eq!(
            report(
                &folder,
                &format!("model poisson3d --size 24 --stretch 10 --threads {threads} -o x.mtx")
            )["unknowns"],
            13_824
        );
        fs::read(folder.path().join("x.mtx")).unwrap()
    });
    assert!(one == five);
}

#[test]
fn not_converging_is_status_1_with_advice() {
    let (status, out, error) = run(&folder().0, "matrix a.mtx --max-iterations 2 --json");
    assert!(
        status == 1 && out.contains("\"iteration_limit\"") && error.contains("try more iterations"),
        "{out}{error}"
    );
}

#[test]
fn bad_input_is_status_2_with_its_cause_and_no_file() {
    let (folder, _) = folder();
    fs::write(folder.path().join("short.part"), "0\n1\n").unwrap();
    for (line, cause) in [
        ("matrix missing.mtx", "missing.mtx"),
        ("matrix a.mtx --partition short.part", "2 part numbers"),
        ("matrix a.mtx --parts 0", "at least 1"),
        ("matrix a.mtx --block-size 7", "does not divide"),
        ("matrix a.mtx --rtol nan", "tolerance"),
        ("matrix a.mtx --robin-parameter 0.3", "optimized method"),
        ("matrix a.mtx --null-space constant", "does not map"),
        ("matrix a.mtx --plot nowhere/history.svg", "nowhere"),
        ("model poisson3d --size 100000", "too many"),
        ("model poisson2d --stretch 0", "ratio"),
        ("matrix a.mtx --rtol -1", "tolerance"),
        (
            "matrix a.mtx --coordinates short.part",
            "nodes with 3 unknowns each: short.part",
        ),
        ("a.mtx", "dd-solve matrix a.mtx"),
        ("matrix a.mtx b.mtx", "--rhs"),
        ("mesh a.mtx", "dd-solve matrix"),
        ("mesh a.mtx --dirichlet wall", "wall=0"),
    ] {
        let (status, out, error) = run(&folder, &format!("{line} -o x.mtx"));
        assert!(
            status == 2
                && out.is_empty()
                && error.contains(cause)
                && !folder.path().join("x.mtx").exists(),
            "{line}: {error}"
        );
    }
}

/// The unit square in n × n quadrilaterals, with its left side as the group `left` and its right side as 2.
fn square_mesh(n: usize) -> String {
    let node = |x: usize, y: usize| 1 + x + (n + 1) * y;
    let mut text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 1 \"left\"\n$EndPhysicalNames\n$Nodes\n{}\n",
        node(n, n)
    );
    (0..node(n, n)).for_each(|i| {
        writeln!(
            text,
            "{} {} {} 0",
            i + 1,
            (i % (n + 1)) as f64 / n as f64,
            (i / (n + 1)) as f64 / n as f64
        )
        .unwrap()
    });
    let sides = (0..n).flat_map(|y| {
        [(1, 0), (2, n)]
            .map(|(group, x)| format!("1 2 {group} {group} {} {}", node(x, y), node(x, y + 1)))
    });
    let cells = (0..n * n).map(|i| (i % n, i / n)).map(|(x, y)| {
        format!(
            "3 2 3 3 {} {} {} {}",
            node(x, y),
            node(x + 1, y),
            node(x + 1, y + 1),
            node(x, y + 1)
        )
    });
    write!(text, "$EndNodes\n$Elements\n{}\n", n * n + 2 * n).unwrap();
    sides
        .chain(cells)
        .zip(1..)
        .for_each(|(element, number)| writeln!(text, "{number} {element}").unwrap());
    text + "$EndElements\n"
}

#[test]
fn a_mesh_problem_with_every_kind_of_data_gives_its_exact_nodal_values() {
    let (folder, _) = folder();
    fs::write(folder.path().join("square.msh"), square_mesh(30)).unwrap();
    // u = 1 + x² has −2 u″ = −4, and 2 u′ + 3 u = 10 at x = 1.
    let problem = "mesh square.msh --diffusion 3=2 --source -4 --dirichlet left=1+x^2 --robin 2=3 --neumann 2=10 -o u.vtu";
    let by_node: String = (0..31 * 31)
        .map(|node| format!("{}\n", usize::from(node % 31 > 15)))
        .collect();
    fs::write(folder.path().join("nodes.part"), by_node).unwrap();
    let halves = report(
        &folder,
        &format!("{problem} --partition nodes.part --overlap 0"),
    );
    assert_eq!(
        (
            &halves["subdomains"],
            &halves["levels"][0]["largest_subdomain"]
        ),
        (&2.into(), &(15 * 31).into())
    );
    for method in [
        "ms",
        "2lm --parts 6 --coarse none --krylov none",
        "oas --overlap 0 --parts 4",
        "ras --coarse geneo --parts 9",
    ] {
        assert_eq!(
            report(&folder, &format!("{problem} --method {method}"))["unknowns"],
            930
        );
        let vtu = fs::read_to_string(folder.path().join("u.vtu")).unwrap();
        let errors = point_field(&vtu)
            .into_iter()
            .enumerate()
            .map(|(i, u)| (u - 1.0 - ((i % 31) as f64 / 30.0).powi(2)).abs());
        assert!(
            errors.fold(0.0, f64::max) < 1e-5 && vtu.contains("subdomain"),
            "{method}"
        );
    }
    assert!(
        run(&folder, "mesh square.msh --dirichlet top=0")
            .2
            .contains("left")
    );
    assert_eq!(run(&folder, "mesh square.msh --source 1").0, 2);
}
