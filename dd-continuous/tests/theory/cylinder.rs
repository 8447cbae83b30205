//! The closed forms for CO0 against the iteration (2.4) itself.

use std::f64::consts::PI;

use dd_continuous::{
    CirculantPair, ClosedForm, Complex, Cylinder, Error, Interface, nalgebra::DMatrix,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::comparison::{assert_close, assert_nonzero_spectrum, spectral_radius};

/// The two Robin conditions (2.4) of every strip, solved for the coefficients (α, β) of (3.1).
fn iteration_matrix(
    k: f64,
    p: f64,
    width: f64,
    overlap: f64,
    strips: usize,
    coarse: bool,
) -> DMatrix<f64> {
    let mut new = DMatrix::<f64>::zeros(2 * strips, 2 * strips);
    let mut old = new.clone();
    for j in 0..strips {
        for (row, normal, neighbour) in [
            (j, 1.0, (j + 1) % strips),
            (strips + j, -1.0, (j + strips - 1) % strips),
        ] {
            let x = normal * (width + overlap) / 2.0;
            for (offset, rate) in [(0, k), (strips, -k)] {
                let robin = |x: f64| (p + normal * rate) * (rate * x).exp();
                new[(row, offset + j)] += robin(x);
                old[(row, offset + neighbour)] += robin(x - normal * width);
                if coarse {
                    // z is linear between the strips' centres, where it equals α + β: eq. (3.2).
                    old[(row, offset + j)] -= p * (1.0 - x.abs() / width) - 1.0 / width;
                    old[(row, offset + neighbour)] -= p * x.abs() / width + 1.0 / width;
                }
            }
        }
    }
    new.try_inverse().unwrap() * old
}

fn cylinder(width: f64, overlap: f64) -> Result<Cylinder, Error> {
    if overlap > 0.0 {
        Cylinder::overlapping(width, overlap)
    } else {
        Cylinder::non_overlapping(width, width / 64.0)
    }
}

#[test]
fn closed_forms_agree_with_the_matrix_of_the_iteration() -> Result<(), Error> {
    for seed in 0..200 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (width, strips) = (rng.random_range(0.05..2.0), rng.random_range(1..10));
        let overlap = (seed % 2) as f64 * width * rng.random_range(0.01..0.6);
        let (k, p) = (
            rng.random_range(0.05..6.0) / width,
            rng.random_range(0.3..30.0) / width,
        );
        let matrix = iteration_matrix(k, p, width, overlap, strips, k < PI / width);
        let cylinder = cylinder(width, overlap)?;

        let pair = cylinder.coefficients(k, p)?;
        assert_nonzero_spectrum(&matrix, &pair.eigenvalues(strips)?);
        assert_nonzero_spectrum(&matrix, &cylinder.eigenvalues(k, p, strips)?);
        if strips >= 3 {
            for (i, (a, b)) in pair.a().into_iter().zip(pair.b()).enumerate() {
                assert!(
                    (matrix[(1, i)] - a).abs() + (matrix[(1, strips + i)] - b).abs() < 1e-11,
                    "seed {seed}"
                );
            }
        }

        if strips % 2 == 0 || k >= PI / width {
            assert_close(cylinder.factor(k, p)?, spectral_radius(&matrix), 1e-9);
        } else {
            assert!(
                spectral_radius(&matrix) <= cylinder.factor(k, p)? + 1e-9,
                "seed {seed}"
            );
        }
        let one_level = iteration_matrix(k, p, width, overlap, strips, false);
        assert_close(
            cylinder.one_level_factor(k, p)?,
            spectral_radius(&one_level),
            1e-9,
        );
    }
    Ok(())
}

#[test]
fn each_eigenvalue_of_the_matrix_is_one_of_lemma_3_7() -> Result<(), Error> {
    for (k, overlap) in [(2.0, 0.03), (2.0, 0.0), (15.0, 0.03), (15.0, 0.0)] {
        let matrix = iteration_matrix(k, 20.0, 0.25, overlap, 7, k < 4.0 * PI);
        let mut closed_form = cylinder(0.25, overlap)?.eigenvalues(k, 20.0, 7)?;
        for value in &matrix
            .try_schur(1e-14, 10_000)
            .unwrap()
            .complex_eigenvalues()
        {
            let twin = closed_form
                .iter()
                .position(|other: &Complex<f64>| (other - value).norm() < 1e-9);
            closed_form.swap_remove(twin.unwrap_or_else(|| panic!("k = {k}: no twin for {value}")));
        }
        assert!(closed_form.is_empty());
    }
    Ok(())
}

#[test]
fn the_printed_coefficients_hold_after_their_corrections() -> Result<(), Error> {
    let (k, p, h, l) = (1.3f64, 4.0, 0.7, 0.1);
    let (wide, narrow, m) = (
        (k * (h + l) / 2.0).exp(),
        (k * (l - h) / 2.0).exp(),
        p * h + p * l + 2.0,
    );
    let d = -2.0 * h * ((p + k) * wide).powi(2) + 2.0 * h * ((k - p) / wide).powi(2);
    let eq_3_11 = (-2.0 * (k - p).powi(2) * h / narrow - (k - p) * m) / wide / d;
    let eq_3_12 = (2.0 * (k - p) * h * (p + k) * narrow - (k - p) * m) / wide / d;
    let eq_3_13 = (-p * h + p * l + 2.0) / d;
    let eq_3_14 = wide * (2.0 * h * (p + k).powi(2) * narrow - (p + k) * m) / d;
    let eq_3_15 = wide * (2.0 * (p + k) * h * (k - p) / narrow + (p + k) * m) / d;
    let centre = eq_3_13 * ((p - k) / wide - (p + k) * wide);

    let matrix = iteration_matrix(k, p, h, l, 3, true);
    for (column, corrected) in [-eq_3_11, centre, -eq_3_14, -eq_3_12, centre, eq_3_15]
        .into_iter()
        .enumerate()
    {
        assert_close(matrix[(1, column)], corrected, 1e-12);
    }
    Ok(())
}

#[test]
fn the_iteration_diverges_just_below_both_thresholds() -> Result<(), Error> {
    let width = 0.25;
    for overlap in [0.05, 0.0] {
        let cylinder = cylinder(width, overlap)?;
        for (ratio, diverges) in [(0.5, true), (0.99, true), (1.01, false)] {
            let p = ratio * cylinder.divergence_threshold();
            for strips in [4, 31] {
                let radius =
                    spectral_radius(&iteration_matrix(0.01, p, width, overlap, strips, true));
                assert_eq!(
                    radius > 1.0,
                    diverges,
                    "L = {overlap}, p = {p}, J = {strips}: {radius}"
                );
            }
            assert_eq!(cylinder.worst_factor(p)? > 1.0, diverges);
        }
        // Both hypotheses count: three strips, or a short cylinder, still converge.
        let p = 0.99 * cylinder.divergence_threshold();
        assert!(spectral_radius(&iteration_matrix(0.01, p, width, overlap, 3, true)) < 1.0);
        assert!(cylinder.with_height(2.0 * width)?.worst_factor(p)? < 1.0);
    }
    Ok(())
}

/// Lemmas 3.10 and 3.11, and Theorems 3.1 and 4.1, on both sides of each minimum.
#[test]
fn the_factors_tend_to_their_asymptotes() -> Result<(), Error> {
    let width = 0.125;
    for cylinder in [
        Cylinder::overlapping(width, 1e-13)?,
        Cylinder::non_overlapping(width, 1e-9)?,
    ] {
        for c in [0.3, 1.0, 2.5, 6.0] {
            let p = cylinder.robin_parameter(c)?;
            assert_close(
                1.0 - cylinder.worst_factor(p)?,
                1.0 - cylinder.asymptotic_factor(c)?,
                2e-3,
            );
            let high = cylinder.with_height(width)?.worst_factor(p)?;
            assert_close(
                1.0 - high,
                1.0 - cylinder.high_frequency_asymptote(c)?,
                2e-3,
            );
            let mut low = 0.0f64;
            for i in 0..100 {
                low = low.max(cylinder.factor(f64::from(i) * PI / (100.0 * width), p)?);
            }
            assert_close(1.0 - low, 1.0 - cylinder.low_frequency_asymptote(c)?, 2e-3);
        }
        assert_close(
            cylinder.optimize()?.parameters()[0],
            cylinder.robin_parameter(cylinder.best_constant())?,
            2e-3,
        );
    }
    Ok(())
}

#[test]
fn the_factor_depends_only_on_the_ratio_of_the_lengths() -> Result<(), Error> {
    let reference = Cylinder::overlapping(1.0, 1.0 / 16.0)?.optimize()?;
    for width in [1e-6, 1e6] {
        let scaled = Cylinder::overlapping(width, width / 16.0)?.optimize()?;
        assert_close(scaled.factor(), reference.factor(), 1e-10);
        assert_close(
            scaled.parameters()[0] * width,
            reference.parameters()[0],
            1e-8,
        );
    }
    Ok(())
}

/// Equations (7.1) and (7.2), and why the second is needed.
#[test]
fn the_one_level_parameter_makes_many_strips_diverge() -> Result<(), Error> {
    let (h, width) = (1.0f64 / 512.0, 1.0f64 / 32.0);
    let interface = Interface::new(0.0, PI, h)?.with_overlap(h)?;
    let one_level = interface.transmission(ClosedForm::Oo0)?.p();
    let two_level = interface
        .with_coarse_space(width)?
        .transmission(ClosedForm::Oo0)?
        .p();
    assert_close(
        one_level,
        2f64.powf(-1.0 / 3.0) * PI.powf(2.0 / 3.0) * h.powf(-1.0 / 3.0),
        1e-14,
    );
    assert_close(two_level, one_level * width.powf(-2.0 / 3.0), 1e-14);
    let cylinder = Cylinder::overlapping(width, h)?.with_height(1.0)?;
    assert!(cylinder.worst_factor(one_level)? > 1.0 && cylinder.worst_factor(two_level)? < 0.6);
    Ok(())
}

#[test]
fn the_bound_of_corollary_3_8_holds() -> Result<(), Error> {
    for seed in 0..100 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let [a_below, a_above] = [(); 2].map(|()| rng.random_range(-2.0..2.0f64));
        let b_below = rng.random_range(0.2..2.0);
        let b_above = a_below * a_above / b_below;
        let pair = CirculantPair::new([a_below, 0.0, a_above], [b_below, 0.0, b_above])?;
        let bound = (a_below + a_above).abs() + (b_below + b_above).abs();
        let eigenvalues = pair.eigenvalues(rng.random_range(3..12))?;
        assert!(
            eigenvalues.iter().all(|value| value.norm() <= bound + 1e-7),
            "seed {seed}"
        );
    }
    Ok(())
}
