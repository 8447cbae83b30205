//! A user's parts inside the solver, and the solver inside a user's method.

use crate::solver::systems::*;
use dd_solve::algebraic::*;
use dd_solve::nalgebra::DVector;
use dd_solve::{Coarse, Method, Solver};
use std::sync::Arc;

fn serial(a: &CsrMatrix<f64>) -> DistributedMatrix<f64> {
    DistributedMatrix::from_rows(&Serial, a).unwrap()
}

fn residual(a: &CsrMatrix<f64>, b: &DVector<f64>, x: Vec<f64>) -> f64 {
    (b - a * DVector::from_vec(x)).norm() / b.norm()
}

#[test]
fn the_builder_yields_the_solvers_step_in_the_users_numbering_and_scaling() {
    let mut a = poisson(2, 40);
    let scales = scattered(1600, 3).map(|x| 10f64.powf(4.0 * x));
    a.triplet_iter_mut()
        .for_each(|(i, k, value)| *value *= scales[i] * scales[k]);
    let b = &a * scattered(1600, 1);
    let builder = Solver::builder().krylov(KrylovMethod::Cg);
    let mut method = builder
        .clone()
        .build_preconditioner(&Serial, serial(&a))
        .unwrap();
    let [u, v] = [2, 4].map(|seed| scattered(1600, seed));
    let [mu, mv] = [&u, &v].map(|r| {
        let mut z = DVector::zeros(1600);
        method.apply(&Serial, r.as_slice(), z.as_mut_slice());
        z
    });
    assert!((mu.dot(&v) / mv.dot(&u) - 1.0).abs() < 1e-10);
    let mut x = vec![0.0; 1600];
    let outcome = Krylov::new(KrylovMethod::Cg)
        .solve(&Serial, &serial(&a), &mut *method, b.as_slice(), &mut x)
        .unwrap();
    let report = solved(builder, &a);
    assert!(
        report.notes[0].contains("rescaled") && outcome.iterations == report.convergence.iterations
    );
    assert!(residual(&a, &b, x) <= 1.01e-8);
    assert!(
        Solver::builder()
            .method(Method::Oas)
            .build_preconditioner(&Serial, serial(&a))
            .is_err()
    );
}

#[test]
fn a_users_preconditioner_is_made_again_for_new_values() {
    let a = poisson(2, 30);
    let exact =
        Solver::builder().preconditioner(|comm, a| Ok(Box::new(Schwarz::direct(comm, a.clone())?)));
    let mut solver = exact.build(&a).unwrap();
    let shifted = &a + CsrMatrix::identity(900);
    solver.update(&shifted).unwrap();
    let b = scattered(900, 1);
    let (x, report) = solver.solve(b.as_slice()).unwrap();
    assert!(
        report.convergence.iterations == 1
            && report.method == "custom"
            && residual(&shifted, &b, x) < 1e-12
    );
}

#[test]
fn a_solver_serves_as_the_coarse_solver_and_as_the_local_solver() {
    let a = poisson(2, 48);
    let ras = || {
        Solver::builder()
            .method(Method::Ras)
            .parts(4)
            .precision(Precision::Full)
    };
    let inner = || Solver::builder().rtol(1e-10);
    let nested = [
        ras().coarse_solver(move |comm, a0| {
            Ok(Box::new(
                inner()
                    .parts(2)
                    .build_on(comm, DistributedMatrix::clone(a0))?,
            ))
        }),
        ras().local_solver(OneByOne::new(inner())),
    ];
    let exact = solved(ras(), &a).convergence.iterations;
    for builder in nested {
        assert_eq!(solved(builder, &a).convergence.iterations, exact);
    }
    let misfit =
        ras().coarse_solver(|comm, _| Ok(Box::new(Schwarz::direct(comm, serial(&poisson(2, 2)))?)));
    assert!(matches!(misfit.build(&a), Err(Error::WrongLength { .. })));
}

#[test]
fn a_users_splitting_runs_in_each_trace_method_and_must_fit_the_matrix() {
    let a = poisson(2, 20);
    let subdomains = Subdomains::new(
        &Serial,
        serial(&a),
        &Decomposition::from_sets([0..240, 160..400]),
    )
    .unwrap();
    let splitting = SparseSplitting::derived(
        &Serial,
        &subdomains,
        &AlgebraicRobin::new(0.3),
        Reads::Owner,
    )
    .unwrap();
    let builder = Solver::builder().splitting(splitting, SparseDirect::default());
    assert_eq!(solved(builder.clone(), &a).method, "oas");
    for method in [Method::TwoLagrange, Method::Aitken] {
        let report = solved(builder.clone().method(method).coarse(Coarse::None), &a);
        assert!(
            report.levels[0].transmission.contains("splitting")
                && report.convergence.iterations < 20,
            "{report}"
        );
    }
    assert!(matches!(
        builder.build(&(a * 2.0)),
        Err(Error::BrokenSplitting { .. })
    ));
}

/// It hides the entries of its matrix.
struct Opaque(DistributedMatrix<f64>);

impl LinearOperator<f64> for Opaque {
    fn owned_rows(&self) -> usize {
        self.0.owned_rows()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[f64], y: &mut [f64]) {
        self.0.apply(comm, x, y);
    }
}

#[test]
fn a_matrix_free_solve_is_of_the_operator_and_not_of_its_stand_in() {
    let stand_in = poisson(2, 26);
    let a = &stand_in * 1.2 + CsrMatrix::identity(676) * 0.005;
    let b = scattered(676, 1);
    let build = |builder: dd_solve::SolverBuilder<f64>, stand_in| {
        builder.build_matrix_free(&Serial, Arc::new(Opaque(serial(&a))), stand_in)
    };
    let count = |builder, stand_in| {
        let (x, report) = build(builder, stand_in)
            .unwrap()
            .solve(b.as_slice())
            .unwrap();
        assert!(residual(&a, &b, x) <= 1.01e-8, "{report}");
        report.convergence.iterations
    };
    let plain = count(Solver::builder(), None);
    assert!(4 * count(Solver::builder(), Some(serial(&stand_in))) < plain);
    count(
        Solver::builder().method(Method::TwoLagrange),
        Some(serial(&stand_in)),
    );

    let stand_in_copy = stand_in.clone();
    let own = Solver::builder().matrix_free_preconditioner(move |comm, _| {
        Ok(Box::new(Schwarz::direct(comm, serial(&stand_in_copy))?))
    });
    assert!(4 * count(own, None) < plain);

    let sets = Decomposition::from_sets([0..390, 286..676]);
    let subdomains = Subdomains::new(&Serial, serial(&a), &sets).unwrap();
    let blocks = (0..2)
        .map(|j| subdomains.subdomain(j).dirichlet_matrix().unwrap().clone())
        .collect();
    let local = LocalProblem::new(GivenOperators::new(blocks), SparseDirect::default());
    let own = Solver::builder()
        .restriction(sets)
        .local_problem(local)
        .coarse(Coarse::Nicolaides);
    assert!(4 * count(own, None) < plain);
    assert!(
        build(Solver::builder().parts(4), None)
            .err()
            .unwrap()
            .to_string()
            .contains("stand-in")
    );
    assert!(
        build(Solver::builder(), Some(serial(&stand_in)))
            .unwrap()
            .update(&a)
            .is_err()
    );
}

#[test]
fn a_parallel_local_solver_under_a_limit_does_not_wait_for_the_threads_that_wait_for_it() {
    let inner = OneByOne::new(Solver::builder().rtol(1e-2));
    let builder = Solver::builder()
        .method(Method::Ras)
        .parts(2)
        .local_solver(inner);
    let report = solved(builder.max_seconds(600.0), &poisson(2, 146));
    assert_eq!(report.levels[0].subdomains, 2);
}
