//! What the examples share. Run one with `cargo run --release -p dd-examples --example NAME`.

#[cfg(doctest)]
mod manual;
pub mod mhd;
pub mod spectral;
pub mod sphere;

use rand::{Rng, SeedableRng};
use std::path::PathBuf;

/// The result of an example's step, with any error.
pub type Outcome<V = ()> = Result<V, Box<dyn std::error::Error + Send + Sync>>;

/// The path `figures/{example}/{file}` under the current folder. The folders are made.
///
/// # Errors
/// If they cannot be.
pub fn figure_path(example: &str, file: &str) -> std::io::Result<PathBuf> {
    let folder = PathBuf::from("figures").join(example);
    std::fs::create_dir_all(&folder)?;
    Ok(folder.join(file))
}

/// Numbers that are uniform in [−1, 1), and the same for the same `seed`.
pub fn random_vector(length: usize, seed: u64) -> Vec<f64> {
    let mut generator = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..length)
        .map(|_| generator.random_range(-1.0..1.0))
        .collect()
}

/// Numbers that are uniform in [0, 1), as the papers take them, and the same for the same `seed`.
pub fn random_fractions(length: usize, seed: u64) -> Vec<f64> {
    random_vector(length, seed)
        .into_iter()
        .map(|value| 0.5 * (1.0 + value))
        .collect()
}
