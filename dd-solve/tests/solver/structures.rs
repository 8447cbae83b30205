//! The default on the structures that a multilevel method alone does not suit.

use crate::ranks::systems::{plate, shuffle};
use crate::solver::systems::*;
use dd_solve::discretizations::{Elasticity, Mesh, Shape};
use dd_solve::nalgebra::DVector;
use dd_solve::*;

fn insulated(dimension: usize, side: usize) -> CsrMatrix<f64> {
    graph_laplacian(side.pow(dimension as u32), grid_edges(dimension, side), 0.0)
}

fn random_below(limit: usize, index: usize) -> usize {
    (dd_kernels::scrambled(index, 7).to_bits() >> 12) as usize % limit
}

fn has_note(report: &Report, words: &str) -> bool {
    report.notes.iter().any(|note| note.contains(words))
}

#[test]
fn multipliers_for_mean_values_are_split_off_on_any_number_of_ranks() {
    let n = 27_000;
    let grid = insulated(3, 30);
    let means = (0..n).flat_map(|i| [(i, n + i % 2, 1.0), (n + i % 2, i, 0.5)]);
    let a = from_entries(n + 2, entries(&grid).chain(means));
    for ranks in [1, 3] {
        let report = solved_on(ranks, &a, |_| Solver::builder());
        assert!(
            has_note(&report, "Schur complement") && report.fallbacks.is_empty(),
            "{report}"
        );
        assert!(
            report.convergence.iterations <= 25 && report.levels[0].unknowns == n + 2,
            "{report}"
        );
    }
}

#[test]
fn a_random_graph_gets_the_diagonal_or_coarse_levels_that_stay_sparse() {
    let n = 20_000;
    let a = graph_laplacian(n, (0..3 * n).map(|k| (k / 3, random_below(n, k))), 1e-3);
    for ranks in [1, 3] {
        let report = solved_on(ranks, &a, |_| Solver::builder());
        assert!(
            report.method == "jacobi" && report.krylov == KrylovMethod::Cg,
            "{report}"
        );
    }
    let asked = solved(
        Solver::builder().krylov(KrylovMethod::Gmres(GmresVariant::Flexible)),
        &a,
    );
    assert_eq!(asked.krylov, KrylovMethod::Gmres(GmresVariant::Flexible));
    let multilevel = solved(Solver::builder().method(Method::Ms), &a);
    let coarse: usize = multilevel.levels[1..]
        .iter()
        .map(|level| level.entries)
        .sum();
    assert!(coarse <= 2 * a.nnz(), "{multilevel}");
}

#[test]
fn a_short_time_step_needs_one_level_and_a_long_one_several() {
    let methods = [1.0, 1e-3].map(|mass| {
        solved(
            Solver::builder(),
            &graph_laplacian(8000, grid_edges(3, 20), mass),
        )
        .method
    });
    assert_eq!(methods, ["jacobi", "ms"]);
}

#[test]
fn a_tree_is_factored_at_once() {
    let random: fn(usize) -> usize = |child| random_below(child, child);
    let ternary: fn(usize) -> usize = |child| (child - 1) / 3;
    for (n, parent) in [(20_000, random), (40_000, random), (40_000, ternary)] {
        let a = graph_laplacian(n, (1..n).map(|child| (child, parent(child))), 1e-4);
        for ranks in [1, 3] {
            let report = solved_on(ranks, &a, |_| Solver::builder());
            assert!(
                report.method == "direct" && report.fallbacks.is_empty(),
                "{report}"
            );
        }
    }
}

#[test]
fn shuffled_equations_take_the_iterations_of_ordered_ones() {
    let a = poisson(2, 120);
    let rows = shuffle(a.nrows());
    let shuffled = from_entries(
        a.nrows(),
        entries(&a).map(|(i, k, value)| (rows[i], k, value)),
    );
    let counts = [&a, &shuffled].map(|a| multilevel_count(Solver::builder(), a));
    assert!(counts[1] <= counts[0] + 1, "{counts:?}");
}

#[test]
fn so_do_equations_that_are_swapped_within_nodes() {
    let a = plate(150).0;
    let swapped = from_entries(
        a.nrows(),
        entries(&a).map(|(i, k, value)| (i ^ (i / 2 % 2), k, value)),
    );
    let counts = [&a, &swapped].map(|a| multilevel_count(Solver::builder().overlap(1), a));
    assert!(counts[1] <= counts[0] + 1, "{counts:?}");
}

#[test]
fn a_pressure_among_saturations_is_the_coarse_space() {
    let side = 26;
    // The second phase moves, and the first only fills the pores. Its equation has no pressure.
    let flow = grid_edges(3, side).flat_map(|(from, to)| {
        let [p, q, s] = [2 * from, 2 * to, 2 * from + 1];
        [
            (p + 1, p, 1e-6),
            (p + 1, q, -1e-6),
            (q + 1, q, 1e-6),
            (q + 1, p, -1e-6),
            (p, s, 0.5),
            (q, s, -0.5),
        ]
    });
    let storage = (0..side.pow(3)).flat_map(|cell| {
        [
            (2 * cell, 2 * cell + 1, 1.0),
            (2 * cell + 1, 2 * cell + 1, -1.0),
            (2 * cell + 1, 2 * cell, 1e-10),
        ]
    });
    let a = from_entries(2 * side.pow(3), flow.chain(storage));
    let report = solved(Solver::builder().block_size(2), &a);
    assert!(
        report.fallbacks.is_empty() && report.levels[1].unknowns == side.pow(3),
        "{report}"
    );
    assert!(report.convergence.iterations <= 30, "{report}");
}

#[test]
fn undeclared_constants_give_the_least_solution_or_show_that_there_is_none() {
    let a = insulated(3, 20);
    let exact = scattered(8000, 1).add_scalar(-scattered(8000, 1).mean());
    let b = &a * &exact;
    let mut solver = Solver::builder().build(&a).unwrap();
    let (x, report) = solver.solve(b.as_slice()).unwrap();
    assert!(
        (DVector::from_vec(x) - &exact).amax() < 1e-5 && has_note(&report, "singular"),
        "{report}"
    );
    let Err(SolveError::NotConverged { x, report }) = solver.solve(b.add_scalar(0.1).as_slice())
    else {
        panic!("b has a mean");
    };
    assert!(
        report.convergence.reason == StopReason::Inconsistent && report.fallbacks.is_empty(),
        "{report}"
    );
    assert!((DVector::from_vec(x) - &exact).amax() < 1e-5);

    let grounded = graph_laplacian(8000, grid_edges(3, 20), 1e-3);
    solver.update(&grounded).unwrap();
    let (x, report) = solver.solve(&[1e-3; 8000]).unwrap();
    assert!(
        x.iter().all(|value| (value - 1.0).abs() < 1e-6) && !has_note(&report, "singular"),
        "{report}"
    );
}

#[test]
fn a_free_body_bears_a_balanced_load_and_no_torque() {
    let mesh = Mesh::unit(Shape::Hexahedron, 9).unwrap();
    let body = Elasticity::<f64>::new(&mesh).discretize().unwrap();
    let a = body.system().unwrap().0;
    assert!(has_note(&solved(Solver::builder(), &a), "singular"));
    let torque: Vec<f64> = body
        .nodes()
        .iter()
        .flat_map(|point| [0.5 - point[1], point[0] - 0.5, 0.0])
        .collect();
    let Err(SolveError::NotConverged { report, .. }) =
        Solver::builder().build(&a).unwrap().solve(&torque)
    else {
        panic!("the body would spin");
    };
    assert_eq!(
        report.convergence.reason,
        StopReason::Inconsistent,
        "{report}"
    );
}
