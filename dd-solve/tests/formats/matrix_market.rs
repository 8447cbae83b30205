use crate::formats::samples::{C64, assert_refused, file, gzip, matrix, vectors};
use dd_solve::formats::{Place, read_matrix};
use nalgebra::dmatrix;
use std::collections::BTreeMap;

fn text(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n{body}")
}

fn general(body: &str) -> String {
    text("coordinate real general", body)
}

#[test]
fn one_matrix_reads_the_same_however_it_was_saved() {
    let plain = general("2 2 3\n1 1 1.5\n2 1 -0.25\n2 2 300\n");
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{plain}")
            .encode_utf16()
            .flat_map(order)
            .collect()
    };
    let forms: Vec<Vec<u8>> = vec![
        plain.replace('\n', "\r\n").into(),
        plain.replace('\n', "\r").into(),
        plain.replace('\n', "\r\r\n").into(),
        plain
            .replacen('\n', "\r", 2)
            .replacen('\n', "\r\n", 1)
            .into(),
        format!("\u{FEFF}{}", plain.replace('\n', "\r")).into(),
        plain
            .replace('\n', "\r")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        plain.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        plain.replace('\n', "\n\u{A0}\n").into(),
        plain.replace(' ', " \t ").trim_end().into(),
        plain.replace('\n', "\n\n% remark\n  ").into(),
        plain.replace(' ', "\u{A0}").replace('-', "\u{2212}").into(),
        plain.to_uppercase().into(),
        plain[1..].into(),
        format!("\u{FEFF}{plain}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        gzip(&plain),
        gzip(gzip(&plain)),
        [gzip(&plain[..50]), gzip(&plain[50..])].concat(),
        general("2 2 3 % size\n1 1 0.15D+01\n2 1 -2.5-001 % remark\n2.0e0 2.0e0 +3.q2\n").into(),
        general("2 2 5\n2 2 100\n2 1 -.25\n1 1 1\n2 2 200\n1 1 0.5\n").into(),
        text("array real general", "2 2\n1.5\n-0.25\n0\n300\n").into(),
    ];
    for (number, form) in forms.iter().enumerate() {
        assert_eq!(
            matrix::<f64>(form).unwrap(),
            dmatrix![1.5, 0.0; -0.25, 300.0],
            "form {number}"
        );
    }
}

#[test]
fn a_stored_triangle_is_mirrored() {
    let symmetric = dmatrix![1.0, 2.0, 3.0; 2.0, 0.0, 0.0; 3.0, 0.0, 0.0];
    for entries in ["2 1 2\n3 1 3", "1 2 2\n1 3 3", "1 2 2\n3 1 3"] {
        let content = text(
            "coordinate integer symmetric",
            &format!("3 3 3\n1 1 1\n{entries}"),
        );
        assert_eq!(matrix::<f64>(content).unwrap(), symmetric);
    }
    assert_eq!(
        matrix::<f64>(text("array real symmetric", "3 3\n1\n2\n3\n0\n0\n0")).unwrap(),
        symmetric
    );
    let skew = matrix::<f64>(text("array real skew-symmetric", "3 3\n1\n2\n3")).unwrap();
    assert_eq!(
        skew,
        dmatrix![0.0, -1.0, -2.0; 1.0, 0.0, -3.0; 2.0, 3.0, 0.0]
    );
    let hermitian = matrix::<C64>(text("array complex hermitian", "2 2\n1 0\n0 1\n1 0")).unwrap();
    assert_eq!(hermitian, dmatrix![C64::ONE, -C64::I; C64::I, C64::ONE]);
}

#[test]
fn a_zero_is_an_entry_only_in_a_coordinate_file() {
    let count = |content: String| read_matrix::<f64>(file(content)).unwrap().nnz();
    assert_eq!(count(general("2 2 2\n1 1 0\n2 2 1")), 2);
    assert_eq!(count(text("array real general", "2 2\n0\n0\n0\n1")), 1);
}

#[test]
fn bad_files_are_refused_with_the_cause_and_the_place() {
    let cases = [
        (
            general("2 2 3\n1 1 1\n2 2 1\n"),
            "line 4: the file ends after 2 of the 3",
        ),
        (
            general("2 2 1\n1 1 1\n\n2 2 1\n"),
            "line 5: the file holds more entries",
        ),
        (
            general("2 2 1\n3 1 1\n"),
            "line 3: the row index 3 is outside",
        ),
        (general("2 2 1\n1 0 1\n"), "count from 1"),
        (general("2 2 1\n1 1.5 1\n"), "`1.5`"),
        (
            general("2 2 1\n1 1.5\n"),
            "line 3: expected a row, a column and one value",
        ),
        (general("2 2 1\n1 1 1 0\n"), "check the field"),
        (general("2 2 1\n1 1 NaN\n"), "not finite"),
        (general("2 2 1\n1 1 1e999\n"), "not finite"),
        (general("2 2 1\n1 1 1,5\n"), "decimal point"),
        (general("2 2 1\n1 1 \x1b[2J\n"), "`\\u{1b}[2J`"),
        (general("2 2 2\n2 1 1e308\n2 1 1e308\n"), "row 2, column 1"),
        (general("3 2 1\n1 1 1\n"), "not square"),
        (general("0 0 0\n"), "empty"),
        (general("2 2\n"), "line 2: expected the size line"),
        (
            general("1000000000000 1000000000000 1\n1 1 1\n"),
            "exceeds the limit",
        ),
        (
            general("4000000000 4000000000 1\n1 1 1\n"),
            "too few entries",
        ),
        (
            general("4000000000 4000000000 9000000000\n1 1 1\n"),
            "ends after 1 of",
        ),
        (
            text("array real symmetric", "4294967295 4294967295\n1\n"),
            "ends after 1 of",
        ),
        (
            text("array real general", "2 2\n1 2\n3 4\n"),
            "one entry to a line",
        ),
        (
            text("coordinate pattern general", "2 2 1\n1 1\n"),
            "no values",
        ),
        (
            text("coordinate real", "2 2 1\n1 1 1\n"),
            "line 1: the banner has nothing",
        ),
        (
            text("coordinate real symmetric", "2 2 2\n1 2 1\n2 1 1\n"),
            "mirror image",
        ),
        (
            text("coordinate real skew-symmetric", "2 2 1\n1 1 1\n"),
            "diagonal",
        ),
        (
            text("coordinate complex general", "1 1 1\n1 1 1 0\n"),
            "complex values",
        ),
        ("2 2 1\n1 1 1\n".into(), "banner"),
        ("$MeshFormat\n".into(), "a Gmsh mesh"),
        (general("2 2 1\r\r\n3 1 1\r"), "line 3: the row index 3"),
        ("PK\x03\x04".into(), "zip archive"),
        (String::new(), "empty"),
    ];
    for (content, words) in cases {
        assert_refused(matrix::<f64>(content), words);
    }
    assert_refused(read_matrix::<f64>("no-such-file.mtx"), "check the path");
    let overflow = matrix::<f32>(general("2 2 2\n1 1 1\n2 1 1e39\n")).unwrap_err();
    assert_eq!(overflow.place(), Some(Place::Entry { row: 2, column: 1 }));
}

#[test]
fn damage_to_compressed_data_is_noticed() {
    let mut packed = gzip(general("1 1 1\n1 1 1\n"));
    assert_refused(matrix::<f64>(&packed[..packed.len() - 12]), "gzip");
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_refused(matrix::<f64>(packed), "gzip");
}

#[cfg(unix)]
#[test]
fn an_endless_line_is_refused() {
    assert_refused(
        dd_solve::formats::read_partition("/dev/zero"),
        "longer than the limit",
    );
}

#[test]
fn vectors_may_be_dense_sparse_or_a_row() {
    let expected = dmatrix![0.0; 2.0; 0.0];
    for content in [
        text("array real general", "3 1\n0\n2\n0"),
        text("array integer general", "1 3\n0\n2\n0"),
        general("3 1 2\n2 1 1\n2 1 1"),
        general("1 3 1\n1 2 2"),
        "%%MatrixMarket vector array real general\n3\n0\n2\n0".into(),
        "%%MatrixMarket vector array integer\n3 1\n0\n2\n0".into(),
        "%%MatrixMarket vector coordinate real general\n3 1\n2 2".into(),
        "%%MatrixMarket vector coordinate real general\n3\n3 0\n2 2\n1 0".into(),
        "%%MatrixMarket vector coordinate real general\n3 1 1\n2 1 2".into(),
    ] {
        assert_eq!(vectors::<f64>(&content, 3).unwrap(), expected);
        assert_refused(
            vectors::<f64>(&content, 4),
            "has 3 rows, but 4 are expected",
        );
    }
    assert_refused(
        vectors::<f64>(general("3 4000000000 1\n1 1 1"), 3),
        "exceeds the limit",
    );
}

#[test]
fn a_file_of_many_blocks_is_summed_in_its_own_order_on_any_number_of_threads() {
    const COUNT: usize = 150_000;
    let entries = (0..COUNT).map(|k| (k * 7919 % 101, k * k % 97, (k as f64).sin()));
    let mut sums = BTreeMap::new();
    entries
        .clone()
        .for_each(|(i, j, value)| *sums.entry((i, j)).or_insert(0.0) += value);
    let lines: String = entries
        .map(|(i, j, value)| format!("{} {} {value}\n", i + 1, j + 1))
        .collect();
    let good = file(general(&format!("101 101 {COUNT}\n{lines}")));
    let bad = file(general(&format!(
        "101 101 {}\n{lines}1 1 x\n{lines}1 1 y\n",
        2 * COUNT + 2
    )));
    for threads in [1, 2, 5] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let found = pool.install(|| read_matrix::<f64>(&good)).unwrap();
        assert!(
            found
                .triplet_iter()
                .map(|(i, j, &value)| ((i, j), value))
                .eq(sums.clone())
        );
        let error = pool.install(|| read_matrix::<f64>(&bad)).unwrap_err();
        assert_eq!(error.place(), Some(Place::Line(COUNT as u64 + 3)));
    }
}
