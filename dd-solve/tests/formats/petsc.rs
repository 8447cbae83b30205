use crate::samples::{C64, PetscBuild, assert_refused, dense, gzip, matrix, system, vectors};
use dd_solve::formats::Place;
use dd_traits::Scalar;
use nalgebra::{DMatrix, dmatrix};

#[test]
fn every_build_of_petsc_is_told_from_its_file() {
    for bits in 0..8 {
        let build = PetscBuild {
            long_indices: bits & 1 != 0,
            single: bits & 2 != 0,
            complex: bits & 4 != 0,
        };
        let value = |i: usize, j: usize| {
            let angle = (1 + 7 * i + j) as f64;
            let z = C64::new(angle.cos(), if build.complex { angle.sin() } else { 0.0 });
            if build.single {
                z.cast::<<C64 as Scalar>::Single>().cast()
            } else {
                z
            }
        };
        let (a, b) = (DMatrix::from_fn(5, 5, value), DMatrix::from_fn(5, 1, value));
        assert_eq!(
            matrix::<C64>(gzip(build.matrix(&a))).unwrap(),
            a,
            "{build:?}"
        );

        let start = build.vector(&[C64::ONE; 5]);
        let system =
            system([build.matrix(&a), build.vector(b.as_slice()), start].concat()).unwrap();
        assert_eq!(system.is_complex(), build.complex);
        let (found, right_hand_side) = system.into_scalar::<C64>().unwrap();
        assert_eq!((dense(&found), right_hand_side), (a, Some(b)), "{build:?}");
    }
}

#[test]
fn doubles_that_differ_only_by_rounding_are_not_taken_for_complex_singles() {
    let b = DMatrix::from_fn(100, 1, |i, _| C64::from(0.3 + i as f64 * 1e-16));
    assert_eq!(
        vectors::<C64>(PetscBuild::USUAL.vector(b.as_slice()), 100).unwrap(),
        b
    );
}

#[test]
fn several_vectors_or_a_tall_matrix_give_columns() {
    let build = PetscBuild::USUAL;
    let b = dmatrix![1.0, 4.0; 2.0, 0.0; 3.0, 6.0].map(C64::from);
    let (first, second) = b.as_slice().split_at(3);
    let by_rows = build.scalars(b.transpose().iter().copied());
    for content in [
        [build.vector(first), build.vector(second)].concat(),
        build.matrix(&b),
        [build.integers([1_211_216, 3, 2, -1]), by_rows].concat(),
    ] {
        assert_eq!(vectors::<C64>(&content, 3).unwrap(), b);
        assert_refused(vectors::<C64>(&content, 4), "3 rows, but 4");
    }
}

#[test]
fn bad_files_are_refused_with_the_cause_and_the_place() {
    let build = PetscBuild {
        long_indices: true,
        ..PetscBuild::USUAL
    };
    let good = build.matrix(&DMatrix::identity(2, 2));
    let with_integer = |position: usize, value| {
        let mut content = good.clone();
        content[8 * position..][..8].copy_from_slice(&build.integers([value]));
        content
    };
    assert_eq!(
        matrix::<f64>(with_integer(7, 2)).unwrap_err().place(),
        Some(Place::Byte(56))
    );
    assert_refused(matrix::<f64>(with_integer(4, -1)), "-1 in the row lengths");
    assert_refused(matrix::<f64>(with_integer(3, i64::MAX)), "add up to 2");
    assert_refused(
        matrix::<f64>(with_integer(1, 1_000_000_000_000)),
        "exceeds the limit",
    );
    assert_refused(matrix::<f64>(with_integer(9, -1)), "row 2, column 2");
    assert_refused(
        matrix::<f64>(&good[..good.len() - 3]),
        "ends inside the values",
    );
    assert_refused(
        matrix::<f64>(build.vector(&[C64::ONE])),
        "does not start with a matrix",
    );
    assert_refused(
        matrix::<f64>([&good[..], &build.vector(&[C64::ONE; 3])].concat()),
        "3 rows, but 2",
    );
    assert_refused(
        vectors::<f64>([&good[..], &build.vector(&[C64::ONE; 2])].concat(), 2),
        "whole system",
    );
}
