//! What a solve gives and says when it fails, or when its answer needs a warning.

use crate::solver::systems::*;
use dd_solve::algebraic::{
    BasisRows, CoarseBasis, CoarseSpace, Communicator, Identity, OneByOne, SubdomainSolver,
};
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, mpsc};
use std::time::Instant;

fn failed(
    builder: SolverBuilder<f64>,
    a: &CsrMatrix<f64>,
    b: &DVector<f64>,
) -> (DVector<f64>, Report) {
    match builder.build(a).unwrap().solve(b.as_slice()) {
        Err(SolveError::NotConverged { x, report }) => (DVector::from_vec(x), *report),
        other => panic!("{:?}", other.map(|solved| solved.1)),
    }
}

fn indefinite(side: usize) -> CsrMatrix<f64> {
    poisson(2, side) - CsrMatrix::identity(side * side) * 0.4
}

/// A graph Laplacian on the grid, whose rows sum to zero.
fn neumann(side: usize, weight: impl Fn(usize, usize) -> f64) -> CsrMatrix<f64> {
    let mut a = poisson(2, side);
    for i in 0..a.nrows() {
        let mut row = a.row_mut(i);
        let (columns, values) = row.cols_and_values_mut();
        let edge = |k: usize| {
            if k == i {
                0.0
            } else {
                weight(i.min(k), i.max(k))
            }
        };
        let sum: f64 = columns.iter().map(|&k| edge(k)).sum();
        for (&k, value) in columns.iter().zip(values) {
            *value = if k == i { sum } else { -edge(k) };
        }
    }
    a
}

#[test]
fn a_failed_solve_gives_the_iterate_with_the_least_residual() {
    // A few modes of this matrix grow under the sweep, so the residual falls and then rises.
    let a = poisson(2, 24) - CsrMatrix::identity(576) * 0.1;
    let b = &a * scattered(576, 1).add_scalar(-0.5);
    for krylov in [KrylovMethod::Richardson, KrylovMethod::BiCgStab] {
        let builder = Solver::builder()
            .method(Method::Ras)
            .parts(36)
            .coarse(Coarse::None)
            .krylov(krylov);
        let (_, long) = failed(builder.clone().rtol(0.0).max_iterations(40), &a, &b);
        let history = &long.convergence.history;
        let least = |count: usize| history[..=count].iter().copied().fold(1.0, f64::min);
        let count = (2..history.len())
            .find(|&k| history[k] > 2.0 * least(k))
            .unwrap();
        let (x, report) = failed(builder.rtol(0.0).max_iterations(count), &a, &b);
        let residual = (&b - &a * x).norm() / b.norm();
        assert!(
            residual < 1.0 && (residual / least(count) - 1.0).abs() < 1e-4,
            "{report}"
        );
        assert!((residual / report.convergence.relative_residual - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_best_iterate_may_be_that_of_a_method_that_was_given_up() {
    let a = indefinite(50);
    let b = &a * scattered(2500, 1);
    let last = solved(Solver::builder().parts(25), &a).abandoned_iterations;
    let (x, report) = failed(Solver::builder().parts(25).max_iterations(last + 1), &a, &b);
    let history = &report.convergence.history;
    assert!(
        !report.fallbacks.is_empty() && history[last] < history[last + 1],
        "{report}"
    );
    assert!((&b - &a * x).norm() / b.norm() <= 1.01 * history[last]);
}

#[test]
fn an_error_in_one_fallback_leaves_the_others_to_try() {
    let calls = AtomicUsize::new(0);
    let only_once = Solver::builder().parts(25).coarse_solver(move |_, _| {
        match calls.fetch_add(1, Ordering::Relaxed) {
            0 => Ok(Box::new(Identity)),
            _ => Err(Error::invalid("coarse solver", "it is used up")),
        }
    });
    let report = solved(only_once, &indefinite(30));
    assert!(
        report.fallbacks[0].contains("learnt") && report.fallbacks[1].contains("used up"),
        "{report}"
    );
}

#[test]
fn the_report_names_a_direct_solve_and_counts_its_own_iterations_and_memory() {
    let a = indefinite(50);
    let report = solved(Solver::builder(), &a);
    assert_eq!(
        report.convergence.iterations - report.abandoned_iterations,
        1
    );
    assert!(
        report.to_string().contains("converged: 1 iteration,"),
        "{report}"
    );
    // A band of half the grid's width is far less than any order leaves.
    assert!(report.levels[0].bytes > 8 * 25 * 2500, "{report}");
    assert!(!cfg!(target_os = "linux") || report.peak_bytes > Some(report.levels[0].bytes));
    assert_eq!(
        solved(Solver::builder().parts(1), &poisson(2, 30)).method,
        "direct"
    );
    let (_, unsolvable) = failed(
        Solver::builder().parts(1),
        &neumann(10, |_, _| 1.0),
        &scattered(100, 1),
    );
    assert!(unsolvable.fallbacks.is_empty(), "{unsolvable}");
    let [sweep, traces] = [Method::Oras, Method::Oas].map(|method| {
        let builder = Solver::builder()
            .method(method)
            .parts(4)
            .coarse(Coarse::None)
            .precision(Precision::Full);
        solved(builder, &poisson(2, 30)).levels[0].bytes
    });
    assert!(4 * traces > 3 * sweep, "{traces} against {sweep}");
}

#[test]
fn the_error_estimate_is_within_a_factor_of_ten() {
    let a = poisson(2, 40);
    let exact = scattered(1600, 1);
    let b = &a * &exact;
    for krylov in [
        KrylovMethod::Gmres(GmresVariant::Flexible),
        KrylovMethod::Cg,
        KrylovMethod::BiCgStab,
        KrylovMethod::Richardson,
    ] {
        for coarse in [Coarse::Auto, Coarse::None] {
            let builder = Solver::builder().krylov(krylov).coarse(coarse).rtol(1e-6);
            let (x, report) = builder.build(&a).unwrap().solve(b.as_slice()).unwrap();
            let error = (DVector::from_vec(x) - &exact).norm() / exact.norm();
            let ratio = report.convergence.error_estimate.unwrap() / error;
            assert!(
                (0.1..10.0).contains(&ratio) && report.notes.is_empty(),
                "{ratio}\n{report}"
            );
        }
    }
}

#[test]
fn a_small_residual_that_leaves_x_undetermined_is_noted() {
    let hilbert = DMatrix::from_fn(9, 9, |i, k| 1.0 / (i + k + 1) as f64);
    let single = CsrMatrix::from(&hilbert.view((0, 0), (6, 6)).map(|value| value as f32));
    let b = &single * DVector::repeat(6, 1.0f32);
    let (_, report) = Solver::builder()
        .rtol(1e-6)
        .build(&single)
        .unwrap()
        .solve(b.as_slice())
        .unwrap();
    assert!(
        report
            .notes
            .iter()
            .any(|note| note.contains("ill-conditioned")),
        "{report}"
    );
    let singular = solved(Solver::builder(), &neumann(10, |_, _| 1.0));
    assert!(
        singular
            .notes
            .iter()
            .any(|note| note.contains("the matrix is singular")),
        "{singular}"
    );
}

#[test]
fn advice_fits_the_matrix() {
    let mut saddle = poisson(2, 30);
    saddle
        .triplet_iter_mut()
        .filter(|(i, k, _)| i == k && i % 3 == 0)
        .for_each(|entry| *entry.2 = 0.0);
    let short = || {
        Solver::builder()
            .method(Method::Ras)
            .parts(16)
            .max_iterations(3)
    };
    let b = scattered(900, 1);
    let advice = failed(short(), &saddle, &b).1.advice().unwrap();
    assert!(
        advice.contains("saddle") && !advice.contains("overlap"),
        "{advice}"
    );
    let declared = short().null_space(DMatrix::repeat(900, 1, 1.0));
    let advice = failed(declared, &neumann(30, |_, _| 1.0), &b)
        .1
        .advice()
        .unwrap();
    assert!(
        advice.contains("overlap") && !advice.contains("declare"),
        "{advice}"
    );
    for method in [Method::Ms, Method::Oas, Method::TwoLagrange, Method::Aitken] {
        let tiny = Solver::builder()
            .method(method)
            .build(&(poisson(2, 30) * 1e-310));
        let outcome = tiny
            .map_err(SolveError::from)
            .and_then(|mut solver| solver.solve((&b * 1e-310).as_slice()));
        assert!(
            outcome
                .err()
                .is_none_or(|error| error.to_string().contains("scale the system")),
            "{method:?}"
        );
    }
}

#[test]
fn a_null_space_serves_a_rounded_matrix_and_one_subdomain_of_a_trace_method() {
    let mut rounded = neumann(30, |i, k| 1.3 + (0.37 * (i + 3 * k) as f64).sin() * 0.7);
    rounded
        .values_mut()
        .iter_mut()
        .for_each(|value| *value = format!("{value:.5e}").parse().unwrap());
    let b = scattered(900, 1).add_scalar(-scattered(900, 1).mean());
    let constant = |rows| Solver::builder().null_space(DMatrix::repeat(rows, 1, 1.0));
    let (x, report) = constant(900)
        .build(&rounded)
        .unwrap()
        .solve(b.as_slice())
        .unwrap();
    assert!((&b - &rounded * DVector::from_vec(x)).norm() <= 1.01e-8 * b.norm());
    assert!(
        report.fallbacks.is_empty() && report.notes[0].contains("rounded"),
        "{report}"
    );
    for method in [Method::Oas, Method::TwoLagrange, Method::Aitken] {
        solved(constant(225).method(method), &neumann(15, |_, _| 1.0));
    }
}

#[test]
fn an_empty_column_is_named_unless_its_null_vector_is_declared() {
    let mut a = poisson(2, 30);
    a.triplet_iter_mut()
        .filter(|entry| entry.1 == 417)
        .for_each(|entry| *entry.2 = 0.0);
    assert_eq!(
        Solver::builder().build(&a).err(),
        Some(Error::EmptyColumn { column: 417 })
    );
    let unit = DMatrix::from_fn(900, 1, |row, _| f64::from(row == 417));
    assert!(Solver::builder().null_space(unit).build(&a).is_ok());
}

#[test]
fn a_dependent_coarse_basis_is_noted() {
    struct Thirds {
        with_sum: bool,
    }
    impl<Fine> CoarseSpace<f64, Fine> for Thirds {
        fn basis(&self, _: &dyn Communicator, _: &Fine) -> Result<CoarseBasis<f64>, Error> {
            let row = |i: usize| {
                [(i / 300, 1.0)]
                    .into_iter()
                    .chain(self.with_sum.then_some((3, 0.3)))
            };
            Ok(CoarseBasis::new(
                3 + usize::from(self.with_sum),
                (0..900).map(row).collect::<BasisRows<f64>>(),
            ))
        }
    }
    for with_sum in [false, true] {
        let report = solved(
            Solver::builder().coarse_space(Thirds { with_sum }),
            &poisson(2, 30),
        );
        assert_eq!(
            report.notes.iter().any(|note| note.contains("dependent")),
            with_sum,
            "{report}"
        );
    }
}

#[test]
fn a_limit_ends_the_solve_with_its_best_iterate() {
    let a = poisson(2, 120);
    let b = scattered(14_400, 1);
    let limited = [
        (Solver::builder().max_seconds(0.0), StopReason::TimeLimit),
        (
            Solver::builder().deadline(Instant::now()),
            StopReason::TimeLimit,
        ),
        (Solver::builder().max_memory(1000), StopReason::MemoryLimit),
    ];
    for (builder, reason) in limited {
        let start = &b * 1e-4;
        let Err(SolveError::NotConverged { x, report }) = builder
            .build(&a)
            .unwrap()
            .solve_from(b.as_slice(), start.as_slice())
        else {
            panic!("nothing fits the limit")
        };
        assert!(
            report.convergence.reason == reason && x == start.as_slice(),
            "{report}"
        );
        assert!(
            (report.convergence.relative_residual - (&b - &a * start).norm() / b.norm()).abs()
                < 1e-12
        );
    }
    let generous = Solver::builder().max_seconds(1e6).max_memory(usize::MAX);
    let [free, within] = [Solver::builder(), generous]
        .map(|builder| builder.build(&a).unwrap().solve(b.as_slice()).unwrap().0);
    assert!(free == within);
    assert!(Solver::builder().max_seconds(-1.0).build(&a).is_err());
}

#[test]
fn a_limit_does_not_wait_for_a_long_factorization() {
    /// It waits until the test drops the channel's other end.
    struct Endless(Mutex<mpsc::Receiver<()>>);
    impl SubdomainSolver<f64, CsrMatrix<f64>> for Endless {
        type Factor = ();
        fn factor(&self, _: &CsrMatrix<f64>) -> Result<(), Error> {
            self.0
                .lock()
                .unwrap()
                .recv()
                .map_err(|_| Error::local_solve_failed("the test is over"))
        }
        fn solve(&self, (): &mut (), _: &[f64], _: &mut [f64]) {}
    }
    let (_sender, receiver) = mpsc::channel();
    let builder = Solver::builder()
        .parts(1)
        .local_solver(OneByOne::new(Endless(Mutex::new(receiver))));
    let (_, report) = failed(
        builder.max_seconds(1.0),
        &poisson(2, 110),
        &scattered(12_100, 1),
    );
    assert_eq!(report.convergence.reason, StopReason::TimeLimit);
}
