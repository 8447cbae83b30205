//! The cost of a time step under each transmission condition.

use super::{Dynamics, Leapfrog, Method, State};
use crate::Outcome;
use crate::spectral::Condition;
use std::time::Instant;

/// The first steps have no good start for GMRES, and are left out.
const WARM_UP: usize = 4;
const STEPS: usize = 25;

struct Cost {
    /// The mean count of each mode.
    iterations: Vec<f64>,
    /// The least seconds of a step and of its solves, which other work on the machine disturbs least.
    seconds: [f64; 2],
}

fn measure(flow: &mut Leapfrog) -> Outcome<Cost> {
    (0..WARM_UP).try_for_each(|_| flow.advance())?;
    let (mut iterations, mut seconds) = (vec![0.0; flow.iterations().len()], [f64::MAX; 2]);
    for _ in 0..STEPS {
        let clock = Instant::now();
        flow.advance()?;
        seconds = [
            seconds[0].min(clock.elapsed().as_secs_f64()),
            seconds[1].min(flow.solver_seconds()),
        ];
        iterations
            .iter_mut()
            .zip(flow.iterations())
            .for_each(|(mean, &count)| *mean += count as f64 / STEPS as f64);
    }
    Ok(Cost {
        iterations,
        seconds,
    })
}

/// Prints the iterations and the time of a step from `start`, on one thread and on two, for each
/// transmission condition in each of the `methods`.
///
/// # Errors
/// What a step gives.
pub fn print_step_costs(
    model: &dyn Dynamics,
    start: &State,
    step: f64,
    methods: &[Method],
) -> Outcome {
    println!("\nA step, over {STEPS} steps: mean GMRES iterations and least milliseconds");
    println!(
        "condition  coarse  tolerance  first mode  last mode  all modes  solves  1 thread  2 threads  speed-up"
    );
    let conditions = [
        (Condition::Classical, "classical"),
        (Condition::Oo0, "OO0"),
        (Condition::Oo2, "OO2"),
    ];
    for (&method, (condition, name)) in methods
        .iter()
        .flat_map(|method| conditions.map(|named| (method, named)))
    {
        let [one, two] = [1, 2].map(|threads| -> Outcome<Cost> {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()?;
            pool.install(|| {
                measure(&mut Leapfrog::new(
                    model,
                    start.clone(),
                    step,
                    Method {
                        condition,
                        ..method
                    },
                )?)
            })
        });
        let (
            Cost {
                iterations,
                seconds: [alone, solves],
            },
            paired,
        ) = (one?, two?.seconds[0]);
        println!(
            "{name:<9}{:>8}{:>11.0e}{:>12.1}{:>11.1}{:>11.1}{:>8.1}{:>10.1}{:>11.1}{:>10.2}",
            method
                .coarse_degree
                .map_or("none".into(), |degree| format!("M = {degree}")),
            method.tolerance,
            iterations[0],
            iterations[iterations.len() - 1],
            iterations.iter().sum::<f64>(),
            1e3 * solves,
            1e3 * alone,
            1e3 * paired,
            alone / paired,
        );
    }
    Ok(())
}
