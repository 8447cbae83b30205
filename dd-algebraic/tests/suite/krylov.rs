//! The iterations against direct solves, and their reasons to stop.

use crate::suite::dense::*;
use crate::suite::systems::*;
use dd_algebraic::*;
use std::f64::consts::PI;
use std::ops::ControlFlow;

const METHODS: [KrylovMethod; 6] = [
    KrylovMethod::Richardson,
    KrylovMethod::Cg,
    KrylovMethod::BiCgStab,
    KrylovMethod::Gmres(GmresVariant::Flexible),
    KrylovMethod::Gmres(GmresVariant::Right),
    KrylovMethod::Gmres(GmresVariant::Left),
];

/// Solves with symmetrized MS on four runs of unknowns.
fn solve<T: Scalar>(mut krylov: Krylov<T>, a: &CsrMatrix<T>, b: &[T]) -> (Vec<T>, Convergence) {
    let (subdomains, mut x) = (grown(a, &runs(b.len(), 4), 1).0, vec![T::ZERO; b.len()]);
    let mut method = schwarz(&subdomains, Dirichlet, Sweep::MULTIPLICATIVE.symmetrized());
    let outcome = krylov
        .solve(&Serial, subdomains.operator(), &mut method, b, &mut x)
        .unwrap();
    (x, outcome)
}

fn unpreconditioned(mut krylov: Krylov<f64>, a: &CsrMatrix<f64>) -> Convergence {
    let (matrix, b) = (
        DistributedMatrix::from_rows(&Serial, a).unwrap(),
        random_vector(a.nrows(), 1),
    );
    krylov
        .solve(&Serial, &matrix, &mut Identity, &b, &mut vec![0.0; b.len()])
        .unwrap()
}

fn check_methods<T: Scalar>(tolerance: f64) {
    for method in METHODS {
        let a = if method == KrylovMethod::Cg {
            five_point(12, T::ZERO)
        } else {
            random_matrix(144, 7)
        };
        let b = random_vector::<T>(144, 2);
        for restart in [0, 2] {
            let (x, outcome) = solve(Krylov::new(method).restart(restart), &a, &b);
            assert!(
                outcome.converged() && outcome.history.len() == outcome.iterations + 1,
                "{method}: {outcome}"
            );
            assert!(gap(&x, &direct_solution(&a, &b)) < tolerance, "{method}");
        }
    }
}

#[test]
fn every_method_finds_the_direct_solution_in_all_four_scalar_types() {
    check_methods::<f64>(1e-6);
    check_methods::<Complex<f64>>(1e-6);
    check_methods::<f32>(1e-2);
    check_methods::<Complex<f32>>(1e-2);
}

#[test]
fn gmres_and_cg_end_after_as_many_steps_as_there_are_distinct_eigenvalues() {
    let a = CsrMatrix::from(&diagonal::<f64>((0..60).map(|i| f64::from(1 + i % 6))));
    for method in [KrylovMethod::Cg, KrylovMethod::Gmres(GmresVariant::Right)] {
        assert_eq!(
            unpreconditioned(Krylov::new(method).rtol(1e-7), &a).iterations,
            6,
            "{method}"
        );
    }
}

#[test]
fn cg_estimates_the_condition_number_of_the_laplacian() {
    let outcome = unpreconditioned(Krylov::new(KrylovMethod::Cg), &five_point(20, 0.0));
    let exact = (PI / 42.0).tan().powi(-2);
    assert!(
        (outcome.condition_estimate.unwrap() / exact - 1.0).abs() < 1e-3,
        "{outcome}"
    );
}

#[test]
fn cg_reports_an_indefinite_operator_and_accepts_a_negative_one() {
    let cg = || Krylov::new(KrylovMethod::Cg);
    assert_eq!(
        unpreconditioned(cg(), &five_point(12, -1.0)).reason,
        StopReason::IndefiniteOperator
    );
    assert!(unpreconditioned(cg(), &-five_point(12, 0.0)).converged());
}

#[test]
fn a_penalty_of_1e30_does_not_let_a_wrong_answer_pass() {
    let (mut a, mut b) = (five_point(12, 0.0), random_vector::<f64>(144, 3));
    for (row, _, value) in a
        .triplet_iter_mut()
        .filter(|entry| entry.0 == entry.1 && entry.0 < 12)
    {
        (*value, b[row]) = (1e30, 1e30 * b[row]);
    }
    for method in METHODS {
        let (x, outcome) = solve(Krylov::new(method), &a, &b);
        assert!(
            outcome.converged() && gap(&x, &direct_solution(&a, &b)) < 1e-5,
            "{method}: {outcome}"
        );
    }
}

#[test]
fn the_scale_of_the_system_does_not_matter() {
    let (a, b) = (five_point(10, 0.0), random_vector::<f64>(100, 3));
    for (method, scale) in METHODS
        .into_iter()
        .flat_map(|method| [(method, 1e-200), (method, 1e200)])
    {
        let scaled: Vec<f64> = b.iter().map(|b| b * scale).collect();
        let (x, outcome) = solve(Krylov::new(method), &(&a * scale), &scaled);
        assert!(
            outcome.converged() && gap(&x, &direct_solution(&a, &b)) < 1e-6,
            "{method}, {scale}: {outcome}"
        );
    }
}

#[test]
fn a_tolerance_below_rounding_stops_promptly_with_the_backward_error() {
    for method in METHODS {
        let (_, outcome) = solve(
            Krylov::new(method).rtol(1e-20),
            &five_point(12, 0.0),
            &random_vector(144, 3),
        );
        assert_eq!(
            outcome.reason,
            StopReason::RoundingLimit,
            "{method}: {outcome}"
        );
        assert!(
            outcome.backward_error.unwrap() < 1e-15 && outcome.iterations < 150,
            "{method}: {outcome}"
        );
    }
}

#[test]
fn each_failure_has_its_reason() {
    let laplacian = five_point(12, 0.0);
    assert_eq!(
        unpreconditioned(Krylov::new(KrylovMethod::Richardson), &laplacian).reason,
        StopReason::Diverged
    );
    let limited = unpreconditioned(Krylov::default().max_iterations(3), &laplacian);
    assert_eq!(
        (limited.reason, limited.iterations),
        (StopReason::IterationLimit, 3)
    );
    let quarter_turn = CsrMatrix::from(&nalgebra::dmatrix![0.0, 1.0; -1.0, 0.0]);
    assert_eq!(
        unpreconditioned(Krylov::default().restart(1), &quarter_turn).reason,
        StopReason::Stagnated
    );
    assert!(
        !unpreconditioned(
            Krylov::default(),
            &CsrMatrix::from(&nalgebra::dmatrix![1.0, 1.0; 1.0, 1.0])
        )
        .converged()
    );
}

#[test]
fn a_monitor_sees_each_step_and_can_stop_the_iteration() {
    let (matrix, b) = (
        DistributedMatrix::from_rows(&Serial, &five_point(12, 0.0)).unwrap(),
        random_vector(144, 1),
    );
    let mut seen = Vec::new();
    let mut monitor = |progress: Progress| {
        seen.push(progress.relative_residual);
        if progress.iteration == 5 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let outcome = Krylov::default()
        .solve_monitored(
            &Serial,
            &matrix,
            &mut Identity,
            &b,
            &mut [0.0; 144],
            &mut monitor,
        )
        .unwrap();
    assert_eq!(
        (outcome.reason, &outcome.history[1..]),
        (StopReason::StoppedByMonitor, &seen[..])
    );
    assert!((outcome.relative_residual - seen[4]).abs() < 1e-12);
}

#[test]
fn a_zero_right_hand_side_needs_no_iteration() {
    let (x, outcome) = solve(Krylov::default(), &five_point(4, 0.0), &[0.0; 16]);
    assert_eq!(
        (
            x,
            outcome.reason,
            outcome.iterations,
            outcome.relative_residual
        ),
        (vec![0.0; 16], StopReason::Converged, 0, 0.0)
    );
}

#[test]
fn cg_with_an_exact_inverse_takes_one_step() {
    let mut direct = Schwarz::direct(
        &Serial,
        DistributedMatrix::from_rows(&Serial, &five_point(12, 0.0)).unwrap(),
    )
    .unwrap();
    let (operator, mut cg) = (
        direct.subdomains().shared_operator(),
        Krylov::new(KrylovMethod::Cg).rtol(1e-12),
    );
    let outcome = cg
        .solve(
            &Serial,
            &*operator,
            &mut direct,
            &random_vector(144, 1),
            &mut [0.0; 144],
        )
        .unwrap();
    assert_eq!(
        (outcome.reason, outcome.iterations),
        (StopReason::Converged, 1)
    );
}

#[test]
fn early_restarts_cost_a_fast_iteration_little_and_stay_within_two_reductions() {
    let (a, b) = (five_point(30, 0.3), random_vector::<f64>(900, 4));
    let subdomains = grown(&a, &boxes(30, 5), 1).0;
    let [(long, x), (early, early_x)] = [0.0, 1e-3].map(|share| {
        let (mut method, mut x) = (
            schwarz(&subdomains, Dirichlet, Sweep::COLOURED),
            vec![0.0; 900],
        );
        let (mut krylov, comm, mut seen) = (
            Krylov::default().rtol(1e-12).early_restart(share),
            Counting::new(&Serial),
            vec![],
        );
        let mut monitor = |_| {
            seen.push(comm.traffic().reductions);
            ControlFlow::Continue(())
        };
        let outcome = krylov
            .solve_monitored(
                &comm,
                subdomains.operator(),
                &mut method,
                &b,
                &mut x,
                &mut monitor,
            )
            .unwrap();
        assert!(
            outcome.converged() && seen.windows(2).all(|pair| pair[1] - pair[0] <= 2),
            "{seen:?}"
        );
        (outcome.history, x)
    });
    assert!(
        early.len() <= long.len() + 2 && (early[8] / long[8] - 1.0) > 1e-3,
        "{early:?} {long:?}"
    );
    assert!(
        x.iter()
            .zip(&early_x)
            .all(|(x, early_x)| (x - early_x).abs() < 1e-10)
    );
}

/// Not linear, so the estimate of a GMRES that is not flexible is wrong.
struct Offset;

impl Preconditioner<f64> for Offset {
    fn apply(&mut self, _: &dyn Communicator, r: &[f64], z: &mut [f64]) {
        z.iter_mut().zip(r).for_each(|(z, r)| *z = r + 1e3);
    }
}

#[test]
fn the_history_does_not_end_with_an_estimate_that_has_misled() {
    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(4, 0.0)).unwrap();
    let mut gmres = Krylov::new(KrylovMethod::Gmres(GmresVariant::Right));
    let outcome = gmres
        .solve(
            &Serial,
            &matrix,
            &mut Offset,
            &random_vector(16, 1),
            &mut [0.0; 16],
        )
        .unwrap();
    assert_eq!(
        (outcome.reason, outcome.history.last()),
        (StopReason::Diverged, Some(&outcome.relative_residual))
    );
}
