//! Seeded properties: round trips, shares, and files with random damage.

use crate::formats::samples::{
    C64, PetscBuild, dense, file, gzip, harwell_boeing, matrix_market, seeded,
};
use crate::formats::soundness::{check_partition, check_system, check_vectors};
use dd_solve::formats::{
    Share, StoredSystem, StoredVectors, read_matrix, read_vectors, write_matrix, write_vectors,
};
use dd_traits::CsrMatrix;
use nalgebra::DMatrix;
use proptest::collection::vec;
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const COMPLEX: PetscBuild = PetscBuild {
    complex: true,
    ..PetscBuild::USUAL
};

fn square_matrices() -> impl Strategy<Value = DMatrix<C64>> {
    let entry = prop_oneof![
        Just(C64::ZERO),
        (-9.0..9.0, -9.0..9.0).prop_map(|(re, im)| C64::new(re, im))
    ];
    (1..8usize).prop_flat_map(move |n| {
        vec(entry.clone(), n * n).prop_map(move |all| DMatrix::from_vec(n, n, all))
    })
}

/// Files in every format, each with the matrix that it holds.
fn files_of(a: &DMatrix<C64>) -> Vec<(Vec<u8>, DMatrix<C64>)> {
    let b = a.columns(0, 1).into_owned();
    let mut files = vec![(
        [COMPLEX.matrix(a), COMPLEX.vector(b.as_slice())].concat(),
        a.clone(),
    )];
    for (symmetry, kind, whole) in [
        ("general", "CUA", a.clone()),
        ("symmetric", "CSA", a + a.transpose()),
        ("hermitian", "CHA", a + a.adjoint()),
        ("skew-symmetric", "CZA", a - a.transpose()),
    ] {
        files.push((matrix_market(&whole, symmetry).into(), whole.clone()));
        files.push((harwell_boeing(&whole, kind, &b).into(), whole));
    }
    files
}

/// Where to cut, how many bytes, and what to put there.
pub type Damage = Vec<(Index, usize, Vec<u8>)>;

pub fn damage() -> impl Strategy<Value = Damage> {
    let words = [
        "0",
        "1",
        "9",
        "-",
        " ",
        "\n",
        ".",
        "(",
        ")",
        "e999",
        "4294967295",
        "999999999999999999",
        "\0\0\0",
    ];
    let insertion = prop_oneof![
        select(words.to_vec()).prop_map(Vec::from),
        vec(any::<u8>(), 0..5)
    ];
    vec(
        (
            any::<Index>(),
            prop_oneof![9 => 0..5usize, 1 => 0..500usize],
            insertion,
        ),
        1..4,
    )
}

pub fn damaged(mut content: Vec<u8>, damage: Damage) -> Vec<u8> {
    for (place, length, insertion) in damage {
        let start = place.index(content.len() + 1);
        content.splice(start..content.len().min(start + length), insertion);
    }
    content
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn what_is_written_reads_back_exactly(parts in vec(POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, 18)) {
        let a = DMatrix::from_fn(3, 3, |i, j| C64::new(parts[3 * i + j], parts[9 + 3 * i + j]));
        let path = file("");
        write_matrix(&path, &CsrMatrix::from(&a)).unwrap();
        prop_assert_eq!(read_matrix::<C64>(&path).unwrap(), CsrMatrix::from(&a));
        let b = DMatrix::from_vec(6, 3, parts);
        write_vectors(&path, &b).unwrap();
        prop_assert_eq!(read_vectors::<f64>(&path, 6).unwrap(), b);
    }

    #[test]
    fn the_shares_tile_the_rows_evenly(total in 0..200usize, count in 1..20usize, block in 1..5usize) {
        let mut next = 0;
        for rows in (0..count).map(|index| Share::new(index, count).aligned_to(block).rows(total)) {
            prop_assert!(rows.start == next && (rows.end % block == 0 || rows.end == total));
            prop_assert!(rows.len() <= total / count + block);
            next = rows.end;
        }
        prop_assert_eq!(next, total);
    }

    #[test]
    fn each_share_of_each_format_holds_its_rows(a in square_matrices(), count in 1..4usize, block in 1..3usize) {
        prop_assume!(a.iter().any(|&z| z != C64::ZERO));
        let n = a.nrows();
        for share in (0..count).map(|index| Share::new(index, count).aligned_to(block)) {
            let b = a.view_range(share.rows(n), 0..1).into_owned();
            for (content, whole) in files_of(&a) {
                let system = StoredSystem::read(file(gzip(&content)), share).unwrap();
                prop_assert_eq!(system.unknowns(), n);
                let (rows, right_hand_side) = system.into_scalar::<C64>().unwrap();
                prop_assert_eq!(dense(&rows), whole.rows_range(share.rows(n)));
                prop_assert_eq!(right_hand_side.as_ref(), (content[0] != b'%').then_some(&b));
            }
            let row = matrix_market(&DMatrix::from_row_slice(1, n, &a.as_slice()[..n]), "general");
            for content in [row.into(), COMPLEX.vector(&a.as_slice()[..n])] {
                let kept = StoredVectors::read(file(content), n, share).unwrap();
                prop_assert_eq!(&kept.into_scalar::<C64>().unwrap(), &b);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_file_gives_finite_values_or_a_printable_error(
        a in square_matrices(),
        choice: Index,
        damage in damage(),
    ) {
        let mut files: Vec<_> = files_of(&a).into_iter().map(|(content, _)| content).collect();
        files.push(gzip(&files[1]));
        files.push(PetscBuild { long_indices: true, ..PetscBuild::USUAL }.matrix(&a));
        files.push(COMPLEX.vector(&a.as_slice()[..a.nrows()]).repeat(2));
        files.push("x,y\n".bytes().chain("1.5,2\n".repeat(a.nrows()).bytes()).collect());
        let labelled = (0..a.nrows()).map(|row| format!("{row};\"1,5\"\r"));
        files.push(format!(";x\r{}", labelled.collect::<String>()).into());
        files.push(format!("%%MatrixMarket matrix array real symmetric\n3 3\n{}", "1\n".repeat(6)).into());
        let path = file(damaged(choice.get(&files).clone(), damage));
        check_system(path.path());
        check_vectors(path.path(), a.nrows());
        check_partition(path.path());
    }
}
