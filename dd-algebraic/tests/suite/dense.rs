//! Dense linear algebra as the independent truth.

use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;

/// M⁻¹, column by column. A bundle must give the product with it.
pub fn matrix_of<T: Scalar>(n: usize, method: &mut dyn Preconditioner<T>) -> DMatrix<T> {
    let (units, mut inverse) = (
        DMatrix::identity(n, n),
        DMatrix::from_element(n, n, T::of(f64::NAN)),
    );
    for (unit, column) in units
        .as_slice()
        .chunks(n)
        .zip(inverse.as_mut_slice().chunks_mut(n))
    {
        method.apply(&Serial, unit, column);
    }
    let sides = DMatrix::from_fn(bundle::WIDTH, n, |k, i| {
        T::from_parts(((i * k) as f64).cos(), (i as f64).sin())
    });
    let mut images = vec![[T::of(f64::NAN); bundle::WIDTH]; n];
    method.apply_bundle(&Serial, sides.as_slice().as_chunks().0, &mut images);
    assert!(
        gap(
            images.as_flattened(),
            (sides * inverse.transpose()).as_slice()
        ) < 1e4 * T::EPSILON
    );
    inverse
}

/// R_j.
pub fn restriction_matrix<T: Scalar>(unknowns: &[usize], n: usize) -> DMatrix<T> {
    DMatrix::from_fn(unknowns.len(), n, |i, k| {
        if unknowns[i] == k { T::ONE } else { T::ZERO }
    })
}

pub fn diagonal<T: Scalar>(values: impl IntoIterator<Item = f64>) -> DMatrix<T> {
    DMatrix::from_diagonal(&DVector::from_vec(values.into_iter().map(T::of).collect()))
}

pub fn direct_solution<T: Scalar>(a: &CsrMatrix<T>, b: &[T]) -> Vec<T> {
    DMatrix::from(a)
        .lu()
        .solve(&DVector::from_column_slice(b))
        .unwrap()
        .as_slice()
        .to_vec()
}

/// The largest difference, relative to the largest expected value.
pub fn gap<T: Scalar>(found: &[T], expected: &[T]) -> f64 {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().all(|value| value.is_finite()));
    let largest = found
        .iter()
        .zip(expected)
        .map(|(&f, &e)| (f - e).magnitude())
        .fold(0.0, f64::max);
    largest
        / expected
            .iter()
            .map(|value| value.magnitude())
            .fold(f64::MIN_POSITIVE, f64::max)
}
