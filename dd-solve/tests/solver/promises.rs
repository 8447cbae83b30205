//! What holds for every solve.

use crate::solver::systems::*;
use dd_solve::*;

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let builders = [
        Solver::builder(),
        Solver::builder()
            .method(Method::As)
            .krylov(KrylovMethod::Cg),
        Solver::builder().method(Method::TwoLagrange).parts(9),
    ];
    for (a, builder) in [poisson(2, 200), poisson(3, 30)]
        .iter()
        .flat_map(|a| builders.iter().map(move |builder| (a, builder)))
    {
        let b = scattered(a.nrows(), 1);
        let [one, two, five] = [1, 2, 5].map(|threads| {
            on_threads(threads, || {
                builder
                    .clone()
                    .build(a)
                    .unwrap()
                    .solve(b.as_slice())
                    .unwrap()
                    .0
            })
        });
        assert!(one == two && one == five);
    }
}

#[test]
fn an_iteration_allocates_nothing() {
    let (a, b) = (poisson(2, 120), scattered(14_400, 1));
    let builder = || Solver::builder().rtol(0.0);
    for builder in [
        builder(),
        builder().krylov(KrylovMethod::Cg),
        builder().method(Method::As).krylov(KrylovMethod::BiCgStab),
        builder().method(Method::TwoLagrange),
    ] {
        let [short, long] = [5, 6].map(|iterations| {
            on_threads(1, || {
                let mut solver = builder
                    .clone()
                    .max_iterations(iterations)
                    .restart(4)
                    .build(&a)
                    .unwrap();
                assert!(solver.solve(b.as_slice()).is_err());
                allocation_counter::measure(|| assert!(solver.solve(b.as_slice()).is_err()))
                    .count_total
            })
        });
        assert_eq!(short, long);
    }
}

#[test]
fn a_solve_that_stops_short_is_an_error_with_the_iterate_and_advice() {
    let (a, b) = (poisson(2, 40), scattered(1600, 1));
    let error = Solver::builder()
        .max_iterations(2)
        .build(&a)
        .unwrap()
        .solve(b.as_slice())
        .unwrap_err();
    assert!(error.to_string().contains("try more iterations"), "{error}");
    let SolveError::NotConverged { x, report } = error else {
        panic!("{error}")
    };
    assert_eq!(
        (
            report.convergence.reason,
            report.convergence.iterations,
            report.fallbacks.len()
        ),
        (StopReason::IterationLimit, 2, 0)
    );
    assert!((&b - &a * nalgebra::DVector::from_vec(x)).norm() < b.norm());
}

#[test]
fn a_tolerance_out_of_reach_ends_promptly_with_no_fallback() {
    let outcome = Solver::builder()
        .rtol(1e-19)
        .build(&poisson(2, 60))
        .unwrap()
        .solve(scattered(3600, 1).as_slice());
    let Err(SolveError::NotConverged { report, .. }) = outcome else {
        panic!("it cannot have converged")
    };
    assert!(
        report.convergence.reason == StopReason::RoundingLimit && report.fallbacks.is_empty(),
        "{report}"
    );
    assert!(
        report.convergence.iterations < 60 && report.convergence.backward_error.unwrap() < 1e-15,
        "{report}"
    );
}

#[test]
fn an_empty_system_has_an_empty_solution_and_a_bad_vector_names_the_users_row() {
    assert_eq!(
        Solver::<f64>::builder()
            .build(&CsrMatrix::zeros(0, 0))
            .unwrap()
            .solve(&[])
            .unwrap()
            .0
            .len(),
        0
    );
    let mut b = vec![1.0; 1600];
    b[777] = f64::NAN;
    assert!(
        Solver::builder()
            .build(&poisson(2, 40))
            .unwrap()
            .solve(&b)
            .unwrap_err()
            .to_string()
            .contains("row 777")
    );
}
