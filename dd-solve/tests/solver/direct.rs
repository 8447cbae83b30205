//! The direct solver, against known solutions and the theory of nested dissection.

use crate::solver::systems::*;
use dd_solve::algebraic::{DistributedMatrix, Factorization, Precision, Serial};
use dd_solve::nalgebra::DVector;
use dd_solve::*;

type C = Complex<f64>;

fn direct<T: Scalar>() -> SolverBuilder<T> {
    Solver::builder().method(Method::Direct)
}

/// Mixed Darcy flow in a cube: a flux on each edge of the grid, then the pressures with their zero diagonal.
/// The entries above the diagonal are multiplied by `above`, and those below it by `below`.
fn saddle_point(side: usize, [above, below]: [C; 2]) -> CsrMatrix<C> {
    let edges: Vec<_> = grid_edges(3, side).collect();
    let size = edges.len() + side.pow(3) - 1;
    let mut matrix = nalgebra_sparse::CooMatrix::new(size, size);
    for (flux, (&(from, to), share)) in edges.iter().zip(&scattered(edges.len(), 4)).enumerate() {
        matrix.push(flux, flux, C::from(10f64.powf(-4.0 * share)));
        for (node, sign) in [(from, -1.0), (to, 1.0)]
            .into_iter()
            .filter(|end| end.0 > 0)
        {
            matrix.push(flux, edges.len() + node - 1, above * sign);
            matrix.push(edges.len() + node - 1, flux, below * sign);
        }
    }
    CsrMatrix::from(&matrix)
}

#[test]
fn saddle_points_of_every_symmetry_are_solved_to_rounding() {
    let phase = C::new(0.6, 0.8);
    for factors in [
        [phase, phase.conj()],
        [phase, phase],
        [phase, C::new(-3.0, 1.0)],
    ] {
        let a = saddle_point(11, factors);
        let exact = scattered(a.nrows(), 1).map(|value| C::new(value, 1.0 - value * value));
        let x = Factorization::new(&a)
            .unwrap()
            .solve((&a * &exact).as_slice())
            .unwrap();
        let error = (DVector::from_vec(x) - &exact).norm() / exact.norm();
        assert!(error < 1e-10, "{factors:?}: {error:e}");
    }
}

#[test]
fn an_indefinite_cube_has_the_same_bits_on_any_number_of_threads() {
    let symmetric = poisson(3, 24) - CsrMatrix::identity(13_824) * 0.03;
    let general = from_entries(
        13_824,
        entries(&symmetric).map(|(i, k, value)| (i, k, value * if i > k { 1.1 } else { 1.0 })),
    );
    for a in [symmetric, general] {
        let b = scattered(a.nrows(), 2);
        let solutions = [1, 2, 5].map(|threads| {
            on_threads(threads, || {
                direct().build(&a).unwrap().solve(b.as_slice()).unwrap().0
            })
        });
        assert!(solutions[0] == solutions[1] && solutions[0] == solutions[2]);
    }
}

/// The entries of the factor that a `report` in double precision shows, at most.
fn factor_entries(report: &Report) -> f64 {
    let level = &report.levels[0];
    (level.bytes - 12 * level.entries) as f64 / 8.0
}

#[test]
fn a_square_grid_fills_less_than_georges_dissection() {
    let report = solved(direct(), &poisson(2, 255));
    // George (1973) has 31/4 n² log₂ n entries, and a band 255³.
    assert!(
        factor_entries(&report) < 7.75 * 255.0 * 255.0 * 8.0,
        "{report}"
    );
    assert!(
        report.method == "direct" && report.notes.is_empty(),
        "{report}"
    );
}

#[test]
fn single_precision_saves_memory_in_a_cube_and_the_fill_is_predicted_to_a_factor_of_two() {
    let a = poisson(3, 40);
    let single = solved(direct(), &a);
    let full = solved(direct().precision(Precision::Full), &a);
    assert!(
        factor_entries(&single) < 0.65 * factor_entries(&full),
        "{single}\n{full}"
    );
    assert!(single.convergence.iterations <= 3 && full.convergence.iterations == 1);
    let predicted = DistributedMatrix::from_rows(&Serial, &a)
        .unwrap()
        .predicted_fill(&Serial);
    let ratio = predicted.entries / factor_entries(&full);
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn new_values_may_need_other_pivots() {
    let definite = poisson(2, 50);
    let diagonal = definite.get_entry(0, 0).unwrap().into_value();
    let indefinite = &definite - CsrMatrix::identity(2500) * (0.999 * diagonal);
    let exact = scattered(2500, 1);
    let mut solver = direct().rtol(1e-13).build(&definite).unwrap();
    for a in [&indefinite, &definite] {
        solver.update(a).unwrap();
        let (x, _) = solver.solve((a * &exact).as_slice()).unwrap();
        assert!((DVector::from_vec(x) - &exact).amax() < 1e-8);
    }
}

#[test]
fn several_ranks_leave_the_factors_to_one() {
    let report = solved_on(3, &poisson(2, 40), |_| direct());
    assert!(
        report.levels[0].subdomains == 1 && report.convergence.iterations == 1,
        "{report}"
    );
}
