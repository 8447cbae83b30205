//! The default on systems that are not Poisson's equation on a grid.

use crate::solver::systems::*;
use dd_solve::algebraic::NearNullSpace;
use dd_solve::discretizations::{
    BoxSide, Degree, Elasticity, FiniteDifferences, FiniteElements, Grid, Mesh, Region, Shape,
};
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::*;

fn scaled(mut a: CsrMatrix<f64>, left: &DVector<f64>, right: &DVector<f64>) -> CsrMatrix<f64> {
    a.triplet_iter_mut()
        .for_each(|(i, k, value)| *value *= left[i] * right[k]);
    a
}

#[test]
fn scaled_rows_and_columns_cost_few_iterations() {
    let (scales, ones) = (
        scattered(14_400, 3).map(|x| 10f64.powf(6.0 * x - 3.0)),
        DVector::repeat(14_400, 1.0),
    );
    let counts = [(&scales, &scales), (&scales, &ones), (&ones, &scales)].map(|(left, right)| {
        multilevel_count(Solver::builder(), &scaled(poisson(2, 120), left, right))
    });
    assert!(counts.iter().all(|&count| count <= 16), "{counts:?}");
}

#[test]
fn dirichlet_rows_may_stay_in_the_matrix() {
    let mut a = poisson(2, 120);
    let fixed = |i: usize| i < 120 || i.is_multiple_of(120);
    a.triplet_iter_mut()
        .filter(|entry| fixed(entry.0))
        .for_each(|(i, k, value)| *value = f64::from(i == k));
    assert!(multilevel_count(Solver::builder(), &a) <= 13);
}

#[test]
fn a_dense_row_and_column_leave_the_coarse_matrices_sparse() {
    let (grid, n) = (poisson(2, 150), 22_500);
    let mut entries = nalgebra_sparse::CooMatrix::new(n + 1, n + 1);
    grid.triplet_iter()
        .for_each(|(i, k, &value)| entries.push(i, k, value));
    for i in 0..n {
        [(i, i, 1e-3), (n, n, 2e-3), (i, n, -1e-3), (n, i, -1e-3)]
            .into_iter()
            .for_each(|(i, k, value)| entries.push(i, k, value));
    }
    let report = solved(Solver::builder(), &CsrMatrix::from(&entries));
    assert!(
        report.fallbacks.is_empty() && report.convergence.iterations <= 20,
        "{report}"
    );
    assert!(
        report.levels[1].entries < 20 * report.levels[1].unknowns,
        "{report}"
    );
}

#[test]
fn meshes_quadratic_elements_and_anisotropy_keep_a_low_count() {
    let (tetrahedra, triangles) = (
        Mesh::unit(Shape::Tetrahedron, 24).unwrap(),
        Mesh::unit(Shape::Triangle, 60).unwrap(),
    );
    let elements = |mesh| FiniteElements::new(mesh).dirichlet(Region::All, |_| 0.0);
    let layered = FiniteDifferences::new(Grid::unit(2, 120).unwrap())
        .diagonal_diffusion(|_| [1.0, 1e-4, 1.0]);
    let matrices = [
        elements(&tetrahedra),
        elements(&triangles).degree(Degree::Quadratic),
    ]
    .map(|problem| problem.discretize().unwrap().system().unwrap().0);
    let counts = [&matrices[0], &matrices[1], &layered.matrix().unwrap()]
        .map(|a| multilevel_count(Solver::builder(), a));
    assert!(counts.iter().all(|&count| count <= 18), "{counts:?}");
}

#[test]
fn stretched_bilinear_and_trilinear_elements_keep_a_low_count() {
    let sheets = [(20, 1.0), (20, 1.0), (20, 0.02)];
    let needles = [(20, 1.0), (20, 0.05), (20, 0.05)];
    for sides in [
        &[(120, 1.0), (120, 0.2)][..],
        &[(120, 0.01), (120, 1.0)],
        &sheets,
        &needles,
    ] {
        let mesh = bar(sides);
        let problem = FiniteElements::new(&mesh)
            .dirichlet("xmin", |_| 0.0)
            .discretize()
            .unwrap();
        let count = multilevel_count(multilevel(), &problem.system().unwrap().0);
        assert!(count <= 18, "{count} for {sides:?}");
    }
}

#[test]
fn elasticity_needs_no_block_size_and_gains_from_its_rigid_body_modes() {
    let mesh = Mesh::unit(Shape::Hexahedron, 14).unwrap();
    let body = Elasticity::<f64>::new(&mesh)
        .material(Region::All, 1.0, 0.3)
        .displacement("xmin", |_| [0.0; 3])
        .discretize()
        .unwrap();
    let (a, nodes) = (body.system().unwrap().0, body.unknowns().free_nodes());
    let bare = solved(multilevel(), &a);
    assert_eq!(bare.notes, ["each node has 3 unknowns"]);
    let modes = NearNullSpace::rigid_body_modes(&DMatrix::from_fn(nodes.len(), 3, |i, axis| {
        body.nodes()[nodes[i]][axis]
    }))
    .unwrap();
    let with_modes = multilevel_count(multilevel().near_null_space(modes), &a);
    assert!(
        with_modes < bare.convergence.iterations && bare.convergence.iterations <= 35,
        "{with_modes}\n{bare}"
    );
}

#[test]
fn waves_are_solved_directly_at_once_or_after_the_given_parts() {
    let a = poisson(2, 120) - CsrMatrix::identity(14_400) * 0.4;
    let report = solved(Solver::builder(), &a);
    assert!(
        report.method == "direct" && report.fallbacks.is_empty(),
        "{report}"
    );
    let cut = solved(Solver::builder().parts(64), &a);
    assert!(
        cut.levels[0].subdomains == 1 && cut.fallbacks.last().unwrap().ends_with("a direct solve"),
        "{cut}"
    );
}

#[test]
fn no_vectors_are_learnt_for_a_diagonal_of_both_signs() {
    let mut a = poisson(2, 60) - CsrMatrix::identity(3600) * 0.4;
    a.row_mut(1830)
        .values_mut()
        .iter_mut()
        .for_each(|value| *value = -*value);
    let report = solved(Solver::builder().parts(64), &a);
    assert!(report.fallbacks[0].ends_with("no coarse space"), "{report}");
}

#[test]
fn a_singular_coarse_matrix_is_harmless_whatever_pivot_rounding_leaves_it() {
    for steps in [59, 79, 89, 129] {
        let problem = FiniteDifferences::new(Grid::unit(2, steps).unwrap());
        let a = BoxSide::ALL[..4]
            .iter()
            .fold(problem, |problem, &side| problem.neumann(side, |_| 0.0))
            .matrix()
            .unwrap();
        for method in [Method::Ms, Method::Oas, Method::TwoLagrange] {
            let builder =
                Solver::builder()
                    .method(method)
                    .null_space(DMatrix::repeat(a.nrows(), 1, 1.0));
            assert!(
                multilevel_count(builder, &a) < 40,
                "{method:?} on {steps} steps"
            );
        }
    }
}

#[test]
fn a_declared_null_space_gives_the_least_solution_or_shows_that_there_is_none() {
    let insulated = BoxSide::ALL[..4].iter().fold(
        FiniteDifferences::new(Grid::unit(2, 99).unwrap()),
        |problem, &side| problem.neumann(side, |_| 0.0),
    );
    let (a, constant) = (insulated.matrix().unwrap(), DMatrix::repeat(10_000, 1, 1.0));
    let exact = scattered(10_000, 1).add_scalar(-scattered(10_000, 1).mean());
    for builder in [
        Solver::builder(),
        Solver::builder().krylov(KrylovMethod::Cg),
        Solver::builder().parts(1),
        Solver::builder().method(Method::TwoLagrange),
    ] {
        let mut solver = builder.null_space(constant.clone()).build(&a).unwrap();
        let (x, report) = solver.solve((&a * &exact).as_slice()).unwrap();
        assert!(
            (DVector::from_vec(x) - &exact).amax() < 1e-5 && report.convergence.iterations < 40,
            "{report}"
        );
        for b in [(&a * &exact).add_scalar(0.1), DVector::repeat(10_000, 0.7)] {
            assert!(
                solver
                    .solve(b.as_slice())
                    .unwrap_err()
                    .to_string()
                    .contains("along the null space")
            );
        }
    }
    let undeclared = Solver::builder()
        .build(&a)
        .unwrap()
        .solve(constant.as_slice())
        .unwrap_err()
        .to_string();
    assert!(
        undeclared.contains("along the null space") && !undeclared.contains("loosen"),
        "{undeclared}"
    );
    assert!(
        Solver::builder()
            .null_space(constant)
            .build(&poisson(2, 100))
            .err()
            .unwrap()
            .to_string()
            .contains("does not map")
    );
}
