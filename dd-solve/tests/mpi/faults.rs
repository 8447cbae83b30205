//! A fault on one rank ends them all.

use crate::mpi::folder::{Folder, SOLVER};
use crate::ranks::systems::{from_entries, poisson};
use std::fs;

/// Checks that each of three ranks ends with `status`, that `cause` is told once, and that no file is left.
fn check_ends(folder: &Folder, line: &str, status: u8, cause: &str) {
    let files = || fs::read_dir(folder.path(".")).unwrap().count();
    let (before, script) = (files(), format!("\"$0\" {line}; echo \"status $?\""));
    let (_, out, error) = folder.launch(3, &["sh", "-c", &script, SOLVER]);
    assert_eq!(
        out.matches(&format!("status {status}\n")).count(),
        3,
        "{line}: {out}{error}"
    );
    assert_eq!(
        (error.matches(cause).count(), files()),
        (1, before),
        "{line}: {error}"
    );
}

#[test]
fn a_bad_file_or_option_ends_all_ranks_with_one_message() {
    let a = poisson(2, 30);
    let folder = Folder::with(&a);
    let text = fs::read_to_string(folder.path("a.mtx")).unwrap();
    fs::write(folder.path("cut.mtx"), &text[..text.len() / 2]).unwrap();
    folder.write_lines(
        "nan.mtx",
        text.lines().map(|line| {
            if line.starts_with("800 800 ") {
                "800 800 nan"
            } else {
                line
            }
        }),
    );
    folder.write_lines(
        "nan.txt",
        (0..900).map(|row| if row == 500 { "nan" } else { "1" }),
    );
    folder.write_lines("torn.part", (0..900).map(|row| row % 2));
    // Each rank opens the file that has its number.
    (0..2).for_each(|rank| fs::write(folder.path(&format!("{rank}.mtx")), &text).unwrap());
    for (line, cause) in [
        ("matrix cut.mtx", "cut.mtx"),
        ("matrix nan.mtx", "nan.mtx, line"),
        ("matrix a.mtx --rhs nan.txt", "nan.txt, line 501"),
        (
            "matrix $OMPI_COMM_WORLD_RANK.mtx",
            "on rank 2: cannot read 2.mtx",
        ),
        (
            "matrix a.mtx --partition torn.part --block-size 2",
            "for each node",
        ),
        (
            "matrix a.mtx --block-size 7",
            "7 does not divide the 900 rows",
        ),
        ("matrix a.mtx --plot nowhere/history.svg", "nowhere"),
        ("matrix a.mtx --parts 0", "at least 1"),
        ("matrix a.mtx --unknown", "unexpected argument"),
        ("mesh a.mtx", "error: a.mtx"),
    ] {
        check_ends(&folder, &format!("{line} -o x.mtx"), 2, cause);
    }
    dd_solve::formats::write_matrix(folder.path("2.mtx"), &poisson(2, 20)).unwrap();
    check_ends(
        &folder,
        "matrix $OMPI_COMM_WORLD_RANK.mtx -o x.mtx",
        2,
        "different files",
    );
    check_ends(
        &folder,
        "matrix a.mtx --max-iterations 1",
        1,
        "try more iterations",
    );
}

#[test]
fn an_empty_row_or_a_failed_factorization_on_one_rank_ends_all() {
    let a = poisson(2, 30);
    let entries = || {
        a.triplet_iter()
            .map(|(row, column, &value)| (row, column, value))
    };
    let folder = Folder::with(&from_entries(900, entries().filter(|entry| entry.0 != 700)));
    check_ends(&folder, "matrix a.mtx -o x.mtx", 2, "on rank 2: row 700");
    let singular_block = [
        (450, 450, 1.0),
        (450, 451, 1.0),
        (451, 450, 1.0),
        (451, 451, 1.0),
    ];
    let folder = Folder::with(&from_entries(
        900,
        entries()
            .filter(|entry| entry.0 / 2 != 225)
            .chain(singular_block),
    ));
    folder.write_lines("a.part", (0..900).map(|row| row / 300));
    check_ends(
        &folder,
        "matrix a.mtx --partition a.part --method oas -o x.mtx",
        2,
        "on rank 1: in subdomain 1",
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_disk_that_fills_while_the_ranks_write_ends_all() {
    check_ends(
        &Folder::with(&poisson(1, 3)),
        "model poisson2d --size 200 -o /dev/full",
        2,
        "cannot write",
    );
}
