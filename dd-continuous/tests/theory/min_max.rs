//! The min-max solver on problems whose answer is known.

use std::f64::consts::PI;

use dd_continuous::{Complex, Error, Frequencies, MinMax};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::comparison::assert_close;

/// The 2^`level` best shifts of Π (k − x)/(k + x) on [a, b], by Wachspress's recursion.
pub fn best_shifts(a: f64, b: f64, level: u32) -> Vec<f64> {
    if level == 0 {
        return vec![(a * b).sqrt()];
    }
    let halves = best_shifts((a * b).sqrt(), (a + b) / 2.0, level - 1);
    let larger = halves.iter().map(|x| x + (x * x - a * b).sqrt());
    let mut shifts: Vec<f64> = larger.flat_map(|x| [x, a * b / x]).collect();
    shifts.sort_by(f64::total_cmp);
    shifts
}

#[test]
fn zolotarev_problems_are_solved_from_poor_guesses() -> Result<(), Error> {
    for seed in 0..12 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let a = 10f64.powf(rng.random_range(-3.0..3.0));
        let b = a * 10f64.powf(rng.random_range(1.0..5.0));
        let expected = best_shifts(a, b, seed as u32 % 3);
        let problem = expected
            .iter()
            .fold(MinMax::over(Frequencies::interval(a, b)?), |problem, _| {
                problem.positive(1.0)
            });
        let optimum =
            problem.minimize(|k, x| x.iter().map(|x| (k - x) / (k + x)).product::<f64>())?;
        let mut found = optimum.parameters().to_vec();
        found.sort_by(f64::total_cmp);
        for (found, expected) in found.iter().zip(&expected) {
            assert_close(*found, *expected, 1e-8);
        }
        assert_eq!(
            optimum.equioscillation(1e-8).len(),
            expected.len() + 1,
            "seed {seed}"
        );
    }
    Ok(())
}

#[test]
fn the_least_monic_polynomial_is_chebyshevs() -> Result<(), Error> {
    let problem = (0..6).fold(
        MinMax::over(Frequencies::interval(-1.0, 1.0)?),
        |problem, _| problem.real(0.0, 1.0),
    );
    let optimum =
        problem.minimize(|k, x| x.iter().fold(1.0, |sum, coefficient| sum * k + coefficient))?;
    assert_close(optimum.factor(), 1.0 / 32.0, 1e-9);
    let extremes = optimum.equioscillation(1e-8);
    assert_eq!(extremes.len(), 7);
    for (j, k) in extremes.into_iter().enumerate() {
        assert!(
            (k + (j as f64 * PI / 6.0).cos()).abs() < 1e-6,
            "extreme {j} at {k}"
        );
    }
    Ok(())
}

#[test]
fn a_union_of_intervals_leaves_its_gap_out() -> Result<(), Error> {
    let union = Frequencies::interval(1.0, 3.0)?.union(Frequencies::interval(-3.0, -1.0)?);
    for frequencies in [union, Frequencies::interval(-3.0, 3.0)?.without(-1.0, 1.0)?] {
        let optimum = MinMax::over(frequencies)
            .real(0.3, 1.0)
            .positive(1.0)
            .minimize(|k, x| k * k + x[0] * k - x[1])?;
        assert_close(optimum.factor(), 4.0, 1e-10);
        assert_eq!(optimum.equioscillation(1e-9), [-3.0, -1.0, 1.0, 3.0]);
    }
    Ok(())
}

#[test]
fn a_complex_symbol_finds_the_smallest_enclosing_circle() -> Result<(), Error> {
    // An arc of 120° lies in the circle on its chord: two active points for two parameters.
    let arc = Frequencies::interval(0.0, 2.0 * PI / 3.0)?;
    let optimum = MinMax::over(arc)
        .real(2.0, 1.0)
        .real(-1.0, 1.0)
        .minimize(|k, x| Complex::cis(k) - Complex::new(x[0], x[1]))?;
    assert_close(optimum.factor(), 0.75f64.sqrt(), 1e-11);
    assert_close(optimum.parameters()[0], 0.25, 1e-5);
    assert_close(optimum.parameters()[1], 0.75f64.sqrt() / 2.0, 1e-5);
    Ok(())
}

#[test]
fn discrete_frequencies_can_be_annihilated() -> Result<(), Error> {
    let problem = MinMax::over(Frequencies::discrete([2.0, 50.0])?)
        .positive(1.0)
        .positive(9.0);
    let optimum = problem.minimize(|k, x| (k - x[0]) / (k + x[0]) * (k - x[1]) / (k + x[1]))?;
    assert!(optimum.factor() < 1e-11, "{optimum:?}");
    Ok(())
}

#[test]
fn a_bounded_parameter_stops_at_its_bound() -> Result<(), Error> {
    let problem = MinMax::over(Frequencies::interval(1.0, 100.0)?).between(0.0, 4.0);
    let optimum = problem.minimize(|k, x| (k - x[0]) / (k + x[0]))?;
    assert_close(optimum.parameters()[0], 4.0, 1e-10);
    assert_eq!(optimum.equioscillation(1e-3), [100.0]);
    Ok(())
}

#[test]
fn restarts_leave_a_local_minimum_and_a_region_with_no_value() -> Result<(), Error> {
    let problem = MinMax::over(Frequencies::discrete([1.0])?).real(0.0, 1.0);
    let two_wells = |_, x: &[f64]| f64::min(1.0 + x[0] * x[0], 0.5 + (x[0] - 2.0).powi(2));
    assert_close(
        problem.clone().restarts(0).minimize(two_wells)?.factor(),
        1.0,
        1e-12,
    );
    assert_close(problem.minimize(two_wells)?.factor(), 0.5, 1e-12);
    assert_close(
        problem.minimize(|_, x| x[0] - (x[0] - 1.0).ln())?.factor(),
        2.0,
        1e-12,
    );
    Ok(())
}

#[test]
fn a_spike_between_two_samples_is_caught_and_counted() -> Result<(), Error> {
    // The range is [0, 2] with the spike, so the best constant is 1. Without, it would be 1/2.
    let spiked = |k: f64| k.max(2.0 - 2e3 * (k - 0.7123).abs());
    let problem = MinMax::over(Frequencies::interval(0.0, 1.0)?).real(0.0, 1.0);
    let optimum = problem.minimize(|k, x| spiked(k) - x[0])?;
    assert_close(optimum.parameters()[0], 1.0, 1e-6);
    assert_close(optimum.factor(), 1.0, 1e-6);
    Ok(())
}

#[test]
fn more_samples_find_every_peak_of_an_oscillating_symbol() -> Result<(), Error> {
    let problem = MinMax::over(Frequencies::interval(0.0, 200.0 * PI)?)
        .samples(4096)
        .restarts(0);
    let optimum = problem.minimize(|k, _| k.sin())?;
    assert_eq!(optimum.peaks().len(), 200);
    assert!(optimum.peaks().iter().all(|peak| peak.factor > 1.0 - 1e-12));
    Ok(())
}
