//! Sparse and vector kernels against dense arithmetic.

use dd_kernels::vector::{self, Projector};
use dd_kernels::{Csr, scrambled};
use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{Complex, Scalar};
use std::panic::{AssertUnwindSafe, catch_unwind};

type C = Complex<f64>;

fn random_vector(length: usize, seed: u64) -> Vec<C> {
    (0..length)
        .map(|i| C::new(scrambled(i, seed), scrambled(i, seed + 100)))
        .collect()
}

fn random_rows(rows: usize, columns: usize, seed: u64) -> Csr<C> {
    let fill = |_: &mut (), row: usize, out: &mut Csr<C>| {
        for (k, value) in random_vector(row % 7, seed + row as u64)
            .into_iter()
            .enumerate()
        {
            out.push(((row * 31 + k * 17) % columns) as u32, value);
        }
    };
    Csr::build(rows, || (), fill)
}

fn dense(matrix: &Csr<C>, columns: usize) -> DMatrix<C> {
    let mut dense = DMatrix::zeros(matrix.rows(), columns);
    (0..matrix.rows()).for_each(|i| matrix.row(i).for_each(|(j, value)| dense[(i, j)] += value));
    dense
}

#[test]
fn products_and_adjoints_match_dense_ones() {
    let (a, b) = (random_rows(40_000, 20, 1), random_rows(20, 3, 2));
    let (dense_a, x) = (dense(&a, 20), random_vector(20, 3));
    assert!((dense(&a.product(&b, 3), 3) - &dense_a * dense(&b, 3)).norm() < 1e-11);
    assert_eq!(dense(&a.adjoint(20), 40_000), dense_a.adjoint());
    let mut y = vec![C::ZERO; 40_000];
    a.multiply(&x, &mut y);
    assert!((DVector::from_vec(y) - dense_a * DVector::from_vec(x)).norm() < 1e-11);
}

#[test]
fn a_fused_projection_matches_separate_steps_at_any_thread_count() {
    let length = 30_011;
    let (basis, weights) = (
        [1, 2, 3].map(|seed| random_vector(length, seed)),
        random_vector(3, 4),
    );
    let run = |threads| {
        let (mut y, mut products) = (random_vector(length, 5), [C::ZERO; 4]);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            Projector::default().update_and_project(&weights, &basis, &mut y, &mut products)
        });
        (pool.install(|| vector::dot(&basis[0], &y)), products)
    };
    let v = DMatrix::from_vec(length, 3, basis.concat());
    let y = DVector::from_vec(random_vector(length, 5)) + &v * DVector::from_vec(weights.clone());
    let (dot, products) = run(1);
    let expected = (v.adjoint() * &y).push(y.dotc(&y));
    assert!((DVector::from_row_slice(&products) - &expected).norm() < 1e-8);
    assert!((dot - expected[0]).magnitude() < 1e-8);
    assert_eq!(run(5), (dot, products));
}

#[test]
fn a_matrix_is_as_it_was_after_a_caught_panic() {
    let mut a = Csr::default();
    a.push(0, 2.0);
    let too_few_values = AssertUnwindSafe(|| a.extend_row(&[0; 1000], &[1.0]));
    assert!(catch_unwind(too_few_values).is_err());
    a.end_row();
    a.truncate(usize::MAX);
    assert_eq!(a, Csr::from_arrays(vec![0, 1], vec![0], vec![2.0]).unwrap());
}
