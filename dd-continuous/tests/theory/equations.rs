//! Convection, jumps and waves: factors against the differential equation itself, and optima
//! against formulas and exhaustive search.

use std::f64::consts::PI;

use dd_continuous::nalgebra::{Matrix2, Vector2};
use dd_continuous::{
    CoefficientJump, Complex, ConvectionDiffusion, Equation, Error, Family, Frequencies,
    IndefiniteHelmholtz, ReactionDiffusion, Transmission, TwoSubdomains,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::comparison::assert_close;

/// −νu″ + aₙu′ + cu = 0, the equation of one frequency on one side.
#[derive(Clone, Copy)]
struct Line {
    nu: f64,
    normal: f64,
    c: Complex<f64>,
}

impl Line {
    /// u and the flux νu′ − aₙu/2 at x = 0 and x = `overlap`, for the solution that decays away
    /// from `outward`. Runge–Kutta steps from far away leave no other.
    fn shoot(self, outward: f64, overlap: f64) -> [[Complex<f64>; 2]; 2] {
        let system = Matrix2::new(
            0.0.into(),
            1.0.into(),
            self.c / self.nu,
            (self.normal / self.nu).into(),
        );
        let advance = |mut state: Vector2<Complex<f64>>, distance: f64| {
            let step = system * Complex::from(distance / 4096.0);
            let identity = Matrix2::identity();
            let taylor = [4.0, 3.0, 2.0, 1.0]
                .iter()
                .fold(identity, |sum, &n| identity + step * sum / Complex::from(n));
            (0..4096).for_each(|_| state = taylor * state);
            state
        };
        let far = advance(Vector2::new(1.0.into(), 0.3.into()), 16.0 * outward).normalize();
        [far, advance(far, overlap * outward)]
            .map(|u| [u[0], outward * (self.nu * u[1] - self.normal / 2.0 * u[0])])
    }
}

fn assert_factors(
    equation: impl Equation,
    lines: [Line; 2],
    k: f64,
    overlap: f64,
    rng: &mut ChaCha8Rng,
) -> Result<(), Error> {
    let mut coefficient = || Complex::new(rng.random_range(0.1..2.0), rng.random_range(0.0..1.0));
    let conditions = [(); 2].map(|()| {
        Transmission::second_order(coefficient(), coefficient())
            .with_tangential_derivative(coefficient())
    });
    let [left, right] = conditions.map(|c| c.p() + c.r() * Complex::new(0.0, k) + c.q() * k * k);
    let [u_at_0, u_at_l] = lines[0].shoot(1.0, overlap);
    let [v_at_l, v_at_0] = lines[1].shoot(-1.0, overlap);
    let robin = (left * v_at_l[0] - v_at_l[1]) / (left * u_at_l[0] + u_at_l[1])
        * (right * u_at_0[0] - u_at_0[1])
        / (right * v_at_0[0] + v_at_0[1]);
    let dirichlet = v_at_l[0] / u_at_l[0] * u_at_0[0] / v_at_0[0];
    let halves = TwoSubdomains::new(equation).with_overlap(overlap)?;
    assert!(
        (halves.factor(k, conditions) - robin).norm() < 1e-8,
        "{} and {robin}",
        halves.factor(k, conditions)
    );
    assert!((halves.classical_factor(k) - dirichlet).norm() < 1e-8);
    Ok(())
}

#[test]
fn factors_agree_with_integrating_the_equation() -> Result<(), Error> {
    for seed in 0..16 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let [k, nu, other_nu, eta, omega] = [(); 5].map(|()| rng.random_range(1.0..3.0));
        let [normal, tangential] = [(); 2].map(|()| rng.random_range(-3.0..3.0));
        let overlap = (seed % 2) as f64 * 0.2;
        let still = |nu: f64, c: Complex<f64>| Line {
            nu,
            normal: 0.0,
            c: c + nu * k * k,
        };

        assert_factors(
            ReactionDiffusion::new(eta)?,
            [still(1.0, eta.into()); 2],
            k,
            overlap,
            rng,
        )?;
        let flow = Line {
            normal,
            ..still(nu, Complex::new(eta, tangential * k))
        };
        assert_factors(
            ConvectionDiffusion::new(nu, [normal, tangential], eta)?,
            [flow; 2],
            k,
            overlap,
            rng,
        )?;
        let sides = [still(nu, eta.into()), still(other_nu, 0.5.into())];
        assert_factors(
            CoefficientJump::new([nu, other_nu], [eta, 0.5])?,
            sides,
            k,
            0.0,
            rng,
        )?;
        let waves = still(1.0, Complex::new(-omega * omega, 8.0));
        assert_factors(
            IndefiniteHelmholtz::new(omega, 8.0)?,
            [waves; 2],
            k,
            overlap,
            rng,
        )?;
    }
    Ok(())
}

#[test]
fn a_flow_across_the_interface_acts_as_a_reaction() -> Result<(), Error> {
    let (nu, normal, h) = (0.01, 1.0, 1e-3);
    let halves = TwoSubdomains::new(ConvectionDiffusion::new(nu, [normal, 0.0], 0.0)?);
    let best = halves.optimize(Family::robin(), &Frequencies::of_grid(1.0, h)?)?;
    let [a, b] = [PI, PI / h].map(|k| (nu * k).hypot(normal / 2.0));
    assert_close(best.left().p(), (a * b).sqrt(), 1e-9);
    Ok(())
}

#[test]
fn a_flow_along_the_interface_gains_from_the_tangential_derivative() -> Result<(), Error> {
    let frequencies = Frequencies::of_grid(1.0, 0.01)?;
    let optimize = |tangential: f64, family| {
        TwoSubdomains::new(ConvectionDiffusion::new(0.01, [0.2, tangential], 0.0)?)
            .optimize(family, &frequencies)
    };
    let full = Family::second_order().with_tangential_derivative();
    let (up, down) = (optimize(1.0, full)?, optimize(-1.0, full)?);
    assert!(up.factor() < 0.8 * optimize(1.0, Family::second_order())?.factor());
    assert!(up.left().r() > 0.0);
    assert_close(down.left().r(), -up.left().r(), 1e-4);
    Ok(())
}

#[test]
fn two_sided_robin_turns_a_jump_into_a_gain() -> Result<(), Error> {
    let frequencies = Frequencies::of_grid(1.0, 1e-3)?;
    for nu in [[1.0, 10.0], [1e3, 1.0], [1e-6, 1.0]] {
        let halves = TwoSubdomains::new(CoefficientJump::new(nu, [0.0; 2])?);
        let best = halves.optimize(Family::robin().two_sided(), &frequencies)?;
        // The Dirichlet–Neumann method, a limit of the family, has the ratio of the ν as its factor.
        assert!(best.factor() < (nu[0] / nu[1]).min(nu[1] / nu[0]));
        assert_eq!(best.equioscillation(1e-7).len(), 3);

        let scales = || (0..=24).map(|i| PI * 10f64.powf(f64::from(i) / 8.0));
        for (left, right) in scales().flat_map(|left| scales().map(move |right| (left, right))) {
            let rival = [nu[1] * left, nu[0] * right].map(Transmission::robin);
            assert!(best.factor() <= halves.worst_factor(&frequencies, rival)?);
        }
    }
    Ok(())
}

#[test]
fn the_absorbing_condition_passes_a_head_on_wave_but_damps_no_evanescent_one() -> Result<(), Error>
{
    // −0 must not put the square root on the other side of its cut.
    let halves = TwoSubdomains::new(IndefiniteHelmholtz::new(20.0, -0.0)?);
    let absorbing = [Transmission::robin(Complex::new(0.0, 20.0)); 2];
    assert!(halves.factor(0.0, absorbing).norm() < 1e-15);
    assert_close(halves.factor(35.0, absorbing).norm(), 1.0, 1e-14);
    Ok(())
}

#[test]
fn complex_conditions_damp_propagating_and_evanescent_waves() -> Result<(), Error> {
    let (omega, highest) = (10.0 * PI, 50.0 * PI);
    let halves = TwoSubdomains::new(IndefiniteHelmholtz::new(omega, 0.0)?);
    let frequencies = Frequencies::interval(0.0, highest)?.without(omega - PI, omega + PI)?;
    let [slowest, last, first, fastest] =
        [omega - PI, 0.0, omega + PI, highest].map(|k| (k * k - omega * omega).abs().sqrt());

    // Only the slowest wave and the fastest decay are active, and by symmetry arg p = π/4.
    let robin = halves.optimize_complex(Family::robin(), &frequencies)?;
    assert_close(robin.left().p().norm(), (slowest * fastest).sqrt(), 1e-5);
    assert_close(robin.left().p().arg(), PI / 4.0, 1e-5);

    // A rival: the best imaginary shift for the waves times the best real one for the rest.
    let (alpha, beta) = (
        Complex::new(0.0, (slowest * last).sqrt()),
        (first * fastest).sqrt(),
    );
    let rival = Transmission::second_order(
        (alpha * beta - omega * omega) / (alpha + beta),
        1.0 / (alpha + beta),
    );
    let second = halves.optimize_complex(Family::second_order(), &frequencies)?;
    assert!(second.factor() < halves.worst_factor(&frequencies, [rival; 2])?);

    // One second-order condition is two Robin conditions in a row.
    let two_sided = halves.optimize_complex(Family::robin().two_sided(), &frequencies)?;
    assert_close(second.factor(), two_sided.factor().powi(2), 1e-7);
    assert!(two_sided.factor() < robin.factor() && robin.factor() < 1.0);
    Ok(())
}

#[test]
fn at_a_resonance_the_optimum_admits_that_it_does_not_converge() -> Result<(), Error> {
    let halves = TwoSubdomains::new(IndefiniteHelmholtz::new(20.0, 0.0)?).with_overlap(0.01)?;
    let best = halves.optimize_complex(Family::robin(), &Frequencies::interval(0.0, 100.0)?)?;
    assert_close(best.factor(), 1.0, 1e-12);
    Ok(())
}

#[test]
fn a_little_absorption_leaves_a_narrow_peak_that_is_not_missed() -> Result<(), Error> {
    let halves = TwoSubdomains::new(IndefiniteHelmholtz::new(20.0, 0.01)?).with_overlap(0.01)?;
    let best = halves.optimize_complex(Family::robin(), &Frequencies::interval(0.0, 100.0)?)?;
    let near_resonance = (-20_000..20_000).map(|i| 20.0 + f64::from(i) * 1e-7);
    let factors = near_resonance.map(|k| halves.factor(k, [best.left(), best.right()]).norm());
    assert_close(best.factor(), factors.fold(0.0, f64::max), 1e-7);
    assert!(best.factor() < 1.0);
    Ok(())
}
