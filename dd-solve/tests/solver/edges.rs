//! Edge elements, with and without their gradient.

use crate::ranks::moving::share;
use crate::solver::staggered::{Eddy, eddy, rows_of};
use crate::solver::systems::*;
use dd_solve::algebraic::*;
use dd_solve::{Report, Solver, SolverBuilder};

fn with_gradient(problem: &Eddy) -> SolverBuilder<f64> {
    multilevel().gradient(gradient_of(problem))
}

fn gradient_of(problem: &Eddy) -> DiscreteGradient {
    DiscreteGradient::new(&Serial, &problem.gradient, Some(&problem.coordinates)).unwrap()
}

fn count(report: Report) -> usize {
    assert!(
        report.fallbacks.is_empty() && report.to_string().contains("gradients"),
        "{report}"
    );
    report.convergence.iterations
}

#[test]
fn the_count_is_flat_in_the_mesh_and_the_conductivity() {
    let counts = [(9, 1.0), (18, 1.0), (18, 1e-4)].map(|(side, air)| {
        let problem = eddy(side, air);
        count(solved(with_gradient(&problem), &problem.matrix))
    });
    assert!(
        counts[0] <= 20 && counts.iter().all(|count| 2 * count <= 3 * counts[0]),
        "{counts:?}"
    );
}

#[test]
fn it_serves_cg_and_any_threads_and_four_ranks() {
    let problem = eddy(13, 1e-3);
    let usual = count(solved(with_gradient(&problem), &problem.matrix));
    assert!(
        count(solved(
            Solver::builder()
                .gradient(gradient_of(&problem))
                .krylov(KrylovMethod::Cg),
            &problem.matrix
        )) <= 2 * usual
    );
    assert_same_bits(|| with_gradient(&problem), &problem.matrix);
    let b = &problem.matrix * scattered(problem.matrix.nrows(), 1);
    let reports = InProcess::run(4, |comm| {
        let matrix = share(comm, &problem.matrix);
        let own = matrix.own_rows();
        // The first process holds all coordinates.
        let listed = if comm.rank() == 0 {
            problem.coordinates.nrows()
        } else {
            0
        };
        let coordinates = problem.coordinates.rows(0, listed).into_owned();
        let gradient = DiscreteGradient::new(
            comm,
            &rows_of(&problem.gradient, own.clone()),
            Some(&coordinates),
        );
        let mut solver = multilevel()
            .gradient(gradient.unwrap())
            .build_on(comm, matrix)
            .unwrap();
        solver.solve_on(comm, &b.as_slice()[own]).unwrap().1
    });
    let spread = count(reports[0].clone());
    assert!(4 * spread <= 5 * usual + 3, "{spread} after {usual}");
}

#[test]
fn a_note_asks_for_the_gradient_only_where_one_would_help() {
    let asks = |report: Report| {
        report
            .notes
            .iter()
            .any(|note| note.contains("discrete gradient"))
    };
    let problem = eddy(10, 1e-3);
    assert!(asks(solved(Solver::builder(), &problem.matrix)));
    assert!(!asks(solved(with_gradient(&problem), &problem.matrix)));
    let laplacian = poisson(2, 40);
    assert!(!asks(solved(Solver::builder(), &laplacian)));
    assert!(!asks(solved(Solver::builder(), &(&laplacian * &laplacian))));
}

#[test]
fn a_gradient_of_other_edges_is_refused() {
    let error = with_gradient(&eddy(5, 1.0))
        .build(&eddy(6, 1.0).matrix)
        .err()
        .unwrap();
    assert!(error.to_string().contains("gradient"), "{error}");
}
