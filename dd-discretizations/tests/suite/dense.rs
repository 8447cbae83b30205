//! Dense linear algebra, as the independent truth.

use dd_discretizations::{CsrMatrix, NeumannSubdomain, Scalar};
use dd_traits::nalgebra::{DMatrix, DVector};

pub fn dense<T: Scalar>(a: &CsrMatrix<T>) -> DMatrix<T> {
    DMatrix::from(a)
}

pub fn solve<T: Scalar>(a: &CsrMatrix<T>, b: &[T]) -> Vec<T> {
    dense(a)
        .lu()
        .solve(&DVector::from_column_slice(b))
        .expect("a regular matrix")
        .data
        .into()
}

/// Plain conjugate gradients, for systems too large to be solved densely.
pub fn solve_definite((a, b): (CsrMatrix<f64>, Vec<f64>)) -> Vec<f64> {
    let mut residual = DVector::from_vec(b);
    let (mut x, mut direction, goal) = (&residual * 0.0, residual.clone(), 1e-13 * residual.norm());
    for _ in 0..10 * x.len() {
        if residual.norm() <= goal {
            return x.data.into();
        }
        let (image, before) = (&a * &direction, residual.norm_squared());
        let length = before / direction.dot(&image);
        x += &direction * length;
        residual -= image * length;
        direction = &residual + direction * (residual.norm_squared() / before);
    }
    panic!("the matrix is not positive definite");
}

pub fn largest_gap<T: Scalar>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(&a, &b)| (a - b).magnitude())
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

pub fn ascending_eigenvalues(a: DMatrix<f64>) -> Vec<f64> {
    let mut values: Vec<f64> = a.symmetric_eigenvalues().data.into();
    values.sort_by(f64::total_cmp);
    values
}

/// Σ R_jᵀ A_j R_j = A and Σ R_jᵀ b_j = b.
pub fn assert_sum_is_whole<T: Scalar>(
    subdomains: &[NeumannSubdomain<T>],
    a: &CsrMatrix<T>,
    b: &[T],
) {
    let (mut matrix, mut rhs) = (DMatrix::zeros(b.len(), b.len()), vec![T::ZERO; b.len()]);
    for subdomain in subdomains {
        let global = &subdomain.unknowns;
        assert!(global.is_sorted_by(|a, b| a < b));
        subdomain
            .matrix
            .triplet_iter()
            .for_each(|(i, j, &entry)| matrix[(global[i], global[j])] += entry);
        global
            .iter()
            .zip(&subdomain.rhs)
            .for_each(|(&row, &entry)| rhs[row] += entry);
    }
    assert!(largest_gap(matrix.as_slice(), dense(a).as_slice()) < 1e-11);
    assert!(largest_gap(&rhs, b) < 1e-11);
}

/// The error of a run that must fail, as its user reads it.
pub fn message<T>(result: Result<T, dd_discretizations::Error>) -> String {
    result.err().expect("an error").to_string()
}
