//! Files that hold one triangle of a matrix without saying so.

use crate::formats::samples::{
    C64, PetscBuild, assert_refused, dense, file, harwell_boeing, matrix_market, seeded, system,
};
use dd_solve::algebraic::{Communicator, InProcess, Serial};
use dd_solve::formats::{FileError, ReadOptions, Share, StoredSystem};
use nalgebra::{DMatrix, dmatrix};
use proptest::collection::vec;
use proptest::prelude::*;

const COMPLEX: PetscBuild = PetscBuild {
    complex: true,
    ..PetscBuild::USUAL
};

/// The diagonal blocks and those above them, as in PETSc's SBAIJ.
fn upper_blocks(a: &DMatrix<C64>, size: usize) -> DMatrix<C64> {
    a.map_with_location(|i, j, value| {
        if i / size <= j / size {
            value
        } else {
            C64::ZERO
        }
    })
}

fn in_every_format(a: &DMatrix<C64>) -> [Vec<u8>; 4] {
    let n = a.nrows() as i64;
    let by_rows = COMPLEX.scalars(a.transpose().iter().copied());
    [
        COMPLEX.matrix(a),
        matrix_market(a, "general").into(),
        harwell_boeing(a, "CUA", &a.columns(0, 1).into()).into(),
        [COMPLEX.integers([1_211_216, n, n, -1]), by_rows].concat(),
    ]
}

fn read(content: impl AsRef<[u8]>, options: ReadOptions) -> Result<DMatrix<C64>, FileError> {
    let (rows, _) = StoredSystem::read_with(file(content), options)?.into_scalar()?;
    Ok(dense(&rows))
}

/// Symmetric, with five diagonals.
fn band(n: usize) -> DMatrix<C64> {
    DMatrix::from_fn(n, n, |i, j| match i.abs_diff(j) {
        0 => 9.0.into(),
        1..=4 => (-1.0).into(),
        _ => C64::ZERO,
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn each_share_of_a_triangle_of_blocks_gives_its_rows_of_the_whole(
        parts in vec(prop_oneof![Just((0.0, 0.0)), (-9.0..9.0, -9.0..9.0)], 36),
        block_size in 1..4usize,
        count in 1..5usize,
    ) {
        let a = DMatrix::from_iterator(6, 6, parts.iter().map(|&(re, im)| C64::new(re, im)));
        let a = a + DMatrix::identity(6, 6);
        let plain = ReadOptions::default();
        let symmetric = (&a + a.transpose(), plain.symmetric());
        let hermitian = (&a + a.adjoint(), plain.hermitian());
        for (whole, options) in [symmetric, hermitian] {
            let upper = upper_blocks(&whole, block_size);
            let lower = upper_blocks(&whole.transpose(), block_size).transpose();
            for content in [&upper, &lower, &whole].into_iter().flat_map(in_every_format) {
                for share in (0..count).map(|index| Share::new(index, count)) {
                    let rows = read(&content, options.share(share)).unwrap();
                    prop_assert_eq!(rows, whole.rows_range(share.rows(6)));
                }
            }
        }
    }
}

#[test]
fn a_triangle_is_noted_alike_by_any_number_of_ranks() {
    let mut lopsided = band(12);
    lopsided[(0, 11)] = C64::ONE;
    let mut nearly_upper = band(12).upper_triangle();
    nearly_upper[(6, 5)] = C64::ONE;
    for (a, words) in [
        (band(12).upper_triangle(), Some("upper triangular, ")),
        (band(12).lower_triangle(), Some("lower triangular, ")),
        (upper_blocks(&band(12), 3), Some("in blocks of 3 × 3")),
        (band(12), None),
        (DMatrix::identity(12, 12), None),
        (lopsided, None),
        (nearly_upper, Some("in blocks of 4 × 4")),
    ] {
        for content in in_every_format(&a) {
            let path = file(content);
            let notes = |comm: &dyn Communicator| {
                let share = Share::new(comm.rank(), comm.size());
                StoredSystem::read(&path, share).unwrap().notes(comm)
            };
            let alone = notes(&Serial);
            let note = alone.iter().find(|note| note.contains("--symmetric"));
            assert_eq!(note.is_some(), words.is_some(), "{alone:?}");
            assert!(
                note.iter()
                    .zip(words)
                    .all(|(note, words)| note.contains(words))
            );
            assert_eq!(InProcess::run(5, |comm| notes(comm)), vec![alone; 5]);
        }
    }
    let declared = system(matrix_market(&band(12), "symmetric")).unwrap();
    assert!(declared.notes(&Serial).is_empty());
}

#[test]
fn a_symmetry_that_the_file_contradicts_is_refused_and_one_that_it_has_is_noted() {
    let symmetric = ReadOptions::default().symmetric();
    let general = |a: DMatrix<f64>| matrix_market(&a.map(C64::from), "general");
    assert_refused(
        read(general(dmatrix![4.0, 1.0; 2.0, 4.0]), symmetric),
        "row 1, column 2",
    );
    let rounded = read(general(dmatrix![4.0, 1.0; 1.0 + 1e-9, 4.0]), symmetric);
    assert_eq!(
        rounded.unwrap(),
        dmatrix![4.0, 1.0; 1.0, 4.0].map(C64::from)
    );
    let damped = matrix_market(&dmatrix![C64::new(1.0, 1.0)], "general");
    assert_refused(read(damped, symmetric.hermitian()), "row 1, column 1");
    assert_refused(
        read(matrix_market(&band(3), "hermitian"), symmetric),
        "another symmetry",
    );
    for (content, words) in [
        (matrix_market(&band(3), "symmetric"), "unused"),
        (matrix_market(&band(3), "general"), "both triangles"),
        (
            matrix_market(&band(3).upper_triangle(), "general"),
            "--hermitian",
        ),
    ] {
        let system = StoredSystem::read_with(file(content), symmetric).unwrap();
        assert!(system.notes(&Serial).concat().contains(words), "{words}");
        assert_eq!(dense(&system.into_scalar::<C64>().unwrap().0), band(3));
    }
}
