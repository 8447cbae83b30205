//! Stacked levels against dense formulas.

use crate::suite::systems::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;
use std::sync::Arc;

const SIDE: usize = 8;

/// One level of symmetrized MS with Nicolaides' space, over a direct solve.
fn one_level<T: Scalar>(a: &CsrMatrix<T>, cycle: Cycle) -> Multilevel<T> {
    let (fine, _) = grown(a, &runs(SIDE * SIDE, 8), 0);
    let mut levels = Multilevel::builder(fine.matrix().unwrap().clone());
    let coarse = CoarseProblem::new(&Serial, &fine, &Nicolaides::default()).unwrap();
    let sweep = schwarz(&fine, Dirichlet, Sweep::MULTIPLICATIVE);
    levels.push(sweep, coarse, Correction::Symmetric, cycle);
    let direct = Schwarz::direct(&Serial, levels.matrix().clone()).unwrap();
    levels.finish(&Serial, Box::new(direct)).unwrap()
}

fn applied<T: Scalar>(mut method: impl Preconditioner<T>, r: &[T]) -> DVector<T> {
    let mut z = DVector::zeros(r.len());
    method.apply(&Serial, r, z.as_mut_slice());
    z
}

#[test]
fn a_w_cycle_squares_the_error_operator_of_a_v_cycle() {
    let a = five_point(SIDE, 0.0);
    let matrix = DistributedMatrix::from_rows(&Serial, &a).unwrap();
    let [v, w]: [DMatrix<_>; 2] = [Cycle::V, Cycle::W].map(|cycle| {
        IterationOperator::of_method(&matrix, &mut one_level(&a, cycle))
            .matrix()
            .unwrap()
    });
    assert!(v.norm() > 0.1 && (&v * &v - w).norm() < 1e-12);
}

#[test]
fn a_krylov_cycle_is_two_steps_of_cg_or_of_gmres() {
    let hermitian = five_point(SIDE, Complex::from(0.0));
    for (a, method) in [
        (hermitian, KrylovMethod::Cg),
        (
            random_matrix(SIDE * SIDE, 3),
            KrylovMethod::Gmres(GmresVariant::Right),
        ),
    ] {
        let b = random_vector(SIDE * SIDE, 1);
        let matrix = DistributedMatrix::from_rows(&Serial, &a).unwrap();
        let mut x = DVector::zeros(b.len());
        let mut krylov = Krylov::new(method).rtol(0.0).max_iterations(2);
        let outcome = krylov
            .solve(
                &Serial,
                &matrix,
                &mut one_level(&a, Cycle::V),
                &b,
                x.as_mut_slice(),
            )
            .unwrap();
        assert_eq!(outcome.iterations, 2);
        assert!(
            (applied(one_level(&a, Cycle::Krylov), &b) - &x).norm() < 1e-12 * x.norm(),
            "{method}"
        );
        assert_eq!(
            applied(one_level(&a, Cycle::Krylov), &[Complex::ZERO; SIDE * SIDE]).norm(),
            0.0
        );
    }
}

#[test]
fn a_part_of_another_size_is_refused() {
    let [large, small] = [SIDE, 3].map(|side| {
        Arc::new(DistributedMatrix::from_rows(&Serial, &five_point(side, 0.0)).unwrap())
    });
    let direct = Schwarz::direct(&Serial, small).unwrap();
    let outcome = Multilevel::builder(large).finish(&Serial, Box::new(direct));
    assert!(matches!(outcome, Err(Error::WrongLength { .. })));
}
