//! Several right-hand sides at once.

use crate::solver::systems::*;
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::*;

/// Columns of very different sizes, with a zero one among them.
fn sides(rows: usize, columns: usize) -> DMatrix<f64> {
    let size = |k: usize| {
        if k == 2 {
            0.0
        } else {
            1e7f64.powi(k as i32 % 5 - 2)
        }
    };
    DMatrix::from_columns(
        &(0..columns)
            .map(|k| scattered(rows, k) * size(k))
            .collect::<Vec<_>>(),
    )
}

fn was_bundled(report: &Report) -> bool {
    report
        .notes
        .iter()
        .any(|note| note.contains("shared their iterations"))
}

/// Checks each residual independently, and gives the reports.
fn checked_reports(a: &CsrMatrix<f64>, sides: &DMatrix<f64>) -> Vec<Report> {
    let all = Solver::builder().build(a).unwrap().solve_columns(sides);
    assert_eq!(all.len(), sides.ncols());
    let check = |(k, solved): (usize, Result<(Vec<f64>, Report), _>)| {
        let ((x, report), b) = (solved.unwrap(), sides.column(k).into_owned());
        let residual = length(&(&b - a * DVector::from_vec(x))) / length(&b).max(f64::MIN_POSITIVE);
        assert!(
            residual <= 1e-8 && (residual - report.convergence.relative_residual).abs() < 1e-12,
            "{report}"
        );
        report
    };
    all.into_iter().enumerate().map(check).collect()
}

/// A norm that takes no squares, which might vanish.
fn length(vector: &DVector<f64>) -> f64 {
    vector.iter().fold(0.0, |norm, &value| value.hypot(norm))
}

#[test]
fn each_column_of_a_bundle_meets_its_own_tolerance_in_about_the_iterations_of_one() {
    for a in [poisson(2, 140), poisson(3, 21)] {
        let (alone, reports) = (
            multilevel_count(Solver::builder(), &a),
            checked_reports(&a, &sides(a.nrows(), 14)),
        );
        assert!(
            reports
                .iter()
                .all(|report| was_bundled(report) && report.convergence.iterations <= alone + 6)
        );
    }
}

#[test]
fn a_few_columns_and_those_whose_squares_vanish_are_solved_alone() {
    let a = poisson(2, 40);
    let bundled = |sides| {
        checked_reports(&a, &sides)
            .iter()
            .filter(|report| was_bundled(report))
            .count()
    };
    assert_eq!(
        [sides(1600, 3), sides(1600, 10), sides(1600, 8) * 1e-200].map(bundled),
        [0, 8, 0]
    );
}

#[test]
fn a_bad_column_fails_alone() {
    let mut sides = sides(1600, 8);
    sides[(777, 3)] = f64::NAN;
    let mut solver = Solver::builder().build(&poisson(2, 40)).unwrap();
    let failed: Vec<_> = solver
        .solve_columns(&sides)
        .iter()
        .map(Result::is_err)
        .collect();
    assert_eq!(failed, (0..8).map(|k| k == 3).collect::<Vec<_>>());
    assert!(
        solver
            .solve_columns(&DMatrix::zeros(7, 8))
            .iter()
            .all(Result::is_err)
    );
}

#[test]
fn a_penalty_hides_nothing_in_a_bundle() {
    let mut a = poisson(2, 40);
    a.triplet_iter_mut()
        .filter(|&(i, k, _)| i == k && i < 40)
        .for_each(|(_, _, value)| *value = 1e30);
    let exact = DMatrix::from_columns(&(0..8).map(|k| scattered(1600, k)).collect::<Vec<_>>());
    let all = Solver::builder()
        .build(&a)
        .unwrap()
        .solve_columns(&(&a * &exact));
    for (solved, exact) in all.into_iter().zip(exact.column_iter()) {
        assert!((DVector::from_vec(solved.unwrap().0) - exact).amax() < 1e-4);
    }
}

#[test]
fn the_bits_of_a_bundle_do_not_depend_on_the_threads() {
    let (a, sides) = (poisson(2, 150), sides(22_500, 8));
    let solve = || {
        Solver::builder()
            .build(&a)
            .unwrap()
            .solve_columns(&sides)
            .remove(4)
            .unwrap()
            .0
    };
    assert!(on_threads(1, solve) == on_threads(3, solve));
}

#[test]
fn a_given_restart_holds_for_a_bundle_and_a_column_that_fails_there_says_so() {
    let (a, sides) = (poisson(2, 40), sides(1600, 8));
    let first =
        |builder: SolverBuilder<f64>| builder.build(&a).unwrap().solve_columns(&sides).remove(0);
    let count = |restart| {
        first(Solver::builder().restart(restart))
            .unwrap()
            .1
            .convergence
            .iterations
    };
    assert!(count(1) > count(30));
    let failure = first(Solver::builder().max_iterations(2));
    let Err(SolveError::NotConverged { report, .. }) = failure else {
        panic!("two iterations are too few")
    };
    assert!(
        report
            .notes
            .iter()
            .any(|note| note.contains("alone, after 2 iterations")),
        "{report}"
    );
}

#[test]
fn a_solution_beyond_the_range_of_its_type_is_not_called_converged() {
    let a = poisson(2, 40);
    for (entry, side) in [(1e-14, 1e30), (1e20, 1e-30)] {
        let values = a
            .values()
            .iter()
            .map(|value| (value * entry) as f32)
            .collect();
        let a = CsrMatrix::try_from_pattern_and_values(a.pattern().clone(), values).unwrap();
        let all = Solver::builder()
            .build(&a)
            .unwrap()
            .solve_columns(&DMatrix::from_element(1600, 8, side));
        assert!(all.iter().all(Result::is_err), "{entry:e}");
    }
}
