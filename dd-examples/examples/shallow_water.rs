//! Semi-implicit shallow water on the cubed sphere with CO0: section 8.3 of Dubois, Gander, Loisel,
//! St-Cyr and Szyld (2012). `--days` sets the length of the flow over the mountain.

use dd_algebraic::{LocalOperator, Serial};
use dd_examples::spectral::Condition;
use dd_examples::sphere::{
    DAY, Dynamics, Leapfrog, MapGrid, Method, Run, ShallowWater, State, earth, explicit_limit,
    global_mean, launch, plateau_count, print_step_costs,
};
use dd_examples::{Outcome, figure_path};
use std::f64::consts::FRAC_PI_4;
use std::process::ExitCode;

const EXAMPLE: &str = "shallow_water";
const DEFAULT: Run = Run {
    days: 15,
    divisions: 5,
    degree: 8,
    steps_per_day: 120,
};

fn steady_flow(run: Run) -> Outcome {
    println!("\nCase 2, tilted by 45°: relative l2 errors\n  day   height     wind");
    let (model, exact) = ShallowWater::steady_flow(earth(run.divisions, run.degree)?, FRAC_PI_4)?;
    let mut flow = Leapfrog::new(&model, exact.clone(), run.step(), Method::CO0)?;
    for day in 1..=5 {
        flow.advance_to(f64::from(day) * DAY)?;
        let [height, wind] = model.errors(flow.state(), &exact);
        println!("{day:>5}{height:>9.1e}{wind:>9.1e}");
    }
    Ok(())
}

fn mountain_flow(run: Run) -> Outcome<(ShallowWater, State)> {
    let (model, start) = ShallowWater::mountain_flow(earth(run.divisions, run.degree)?)?;
    let limit = explicit_limit(&model, &start)?;
    println!(
        "\nCase 5: the step is {:.1} times the explicit limit of {limit:.0} s",
        run.step() / limit
    );
    println!("  day  lowest  highest  top speed  mass change  energy change  iterations");
    let mut flow = Leapfrog::new(&model, start.clone(), run.step(), Method::CO0)?;
    for day in 1..=run.days {
        flow.advance_to(day as f64 * DAY)?;
        let state = flow.state();
        println!(
            "{day:>5}{:>8.0}{:>9.0}{:>11.1}{:>13.1e}{:>15.1e}{:>12}",
            state.scalars.min(),
            state.scalars.max(),
            state.top_speed(),
            model.mass(state) / model.mass(&start) - 1.0,
            model.energy(state) / model.energy(&start) - 1.0,
            flow.iterations()[0],
        );
    }
    let end = flow.state().clone();
    Ok((model, end))
}

fn draw(model: &ShallowWater, state: &State, days: usize) -> Outcome {
    let grid = MapGrid::new(model.sphere())?;
    // Bands of 100 m, like the paper's contour regions.
    let bands: Vec<f64> = grid
        .sample(state.scalar(0))?
        .iter()
        .map(|h| (h / 100.0).floor() * 100.0 + 50.0)
        .collect();
    grid.map(
        &format!("Figure 8.2: height after {days} days of flow over a mountain"),
        "m",
        &bands,
    )?
    .range(5000.0, 6000.0)
    .save(figure_path(EXAMPLE, "figure_8_2.svg")?)?;
    let vorticity = grid.sample(&model.sphere().vorticity(&Serial, &state.winds[0])?)?;
    grid.map(&format!("Vorticity after {days} days"), "1/s", &vorticity)?
        .centred_on_zero()
        .save(figure_path(EXAMPLE, "vorticity.svg")?)?;
    model.write_vtu(state, &figure_path(EXAMPLE, "mountain_flow.vtu")?)
}

fn table_8_4(model: &ShallowWater, height: &[f64]) -> Outcome {
    println!(
        "\nTable 8.4: GMRES iterations to an error of 1e-10, with N = 8 and the last height as the solution."
    );
    println!(
        "The paper has 24, 27, 29 and 29 on 8, 32, 128 and 288 elements in latitude and longitude."
    );
    println!("elements  CO0, M = 3  no coarse space");
    let mean = global_mean(model.sphere(), height.iter().copied());
    for divisions in [1, 2, 3, 5, 7, 10] {
        let sphere = earth(divisions, 8)?;
        let mut solution = vec![0.0; sphere.normals().len()];
        model
            .sphere()
            .interpolation(sphere.normals())?
            .apply(height, &mut solution);
        solution.iter_mut().for_each(|value| *value -= mean);
        let two_level = plateau_count(&sphere, Method::CO0, &solution)?;
        let one_level = plateau_count(
            &sphere,
            Method {
                condition: Condition::Oo0,
                ..Method::ONE_LEVEL
            },
            &solution,
        )?;
        println!(
            "{:>8}{two_level:>12}{one_level:>17}",
            6 * divisions * divisions
        );
    }
    Ok(())
}

fn simulate() -> Outcome {
    let run = DEFAULT.with_options(std::env::args().skip(1))?;
    println!("{run}");
    steady_flow(run)?;
    let (model, end) = mountain_flow(run)?;
    draw(&model, &end, run.days)?;
    table_8_4(&model, end.scalar(0))?;
    print_step_costs(
        &model,
        &end,
        run.step(),
        &[
            Method::CO0,
            Method {
                coarse_degree: None,
                ..Method::CO0
            },
        ],
    )?;
    println!("\nThe maps and mountain_flow.vtu are in figures/{EXAMPLE}.");
    Ok(())
}

fn main() -> ExitCode {
    launch(simulate)
}
