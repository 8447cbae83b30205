use crate::formats::samples::{assert_refused, dense, matrix, system};
use nalgebra::dmatrix;

/// A lower triangular 2 × 2 matrix with a Rutherford-Boeing header.
fn with_values(format: &str, values: &str) -> String {
    format!("title\n 3 1 1 1\nrua 2 2 3 0\n(3I1) (3I1) {format}\n134\n122\n{values}\n")
}

#[test]
fn values_are_read_as_their_fortran_format_says() {
    let layouts = [
        ("(3E8.1)", " 1.5E+00-2.5E-01 3.0E+02"),
        ("(1P,3D8.1)", " 1.5D+00-2.5D-01 3.0D+02"),
        ("(1p3e8.1)", " 1.5E 00-2.5-001 3.0+002"),
        ("(3F5.2)", "  150  -2530000"),
        ("(2P,3F6.0)", "  150.  -25.30000."),
        ("(-1PF4.2,0P,2F4.2)", "0.15-.25300."),
        ("(2(1X,F4.0))", "| 1.5|-.25\n|300."),
        ("(2X,1(F4.0))", "|| 1.5|\n-.25|\n300.|"),
        ("(T3,F3.0/TR1,2ES4.1E1)", "||1.5\n|-.25300."),
        ("(3E8.1)", " 1.5E+00-2.5E-01 3.0E+02  CARD0007"),
        ("(3E25.16)", "1.5 -0.25 300"),
    ];
    for (format, values) in layouts {
        assert_eq!(
            matrix::<f64>(with_values(format, values)).unwrap(),
            dmatrix![1.5, 0.0; -0.25, 300.0],
            "{format}"
        );
    }
}

#[test]
fn blank_lines_and_the_title_do_not_matter() {
    let plain = with_values("(3F5.0)", "1.5 -.25 300");
    for form in [
        plain.replace('\n', "\n \n"),
        plain.replace('\n', "\r\n\u{A0}\r\n"),
        plain.replace(' ', "\u{A0}"),
        plain.replace("title\n", ""),
        plain.replace("title", "\n1 2 3"),
    ] {
        assert_eq!(
            matrix::<f64>(&form).unwrap(),
            dmatrix![1.5, 0.0; -0.25, 300.0],
            "{form}"
        );
    }
    assert_refused(
        matrix::<f64>(format!("\n{}", plain.replace("rua 2", "rua 3"))),
        "line 4: the file declares",
    );
}

#[test]
fn full_and_sparse_right_hand_sides_are_read_and_guesses_are_not() {
    for (description, data) in [
        ("FG  2", "0 7\n8 0\n9 9\n9 9"),
        ("M  2 2", "1 2 3\n2 1\n7 8"),
    ] {
        let content = format!(
            "\n 5 1 1 1 2\nISA 2 2 2\n(3I2)(3I2)(3I2)(2F2.0)\n{description}\n1 3 3\n1 2\n4 5\n{data}"
        );
        let system = system(content).unwrap();
        let notes = system.notes(&dd_traits::Serial).concat();
        assert_eq!(
            notes.contains("line 11 on"),
            description.contains('G'),
            "{notes}"
        );
        let (a, b) = system.into_scalar::<f64>().unwrap();
        assert_eq!(dense(&a), dmatrix![4.0, 5.0; 5.0, 0.0]);
        assert_eq!(b, Some(dmatrix![0.0, 8.0; 7.0, 0.0]));
    }
}

#[test]
fn bad_files_are_refused_with_the_cause_and_the_place() {
    let good = with_values("(3F2.0)", "1.2.3.");
    let cases = [
        ("rua", "psa", "line 3: the file holds only a pattern"),
        ("rua", "rse", "element matrices"),
        ("rua 2", "rra 3", "not square"),
        (
            "2 2 3",
            "1000000000000 1000000000000 3",
            "exceeds the limit",
        ),
        (
            "134",
            "023",
            "line 5: the column pointers must rise from 1 to 4",
        ),
        ("134", "133", "column pointers"),
        ("122", "132", "line 6: the row index 3"),
        (
            "1.2.3.",
            "1.2.",
            "line 7: a number of the values is missing at column 5",
        ),
        ("1.2.3.", "", "ends inside the values"),
        ("(3F2.0)", "(3A2)", "line 4: the Fortran format `(3A2)`"),
        ("(3F2.0)", "(F2.0,3(1X))", "not understood"),
        ("(3F2.0)", "(999(999(999(F2.0))))", "not understood"),
        ("(3F2.0)", "", "format is missing"),
    ];
    for (from, to, words) in cases {
        assert_refused(matrix::<f64>(good.replace(from, to)), words);
    }
}
