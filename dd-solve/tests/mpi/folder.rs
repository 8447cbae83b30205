//! Running the command among its files.

use dd_solve::formats::{read_vectors, write_matrix};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Complex, CsrMatrix};
use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub const SOLVER: &str = env!("CARGO_BIN_EXE_dd-solve");

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// A new folder, with `a` as `a.mtx`.
    pub fn with(a: &CsrMatrix<f64>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        write_matrix(folder.path("a.mtx"), a).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write_lines(&self, name: &str, lines: impl Iterator<Item = impl std::fmt::Display>) {
        std::fs::write(
            self.path(name),
            lines.map(|line| format!("{line}\n")).collect::<String>(),
        )
        .unwrap();
    }

    /// Runs `program` on `ranks` ranks, or without a launcher for 0. Gives the status and both outputs.
    pub fn launch(&self, ranks: usize, program: &[&str]) -> (Option<i32>, String, String) {
        let launcher = [
            concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/mpirun"),
            "-n",
            &ranks.to_string(),
        ];
        let words = [&launcher[..if ranks > 0 { 3 } else { 0 }], program].concat();
        let output = Command::new(words[0])
            .args(&words[1..])
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let [out, error] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        (output.status.code(), out, error)
    }

    /// The report of a run that must converge.
    pub fn report(&self, ranks: usize, line: &str) -> Value {
        let words: Vec<&str> = [SOLVER]
            .into_iter()
            .chain(line.split(' '))
            .chain(["--json"])
            .collect();
        let (status, out, error) = self.launch(ranks, &words);
        assert_eq!(status, Some(0), "{ranks} ranks, {line}: {out}{error}");
        serde_json::from_str(&out).unwrap()
    }

    /// The report and the solutions.
    pub fn solve(&self, ranks: usize, line: &str) -> (Value, DMatrix<Complex<f64>>) {
        let report = self.report(ranks, &format!("{line} -o x.mtx"));
        let x = read_vectors(self.path("x.mtx"), count(&report["unknowns"])).unwrap();
        std::fs::remove_file(self.path("x.mtx")).unwrap();
        (report, x)
    }
}

pub fn count(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}
