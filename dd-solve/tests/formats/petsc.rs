use crate::formats::samples::{
    C64, PetscBuild, assert_refused, dense, file, gzip, matrix, system, vectors,
};
use dd_solve::formats::{Place, ReadOptions, ScalarType, Share, StoredSystem, StoredVectors};
use dd_traits::{Scalar, Serial};
use nalgebra::{DMatrix, dmatrix};

#[test]
fn every_build_of_petsc_is_told_from_its_file() {
    for bits in 0..12 {
        let build = PetscBuild {
            long_indices: bits & 1 != 0,
            complex: bits & 2 != 0,
            real_bytes: 4 << (bits / 4),
        };
        let value = |i: usize, j: usize| {
            let angle = (1 + 7 * i + j) as f64;
            let z = C64::new(angle.cos(), if build.complex { angle.sin() } else { 0.0 });
            if build.real_bytes == 4 {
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

/// The matrix, the right-hand side and the notes.
fn read(content: &[u8], options: ReadOptions) -> (DMatrix<C64>, Option<DMatrix<C64>>, String) {
    let system = StoredSystem::read_with(file(content), options).unwrap();
    let notes = system.notes(&Serial).join("\n");
    let (a, b) = system.into_scalar().unwrap();
    (dense(&a), b, notes)
}

fn stencil(diagonal: C64, beside: f64) -> DMatrix<C64> {
    DMatrix::from_fn(40, 40, |i, j| match i.abs_diff(j) {
        0 => diagonal,
        1 => beside.into(),
        _ => C64::ZERO,
    })
}

#[test]
fn a_stencil_of_short_numbers_is_read_rightly_or_with_a_note_and_always_rightly_when_told() {
    let noise = DMatrix::from_fn(40, 1, |i, _| C64::from(f64::from((i as f32).sin())));
    let ones = DMatrix::from_element(40, 1, C64::ONE);
    for (index, &scalar) in ScalarType::ALL.iter().enumerate() {
        let build = PetscBuild {
            real_bytes: 4 << (index % 3),
            complex: index >= 3,
            ..PetscBuild::USUAL
        };
        let is_rare = matches!(scalar, ScalarType::ComplexSingle | ScalarType::Quadruple);
        let damping = if build.complex { 0.5 } else { 0.0 };
        for a in [
            stencil(C64::new(4.0, damping), -1.0),
            stencil(338.0.into(), -169.0),
        ] {
            for b in [&noise, &ones] {
                let content = [build.matrix(&a), build.vector(b.as_slice())].concat();
                let told = read(&content, ReadOptions::default().scalar(scalar));
                assert_eq!(
                    told,
                    (a.clone(), Some(b.clone()), String::new()),
                    "{scalar}"
                );
                let (found, _, notes) = read(&content, ReadOptions::default());
                assert!(
                    !is_rare || notes.contains(&format!("--scalar {scalar}")),
                    "{notes}"
                );
                assert!(is_rare || b == &noise || notes.is_empty(), "{notes}");
                // Only noise in full double precision could show a quadruple here.
                let is_hidden = match scalar {
                    ScalarType::ComplexSingle => b == &ones,
                    ScalarType::Quadruple => b == &noise && a[(0, 1)].re != -1.0,
                    _ => false,
                };
                assert_eq!(found == a, !is_hidden, "{scalar}: {notes}");
            }
        }
    }
    let wrong = ReadOptions::default().scalar(ScalarType::Single);
    let content = file(PetscBuild::USUAL.matrix(&stencil(C64::ONE, 1.0)));
    assert_refused(StoredSystem::read_with(content, wrong), "check --scalar");
}

#[test]
fn quadruples_are_rounded_to_the_nearest_double() {
    let read = |bits: u128| {
        let content = [
            PetscBuild::USUAL.integers([1_211_214, 1]),
            bits.to_be_bytes().into(),
        ];
        let options = ReadOptions::default().scalar(ScalarType::Quadruple);
        let stored = StoredVectors::read_with(file(content.concat()), 1, options)?;
        stored.into_scalar::<f64>().map(|vector| vector[0])
    };
    for (bits, expected) in [
        (0x3FFB_9999_9999_9999_9999_9999_9999_999A, 0.1),
        (0xBFFD_5555_5555_5555_5555_5555_5555_5555, -1.0 / 3.0),
        (
            0x4000_921F_B544_42D1_8469_898C_C517_01B8,
            std::f64::consts::PI,
        ),
        ((16_383 - 1074) << 112, 5e-324),
        (1, 0.0),
    ] {
        assert_eq!(read(bits).unwrap(), expected);
    }
    assert_refused(read((16_383 + 1024) << 112), "too large");
}

#[test]
fn doubles_and_their_pairs_are_not_taken_for_a_rare_type() {
    let samples: [fn(f64) -> C64; 5] = [
        |i| (2_097_151.0 - 251.0 * i).into(),
        |i| (i * (2048.0 - i) + 1_000_001.0).into(),
        |i| (4.0 + i / 1_048_576.0).into(),
        |i| (-(i / 80.0).powi(2)).exp().into(),
        |i| C64::new(3.9, (-(20.0 - i / 200.0).powi(2)).exp()),
    ];
    for (number, sample) in samples.into_iter().enumerate() {
        let b = DMatrix::from_fn(2000, 1, |i, _| sample(i as f64));
        for complex in [b[0].im != 0.0, true] {
            let content = PetscBuild {
                complex,
                ..PetscBuild::USUAL
            }
            .vector(b.as_slice());
            assert!(
                vectors::<C64>(content, 2000).unwrap() == b,
                "sample {number}"
            );
        }
    }
}

#[test]
fn further_objects_are_named_and_a_vector_is_used_if_it_has_one_matrix() {
    let build = PetscBuild::USUAL;
    let a = stencil(4.0.into(), -1.0);
    let b = DMatrix::from_fn(40, 1, |i, _| C64::from(i as f64));
    let first = &build.matrix(&a)[..];
    let other = &build.matrix(&stencil(5.0.into(), -1.0))[..];
    let rhs = &build.vector(b.as_slice())[..];
    let ones = &build.vector(&[C64::ONE; 40])[..];
    let index_set = &build.integers([1_211_218, 1, 0])[..];
    for (objects, has_rhs, words) in [
        (vec![first, first, rhs], true, "2 matrices and 1 vector"),
        (vec![first, other, rhs], false, "the matrices differ"),
        (
            vec![first, rhs, other, ones],
            true,
            "2 matrices and 2 vectors",
        ),
        (vec![first, rhs, ones], true, "1 matrix and 2 vectors"),
        (vec![first, rhs, &other[..99]], true, "ends inside"),
        (vec![first, index_set, rhs], false, "no matrix or vector"),
    ] {
        for share in [Share::WHOLE, Share::new(1, 3)] {
            let options = ReadOptions::default().share(share);
            let (found, found_rhs, notes) = read(&objects.concat(), options);
            assert_eq!(found, a.rows_range(share.rows(40)));
            assert_eq!(
                found_rhs,
                has_rhs.then(|| b.rows_range(share.rows(40)).into())
            );
            assert!(notes.contains(words), "{notes}");
        }
    }
    let stored = StoredVectors::read(file([rhs, first].concat()), 40, Share::WHOLE).unwrap();
    assert!(stored.notes().concat().contains("1 matrix and 1 vector"));

    // A wrong checksum puts the first system in doubt too.
    let mut packed = gzip([first, rhs, &other.repeat(200)].concat());
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_refused(system(packed), "gzip");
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
