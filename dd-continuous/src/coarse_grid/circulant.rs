//! Lemma 3.7: the eigenvalues of a 2 × 2 block matrix of tridiagonal circulants.

use std::f64::consts::TAU;

use dd_traits::{Complex, Error};

use crate::range;

/// The matrix T = [A B; B* A*], where A and B are real tridiagonal circulants.
///
/// Row j of A holds a₋₁, a₀ and a₁ in the columns j − 1, j and j + 1, modulo its size J.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CirculantPair {
    a: [f64; 3],
    b: [f64; 3],
}

impl CirculantPair {
    /// The pair with the entries [a₋₁, a₀, a₁] and [b₋₁, b₀, b₁].
    ///
    /// # Errors
    /// If an entry is not finite.
    pub fn new(a: [f64; 3], b: [f64; 3]) -> Result<Self, Error> {
        for entry in a.into_iter().chain(b) {
            range::finite("entry of a circulant", entry)?;
        }
        Ok(Self { a, b })
    }

    /// [a₋₁, a₀, a₁].
    pub fn a(&self) -> [f64; 3] {
        self.a
    }

    /// [b₋₁, b₀, b₁].
    pub fn b(&self) -> [f64; 3] {
        self.b
    }

    /// The 2J eigenvalues Re μⱼ ± √(|νⱼ|² − (Im μⱼ)²), eq. (3.6), in pairs for j = 1, …, J.
    ///
    /// μⱼ = a₀ + a₁e^{2πij/J} + a₋₁e^{−2πij/J}, and νⱼ is the same in b, eq. (3.7).
    ///
    /// # Errors
    /// Unless J is from 1 to 2²⁴, or if an eigenvalue overflows.
    pub fn eigenvalues(&self, size: usize) -> Result<Vec<Complex<f64>>, Error> {
        in_pairs(size, |angle| {
            let shift = Complex::cis(angle);
            let [mu, nu] = [self.a, self.b]
                .map(|[before, centre, after]| centre + after * shift + before * shift.conj());
            (mu.re, nu.norm_sqr() - mu.im * mu.im)
        })
    }
}

/// mean ± √discriminant at each of the angles 2πj/J.
pub(super) fn in_pairs(
    size: usize,
    mean_and_discriminant: impl Fn(f64) -> (f64, f64),
) -> Result<Vec<Complex<f64>>, Error> {
    let pair = |j: usize| {
        let (mean, discriminant) = mean_and_discriminant(TAU * j as f64 / size as f64);
        let root = Complex::from(discriminant).sqrt();
        [mean + root, mean - root]
    };
    let eigenvalues = (1..=range::count("number of strips", size, 1, 1 << 24)?).flat_map(pair);
    eigenvalues
        .map(|value| range::computed("eigenvalue", value.norm()).map(|_| value))
        .collect()
}
