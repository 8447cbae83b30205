//! What the examples share. Run one with `cargo run --release -p dd-examples --example NAME`.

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

/// Runs the examples in the manual of the methods.
#[cfg(doctest)]
#[doc = include_str!("../../docs/methods.md")]
struct Methods;

/// Runs the examples in the manual of custom methods.
#[cfg(doctest)]
#[doc = include_str!("../../docs/custom-methods.md")]
struct CustomMethods;

/// Runs the examples in the manual of Aitken–Schwarz.
#[cfg(doctest)]
#[doc = include_str!("../../docs/aitken-schwarz.md")]
struct AitkenManual;

/// Runs the examples in the guide.
#[cfg(doctest)]
#[doc = include_str!("../../docs/guide.md")]
struct Guide;

/// Runs the examples in the manual of the coarse spaces.
#[cfg(doctest)]
#[doc = include_str!("../../docs/coarse-spaces.md")]
struct CoarseSpaces;

/// Runs the examples in the manual of the discretizations.
#[cfg(doctest)]
#[doc = include_str!("../../docs/discretizations.md")]
struct Discretizations;

/// Runs the examples in the manual of nested methods.
#[cfg(doctest)]
#[doc = include_str!("../../docs/composing.md")]
struct Composing;

/// Runs the example in the manual of solids, flows and fields.
#[cfg(doctest)]
#[doc = include_str!("../../docs/applications.md")]
struct Applications;

/// Runs the example in the manual of substructuring.
#[cfg(doctest)]
#[doc = include_str!("../../docs/substructuring.md")]
struct Substructuring;

/// Runs the examples in the manual of nonlinear problems.
#[cfg(doctest)]
#[doc = include_str!("../../docs/nonlinear.md")]
struct Nonlinear;
