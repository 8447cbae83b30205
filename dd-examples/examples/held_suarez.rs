//! The climate of Held and Suarez (1994) in a semi-implicit model with optimized Schwarz and no coarse
//! space: the end of section 4.2 of St-Cyr, Gander and Thomas (2007). `--days 200` gives its Figure 4.6.

use dd_algebraic::Serial;
use dd_examples::sphere::{
    Atmosphere, Climate, DAY, Dynamics, Leapfrog, MapGrid, Method, Run, State, ZonalMeans, earth,
    figure_4_7, launch, print_step_costs,
};
use dd_examples::{Outcome, figure_path};
use dd_solve::plot::FieldMap;
use std::process::ExitCode;
use std::time::Instant;

const EXAMPLE: &str = "held_suarez";
const DEFAULT: Run = Run {
    days: 5,
    divisions: 6,
    degree: 5,
    steps_per_day: 96,
};
const LOWEST: usize = Atmosphere::LEVELS - 1;

/// The last state, and the climate of the run's second half.
fn integrate(model: &Atmosphere, run: Run) -> Outcome<(State, Climate)> {
    let mut flow = Leapfrog::new(
        model,
        model.at_rest(300.0, 0.1)?,
        run.step(),
        Method::ONE_LEVEL,
    )?;
    let speeds = flow.wave_speeds();
    println!(
        "The vertical modes travel at {:.0} down to {:.1} m/s.",
        speeds[0], speeds[LOWEST]
    );
    println!("  day  top speed  mean pressure  iterations  seconds");
    let clock = Instant::now();
    let mut live_through = |day: usize| -> Outcome<State> {
        flow.advance_to(day as f64 * DAY)?;
        let (state, iterations) = (flow.state(), flow.iterations().iter().sum::<usize>());
        let (pressure, seconds) = (model.mean_pressure(state), clock.elapsed().as_secs_f64());
        println!(
            "{day:>5}{:>11.1}{pressure:>15.3}{iterations:>12}{seconds:>9.1}",
            state.top_speed()
        );
        Ok(state.clone())
    };
    (1..=run.days / 2).try_for_each(|day| live_through(day).map(drop))?;
    let mut last = live_through(run.days / 2 + 1)?;
    let mut climate = Climate::new(&last);
    for day in run.days / 2 + 2..=run.days {
        last = live_through(day)?;
        climate.record(&last);
    }
    Ok((last, climate))
}

fn figure_4_6(model: &Atmosphere, grid: &MapGrid, state: &State, days: usize) -> Outcome {
    let [east, north] = grid.sample_wind(&state.winds[LOWEST])?;
    let vorticity = model.sphere().vorticity(&Serial, &state.winds[LOWEST])?;
    let panels = [
        ("temperature", "K", grid.sample(state.scalar(LOWEST))?),
        ("vorticity", "1/s", grid.sample(&vorticity)?),
        ("eastward wind", "m/s", east),
        ("northward wind", "m/s", north),
    ];
    for (name, unit, values) in panels {
        let map = grid.map(
            &format!("Figure 4.6: {name} on the lowest level after {days} days"),
            unit,
            &values,
        )?;
        let file = format!("figure_4_6_{}.svg", name.replace(' ', "_"));
        if unit == "K" {
            map
        } else {
            map.centred_on_zero()
        }
        .save(figure_path(EXAMPLE, &file)?)?;
    }
    Ok(())
}

fn draw_sections(grid: &MapGrid, means: &ZonalMeans, period: &str) -> Outcome {
    let heights: Vec<f64> = (0..=LOWEST)
        .rev()
        .map(|level| 100.0 * (1.0 - Atmosphere::sigma(level)))
        .collect();
    let section = |name: &str, unit: &str, levels: &[Vec<f64>]| -> Outcome<FieldMap> {
        let values: Vec<f64> = levels.iter().rev().flatten().copied().collect();
        let map = FieldMap::on_grid(
            format!("Zonal mean {name}, {period}"),
            grid.latitudes(),
            &heights,
            &values,
        )?;
        Ok(map
            .x_label("latitude")
            .y_label("% of the air below, 100 (1 − σ)")
            .value_label(unit))
    };
    section("eastward wind", "m/s", &means.wind)?
        .centred_on_zero()
        .save(figure_path(EXAMPLE, "zonal_wind.svg")?)?;
    Ok(section("temperature", "K", &means.temperature)?
        .save(figure_path(EXAMPLE, "zonal_temperature.svg")?)?)
}

fn print_winds(grid: &MapGrid, means: &ZonalMeans, period: &str) {
    println!("\nZonal mean eastward wind, {period}");
    let on_level = |level: usize| {
        grid.latitudes()
            .iter()
            .zip(&means.wind[level])
            .map(move |(&latitude, &wind)| (wind, latitude, level))
    };
    for (side, sign) in [("north", 1.0), ("south", -1.0)] {
        let extremes = [
            ("jet", 0, 1.0),
            ("surface westerlies", LOWEST, 1.0),
            ("surface easterlies", LOWEST, -1.0),
        ];
        for (name, first_level, direction) in extremes {
            let points = (first_level..=LOWEST).flat_map(on_level);
            let points = points
                .filter(|(wind, latitude, _)| direction * wind > 0.0 && sign * latitude > 0.0);
            if let Some((wind, latitude, level)) =
                points.max_by(|a, b| (direction * a.0).total_cmp(&(direction * b.0)))
            {
                let sigma = Atmosphere::sigma(level);
                println!(
                    "{name:<20}{wind:>6.1} m/s at {:>2.0}° {side}, σ = {sigma:.3}",
                    latitude.abs()
                );
            }
        }
    }
}

fn simulate() -> Outcome {
    let run = DEFAULT.with_options(std::env::args().skip(1))?;
    println!("{run}");
    let model = Atmosphere::held_suarez(earth(run.divisions, run.degree)?);
    let (end, climate) = integrate(&model, run)?;
    let (grid, period) = (
        MapGrid::new(model.sphere())?,
        format!("days {} to {}", run.days / 2 + 1, run.days),
    );
    let means = climate.zonal_means(&grid)?;
    print_winds(&grid, &means, &period);
    draw_sections(&grid, &means, &period)?;
    figure_4_6(&model, &grid, &end, run.days)?;
    model.write_vtu(&end, &figure_path(EXAMPLE, "atmosphere.vtu")?)?;
    print_step_costs(&model, &end, run.step(), &[Method::ONE_LEVEL])?;
    figure_4_7(run)?.save(figure_path(EXAMPLE, "figure_4_7.svg")?)?;
    println!("\nThe maps and atmosphere.vtu are in figures/{EXAMPLE}.");
    Ok(())
}

fn main() -> ExitCode {
    launch(simulate)
}
