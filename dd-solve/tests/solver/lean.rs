//! The lean recipe: where it is chosen, and what it promises.

use crate::ranks::systems::shuffled;
use crate::solver::systems::*;
use dd_solve::algebraic::*;
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::{CsrMatrix, Report, Solver};

pub fn is_lean(report: &Report) -> bool {
    report.levels[0]
        .coarse_space
        .as_ref()
        .is_some_and(|space| space.contains("constants of aggregates"))
}

pub fn count(report: Report) -> usize {
    assert!(is_lean(&report) && report.fallbacks.is_empty(), "{report}");
    report.convergence.iterations
}

/// A square whose first row of nodes is held, with squares of this `conductivity` in it.
fn inclusions(side: usize, conductivity: f64) -> CsrMatrix<f64> {
    let is_inside = |node: usize| node % side % 29 > 13 && node / side % 31 > 11;
    let couplings = grid_edges(2, side).flat_map(|(i, k)| {
        let weight = if is_inside(i) && is_inside(k) {
            conductivity
        } else {
            1.0
        };
        [
            (i, i, weight),
            (k, k, weight),
            (i, k, -weight),
            (k, i, -weight),
        ]
    });
    from_entries(
        side * side,
        couplings.chain((0..side).map(|node| (node, node, 1.0))),
    )
}

#[test]
fn the_count_is_small_for_any_sign_units_numbering_and_boundary_rows() {
    let grid = poisson(2, 150);
    let is_fixed = |row: usize| row.is_multiple_of(150) || row < 150;
    let kept = entries(&grid).filter(|entry| !is_fixed(entry.0) || entry.0 == entry.1);
    let systems = [
        poisson(3, 29),
        poisson(2, 301),
        &grid * -1e120,
        &grid * 1e-120,
        shuffled(&grid, 1),
        from_entries(grid.nrows(), kept),
        inclusions(150, 1e4),
    ];
    let counts = systems.map(|a| count(solved(Solver::builder(), &a)));
    assert!(counts.iter().all(|&count| count <= 20), "{counts:?}");
}

/// Such a side makes x so large that single precision gains only a few digits in one refinement.
#[test]
fn a_smooth_side_costs_few_more_steps_than_in_double_precision() {
    let a = poisson(2, 400);
    let b = DVector::repeat(a.nrows(), 1.0);
    let [refined, wrapped] = [Solver::builder(), Solver::builder().restart(50)].map(|builder| {
        let (x, report) = builder.build(&a).unwrap().solve(b.as_slice()).unwrap();
        assert!((&a * DVector::from_vec(x) - &b).norm() <= 1e-8 * b.norm());
        count(report)
    });
    assert!(refined <= wrapped + 4, "{refined} and {wrapped}");
}

#[test]
fn a_refinement_that_misleads_gives_way_to_double_precision() {
    let a = inclusions(120, 3e4);
    let matrix = DistributedMatrix::from_rows(&Serial, &a).unwrap();
    let mut levels = Coarsening::new(matrix.clone());
    for _ in 0..2 {
        levels
            .push(&Serial, Partition::grown(&Serial, levels.coarsest(), 8))
            .unwrap();
    }
    let coarsest = Schwarz::direct(&Serial, levels.coarsest().clone()).unwrap();
    let mut method = LeanSchwarz::<f64, f32>::new(&Serial, &levels, Box::new(coarsest)).unwrap();
    let (b, mut x) = (DVector::repeat(a.nrows(), 1.0), vec![0.0; a.nrows()]);
    let go_on = &mut |_| std::ops::ControlFlow::Continue(());
    let mut krylov = Krylov::new(KrylovMethod::FlexibleCg)
        .rtol(1e-6)
        .max_iterations(70);
    let outcome = krylov.solve_refined(&Serial, &matrix, &mut method, b.as_slice(), &mut x, go_on);
    assert!(
        (&a * DVector::from_vec(x) - &b).norm() <= 1e-6 * b.norm(),
        "{outcome:?}"
    );
}

#[test]
fn threads_change_no_bit_and_four_ranks_at_most_a_quarter_of_the_count() {
    for a in [poisson(3, 44), inclusions(290, 1e3)] {
        assert_same_bits(Solver::builder, &a);
        let usual = count(solved(Solver::builder(), &a));
        let spread = count(solved_on(4, &a, |_| Solver::builder()));
        assert!(4 * spread <= 5 * usual + 3, "{spread} after {usual}");
    }
}

#[test]
fn new_values_keep_the_subdomains() {
    let mut solver = Solver::builder()
        .build(&shuffled(&inclusions(150, 1.0), 1))
        .unwrap();
    let owners = solver.owners();
    let a = shuffled(&inclusions(150, 3.0), 1);
    solver.update(&a).unwrap();
    let exact = scattered(a.nrows(), 3);
    let (x, report) = solver.solve((&a * &exact).as_slice()).unwrap();
    assert!((DVector::from_vec(x) - &exact).norm() < 1e-6 * exact.norm());
    assert_eq!(
        owners.iter().max(),
        Some(&(report.levels[0].subdomains - 1))
    );
    assert!(count(report) <= 20 && solver.owners() == owners);
}

#[test]
fn the_smoothed_method_takes_what_the_lean_one_does_not_suit() {
    let grid = poisson(2, 150);
    assert!(!is_lean(&solved(Solver::builder(), &inclusions(150, 1e8))));
    assert!(!is_lean(&solved(
        Solver::builder().precision(Precision::Full),
        &grid
    )));
    let a = shuffled(&grid, 1);
    let exact = DMatrix::from_columns(
        &(0..16)
            .map(|seed| scattered(a.nrows(), seed))
            .collect::<Vec<_>>(),
    );
    let all = Solver::builder()
        .build(&a)
        .unwrap()
        .solve_columns(&(&a * &exact));
    for (solved, exact) in all.into_iter().zip(exact.column_iter()) {
        let (x, report) = solved.unwrap();
        assert!(
            !is_lean(&report) && (DVector::from_vec(x) - exact).norm() < 1e-5 * exact.norm(),
            "{report}"
        );
    }
}
