//! Shallow water against exact solutions and conservation laws.

use dd_examples::Outcome;
use dd_examples::spectral::largest;
use dd_examples::sphere::{
    DAY, Dynamics, GRAVITY, HelmholtzSolver, Leapfrog, MapGrid, Method, RADIUS, Run, ShallowWater,
    earth, explicit_limit,
};
use std::f64::consts::{FRAC_PI_4, TAU};

#[test]
fn case_2_stays_steady_across_the_corners() -> Outcome {
    let (model, exact) = ShallowWater::steady_flow(earth(2, 9)?, FRAC_PI_4)?;
    let mut flow = Leapfrog::new(&model, exact.clone(), 1800.0, Method::CO0)?;
    flow.advance_to(2.0 * DAY)?;
    let errors = model.errors(flow.state(), &exact);
    assert!(largest(errors) < 1e-5, "{errors:?}");
    Ok(())
}

#[test]
fn case_5_keeps_its_mass_and_energy_at_three_times_the_explicit_limit() -> Outcome {
    let (model, start) = ShallowWater::mountain_flow(earth(2, 5)?)?;
    let step = 3.0 * explicit_limit(&model, &start)?;
    let error = Leapfrog::explicit(&model, start.clone(), step)?
        .advance_to(DAY)
        .unwrap_err();
    assert!(error.to_string().contains("shorter"), "{error}");
    let mut flow = Leapfrog::new(&model, start.clone(), step, Method::CO0)?;
    flow.advance_to(15.0 * DAY)?;
    let end = flow.state();
    assert!((model.mass(end) / model.mass(&start) - 1.0).abs() < 1e-10);
    assert!((model.energy(end) / model.energy(&start) - 1.0).abs() < 1e-3);
    assert!(end.scalars.min() > 4950.0 && end.scalars.max() < 6000.0);
    assert!(
        model.errors(end, &start)[1] > 0.1,
        "the mountain has left no wake"
    );
    Ok(())
}

#[test]
fn a_small_wave_has_the_frequency_of_its_harmonic() -> Outcome {
    let (depth, amplitude) = (4000.0, 1e-3);
    let wave = |[x, _, z]: [f64; 3]| ([0.0; 3], depth + amplitude * x * z, 0.0);
    let (model, start) = ShallowWater::new(earth(2, 6)?, [0.0; 3], wave)?;
    let period = TAU * RADIUS / (6.0 * GRAVITY * depth).sqrt();
    let mut flow = Leapfrog::new(&model, start.clone(), period / 160.0, Method::CO0)?;
    for turns in [0.25, 0.5] {
        flow.advance_to(turns * period)?;
        let pairs = flow.state().scalar(0).iter().zip(start.scalar(0));
        let error =
            largest(pairs.map(|(h, first)| h - depth - (first - depth) * (TAU * turns).cos()));
        assert!(error < 3e-3 * amplitude, "{error:e} after {turns} periods");
    }
    Ok(())
}

#[test]
fn a_map_shows_a_rotation_across_the_poles() -> Outcome {
    let (model, state) = ShallowWater::steady_flow(earth(2, 8)?, FRAC_PI_4)?;
    let (grid, speed) = (
        MapGrid::new(model.sphere())?,
        TAU * RADIUS / (12.0 * DAY) * FRAC_PI_4.cos(),
    );
    let [east, north] = grid.sample_wind(&state.winds[0])?;
    let means = grid.zonal_mean(&east).into_iter().zip(grid.latitudes());
    assert!(
        largest(means.map(|(mean, latitude)| mean - speed * latitude.to_radians().cos())) < 1e-4
    );
    // At 90° east the flow heads south.
    assert!((north[60] + speed).abs() < 1e-4);
    Ok(())
}

#[test]
fn bad_input_is_named() -> Outcome {
    let (model, start) = ShallowWater::mountain_flow(earth(1, 3)?)?;
    let other = ShallowWater::mountain_flow(earth(1, 4)?)?.1;
    let run = Run {
        days: 5,
        divisions: 6,
        degree: 5,
        steps_per_day: 96,
    };
    let options = |line: &str| run.with_options(line.split_whitespace().map(String::from));
    assert_eq!(
        options("--divisions 12 --days 2")?,
        Run {
            days: 2,
            divisions: 12,
            steps_per_day: 192,
            ..run
        }
    );
    let faults = [
        (
            Leapfrog::new(&model, start.clone(), f64::NAN, Method::ONE_LEVEL).err(),
            "time step",
        ),
        (
            Leapfrog::new(&model, other, 60.0, Method::ONE_LEVEL).err(),
            "96 nodes",
        ),
        (
            Leapfrog::new(&model, start, 60.0, Method::CO0).err(),
            "coarse degree",
        ),
        (
            ShallowWater::new(earth(1, 3)?, [0.0; 3], |[x, ..]| ([0.0; 3], x, 0.0)).err(),
            "depth",
        ),
        (
            HelmholtzSolver::new(model.sphere(), 0.0, Method::ONE_LEVEL).err(),
            "η is 0",
        ),
        (options("--days").err(), "value is required"),
        (options("--days 0").err(), "zero"),
        (options("--weeks 2").err(), "--weeks"),
    ];
    for (fault, words) in faults {
        assert!(
            fault
                .as_ref()
                .is_some_and(|fault| fault.to_string().contains(words)),
            "{fault:?} lacks {words}"
        );
    }
    Ok(())
}
