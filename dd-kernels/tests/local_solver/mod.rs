//! The local solver against known solutions.

use dd_kernels::{SparseDirect, scrambled};
use dd_traits::nalgebra::DMatrix;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{Complex, CsrMatrix, LocalOperator, LocalSolver, Precision, Scalar, Symmetry};

/// A random sparse matrix with a dominant diagonal. A general one has an unsymmetric pattern.
fn random_matrix<T: Scalar>(size: usize, symmetry: Symmetry, seed: u64) -> CsrMatrix<T> {
    let mut entries = CooMatrix::new(size, size);
    for k in 0..2 * size {
        let (i, j) = (
            k / 2,
            (k / 2 + (scrambled(k, seed).abs() * 1e4) as usize % 30) % size,
        );
        let value = T::from_parts(scrambled(k, seed + 1), scrambled(k, seed + 2));
        entries.push(i, j, value);
        match symmetry {
            Symmetry::Hermitian => entries.push(j, i, value.conjugate()),
            Symmetry::ComplexSymmetric => entries.push(j, i, value),
            _ => {}
        }
        entries.push(i, i, T::of(8.0));
    }
    CsrMatrix::from(&entries)
}

/// The largest error in solving Ã u = Ã x for a known x, and the number of regularized matrices.
fn solve_error<T: Scalar>(matrices: &[CsrMatrix<T>], precision: Precision) -> (f64, usize) {
    let solver: &dyn LocalSolver<T, CsrMatrix<T>> = &SparseDirect::new(precision);
    let (mut error, mut regularized) = (0.0f64, 0);
    for members in solver.batches(&matrices.iter().map(CsrMatrix::nrows).collect::<Vec<_>>()) {
        let batch: Vec<_> = members.iter().map(|&k| matrices[k].clone()).collect();
        let mut factors = solver.analyse(&batch).unwrap().factor(&batch).unwrap();
        let (mut values, mut expected) = (vec![T::ZERO; factors.slot_count()], Vec::new());
        for (member, matrix) in batch.iter().enumerate() {
            let x: Vec<T> = (0..matrix.nrows())
                .map(|i| T::from_parts(scrambled(i, 7), 0.3))
                .collect();
            let (mut b, mut slots) = (x.clone(), vec![0; x.len()]);
            matrix.apply(&x, &mut b);
            factors.slots(member, &mut slots);
            slots.iter().zip(b).for_each(|(&slot, b)| values[slot] = b);
            expected.extend(slots.into_iter().zip(x));
        }
        factors.solve(&mut values);
        assert!(values.iter().all(|value| value.magnitude().is_finite()));
        error = expected
            .iter()
            .map(|&(slot, x)| (values[slot] - x).magnitude())
            .fold(error, f64::max);
        regularized += factors.regularized().len();
    }
    (error, regularized)
}

fn solves_every_symmetry<T: Scalar>() {
    for symmetry in [
        Symmetry::Hermitian,
        Symmetry::ComplexSymmetric,
        Symmetry::General,
    ] {
        let sizes = [1, 2, 5, 17, 40, 41, 64, 100, 130, 200, 33, 1600];
        let matrices: Vec<_> = sizes
            .iter()
            .map(|&n| random_matrix::<T>(n, symmetry, 3 * n as u64))
            .collect();
        for (precision, rounding) in [
            (Precision::Full, T::EPSILON),
            (Precision::Single, f32::EPSILON.into()),
        ] {
            let (error, regularized) = solve_error(&matrices, precision);
            assert!(
                error < 50.0 * rounding && regularized == 0,
                "{symmetry:?} {precision:?}: {error:e}"
            );
        }
    }
}

#[test]
fn every_scalar_type_and_symmetry_is_solved_to_its_precision() {
    solves_every_symmetry::<f32>();
    solves_every_symmetry::<f64>();
    solves_every_symmetry::<Complex<f32>>();
    solves_every_symmetry::<Complex<f64>>();
}

fn two_by_two(values: [f64; 4]) -> CsrMatrix<f64> {
    CsrMatrix::try_from_csr_data(2, 2, vec![0, 2, 4], vec![0, 1, 0, 1], values.to_vec()).unwrap()
}

#[test]
fn a_zero_or_tiny_pivot_is_met_by_pivoting() {
    for corner in [0.0, 1e-11] {
        let batch = [
            two_by_two([corner, 1.0, 1.0, corner]),
            two_by_two([2.0, 1.0, 1.0, 2.0]),
        ];
        let (error, regularized) = solve_error(&batch, Precision::Full);
        assert!(error < 1e-14 && regularized == 0, "{corner}: {error:e}");
    }
}

#[test]
fn a_singular_block_is_regularized_and_reported() {
    for singular in [
        [1.0, -1.0, -1.0, 1.0],
        [0.1, 0.3, 0.7, 2.1],
        [0.0; 4],
        [1.0, 2.0, 0.0, 0.0],
    ] {
        let batch = [two_by_two(singular), two_by_two([2.0, 1.0, 1.0, 2.0])];
        assert_eq!(solve_error(&batch, Precision::Single).1, 1, "{singular:?}");
    }
}

#[test]
fn scales_beyond_the_range_of_single_precision_lose_nothing() {
    for scale in [1e-150, 1e150] {
        let matrices = [30, 50].map(|n| random_matrix::<f64>(n, Symmetry::Hermitian, 1) * scale);
        assert!(solve_error(&matrices, Precision::Single).0 < 1e-6);
    }
}

/// Holds entry (i, k) of `a` in row `place(i)`.
fn with_moved_rows(a: &CsrMatrix<f64>, place: impl Fn(usize) -> usize) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(a.nrows(), a.ncols());
    a.triplet_iter()
        .for_each(|(i, k, &value)| entries.push(place(i), k, value));
    CsrMatrix::from(&entries)
}

#[test]
fn rows_out_of_order_are_solved_exactly() {
    let matrices = [7, 101, 1601].map(|n| {
        with_moved_rows(&random_matrix(n, Symmetry::General, 5), |i| {
            (37 * i + 3) % n
        })
    });
    let (error, regularized) = solve_error(&matrices, Precision::Full);
    assert!(error < 1e-13 && regularized == 0, "{error:e}");
}

#[test]
fn a_pattern_with_a_sparse_diagonal_is_regularized_if_and_only_if_it_is_singular() {
    for seed in 0..400 {
        let n = 2 + seed as usize % 7;
        let dense = DMatrix::from_fn(n, n, |i, k| f64::from(scrambled(i * n + k, seed) > 0.3));
        let (error, regularized) = solve_error(&[CsrMatrix::from(&dense)], Precision::Full);
        let is_singular = dense.determinant().abs() < 0.5;
        assert!(
            regularized == usize::from(is_singular) && (is_singular || error < 1e-12),
            "{dense}"
        );
    }
}
