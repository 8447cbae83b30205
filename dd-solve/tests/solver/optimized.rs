//! Optimized Schwarz methods whose parameters come from the theory.

use crate::ranks::moving::share;
use crate::solver::systems::*;
use dd_continuous::{ClosedForm, Interface};
use dd_solve::algebraic::*;
use dd_solve::discretizations::{BoxPartition, CoarseMesh, FiniteDifferences, Grid};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Coarse, Condition, Method, Solver, SolverBuilder};
use std::f64::consts::PI;

/// Equal boxes, each grown by one layer with its corners.
fn in_boxes(side: usize, shape: &[usize]) -> (BoxPartition, Subdomains<f64>) {
    let problem = FiniteDifferences::<f64>::new(Grid::unit(shape.len(), side + 1).unwrap());
    let boxes = problem.lattice().boxes(shape).unwrap();
    let owners = boxes.owners();
    let sets = Decomposition::from_sets(boxes.overlapping(1)).owned_by(|j, i| owners[i] == j);
    let matrix = share(&Serial, &problem.matrix().unwrap());
    let subdomains = Subdomains::new(&Serial, matrix, &sets).unwrap();
    (boxes, subdomains)
}

fn dense(basis: CoarseBasis<f64>) -> DMatrix<f64> {
    let rows = basis.trial;
    let mut dense = DMatrix::zeros(rows.offsets.len() - 1, basis.owned_columns);
    for (row, ends) in rows.offsets.windows(2).enumerate() {
        for k in ends[0]..ends[1] {
            dense[(row, rows.columns[k] as usize)] += rows.values[k];
        }
    }
    dense
}

fn count(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> usize {
    solved(builder, a).convergence.iterations
}

#[test]
fn on_boxes_the_functions_of_the_cross_points_are_those_of_c2() {
    for (side, shape) in [(23, &[4, 3][..]), (13, &[3, 2, 3])] {
        let (boxes, fine) = in_boxes(side, shape);
        let ours = dense(CrossPointSpace::default().basis(&Serial, &fine).unwrap());
        let c2 = dense(
            CoarseMesh::beside_cuts(&boxes)
                .unwrap()
                .basis(&Serial, &fine)
                .unwrap(),
        );
        assert_eq!(ours.ncols(), c2.ncols());
        for hat in c2.column_iter() {
            assert!(
                ours.column_iter()
                    .any(|own| (own.normalize() - hat.normalize()).norm() < 1e-6)
            );
        }
    }
}

#[test]
fn co0_meets_table_7_1_within_two() {
    for (side, published) in [(64, 10), (128, 12), (256, 15)] {
        let owners = in_boxes(side, &[4, 4]).0.owners();
        let builder = Solver::builder()
            .method(Method::Co0)
            .partition(Partition::new(&owners));
        let found = count(builder, &poisson(2, side));
        assert!(found.abs_diff(published) <= 2, "{found} at {side}");
    }
}

#[test]
fn co0_takes_few_steps_on_any_parts_processes_and_threads() {
    let co0 = |parts| Solver::builder().method(Method::Co0).parts(parts);
    for (a, parts) in [
        (poisson(2, 70), 7),
        (poisson(2, 190), 53),
        (poisson(3, 20), 11),
    ] {
        for report in [solved(co0(parts), &a), solved_on(3, &a, |_| co0(parts))] {
            assert!(
                report.convergence.iterations <= 26 && report.notes.is_empty(),
                "{report}"
            );
        }
    }
    assert_same_bits(|| co0(7), &poisson(2, 70));
    // With more parts than nodes, none has an interior.
    assert!(count(co0(100), &poisson(2, 7)) <= 2);
}

#[test]
fn the_own_robin_parameter_is_near_the_best_for_each_small_space() {
    let a = poisson(2, 120);
    for coarse in [
        Coarse::None,
        Coarse::Nicolaides,
        Coarse::Gdsw,
        Coarse::ReducedGdsw,
    ] {
        let oras = || {
            Solver::builder()
                .method(Method::Oras)
                .parts(9)
                .coarse(coarse)
        };
        let scan = [0.5, 0.25, 0.12, 0.06].map(|theta| count(oras().robin_parameter(theta), &a));
        let own = count(oras(), &a);
        assert!(
            scan.iter().all(|other| 5 * own <= 6 * other),
            "{coarse:?}: {own}, {scan:?}"
        );
    }
}

#[test]
fn on_boxes_oo2_converges_by_itself_and_beats_oo0_under_gmres() {
    for side in [64, 128, 256, 512] {
        let fine = in_boxes(side, &[4, 4]).1;
        let h = 1.0 / (side + 1) as f64;
        let interface = Interface::new(0.0, PI, h).unwrap().with_overlap(h).unwrap();
        let [oo0, oo2] =
            [ClosedForm::Oo0, ClosedForm::Oo2].map(|form| interface.transmission(form).unwrap());
        assert!(Robin::<f64>::of(oo2, h).is_err());
        let problems = [
            LocalProblem::new(Robin::of(oo0, h).unwrap(), SparseDirect::default()),
            LocalProblem::new(SecondOrder::of(oo2, h).unwrap(), SparseDirect::default()),
        ];
        let [mut oo0, mut oo2] = problems.map(|problem| {
            Schwarz::new(&Serial, &fine, problem, Sweep::RESTRICTED_ADDITIVE).unwrap()
        });
        let b = scattered(side * side, 1);
        let steps = |mut krylov: Krylov<f64>, method: &mut Schwarz<f64>| {
            let mut x = vec![0.0; b.len()];
            let outcome = krylov
                .solve(&Serial, fine.operator(), method, b.as_slice(), &mut x)
                .unwrap();
            assert!(outcome.converged(), "{side}: {outcome}");
            outcome.iterations
        };
        let stationary = steps(Krylov::new(KrylovMethod::Richardson), &mut oo2);
        let counts = [&mut oo2, &mut oo0].map(|method| steps(Krylov::default(), method));
        println!("{side}: {stationary}, {counts:?}");
        // On the coarsest grid they draw level.
        assert!(
            stationary <= 60 && counts[0] + usize::from(side > 64) <= counts[1],
            "{side}: {stationary}, {counts:?}"
        );
    }
}

#[test]
fn the_second_order_condition_serves_where_it_suits_and_says_where_it_does_not() {
    let a = poisson(2, 128);
    let oras = || Solver::builder().method(Method::Oras).parts(16);
    let second = || oras().condition(Condition::SecondOrder);
    let stationary = [second(), oras()].map(|builder| {
        count(
            builder
                .coarse(Coarse::None)
                .krylov(KrylovMethod::Richardson),
            &a,
        )
    });
    assert!(stationary[0] < stationary[1], "{stationary:?}");
    for (builder, cause) in [
        (second(), "coarse space"),
        (second().robin_parameter(0.3), "its own parameters"),
        (second().block_size(2), "one unknown"),
    ] {
        assert!(builder.build(&a).err().unwrap().to_string().contains(cause));
    }
    let report = solved(second().method(Method::Ras), &a);
    assert!(
        report.notes[0].contains("not used: the kind of condition"),
        "{report}"
    );
}
