//! Each sweep against its formula.

use crate::suite::dense::*;
use crate::suite::systems::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;
use std::sync::Arc;

const N: usize = 48;

/// M⁻¹ from the product of the steps' error operators.
fn by_formula<T: Scalar>(
    a: &CsrMatrix<T>,
    subdomains: &Subdomains<T>,
    sets: &Decomposition,
    sweep: Sweep,
    direction: Direction,
) -> DMatrix<T> {
    let steps = match sweep.order {
        Order::Parallel => vec![0; subdomains.count()],
        Order::Coloured => subdomains.graph().colours(&Serial),
        _ => (0..subdomains.count()).collect(),
    };
    let mut stages = vec![DMatrix::<T>::zeros(N, N); steps.iter().max().unwrap() + 1];
    for (j, &step) in steps.iter().enumerate() {
        let local = AlgebraicRobin::new(0.6)
            .local_operator(&subdomains.subdomain(j))
            .unwrap();
        let (inverse, r) = (
            DMatrix::from(&local).try_inverse().unwrap(),
            restriction_matrix::<T>(sets.unknowns(j), N),
        );
        let weights = diagonal::<T>(sets.weights(j).unwrap().iter().copied());
        let extended = match sweep.extension {
            Extension::Plain => inverse,
            Extension::Owned => {
                diagonal::<T>(
                    sets.owned(j)
                        .iter()
                        .map(|&owned| f64::from(u8::from(owned))),
                ) * inverse
            }
            Extension::Weighted => weights * inverse,
            _ => &weights * inverse * &weights,
        };
        stages[step] += r.transpose() * extended * r;
    }
    if sweep.symmetrized {
        stages.extend(stages.clone().into_iter().rev());
    } else if direction == Direction::Backward {
        stages.reverse();
    }
    let a = DMatrix::from(a);
    stages.iter().fold(DMatrix::zeros(N, N), |m, stage| {
        stage * (DMatrix::identity(N, N) - &a * &m) + m
    })
}

fn check_all_sweeps<T: Scalar>(seed: u64, tolerance: f64) {
    let a = random_matrix::<T>(N, seed);
    let (subdomains, sets) = grown(&a, &runs(N, 6), 1);
    let matrix = subdomains.matrix().unwrap().clone();
    let matrix_free =
        Subdomains::matrix_free(&Serial, matrix.clone(), Some(matrix), &sets).unwrap();
    let [b, start] = [1, 2].map(|seed| DVector::from_vec(random_vector::<T>(N, seed)));
    for sweep in all_sweeps() {
        let [forward, backward] = [Direction::Forward, Direction::Backward]
            .map(|d| by_formula(&a, &subdomains, &sets, sweep, d));
        for subdomains in [&subdomains, &matrix_free] {
            let mut method = schwarz(subdomains, AlgebraicRobin::new(0.6), sweep);
            assert!(
                gap(matrix_of(N, &mut method).as_slice(), forward.as_slice()) < tolerance,
                "{sweep}"
            );
            let (mut x, expected) = (start.clone(), &start + &backward * (&b - &a * &start));
            method.smooth(&Serial, Direction::Backward, b.as_slice(), x.as_mut_slice());
            assert!(
                gap(x.as_slice(), expected.as_slice()) < tolerance,
                "backward {sweep}"
            );
        }
    }
}

#[test]
fn every_sweep_is_its_formula_in_all_four_scalar_types() {
    check_all_sweeps::<f64>(1, 1e-12);
    check_all_sweeps::<Complex<f64>>(2, 1e-12);
    check_all_sweeps::<f32>(3, 1e-5);
    check_all_sweeps::<Complex<f32>>(4, 1e-5);
}

#[test]
fn as_soras_and_symmetrized_oms_are_symmetric_and_oras_is_not() {
    let (subdomains, _) = grown(&five_point(9, 0.0), &boxes(9, 3), 1);
    let asymmetry = |sweep| {
        let inverse = matrix_of(
            81,
            &mut schwarz(&subdomains, AlgebraicRobin::new(0.7), sweep),
        );
        gap(inverse.as_slice(), inverse.transpose().as_slice())
    };
    for sweep in [
        Sweep::ADDITIVE,
        Sweep::SYMMETRIC_ADDITIVE,
        Sweep::COLOURED.symmetrized(),
    ] {
        assert!(asymmetry(sweep) < 1e-13, "{sweep}");
    }
    assert!(asymmetry(Sweep::RESTRICTED_ADDITIVE) > 1e-2);
}

#[test]
fn refactoring_equals_building_anew_and_refuses_another_pattern() {
    let (old, new) = (five_point(10, 0.0), five_point(10, 0.7));
    let mut method = schwarz(
        &grown(&old, &boxes(10, 3), 1).0,
        AlgebraicRobin::default(),
        Sweep::COLOURED,
    );
    let mut fresh = schwarz(
        &grown(&new, &boxes(10, 3), 1).0,
        AlgebraicRobin::default(),
        Sweep::COLOURED,
    );
    let shared = |a: &CsrMatrix<f64>| Arc::new(DistributedMatrix::from_rows(&Serial, a).unwrap());
    method.refactor(&Serial, shared(&new)).unwrap();
    assert!(
        method
            .refactor(&Serial, shared(&CsrMatrix::identity(100)))
            .is_err()
    );
    assert_eq!(matrix_of(100, &mut method), matrix_of(100, &mut fresh));
}

/// Solves with the diagonal alone, and says that this is not exact.
struct Jacobi;

impl SubdomainSolver<f64, CsrMatrix<f64>> for Jacobi {
    type Factor = Vec<f64>;

    fn factor(&self, operator: &CsrMatrix<f64>) -> Result<Vec<f64>, Error> {
        Ok(operator.diagonal_as_csr().values().to_vec())
    }

    fn solve(&self, diagonal: &mut Vec<f64>, f: &[f64], u: &mut [f64]) {
        (0..f.len()).for_each(|i| u[i] = f[i] / diagonal[i]);
    }

    fn is_exact(&self) -> bool {
        false
    }
}

#[test]
fn a_sweep_with_an_inexact_solver_leaves_the_solution_in_place() {
    let (a, b) = (five_point(8, 0.0), random_vector(64, 1));
    let (subdomains, solution) = (grown(&a, &boxes(8, 2), 1).0, direct_solution(&a, &b));
    let problem = LocalProblem::new(Dirichlet, OneByOne::new(Jacobi));
    let mut x = solution.clone();
    Schwarz::new(&Serial, &subdomains, problem, Sweep::MULTIPLICATIVE)
        .unwrap()
        .smooth(&Serial, Direction::Forward, &b, &mut x);
    assert!(gap(&x, &solution) < 1e-13);
}

#[test]
fn a_singular_block_of_a_regular_matrix_is_named_and_the_solve_goes_on() {
    let a = CsrMatrix::from(&DMatrix::from_row_slice(
        4,
        4,
        &[
            1., 1., 0., 0., 1., 1., 2., 0., 0., 2., 3., 1., 0., 0., 1., 4.,
        ],
    ));
    let (subdomains, _) = grown(&a, &runs(4, 2), 0);
    let mut method = schwarz(&subdomains, Dirichlet, Sweep::MULTIPLICATIVE);
    assert_eq!(method.regularized(), [0]);
    assert!(iterations(&subdomains, &mut method) <= 8);
}
