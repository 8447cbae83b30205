//! Lazy updates and recycling.

use crate::solver::systems::*;
use dd_solve::discretizations::{FiniteDifferences, Grid};
use dd_solve::nalgebra::DVector;
use dd_solve::{Coarse, CsrMatrix, KrylovMethod, Method, Report, Solver, SolverBuilder};

/// Diffusion with a spot of this `contrast`, at this `position`.
fn spot(steps: usize, position: f64, contrast: f64) -> CsrMatrix<f64> {
    let coefficient = move |[x, y, _]: [f64; 3]| {
        1.0 + contrast * (-((x - position).powi(2) + (y - 0.5).powi(2)) / 0.02).exp()
    };
    FiniteDifferences::new(Grid::unit(2, steps).unwrap())
        .variable_diffusion(coefficient)
        .matrix()
        .unwrap()
}

/// The reports of lazy steps through the `matrices`, each of which is checked by its own residual.
fn follow(builder: SolverBuilder<f64>, matrices: &[CsrMatrix<f64>]) -> Vec<Report> {
    let mut solver = builder.build(&matrices[0]).unwrap();
    let step = |(k, a): (usize, &CsrMatrix<f64>)| {
        if k > 0 {
            solver.update_lazily(a).unwrap();
        }
        let b = a * scattered(a.nrows(), k);
        let (x, report) = solver.solve(b.as_slice()).unwrap();
        assert!(
            (&b - a * DVector::from_vec(x)).norm() <= 1.01e-8 * b.norm()
                && report.fallbacks.is_empty(),
            "{report}"
        );
        report
    };
    matrices.iter().enumerate().map(step).collect()
}

#[test]
fn a_preconditioner_is_kept_while_the_matrix_drifts_and_built_again_before_it_costs_more() {
    for (builder, steps) in [
        (Solver::builder(), 150),
        (multilevel(), 60),
        (multilevel().krylov(KrylovMethod::Cg), 60),
    ] {
        let matrices =
            Vec::from_iter((0..20).map(|k| spot(steps, 0.2 + 0.012 * f64::from(k), 9.0)));
        let reports = follow(builder, &matrices);
        let ages = Vec::from_iter(reports.iter().map(|report| report.preconditioner_age));
        let counts = Vec::from_iter(reports.iter().map(|report| report.convergence.iterations));
        let builds = ages.iter().filter(|&&age| age == 0).count();
        assert!(
            (2..=7).contains(&builds) && counts.iter().all(|&count| count <= counts[0] + 12),
            "{ages:?}, {counts:?}"
        );
    }
}

#[test]
fn a_sudden_change_gets_a_new_preconditioner_within_the_solve() {
    let matrices = [spot(60, 0.2, 0.0), spot(60, 0.2, 1e4), spot(60, 0.2, 1e4)];
    for builder in [
        multilevel(),
        Solver::builder().method(Method::Direct),
        Solver::builder().method(Method::TwoLagrange),
    ] {
        let reports = follow(builder, &matrices);
        assert!(
            reports[1].preconditioner_age == 0 && reports[1].abandoned_iterations <= 80,
            "{}",
            reports[1]
        );
    }
}

#[test]
fn recycling_shortens_later_solves_and_says_where_it_is_not_used() {
    let matrices = Vec::from_iter((0..6).map(|k| spot(60, 0.2 + 0.002 * f64::from(k), 9.0)));
    let ras = || {
        Solver::builder()
            .method(Method::Ras)
            .parts(25)
            .coarse(Coarse::None)
    };
    let [plain, recycled] = [ras(), ras().recycle(12)]
        .map(|builder| follow(builder, &matrices)[5].convergence.iterations);
    assert!(3 * recycled <= 2 * plain, "{recycled}, {plain}");
    let report = solved(
        multilevel().krylov(KrylovMethod::Cg).recycle(5),
        &matrices[0],
    );
    assert!(report.notes[0].contains("not used: recycling"), "{report}");
}
