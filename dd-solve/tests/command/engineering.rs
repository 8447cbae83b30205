//! Stress and heat by `dd-solve mesh`, against closed forms.

use crate::command::mesh_file::{gmsh_text, named_field};
use crate::command::{report, run};
use dd_solve::discretizations::{Mesh, Shape};
use std::f64::consts::FRAC_PI_2;
use std::fs;
use tempfile::TempDir;

fn folder_with(mesh: &Mesh) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("part.msh"), gmsh_text(mesh)).unwrap();
    folder
}

/// The point fields of these `names`.
fn solve<const N: usize>(mesh: &Mesh, options: &str, names: [&str; N]) -> [Vec<f64>; N] {
    let folder = folder_with(mesh);
    report(
        &folder,
        &format!("mesh part.msh {options} --rtol 1e-11 -o u.vtu"),
    );
    let vtu = fs::read_to_string(folder.path().join("u.vtu")).unwrap();
    names.map(|name| named_field(&vtu, name))
}

fn square(steps: usize, is_quadratic: bool) -> Mesh {
    let mesh = Mesh::unit(Shape::Triangle, steps).unwrap();
    if is_quadratic {
        mesh.second_order()
    } else {
        mesh
    }
}

/// The mean errors of the displacement and the von Mises stress, in a quarter of a tube of radii 1 and 2 that starts
/// at the angle `start`. Lamé's solution has σ_r, σ_θ = p (1 ∓ 4 / r²) / 3, and in plane strain σ_z = 2 ν p / 3.
fn tube_errors(steps: usize, is_quadratic: bool, start: f64) -> [f64; 2] {
    let [young, poisson, pressure] = [200.0, 0.3, 6.0];
    let bend = |[x, y, _]: [f64; 3]| {
        let (sine, cosine) = (start + FRAC_PI_2 * y).sin_cos();
        [(1.0 + x) * cosine, (1.0 + x) * sine, 0.0]
    };
    let mesh = square(steps, is_quadratic).map_nodes(bend).unwrap();
    let options =
        format!("--material {young},{poisson} --pressure 1={pressure} --slide 3 --slide 4");
    let [u, stress] = solve(&mesh, &options, ["displacement", "von_mises"]);
    let mut errors = [0.0; 2];
    for (node, &[x, y, _]) in mesh.nodes().iter().enumerate() {
        let [mean, deviation] = [pressure / 3.0, 4.0 * pressure / 3.0 / (x * x + y * y)];
        let stretch = (1.0 + poisson) / young * ((1.0 - 2.0 * poisson) * mean + deviation);
        let von_mises =
            (3.0 * deviation * deviation + ((1.0 - 2.0 * poisson) * mean).powi(2)).sqrt();
        errors[0] += (u[3 * node] / stretch - x).hypot(u[3 * node + 1] / stretch - y);
        errors[1] += (stress[node] / von_mises - 1.0).abs();
    }
    errors.map(|error| error / stress.len() as f64)
}

#[test]
fn a_thick_tube_under_pressure_meets_its_closed_form_at_the_order_of_the_elements() {
    // In the turned quarter no plane of symmetry follows an axis.
    for (is_quadratic, start) in [(false, 0.0), (true, 0.0), (true, 0.4)] {
        let degree = if is_quadratic { 2.0 } else { 1.0 };
        let [coarse, fine] = [12, 24].map(|steps| tube_errors(steps, is_quadratic, start));
        let orders = [0, 1].map(|field| (coarse[field] / fine[field]).log2());
        println!("degree {degree}: errors {fine:?} at orders {orders:?}");
        assert!(
            orders[0] > degree + 0.8 && orders[1] > degree - 0.2,
            "{orders:?}"
        );
        assert!(fine[0] < 0.02 && fine[1] < 0.02, "{fine:?}");
    }
}

#[test]
fn a_hanging_and_pulled_bar_has_its_exact_displacement_and_stress() {
    // With ν = 0, σ = 3 + 2 (1 − x) and u = (5 x − x²) / 10.
    let mesh = square(4, true);
    let options = "--material 10,0 --clamp 1 --traction 2=3,0 --body-force 2,0";
    let [u, stress] = solve(&mesh, options, ["displacement", "von_mises"]);
    for (node, [x, _, _]) in mesh.nodes().iter().enumerate() {
        assert!((u[3 * node] - (5.0 * x - x * x) / 10.0).hypot(u[3 * node + 1]) < 1e-8);
        assert!((stress[node] - 5.0 + 2.0 * x).abs() < 1e-7);
    }
}

#[test]
fn a_cooled_wall_has_the_flux_of_its_two_resistances() {
    // (100 − 20) / (1/2 + 1/8) = 128.
    let mesh = square(5, false);
    let [u, flux] = solve(
        &mesh,
        "--diffusion 2 --dirichlet 1=100 --convection 2=8,20",
        ["u", "flux"],
    );
    for (node, [x, _, _]) in mesh.nodes().iter().enumerate() {
        assert!((u[node] - 100.0 + 64.0 * x).abs() < 1e-7);
        assert!((flux[3 * node] - 128.0).hypot(flux[3 * node + 1]) < 1e-6);
    }
}

#[test]
fn a_stress_analysis_that_is_not_well_posed_is_refused_with_its_cause() {
    let folder = folder_with(&square(4, false));
    for (options, cause) in [
        ("--clamp 1", "--material"),
        ("--material 1,0.5 --clamp 1", "Poisson"),
        ("--material 1 --clamp 1", "E,NU"),
        ("--material 1,0.3 --pressure 1=1", "support"),
        ("--material 1,0.3 --slide 1 --pressure 2=1", "support"),
        (
            "--material 1,0.3 --clamp 1 --traction 2=1,0,0",
            "2 dimensions",
        ),
        (
            "--material 1,0.3 --clamp 1 --source 1",
            "cannot be used with",
        ),
        ("--material 1,0.3 --clamp foot", "foot"),
    ] {
        let (status, _, error) = run(&folder, &format!("mesh part.msh {options}"));
        assert!(status == 2 && error.contains(cause), "{options}: {error}");
    }
}
