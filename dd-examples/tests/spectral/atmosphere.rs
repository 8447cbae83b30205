//! The primitive equations against steady states, conservation laws and the forcing's formulas.

use dd_algebraic::nalgebra::Vector3;
use dd_examples::Outcome;
use dd_examples::spectral::largest;
use dd_examples::sphere::{
    Atmosphere, Climate, DAY, Dynamics, GAS_CONSTANT, KAPPA, Leapfrog, MapGrid, Method, RADIUS,
    ROTATION, State, earth, global_mean,
};

const LEVELS: usize = Atmosphere::LEVELS;

/// The state with the wind, T and q that `flow` gives for the normal and σ.
fn state_of(
    model: &Atmosphere,
    flow: impl Fn(Vector3<f64>, f64) -> (Vector3<f64>, f64, f64),
) -> Outcome<State> {
    let mut state = model.at_rest(0.0, 0.0)?;
    for (node, &normal) in model.sphere().normals().iter().enumerate() {
        for level in 0..LEVELS {
            let (wind, temperature, q) = flow(normal.into(), Atmosphere::sigma(level));
            state.winds[level][node] = wind.into();
            (state.scalars[(node, level)], state.scalars[(node, LEVELS)]) = (temperature, q);
        }
    }
    Ok(state)
}

#[test]
fn a_resting_isothermal_atmosphere_stays_at_rest() -> Outcome {
    let model = Atmosphere::adiabatic(earth(2, 4)?);
    let start = model.at_rest(250.0, 0.0)?;
    let mut flow = Leapfrog::new(&model, start.clone(), 3600.0, Method::ONE_LEVEL)?;
    flow.advance_to(3.0 * DAY)?;
    let (speed, drift) = (
        flow.state().top_speed(),
        (&flow.state().scalars - start.scalars).amax(),
    );
    println!("after 3 days: {speed:e} m/s and {drift:e} K");
    assert!(speed < 1e-9 && drift < 1e-9);
    Ok(())
}

#[test]
fn the_fastest_mode_is_the_lamb_wave() -> Outcome {
    let model = Atmosphere::adiabatic(earth(1, 2)?);
    let flow = Leapfrog::new(&model, model.at_rest(300.0, 0.0)?, 600.0, Method::ONE_LEVEL)?;
    let sound = (GAS_CONSTANT * 300.0 / (1.0 - KAPPA)).sqrt();
    assert!(
        (flow.wave_speeds()[0] / sound - 1.0).abs() < 0.015 && flow.wave_speeds().len() == LEVELS
    );
    Ok(())
}

#[test]
fn a_rigid_rotation_in_balance_with_the_pressure_is_steady() -> Outcome {
    let (model, speed, temperature) = (Atmosphere::adiabatic(earth(2, 6)?), 30.0, 270.0);
    let drop = (RADIUS * ROTATION + speed / 2.0) * speed / (GAS_CONSTANT * temperature);
    let start = state_of(&model, |n, _| {
        (
            Vector3::z().cross(&n) * speed,
            temperature,
            -drop * n.z * n.z,
        )
    })?;
    let mut flow = Leapfrog::new(&model, start.clone(), 2700.0, Method::ONE_LEVEL)?;
    flow.advance_to(DAY)?;
    let pairs = flow
        .state()
        .winds
        .iter()
        .flatten()
        .flatten()
        .zip(start.winds.iter().flatten().flatten());
    let error = largest(pairs.map(|(found, exact)| found - exact));
    assert!(error < 1e-3 * speed, "{error:e}");
    Ok(())
}

#[test]
fn an_unbalanced_flow_trades_heat_for_motion_and_keeps_its_mass() -> Outcome {
    let model = Atmosphere::adiabatic(earth(2, 7)?);
    let start = state_of(&model, |n, sigma| {
        let wind = Vector3::new(
            30.0 * (4.0 * sigma).cos(),
            20.0 * n.z,
            25.0 * sigma + 10.0 * n.x,
        );
        (
            wind - n * n.dot(&wind),
            220.0 + 70.0 * sigma + 20.0 * (n.x + sigma * n.z),
            0.05 * (n.z + n.x * n.y),
        )
    })?;
    let energies = |state: &State| {
        let mean = |density: &dyn Fn(usize, usize) -> f64| {
            let column = |(node, q): (usize, &f64)| {
                q.exp() * (0..LEVELS).map(|k| density(node, k)).sum::<f64>()
            };
            global_mean(
                model.sphere(),
                state.scalar(LEVELS).iter().enumerate().map(column),
            )
        };
        let kinetic = mean(&|node, k| Vector3::from(state.winds[k][node]).norm_squared() / 2.0);
        [
            kinetic,
            mean(&|node, k| GAS_CONSTANT / KAPPA * state.scalars[(node, k)]),
        ]
    };
    let mut flow = Leapfrog::new(&model, start.clone(), 2.0, Method::ONE_LEVEL)?;
    flow.advance_to(20.0)?;
    let [kinetic, heat] = [0, 1].map(|k| energies(flow.state())[k] - energies(&start)[k]);
    assert!(
        kinetic.abs() > 1.0 && (kinetic + heat).abs() < 1e-3 * kinetic.abs(),
        "{kinetic} and {heat}"
    );
    assert!((model.mean_pressure(flow.state()) - model.mean_pressure(&start)).abs() < 1e-6);
    Ok(())
}

#[test]
fn the_forcing_has_its_rates_on_the_equator_and_at_the_pole() -> Outcome {
    let model = Atmosphere::held_suarez(earth(2, 2)?);
    let (now, before) = (
        model.at_rest(300.0, 0.0)?,
        state_of(&model, |n, _| (n.yzx(), 300.0, 0.0))?,
    );
    let tendency = model.tendency(&now, &before)?;
    // sin φ and the level; T_eq; k_T and k_v for each day.
    for (sine, level, equilibrium, relaxation, friction) in [
        (0.0, 19, 312.981, 0.23125, 11.0 / 12.0),
        (1.0, 19, 253.162, 0.025, 11.0 / 12.0),
        (0.0, 2, 200.0, 0.025, 0.0),
    ] {
        let node = model
            .sphere()
            .normals()
            .iter()
            .position(|n| (n[2] - sine).abs() < 1e-12)
            .ok_or("no such node")?;
        let heating = tendency.rates[(node, level)] * DAY;
        assert!(
            (300.0 + heating / relaxation - equilibrium).abs() < 1e-2,
            "{heating} K a day on level {level}"
        );
        let drag = Vector3::from(tendency.forces[level][node]) * DAY;
        assert!((drag + Vector3::from(before.winds[level][node]) * friction).norm() < 1e-9);
    }
    Ok(())
}

#[test]
fn the_forcing_starts_trade_winds_below_and_westerlies_aloft() -> Outcome {
    let model = Atmosphere::held_suarez(earth(2, 4)?);
    let mut flow = Leapfrog::new(
        &model,
        model.at_rest(300.0, 0.1)?,
        3600.0,
        Method::ONE_LEVEL,
    )?;
    let mut climate = Climate::new(flow.state());
    flow.advance_to(4.0 * DAY)?;
    climate.record(flow.state());
    let grid = MapGrid::new(model.sphere())?;
    let means = climate.zonal_means(&grid)?;
    let at = |degrees: f64| {
        grid.latitudes()
            .partition_point(|&latitude| latitude < degrees)
    };
    for side in [-1.0, 1.0] {
        assert!(means.wind[19][at(20.0 * side)] < -0.5 && means.wind[4][at(40.0 * side)] > 0.5);
    }
    // The mean of 300 K and of four days' relaxation towards 200 K.
    assert!((means.temperature[0][at(45.0)] - 250.0 - 50.0 * (-0.1_f64).exp()).abs() < 0.2);
    Ok(())
}

#[test]
fn the_bits_of_the_atmosphere_do_not_depend_on_the_threads() -> Outcome {
    let model = Atmosphere::held_suarez(earth(5, 3)?);
    let run = |threads| -> Outcome<State> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?
            .install(|| {
                let mut flow =
                    Leapfrog::new(&model, model.at_rest(300.0, 1.0)?, 900.0, Method::ONE_LEVEL)?;
                flow.advance_to(1800.0)?;
                Ok(flow.state().clone())
            })
    };
    assert!(run(1)? == run(3)?);
    Ok(())
}
