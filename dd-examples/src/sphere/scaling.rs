//! Figure 4.7 of St-Cyr, Gander and Thomas (2007), from counts of messages and a model of the network.

use super::{Atmosphere, Leapfrog, Method, RADIUS, Run, State};
use crate::Outcome;
use dd_algebraic::{Communicator, Counting, InProcess};
use dd_discretizations::spectral::CubedSphere;
use dd_solve::plot::Figure;
use std::time::Instant;

const WARM_UP: usize = 4;
const STEPS: usize = 4;
const COUNTED_RANKS: usize = 6;
/// The paper's grid, and its largest number of processors.
const ELEMENTS: usize = 6144;
const MOST_RANKS: u32 = 2048;
/// The model's seconds for a message, and for each level of the tree of a reduction.
const LATENCY: f64 = 1e-6;
/// The semi-implicit step is about so many times the explicit limit.
const STEP_RATIO: f64 = 4.0;

/// What a step of the atmosphere takes on one process.
#[derive(Debug)]
pub struct StepTraffic {
    /// Its share of the last state.
    pub state: State,
    /// The mean number of exchanges with neighbours.
    pub exchanges: f64,
    /// The mean number of sums over all processes.
    pub reductions: f64,
    /// The time of the quickest step.
    pub seconds: f64,
}

/// Takes a few steps of the Held–Suarez model from rest: by `method`, or with none by the explicit scheme.
///
/// # Errors
/// What a step gives.
pub fn step_traffic(
    comm: &dyn Communicator,
    run: Run,
    method: Option<Method>,
) -> Outcome<StepTraffic> {
    let model = Atmosphere::held_suarez(CubedSphere::new(comm, RADIUS, run.divisions, run.degree)?);
    let start = model.at_rest_on(comm, 300.0, 0.1)?;
    let mut flow = match method {
        Some(method) => Leapfrog::new_on(comm, &model, start, run.step(), method)?,
        None => Leapfrog::explicit(&model, start, run.step() / STEP_RATIO)?,
    };
    (0..WARM_UP).try_for_each(|_| flow.advance_on(comm))?;
    let counting = Counting::new(comm);
    let mut seconds = f64::INFINITY;
    for _ in 0..STEPS {
        let clock = Instant::now();
        flow.advance_on(&counting)?;
        seconds = seconds.min(clock.elapsed().as_secs_f64());
    }
    Ok(StepTraffic {
        state: flow.state().clone(),
        exchanges: counting.traffic().exchanges as f64 / STEPS as f64,
        reductions: counting.traffic().reductions as f64 / STEPS as f64,
        seconds,
    })
}

/// Prints the speed-up that is measured on two ranks, and draws what the counts predict on the paper's grid.
///
/// # Errors
/// What a step gives.
pub fn figure_4_7(run: Run) -> Outcome<Figure> {
    println!(
        "\nFigure 4.7: a step, and the speed-up on {ELEMENTS} elements at a latency of {LATENCY:.0e} s"
    );
    println!(
        "scheme         exchanges  reductions  2 ranks, measured  128 ranks  {MOST_RANKS} ranks"
    );
    let mut figure = Figure::new("Figure 4.7: the modelled speed-up")
        .x_label("ranks")
        .y_label("speed-up")
        .log_x()
        .log_y();
    for (name, method) in [
        ("semi-implicit", Some(Method::ONE_LEVEL)),
        ("explicit", None),
    ] {
        let on = |ranks: usize| -> Outcome<StepTraffic> {
            let shares = InProcess::run(ranks, |comm| {
                let own_thread = rayon::ThreadPoolBuilder::new()
                    .num_threads(1)
                    .use_current_thread()
                    .build()?;
                let traffic = step_traffic(comm, run, method);
                drop(own_thread);
                traffic
            });
            Ok(shares.into_iter().collect::<Outcome<Vec<_>>>()?.remove(0))
        };
        let alone = on(1)?.seconds;
        let measured = alone / on(2)?.seconds;
        let StepTraffic {
            exchanges,
            reductions,
            ..
        } = on(COUNTED_RANKS)?;
        let work = alone * ELEMENTS as f64 / (6 * run.divisions.pow(2)) as f64;
        let speed_up =
            |ranks: f64| work / (work / ranks + LATENCY * (exchanges + reductions * ranks.log2()));
        println!(
            "{name:<15}{exchanges:>9.0}{reductions:>12.0}{measured:>19.2}{:>11.0}{:>12.0}",
            speed_up(128.0),
            speed_up(MOST_RANKS.into())
        );
        let ranks = (1..=MOST_RANKS.ilog2()).map(|power| f64::from(1 << power));
        figure = figure.line(name, ranks.map(|ranks| (ranks, speed_up(ranks))));
    }
    Ok(figure)
}
