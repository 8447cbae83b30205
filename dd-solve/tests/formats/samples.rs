//! Test files, and writers for them that share no code with the readers.

use dd_solve::formats::{FileError, Share, StoredSystem, read_matrix, read_vectors};
use dd_traits::{Complex, CsrMatrix, Scalar};
use nalgebra::DMatrix;
use proptest::test_runner::{Config, RngSeed};
use std::fmt::Debug;
use std::io::Write;
use tempfile::NamedTempFile;

pub type C64 = Complex<f64>;

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn dense<T: Scalar>(matrix: &CsrMatrix<T>) -> DMatrix<T> {
    DMatrix::from(matrix)
}

pub fn matrix<T: Scalar>(content: impl AsRef<[u8]>) -> Result<DMatrix<T>, FileError> {
    read_matrix(file(content)).map(|matrix| dense(&matrix))
}

pub fn system(content: impl AsRef<[u8]>) -> Result<StoredSystem, FileError> {
    StoredSystem::read(file(content), Share::WHOLE)
}

pub fn vectors<T: Scalar>(content: impl AsRef<[u8]>, rows: usize) -> Result<DMatrix<T>, FileError> {
    read_vectors(file(content), rows)
}

#[track_caller]
pub fn assert_refused(result: Result<impl Debug, FileError>, words: &str) {
    let error = result.unwrap_err();
    let (message, name) = (error.to_string(), error.path().display().to_string());
    assert!(
        message.contains(&name) && message.contains(words),
        "`{words}` is not in: {message}"
    );
}

/// The entries that are not zero, by columns.
fn nonzeros(a: &DMatrix<C64>) -> Vec<(usize, usize, C64)> {
    let all = (0..a.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| (i, j, a[(i, j)])));
    all.filter(|entry| entry.2 != C64::ZERO).collect()
}

pub fn matrix_market(a: &DMatrix<C64>, symmetry: &str) -> String {
    let mut entries = nonzeros(a);
    entries.retain(|(i, j, _)| symmetry == "general" || i >= j);
    let lines: String = entries
        .iter()
        .map(|(i, j, z)| format!("{} {} {} {}\n", i + 1, j + 1, z.re, z.im))
        .collect();
    let size = format!("{} {} {}", a.nrows(), a.ncols(), entries.len());
    format!("%%MatrixMarket matrix coordinate complex {symmetry}\n{size}\n{lines}")
}

/// `kind` is `CUA`, `CSA`, `CHA` or `CZA`.
pub fn harwell_boeing(a: &DMatrix<C64>, kind: &str, b: &DMatrix<C64>) -> String {
    let mut entries = nonzeros(a);
    entries.retain(|(i, j, _)| kind == "CUA" || i >= j);
    let lines = |fields: Vec<String>, across| {
        fields
            .chunks(across)
            .map(|line| line.concat() + "\n")
            .collect::<String>()
    };
    let integers =
        |numbers: Vec<usize>| lines(numbers.iter().map(|k| format!("{:3}", k + 1)).collect(), 7);
    let reals = |values: Vec<C64>| {
        lines(
            values
                .iter()
                .flat_map(|z| [z.re, z.im])
                .map(|x| format!("{x:24.16E}").replace('E', "D"))
                .collect(),
            3,
        )
    };
    let n = a.nrows();
    [
        format!(
            "title\n 0 0 0 0 1\n{kind} {n} {n} {} 0\n(7I3) (7I3) (3D24.16) (3D24.16)\n",
            entries.len()
        ),
        format!("F {} 0\n", b.ncols()),
        integers(
            (0..=n)
                .map(|j| entries.iter().filter(|entry| entry.1 < j).count())
                .collect(),
        ),
        integers(entries.iter().map(|entry| entry.0).collect()),
        reals(entries.iter().map(|entry| entry.2).collect()),
        reals(b.iter().copied().collect()),
    ]
    .concat()
}

/// The bits of a normal double or zero in quadruple precision.
fn widened(x: f64) -> u128 {
    if x == 0.0 {
        return 0;
    }
    let rebiased = u128::from(x.abs().to_bits()) + ((16_383 - 1023) << 52);
    u128::from(x < 0.0) << 127 | rebiased << 60
}

/// How a PETSc library was configured.
#[derive(Clone, Copy, Debug)]
pub struct PetscBuild {
    pub long_indices: bool,
    /// 4, 8 or 16.
    pub real_bytes: usize,
    pub complex: bool,
}

impl PetscBuild {
    pub const USUAL: Self = Self {
        long_indices: false,
        real_bytes: 8,
        complex: false,
    };

    pub fn integers(self, numbers: impl IntoIterator<Item = i64>) -> Vec<u8> {
        numbers
            .into_iter()
            .flat_map(|k| k.to_be_bytes()[if self.long_indices { 0 } else { 4 }..].to_vec())
            .collect()
    }

    pub fn scalars(self, values: impl IntoIterator<Item = C64>) -> Vec<u8> {
        let parts = values
            .into_iter()
            .flat_map(|z| [z.re, z.im].into_iter().take(1 + usize::from(self.complex)));
        parts
            .flat_map(|x| match self.real_bytes {
                4 => (x as f32).to_be_bytes().to_vec(),
                8 => x.to_be_bytes().to_vec(),
                _ => widened(x).to_be_bytes().to_vec(),
            })
            .collect()
    }

    pub fn matrix(self, a: &DMatrix<C64>) -> Vec<u8> {
        let by_rows = nonzeros(&a.transpose());
        let header = [1_211_216, a.nrows(), a.ncols(), by_rows.len()];
        let lengths = (0..a.nrows()).map(|i| by_rows.iter().filter(|entry| entry.1 == i).count());
        let integers = header
            .into_iter()
            .chain(lengths)
            .chain(by_rows.iter().map(|entry| entry.0));
        [
            self.integers(integers.map(|k| k as i64)),
            self.scalars(by_rows.iter().map(|entry| entry.2)),
        ]
        .concat()
    }

    pub fn vector(self, b: &[C64]) -> Vec<u8> {
        [
            self.integers([1_211_214, b.len() as i64]),
            self.scalars(b.iter().copied()),
        ]
        .concat()
    }
}
