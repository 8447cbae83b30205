//! Comparisons of numbers and of spectra.

use dd_continuous::{Complex, nalgebra::DMatrix};

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "found {found}, expected {expected}"
    );
}

#[track_caller]
pub fn assert_six_decimals(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 5.1e-7,
        "found {found}, expected {expected}"
    );
}

/// Gelfand's formula ‖Mⁿ‖^(1/n) at n = 2⁴⁰, which needs no eigenvalue solver.
pub fn spectral_radius(matrix: &DMatrix<f64>) -> f64 {
    let (mut power, mut logarithm) = (matrix.clone(), 0.0);
    for squarings in 0..=40 {
        let norm = power.norm();
        logarithm += norm.ln() / 2f64.powi(squarings);
        power /= norm;
        power = &power * &power;
    }
    logarithm.exp()
}

/// The traces of the first n powers determine n nonzero eigenvalues, with their multiplicities.
#[track_caller]
pub fn assert_nonzero_spectrum(matrix: &DMatrix<f64>, eigenvalues: &[Complex<f64>]) {
    let mut power = matrix.clone();
    for exponent in 1..=eigenvalues.len() as i32 {
        let sum: Complex<f64> = eigenvalues.iter().map(|value| value.powi(exponent)).sum();
        let scale: f64 = eigenvalues
            .iter()
            .map(|value| value.norm().powi(exponent))
            .sum();
        assert!(
            (sum - power.trace()).norm() <= 1e-8 * scale,
            "power {exponent}: {sum}, {}",
            power.trace()
        );
        power *= matrix;
    }
}
