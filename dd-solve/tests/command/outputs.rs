//! Where the output goes, and what is left when writing it fails.

use crate::command::{folder, run};
use std::fs;

#[test]
fn an_output_never_replaces_an_input_or_the_other_output() {
    let (folder, _) = folder();
    let matrix = fs::read(folder.path().join("a.mtx")).unwrap();
    for (line, cause) in [
        ("matrix a.mtx -o ./a.mtx", "overwrite an input"),
        ("matrix a.mtx -o x --plot ./x", "overwrite the solution"),
    ] {
        let (status, _, error) = run(&folder, line);
        assert!(status == 2 && error.contains(cause), "{line}: {error}");
    }
    assert!(fs::read(folder.path().join("a.mtx")).unwrap() == matrix);
    let (status, out, error) = run(&folder, "matrix a.mtx -o x.csv");
    assert!(
        status == 0
            && out.contains("all ones")
            && error.contains("x.csv will hold a Matrix Market")
    );
    assert_eq!(
        run(&folder, "matrix a.mtx --initial-guess x.csv -o x.csv").0,
        0
    );
}

#[cfg(unix)]
mod unix {
    use super::*;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Output, Stdio};
    use tempfile::TempDir;

    const SOLVER: &str = env!("CARGO_BIN_EXE_dd-solve");

    /// Runs a script in which `$0` is the command.
    fn shell(folder: &TempDir, script: &str) -> Output {
        Command::new("sh")
            .args(["-c", script, SOLVER])
            .current_dir(folder)
            .output()
            .unwrap()
    }

    fn files(folder: &TempDir) -> usize {
        fs::read_dir(folder).unwrap().count()
    }

    #[test]
    fn a_dash_is_a_standard_stream_that_carries_nothing_else() {
        let (folder, _) = folder();
        let piped = shell(
            &folder,
            r#""$0" matrix a.mtx -o x.mtx >/dev/null; cat a.mtx | "$0" matrix - -o -"#,
        );
        assert!(piped.stdout == fs::read(folder.path().join("x.mtx")).unwrap());
        assert!(String::from_utf8_lossy(&piped.stderr).contains("converged"));
        assert!(
            run(&folder, "matrix a.mtx -o - --json")
                .2
                .contains("to itself")
        );
    }

    #[test]
    fn a_write_that_runs_out_of_room_leaves_the_old_file() {
        let (folder, _) = folder();
        fs::write(folder.path().join("x.mtx"), "old").unwrap();
        let output = shell(&folder, r#"ulimit -f 1; exec "$0" matrix a.mtx -o x.mtx"#);
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write x.mtx"));
        assert_eq!((output.status.code(), files(&folder)), (Some(2), 2));
        assert_eq!(fs::read(folder.path().join("x.mtx")).unwrap(), b"old");
    }

    #[test]
    fn a_closed_pipe_fails_the_solution_but_not_the_report() {
        let (folder, _) = folder();
        for (options, status) in [(&[][..], 0), (&["--help"], 0), (&["-o", "-"], 2)] {
            let (_, closed) = std::io::pipe().unwrap();
            let mut command = Command::new(SOLVER);
            command
                .args(["matrix", "a.mtx"])
                .args(options)
                .current_dir(&folder);
            let found = command
                .stdout(closed.try_clone().unwrap())
                .stderr(closed)
                .status()
                .unwrap();
            assert_eq!(found.code(), Some(status), "{options:?}");
        }
    }

    /// The figure goes to a named pipe with no reader, so the command is still writing when the signal comes.
    #[test]
    fn a_signal_ends_a_write_that_waits() {
        let (folder, _) = folder();
        assert!(shell(&folder, "mkfifo figure").status.success());
        let mut command = Command::new(SOLVER);
        command
            .args(["matrix", "a.mtx", "-o", "x.mtx", "--plot", "figure"])
            .current_dir(&folder);
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        while !folder.path().join("x.mtx").exists() {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        shell(&folder, &format!("kill -INT {}", child.id()));
        assert_eq!(
            (child.wait().unwrap().signal(), files(&folder)),
            (Some(2), 3)
        );
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_header_of_a_trillion_rows_is_refused_in_a_gigabyte() {
        let (folder, _) = folder();
        let n = 1_000_000_000_000i64;
        let petsc = |header: &[i64]| {
            header
                .iter()
                .flat_map(|number| number.to_be_bytes())
                .collect()
        };
        let gmsh = |version, nodes| {
            format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n$Nodes\n{nodes}\n").into()
        };
        let cases: [(&str, Vec<u8>); 8] = [
            (
                "matrix",
                format!("%%MatrixMarket matrix coordinate real general\n{n} {n} {n}\n").into(),
            ),
            (
                "matrix",
                format!("title\n3 1 1 1\nRUA {n} {n} {n} 0\n(3I9) (3I9) (3E9.1)\n").into(),
            ),
            ("matrix", petsc(&[1_211_216, n, n, n])),
            ("matrix a.mtx --rhs", petsc(&[1_211_214, n])),
            (
                "matrix a.mtx --rhs",
                format!("%%MatrixMarket matrix array real general\n900 {n}\n").into(),
            ),
            ("matrix a.mtx --partition", format!("{n}\n").into()),
            ("mesh", gmsh("2.2", format!("{n}"))),
            ("mesh", gmsh("4.1", format!("1 {n} 1 {n}\n2 1 0 {n}"))),
        ];
        for (line, content) in cases {
            fs::write(folder.path().join("huge"), content).unwrap();
            let output = shell(
                &folder,
                &format!(r#"ulimit -v 976562; exec "$0" {line} huge --threads 2"#),
            );
            let error = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.code() == Some(2) && error.starts_with("error: huge"),
                "{line}: {error}"
            );
        }
    }
}
