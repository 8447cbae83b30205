//! The parts of the lean method, against dense algebra.

use crate::ranks::moving::share;
use crate::solver::systems::*;
use dd_solve::CsrMatrix;
use dd_solve::algebraic::*;
use dd_solve::nalgebra::{DMatrix, DVector};
use dd_solve::nalgebra_sparse::CooMatrix;
use std::ops::ControlFlow;

fn coarsened<T: Scalar>(
    comm: &dyn Communicator,
    matrix: DistributedMatrix<T>,
    count: usize,
) -> Coarsening<T> {
    let mut levels = Coarsening::new(matrix);
    for _ in 0..count {
        levels
            .push(comm, Partition::grown(comm, levels.coarsest(), 4))
            .unwrap();
    }
    levels
}

fn lean<T: Scalar>(
    comm: &dyn Communicator,
    levels: &Coarsening<T>,
    problem: Option<&LocalProblem<T>>,
) -> LeanSchwarz<T> {
    let coarsest = Box::new(Schwarz::direct(comm, levels.coarsest().clone()).unwrap());
    match problem {
        None => LeanSchwarz::new(comm, levels, coarsest),
        Some(problem) => LeanSchwarz::with_problem(comm, levels, coarsest, problem),
    }
    .unwrap()
}

fn dense(matrix: &DistributedMatrix<f64>) -> DMatrix<f64> {
    let mut dense = DMatrix::zeros(matrix.total_rows(), matrix.total_rows());
    for row in 0..matrix.owned_rows() {
        matrix
            .row(row)
            .for_each(|(column, value)| dense[(row, column)] = value);
    }
    dense
}

#[test]
fn a_coarse_matrix_is_the_galerkin_product_with_the_aggregates_constants() {
    let levels = coarsened(&Serial, share(&Serial, &one_sided(12)), 2);
    for (pair, aggregates) in levels.matrices().windows(2).zip(levels.aggregates()) {
        let is_member = |row: usize, part: usize| f64::from(aggregates.part_of(row) == part);
        let p = DMatrix::from_fn(aggregates.unknowns(), aggregates.parts(), is_member);
        assert!((p.transpose() * dense(&pair[0]) * p - dense(&pair[1])).norm() < 1e-12);
    }
}

#[test]
fn aggregates_are_cubes_on_a_grid_and_stay_small_on_a_star() {
    let cubes = Partition::grown(&Serial, &share(&Serial, &poisson(3, 6)), 8);
    let corner = |row: usize| {
        [1, 6, 36]
            .map(|step| row / step % 6 / 2 * 2 * step)
            .iter()
            .sum()
    };
    assert!(
        cubes.parts() == 27 && (0..216).all(|row| cubes.part_of(row) == cubes.part_of(corner(row)))
    );
    let star = graph_laplacian(6000, (1..6000).map(|leaf| (0, leaf)), 0.1);
    let parts = Partition::grown(&Serial, &share(&Serial, &star), 8);
    assert!(
        (0..6000)
            .filter(|&row| parts.part_of(row) == parts.part_of(0))
            .count()
            <= 16
    );
}

/// Stretching an exact coarse correction by ω puts the eigenvalues of M⁻¹ A in (0, ω].
#[test]
fn two_levels_are_symmetric_with_eigenvalues_up_to_the_stretch() {
    let a = poisson(2, 13);
    let levels = coarsened(&Serial, share(&Serial, &a), 1);
    let inverse_of = |problem: Option<&LocalProblem<f64>>| {
        let (mut method, mut inverse) =
            (lean(&Serial, &levels, problem), DMatrix::identity(169, 169));
        for column in inverse.as_mut_slice().chunks_mut(169) {
            method.apply(&Serial, &Vec::from(&*column), column);
        }
        inverse
    };
    let inverse = inverse_of(None);
    assert!((&inverse - inverse.transpose()).norm() < 1e-12 * inverse.norm());
    let root = DMatrix::from(&a).cholesky().unwrap().l();
    let eigenvalues = (root.transpose() * &inverse * root).symmetric_eigenvalues();
    assert!(
        eigenvalues.min() > 0.5 && eigenvalues.max() <= 1.8,
        "{eigenvalues}"
    );
    for problem in [
        LocalProblem::new(Dirichlet, SparseDirect::default()),
        LocalProblem::new(Dirichlet, OneByOne::new(Modest)),
    ] {
        assert!((inverse_of(Some(&problem)) - &inverse).norm() < 1e-12 * inverse.norm());
    }
}

/// An exact solver that does not claim to be one.
struct Modest;

impl SubdomainSolver<f64, CsrMatrix<f64>> for Modest {
    type Factor = Factorization<f64>;

    fn factor(&self, operator: &CsrMatrix<f64>) -> Result<Self::Factor, Error> {
        Factorization::new(operator)
    }

    fn solve(&self, factor: &mut Self::Factor, f: &[f64], u: &mut [f64]) {
        factor.apply(&Serial, f, u);
    }

    fn is_exact(&self) -> bool {
        false
    }
}

/// A Laplacian in which some rows also read a distant unknown that does not read them.
fn one_sided(side: usize) -> CsrMatrix<f64> {
    let (grid, rows) = (poisson(2, side), side * side);
    let weight = 0.01 * grid.values()[0];
    let further = (0..rows - 5 * side)
        .step_by(7)
        .flat_map(|row| [(row, row, weight), (row, row + 5 * side, -weight)]);
    from_entries(rows, entries(&grid).chain(further))
}

/// The estimate after six steps, which read only the couplings, and the true residual.
fn residuals<T: Scalar>(
    comm: &dyn Communicator,
    matrix: DistributedMatrix<T>,
    problem: Option<&LocalProblem<T>>,
) -> [f64; 2] {
    let side = scattered(matrix.total_rows(), 4).normalize();
    let b: Vec<T> = matrix.own_rows().map(|row| T::of(side[row])).collect();
    let levels = coarsened(comm, matrix, 3);
    let (mut x, mut r, mut estimates) = (vec![T::ZERO; b.len()], b.clone(), Vec::new());
    lean(comm, &levels, problem).refine(comm, &b, 1.0, &mut x, &mut |estimate| {
        estimates.push(estimate);
        if estimates.len() < 6 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    levels.matrices()[0].residual(comm, &b, &x, &mut r);
    let mut square = [r.iter().map(|r| r.magnitude_squared()).sum()];
    comm.sum(&mut square);
    [estimates[5], square[0].sqrt()]
}

fn assert_agree([estimate, truth]: [f64; 2]) {
    assert!(
        truth < 0.02 && (estimate - truth).abs() < 1e-6 * truth,
        "{estimate:e} for {truth:e}"
    );
}

#[test]
fn the_couplings_alone_give_the_true_residual_on_any_processes() {
    let robin = LocalProblem::new(AlgebraicRobin::new(0.8), OneByOne::new(Modest));
    for (a, problem) in [
        (poisson(2, 110), None),
        (poisson(3, 22), None),
        (one_sided(110), None),
        (poisson(2, 50), Some(&robin)),
    ] {
        for ranks in [1, 3] {
            assert_agree(
                InProcess::run(ranks, |comm| residuals(comm, share(comm, &a), problem))[0],
            );
        }
    }
}

#[test]
fn they_do_so_for_complex_matrices_of_either_symmetry() {
    let grid = poisson(2, 70);
    let turned = |i: usize, k: usize| Complex::from_polar(1.0, 1e-3 * (i as f64 - k as f64) / 70.0);
    let damped = |i: usize, k: usize| Complex::new(1.0, if i == k { 1e-3 } else { 0.0 });
    for factor in [&turned as &dyn Fn(usize, usize) -> Complex<f64>, &damped] {
        let mut complex = CooMatrix::new(4900, 4900);
        entries(&grid).for_each(|(i, k, value)| complex.push(i, k, factor(i, k) * value));
        let matrix = DistributedMatrix::from_rows(&Serial, &CsrMatrix::from(&complex)).unwrap();
        assert_agree(residuals(&Serial, matrix, None));
    }
}

#[test]
fn what_does_not_fit_is_refused_with_its_cause() {
    let message = |levels: &Coarsening<f64>| {
        LeanSchwarz::<f64>::new(&Serial, levels, Box::new(Identity))
            .err()
            .unwrap()
            .to_string()
    };
    let mut levels = Coarsening::new(share(&Serial, &poisson(2, 50)));
    assert!(message(&levels).contains("no coarse level"));
    let too_few = levels.push(&Serial, Partition::new(&[0, 0])).unwrap_err();
    assert!(too_few.to_string().contains("the aggregates"));
    levels.push(&Serial, Partition::new(&[0; 2500])).unwrap();
    assert!(message(&levels).contains("2048"));
    let waves = graph_laplacian(400, grid_edges(2, 20), -1.5);
    assert!(message(&coarsened(&Serial, share(&Serial, &waves), 1)).contains("pivoting"));
}

/// The first step of flexible CG and all later ones are those of CG, if the preconditioner is fixed.
#[test]
fn flexible_cg_follows_cg_and_takes_a_method_in_single_precision() {
    let a = poisson(2, 20) * 1e-60;
    let matrix = share(&Serial, &a);
    let b = scattered(400, 1);
    let history = |method, preconditioner: &mut dyn Preconditioner<f64>| {
        let mut x = vec![0.0; 400];
        let outcome =
            Krylov::new(method).solve(&Serial, &matrix, preconditioner, b.as_slice(), &mut x);
        assert!((&a * DVector::from_vec(x) - &b).norm() < 1e-8 * b.norm());
        outcome.unwrap().history
    };
    let plain = history(KrylovMethod::Cg, &mut Jacobi::new(&matrix));
    let mut rounded = InSinglePrecision::new(&Serial, &matrix, |single| {
        Ok(Box::new(Jacobi::new(&single)))
    })
    .unwrap();
    let flexible = history(KrylovMethod::FlexibleCg, &mut rounded);
    assert!(
        (0..30).all(|k| (flexible[k] / plain[k] - 1.0).abs() < 1e-3),
        "{plain:?}\n{flexible:?}"
    );
}
