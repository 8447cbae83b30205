//! Optimized Schwarz methods whose parameters come from the theory.

use crate::ranks::moving::share;
use crate::solver::systems::*;
use dd_continuous::{ClosedForm, Interface};
use dd_solve::algebraic::*;
use dd_solve::discretizations::{
    Axis, BoxPartition, BoxSide, CoarseMesh, FiniteDifferences, FiniteElements, Grid, Mesh, Shape,
};
use dd_solve::nalgebra::{DMatrix, DVector};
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
        let span = ours.qr().q();
        for hat in c2.column_iter() {
            assert!((&span * span.tr_mul(&hat) - hat).norm() < 1e-6 * hat.norm());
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
fn the_own_robin_parameter_is_near_the_best_under_anisotropy_at_an_angle() {
    let mesh = Mesh::unit(Shape::Quadrilateral, 60).unwrap();
    let rotated = |_| [[0.75, 0.43, 0.0], [0.43, 0.25, 0.0], [0.0; 3]];
    let problem = FiniteElements::new(&mesh)
        .tensor_diffusion("domain", rotated)
        .dirichlet("boundary", |_| 0.0);
    let a = problem.discretize().unwrap().system().unwrap().0;
    let oras = || {
        Solver::builder()
            .method(Method::Oras)
            .parts(100)
            .coarse(Coarse::None)
    };
    let scan = [0.5, 0.25].map(|theta| count(oras().robin_parameter(theta), &a));
    let own = count(oras(), &a);
    assert!(
        scan.iter().all(|other| 5 * own <= 6 * other),
        "{own}, {scan:?}"
    );
}

#[test]
fn anisotropy_in_a_third_of_the_rows_raises_the_robin_parameter() {
    let mesh = Mesh::unit(Shape::Quadrilateral, 60).unwrap();
    let least_parameter = |in_stripes: [[f64; 3]; 3]| {
        let elsewhere = [[0.1, 0.0, 0.0], [0.0, 0.1, 0.0], [0.0; 3]];
        let is_in_stripe = |x: f64| (10.0 * x).fract() < 0.33;
        let tensor = move |x: [f64; 3]| {
            if is_in_stripe(x[0]) {
                in_stripes
            } else {
                elsewhere
            }
        };
        let problem = FiniteElements::new(&mesh)
            .tensor_diffusion("domain", tensor)
            .dirichlet("boundary", |_| 0.0);
        let a = problem.discretize().unwrap().system().unwrap().0;
        let oras = Solver::builder().method(Method::Oras).coarse(Coarse::None);
        solved(oras.parts(2), &a).parameters.unwrap().p[0]
    };
    let isotropic = least_parameter([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0; 3]]);
    let rotated = least_parameter([[0.75, 0.43, 0.0], [0.43, 0.25, 0.0], [0.0; 3]]);
    assert!(isotropic < 0.15 && rotated > 0.3, "{isotropic}, {rotated}");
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

/// Linear elements on a jittered mesh.
fn unstructured(steps: usize) -> CsrMatrix<f64> {
    let shifts = scattered(2 * (steps + 1).pow(2), 3);
    let mut shifts = shifts
        .iter()
        .map(|shift| 0.4 * (shift - 0.5) / steps as f64);
    let jitter = |[x, y, z]: [f64; 3]| [x + shifts.next().unwrap(), y + shifts.next().unwrap(), z];
    let mesh = Mesh::unit(Shape::Triangle, steps)
        .unwrap()
        .map_nodes(jitter)
        .unwrap();
    let problem = FiniteElements::new(&mesh)
        .dirichlet("boundary", |_| 0.0)
        .discretize()
        .unwrap();
    problem.system().unwrap().0
}

#[test]
fn co0_on_jagged_parts_takes_at_most_twenty_steps_with_eight_functions_for_each() {
    let report = solved(
        Solver::builder().method(Method::Co0).parts(40),
        &unstructured(280),
    );
    assert!(
        report.convergence.iterations <= 20 && report.coarse_dimension() <= 8 * 40,
        "{report}"
    );
}

#[test]
fn the_report_gives_the_parameters_of_equation_7_2_and_the_reaction() {
    let owners = in_boxes(128, &[4, 4]).0.owners();
    let co0 = || {
        Solver::builder()
            .method(Method::Co0)
            .partition(Partition::new(&owners))
    };
    let found = solved(co0(), &poisson(2, 128)).parameters.unwrap();
    let published = (PI * PI / 2.0).cbrt() * 32f64.powf(-2.0 / 3.0);
    assert!(
        found.p.iter().all(|p| (p - published).abs() < 1e-12),
        "{found}"
    );
    // The lowest frequency decides.
    let k = PI / 32.0;
    let factor = (published - k) / (published + k) * (-k).exp();
    assert!(
        found.predicted_factor.unwrap() >= factor && found.predicted_factor.unwrap() < 0.5,
        "{found}"
    );

    let shifted = poisson(2, 128)
        + CsrMatrix::identity(128 * 128) * (0.1 * poisson(2, 128).values()[0] / 4.0);
    let with_reaction = solved(co0(), &shifted).parameters.unwrap();
    assert!(
        (with_reaction.reaction[0] - 0.1).abs() < 0.01 && with_reaction.p[0] > 2.0 * published,
        "{with_reaction}"
    );
}

#[test]
fn under_a_flow_the_own_condition_is_near_the_best_constant_one() {
    let problem = |speed: f64| {
        let vortex = move |[x, y, _]: [f64; 3]| {
            [
                4.0 * x * (x - 1.0) * (1.0 - 2.0 * y),
                -4.0 * y * (y - 1.0) * (1.0 - 2.0 * x),
                0.0,
            ]
            .map(|v| speed * v)
        };
        FiniteDifferences::new(Grid::unit(2, 120).unwrap())
            .variable_convection(vortex)
            .matrix()
            .unwrap()
    };
    for a in [30.0, 200.0, 1000.0].map(problem) {
        let oras = || {
            Solver::builder()
                .method(Method::Oras)
                .parts(16)
                .coarse(Coarse::None)
        };
        let scan =
            [1.0, 0.5, 0.25, 0.12, 0.06].map(|theta| count(oras().robin_parameter(theta), &a));
        let report = solved(oras(), &a);
        let own = report.convergence.iterations;
        println!("{own} {scan:?} {}", report.parameters.unwrap());
        assert!(
            report.parameters.unwrap().peclet[1] > 0.1
                && scan.iter().all(|other| 5 * own <= 6 * other),
            "{own}, {scan:?}"
        );
    }
}

/// −Δ − k² on a box of these `sides` with ten points for each wavelength, whose walls absorb. Those across the
/// first `closed` axes reflect instead.
fn waves(sides: &[usize], closed: usize) -> CsrMatrix<Complex<f64>> {
    let k = 0.2 * PI;
    let axes = sides
        .iter()
        .map(|&side| Axis::uniform(0.0, side as f64, side).unwrap());
    let problem = FiniteDifferences::new(Grid::new(axes).unwrap()).reaction(Complex::from(-k * k));
    let walls = BoxSide::ALL[..2 * sides.len()].iter().enumerate();
    walls
        .fold(problem, |problem, (index, &wall)| {
            let absorption = if index < 2 * closed { 0.0 } else { -k };
            problem.robin(wall, Complex::new(0.0, absorption), |_| Complex::ZERO)
        })
        .matrix()
        .unwrap()
}

#[test]
fn waves_in_three_dimensions_get_absorbing_interfaces_and_in_two_a_direct_solve() {
    for (sides, method) in [(&[44, 44, 44][..], "oms"), (&[150, 150], "direct")] {
        let a = waves(sides, 0);
        let b = scattered(a.nrows(), 1).map(Complex::from);
        let (x, report) = Solver::builder()
            .build(&a)
            .unwrap()
            .solve(b.as_slice())
            .unwrap();
        assert!((&b - &a * DVector::from_vec(x)).norm() <= 1.01e-8 * b.norm());
        assert!(
            report.method == method
                && report.fallbacks.is_empty()
                && report.convergence.iterations < 60,
            "{report}"
        );
        assert!(
            report
                .parameters
                .is_none_or(|found| (found.wave_number[1] - 0.2 * PI).abs() < 0.05),
            "{report}"
        );
    }
}

#[test]
fn the_double_sweep_crosses_a_long_guide_in_half_the_sweeps() {
    let a = waves(&[3, 3, 319], 2);
    let slabs = Partition::new(&Vec::from_iter((0..a.nrows()).map(|row| row / (16 * 10))));
    let b = scattered(a.nrows(), 1).map(Complex::from);
    let [double, coloured] = [Sweep::DOUBLE, Sweep::COLOURED].map(|sweep| {
        let builder = Solver::builder()
            .method(Method::Oms)
            .sweep(sweep)
            .partition(slabs.clone())
            .coarse(Coarse::None);
        builder
            .build(&a)
            .unwrap()
            .solve(b.as_slice())
            .unwrap()
            .1
            .convergence
            .iterations
    });
    assert!(2 * double <= coloured, "{double}, {coloured}");
}
