//! The solver on any number of ranks.

use crate::ranks::moving::share;
use crate::ranks::systems::{from_entries, plate, poisson, strip};
use dd_solve::algebraic::nalgebra::{DMatrix, DVector, DVectorView, DVectorViewMut};
use dd_solve::algebraic::*;
use dd_solve::{Coarse, Method, Report, Solver, SolverBuilder};
use std::ops::ControlFlow;

/// Solves with the `parts` dealt out in order, and none on rank 1 of 4. `options` gets the own rows.
/// Checks the residual, and returns the solution.
fn solve_in_parts(
    (a, parts, ranks): (&CsrMatrix<f64>, &[usize], usize),
    options: impl Fn(&[usize]) -> SolverBuilder<f64> + Sync,
) -> (DVector<f64>, Report) {
    let (count, b) = (
        parts.iter().max().unwrap() + 1,
        DVector::from_fn(a.nrows(), |row, _| (row as f64).sin() + 0.5),
    );
    let rank_of = |row: usize| {
        if ranks == 4 {
            [0, 2, 3][parts[row] * 3 / count]
        } else {
            parts[row] * ranks / count
        }
    };
    let mut solved = InProcess::run(ranks, |comm| {
        let matrix = share(comm, a);
        let moves =
            Redistribution::new(comm, &matrix.own_rows().map(rank_of).collect::<Vec<_>>()).unwrap();
        let rows: Vec<usize> = (0..a.nrows())
            .filter(|&row| rank_of(row) == comm.rank())
            .collect();
        let builder = options(&rows).partition(Partition::new(
            &rows.iter().map(|&row| parts[row]).collect::<Vec<_>>(),
        ));
        let mut solver = builder
            .build_on(comm, moves.matrix(comm, &matrix).unwrap())
            .unwrap();
        let b: Vec<f64> = rows.iter().map(|&row| b[row]).collect();
        let (x, report) = solver.solve_on(comm, &b).unwrap();
        (moves.backward(comm, &x).unwrap(), report)
    });
    let x = DVector::from_vec(solved.iter().flat_map(|(x, _)| x.clone()).collect());
    assert!((&b - a * &x).norm() <= 1.01e-8 * b.norm());
    (x, solved.remove(0).1)
}

/// Returns the serial report.
fn check_same_on_all_ranks(
    (a, parts): (&CsrMatrix<f64>, &[usize]),
    options: impl Fn(&[usize]) -> SolverBuilder<f64> + Sync,
) -> Report {
    let sizes = |report: &Report| {
        report
            .levels
            .iter()
            .map(|level| (level.unknowns, level.subdomains))
            .collect::<Vec<_>>()
    };
    let (serial_x, serial) = solve_in_parts((a, parts, 1), &options);
    for ranks in [2, 4] {
        let (x, report) = solve_in_parts((a, parts, ranks), &options);
        let gap = report
            .convergence
            .iterations
            .abs_diff(serial.convergence.iterations);
        assert!(
            gap <= 1 && sizes(&report) == sizes(&serial),
            "{ranks} ranks:\n{report}\nserial:\n{serial}"
        );
        assert!((x - &serial_x).amax() < 1e-6 * serial_x.amax());
    }
    serial
}

/// Squares of `width` points on a grid of `side` points.
fn squares(side: usize, width: usize) -> Vec<usize> {
    (0..side * side)
        .map(|row| row % side / width * side.div_ceil(width) + row / side / width)
        .collect()
}

#[test]
fn with_a_partition_every_level_is_the_same_on_any_number_of_ranks() {
    let a = poisson(2, 270);
    for width in [5, 100] {
        assert!(
            check_same_on_all_ranks((&a, &squares(270, width)), |_| Solver::builder())
                .levels
                .len()
                >= 3
        );
    }
}

#[test]
fn every_coarse_space_and_iteration_is_the_same_on_any_number_of_ranks() {
    let system = (&poisson(2, 36), &squares(36, 9)[..]);
    for coarse in [
        Coarse::Nicolaides,
        Coarse::Gdsw,
        Coarse::ReducedGdsw,
        Coarse::Spectral,
    ] {
        check_same_on_all_ranks(system, |_| {
            Solver::builder().method(Method::Ras).coarse(coarse)
        });
    }
    for krylov in [
        KrylovMethod::Cg,
        KrylovMethod::BiCgStab,
        KrylovMethod::Richardson,
    ] {
        check_same_on_all_ranks(system, |_| Solver::builder().krylov(krylov));
    }
}

#[test]
fn rigid_body_modes_follow_a_gathered_level() {
    let (a, points) = plate(60);
    let parts: Vec<usize> = (0..a.nrows())
        .map(|row| (points[(row / 2, 0)] * 5.99) as usize)
        .collect();
    let report = check_same_on_all_ranks((&a, &parts), |rows| {
        let points = DMatrix::from_fn(rows.len() / 2, 2, |node, axis| {
            points[(rows[2 * node] / 2, axis)]
        });
        Solver::builder()
            .block_size(2)
            .near_null_space(NearNullSpace::rigid_body_modes(&points).unwrap())
    });
    assert!(
        report.levels.len() > 2 && report.fallbacks.is_empty(),
        "{report}"
    );
}

#[test]
fn the_large_problem_of_a_named_space_is_decomposed_in_turn() {
    let (a, parts) = (
        poisson(2, 340),
        (0..340 * 340)
            .map(|row| row / 9 * 4 + row % 9 * 4 / 9)
            .collect::<Vec<_>>(),
    );
    let options = |_: &[usize]| Solver::builder().coarse(Coarse::Nicolaides).overlap(0);
    let [direct, decomposed] = [1, 4].map(|ranks| solve_in_parts((&a, &parts, ranks), options).1);
    assert!(
        direct.levels.len() == 2 && decomposed.levels.len() > 3,
        "{direct}\n{decomposed}"
    );
    assert!(
        3 * decomposed.convergence.iterations <= 4 * direct.convergence.iterations,
        "{direct}\n{decomposed}"
    );
}

/// A user's local solver, which takes only subdomains below a size.
struct DenseInverse(usize);

impl SubdomainSolver<f64, CsrMatrix<f64>> for DenseInverse {
    type Factor = DMatrix<f64>;

    fn factor(&self, operator: &CsrMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        let inverse = DMatrix::from(operator)
            .try_inverse()
            .filter(|inverse| inverse.nrows() < self.0);
        inverse.ok_or(Error::local_solve_failed("it is too large"))
    }

    fn solve(&self, inverse: &mut DMatrix<f64>, f: &[f64], u: &mut [f64]) {
        DVectorViewMut::from(u).gemv(1.0, inverse, &DVectorView::from(f), 0.0);
    }
}

#[test]
fn a_users_own_solver_runs_on_ranks_and_its_failure_on_one_reaches_all() {
    let (a, own) = (poisson(2, 24), |limit| {
        Solver::builder().local_solver(OneByOne::new(DenseInverse(limit)))
    });
    check_same_on_all_ranks((&a, &squares(24, 6)), |_| own(100));
    let faults = InProcess::run(3, |comm| {
        let parts: Vec<usize> = (0..192)
            .map(|row| if comm.rank() == 1 { 0 } else { row / 24 })
            .collect();
        own(100)
            .partition(Partition::new(&parts))
            .build_on(comm, share(comm, &a))
            .err()
            .unwrap()
    });
    let text = faults[0].to_string();
    assert!(faults.iter().all(|fault| *fault == faults[0]), "{faults:?}");
    assert!(
        text.starts_with("on rank 1: in subdomain 8") && text.contains("too large"),
        "{text}"
    );
}

#[test]
fn an_iteration_has_two_reductions_and_sends_only_to_the_neighbouring_strips() {
    let a = poisson(2, 60);
    for (krylov, method, coarse) in [
        (
            KrylovMethod::Gmres(GmresVariant::Flexible),
            Method::Ras,
            Coarse::None,
        ),
        (
            KrylovMethod::Gmres(GmresVariant::Flexible),
            Method::Ms,
            Coarse::Auto,
        ),
        (KrylovMethod::Cg, Method::Ms, Coarse::None),
        (KrylovMethod::BiCgStab, Method::Oms, Coarse::Auto),
    ] {
        InProcess::run(6, |comm| {
            let builder = Solver::builder()
                .krylov(krylov)
                .method(method)
                .coarse(coarse)
                .rtol(1e-11);
            let (mut solver, counting) = (
                builder.build_on(comm, share(comm, &a)).unwrap(),
                Counting::new(comm),
            );
            let (neighbours, mut counts) = (if comm.rank() % 5 == 0 { 1 } else { 2 }, Vec::new());
            let mut monitor = |_| {
                counts.push(counting.traffic());
                counting.reset();
                ControlFlow::Continue(())
            };
            solver
                .solve_monitored(&counting, &[1.0; 600], None, &mut monitor)
                .unwrap();
            for traffic in &counts[1..3] {
                assert_eq!((traffic.reductions, traffic.deliveries), (2, 0), "{krylov}");
                if coarse == Coarse::None {
                    assert_eq!(
                        (traffic.partners, traffic.messages),
                        (neighbours, neighbours * traffic.exchanges)
                    );
                    assert!(
                        (60 * 8..=2 * 60 * 8).contains(&(traffic.bytes / traffic.messages)),
                        "{traffic:?}"
                    );
                }
            }
        });
    }
}

#[test]
fn sixteen_times_the_ranks_and_rows_need_about_as_many_iterations() {
    let [few, many] = [2, 8].map(|across| {
        let (side, ranks) = (48 * across, across * across);
        let (a, boxes) = (poisson(2, side), squares(side, 48));
        InProcess::run(ranks, |comm| {
            let matrix = share(comm, &a);
            let moved = Redistribution::new(comm, &boxes[matrix.own_rows()])
                .unwrap()
                .matrix(comm, &matrix)
                .unwrap();
            let mut solver = Solver::builder().build_on(comm, moved).unwrap();
            let b: Vec<f64> = (0..48 * 48)
                .map(|row| dd_kernels::scrambled(row, comm.rank() as u64))
                .collect();
            solver.solve_on(comm, &b).unwrap().1
        })
        .remove(0)
    });
    assert!(
        3 * many.convergence.iterations <= 4 * few.convergence.iterations,
        "{few}\n{many}"
    );
}

/// The whole solution, and the first rank's report.
fn solve_on_two_ranks(
    a: &CsrMatrix<f64>,
    b: &[f64],
    builder: impl Fn() -> SolverBuilder<f64> + Sync,
) -> (DVector<f64>, Report) {
    let solved = InProcess::run(2, |comm| {
        let matrix = share(comm, a);
        let own_b = &b[matrix.own_rows()];
        builder()
            .build_on(comm, matrix)
            .unwrap()
            .solve_on(comm, own_b)
            .unwrap()
    });
    let (pieces, mut reports): (Vec<_>, Vec<_>) = solved.into_iter().unzip();
    (DVector::from_vec(pieces.concat()), reports.remove(0))
}

#[test]
fn each_rank_may_list_its_components_one_after_the_other() {
    let a = plate(40).0;
    let half = a.nrows() / 2;
    let place = |row: usize| row / half * half + row % 2 * (half / 2) + row % half / 2;
    let split = from_entries(
        a.nrows(),
        a.triplet_iter()
            .map(|(i, k, &value)| (place(i), place(k), value)),
    );
    let (x, report) = solve_on_two_ranks(&split, &vec![1.0; a.nrows()], Solver::builder);
    assert!((&split * x).add_scalar(-1.0).amax() < 1e-6);
    assert_eq!(report.notes, ["each node has 2 unknowns"]);
}

#[test]
fn vectors_are_learnt_on_several_ranks() {
    let a = strip([600, 4], 150.0).0;
    let b = DVector::from_fn(a.nrows(), |row, _| dd_kernels::scrambled(row, 1));
    let (x, report) =
        solve_on_two_ranks(&a, b.as_slice(), || Solver::builder().parts(100).rtol(1e-5));
    assert!((&a * x - &b).norm() <= 1.1e-5 * b.norm());
    assert!(
        report
            .fallbacks
            .last()
            .is_some_and(|last| last.ends_with("vectors")),
        "{report}"
    );
}

#[test]
fn new_values_reach_all_ranks_and_another_communicator_is_refused() {
    let a = poisson(2, 40);
    let pieces = InProcess::run(2, |comm| {
        let (mut solver, b) = (
            Solver::builder().build_on(comm, share(comm, &a)).unwrap(),
            vec![1.0; 800],
        );
        assert!(
            solver
                .solve(&b)
                .unwrap_err()
                .to_string()
                .contains("built on 2 processes")
        );
        assert!(
            solver
                .solve_columns(&DMatrix::from_element(800, 8, 1.0))
                .iter()
                .all(Result::is_err)
        );
        let (piece, x) = (share(comm, &a), &mut [0.0; 800]);
        let refusals = [
            Krylov::default()
                .solve(&Serial, &piece, &mut Identity, &b, x)
                .err(),
            Schwarz::direct(&Serial, piece).err(),
            Solver::builder().build_on(&Serial, share(comm, &a)).err(),
        ];
        refusals
            .into_iter()
            .for_each(|error| assert!(error.unwrap().to_string().contains("on 2 processes")));
        let whole = DistributedMatrix::from_rows(&Serial, &a).unwrap();
        assert!(
            solver
                .update_on(comm, whole)
                .unwrap_err()
                .to_string()
                .contains("not on 2")
        );
        solver.update_on(comm, share(comm, &(&a * 3.0))).unwrap();
        solver.solve_on(comm, &b).unwrap().0
    });
    assert!(
        (&a * DVector::from_vec(pieces.concat()) * 3.0)
            .add_scalar(-1.0)
            .amax()
            < 1e-6
    );
}

#[test]
#[should_panic = "give it their communicator"]
fn a_product_without_the_other_ranks_is_not_left_incomplete_in_silence() {
    let pieces = InProcess::run(2, |comm| share(comm, &poisson(2, 4)));
    pieces[0].apply(&Serial, &[1.0; 8], &mut [0.0; 8]);
}
