//! The solver is local, so these tests look for a better optimum by other means, on random equations.

use std::f64::consts::PI;

use dd_continuous::{
    CoefficientJump, Complex, ConvectionDiffusion, Equation, Error, Family, Frequencies,
    IndefiniteHelmholtz, Transmission, TwoSubdomains,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn power_of_ten(rng: &mut ChaCha8Rng, lowest: f64, highest: f64) -> f64 {
    10f64.powf(rng.random_range(lowest..highest))
}

/// A family holds the smaller ones, so its optimum cannot be worse.
fn assert_nested(seed: u64, optimum: impl Fn(Family) -> Result<f64, Error>) -> Result<(), Error> {
    let [robin, second] = [Family::robin(), Family::second_order()];
    let factors = [
        optimum(robin)?,
        optimum(robin.two_sided())?,
        optimum(second)?,
        optimum(second.two_sided())?,
    ];
    for (larger, smaller) in [(1, 0), (2, 0), (3, 1), (3, 2)] {
        assert!(
            factors[larger] <= factors[smaller] * (1.0 + 1e-6),
            "seed {seed}: {factors:?}"
        );
    }
    Ok(())
}

/// Tries every pair of Robin parameters from a geometric scale that spans `range`.
fn assert_no_robin_pair_is_better(
    seed: u64,
    halves: &TwoSubdomains<impl Equation>,
    frequencies: &Frequencies,
    [low, high]: [f64; 2],
) -> Result<(), Error> {
    let best = halves
        .optimize(Family::robin().two_sided(), frequencies)?
        .factor();
    let scale =
        |low: f64, high: f64| (0..=40).map(move |i| low * (high / low).powf(f64::from(i) / 40.0));
    for pair in scale(low, high).flat_map(|left| scale(low, high).map(move |right| [left, right])) {
        let conditions = pair.map(Transmission::robin);
        let sampled = scale(frequencies.lowest(), frequencies.highest())
            .map(|k| halves.factor(k, conditions).norm())
            .fold(0.0, f64::max);
        if sampled < best {
            assert!(
                best <= halves.worst_factor(frequencies, conditions)?,
                "seed {seed}: {pair:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn flows_and_jumps_reach_their_best_conditions() -> Result<(), Error> {
    for seed in 0..12 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let h = power_of_ten(rng, -4.0, -1.0);
        let frequencies = Frequencies::of_grid(1.0, h)?;
        let nu = [(); 2].map(|()| power_of_ten(rng, -3.0, 1.0));
        let eta = [(); 2].map(|()| power_of_ten(rng, -3.0, 2.0));
        let velocity = [(); 2].map(|()| rng.random_range(-2.0..2.0));

        let flow = TwoSubdomains::new(ConvectionDiffusion::new(nu[0], velocity, eta[0])?)
            .with_overlap((seed % 2) as f64 * h)?;
        assert_nested(seed, |family| {
            Ok(flow.optimize(family, &frequencies)?.factor())
        })?;
        assert_no_robin_pair_is_better(seed, &flow, &frequencies, [1e-3, 1e2 / h])?;

        let jump = TwoSubdomains::new(CoefficientJump::new(nu, eta)?);
        assert_nested(seed, |family| {
            Ok(jump.optimize(family, &frequencies)?.factor())
        })?;
        assert_no_robin_pair_is_better(seed, &jump, &frequencies, [1e-3, 1e2 / h])?;
    }
    Ok(())
}

#[test]
fn waves_reach_their_best_conditions() -> Result<(), Error> {
    for seed in 0..6 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let omega = power_of_ten(rng, 1.0, 2.5);
        let h = 2.0 * PI / omega / rng.random_range(8.0..40.0);
        let frequencies = Frequencies::interval(0.0, PI / h)?.without(omega - PI, omega + PI)?;
        let absorption = (seed % 3) as f64 * omega;
        let waves = TwoSubdomains::new(IndefiniteHelmholtz::new(omega, absorption)?)
            .with_overlap((seed % 2) as f64 * h)?;
        assert_nested(seed, |family| {
            Ok(waves.optimize_complex(family, &frequencies)?.factor())
        })?;

        let best = waves
            .optimize_complex(Family::robin(), &frequencies)?
            .factor();
        for _ in 0..40 {
            let p = Complex::from_polar(
                omega * power_of_ten(rng, -1.0, 0.7),
                rng.random_range(0.0..PI / 2.0),
            );
            assert!(
                best <= waves.worst_factor(&frequencies, [Transmission::robin(p); 2])?,
                "seed {seed}"
            );
        }
    }
    Ok(())
}
