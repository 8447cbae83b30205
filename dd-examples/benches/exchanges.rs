//! Figures 1 and 2 of Baranger, Garbey and Oudin-Dardun as counts: the messages of the Aitken–Schwarz
//! direct solver, of two-level RAS and of the default multilevel method, and the time that a latency adds.
//!
//! Run it with `cargo bench -p dd-examples --bench exchanges`. The counts are measured on ranks
//! that are threads. The times are a model: the one-thread time over the ranks, plus one latency for each
//! exchange with neighbours, and ⌈log₂ ranks⌉ for each collective call.

use dd_algebraic::aitken::{AitkenDirect, SeparableOperator};
use dd_algebraic::{Communicator, Counting, DistributedMatrix, InProcess, Serial};
use dd_discretizations::{Axis, FiniteDifferences, Grid};
use dd_examples::{Outcome, figure_path, random_vector};
use dd_solve::plot::Figure;
use dd_solve::{Coarse, Solver, SolverBuilder};
use std::f64::consts::PI;
use std::time::Instant;

const RANKS: [usize; 6] = [2, 3, 5, 8, 10, 16];
const LATENCIES: [(&str, f64); 3] = [("1 µs", 1e-6), ("100 µs", 1e-4), ("10 ms", 1e-2)];

/// The exchanges with neighbours, and the collective calls.
type Calls = [usize; 2];

/// The calls since the last time.
fn take(comm: &Counting) -> Calls {
    let traffic = comm.traffic();
    comm.reset();
    [traffic.exchanges, traffic.reductions + traffic.deliveries]
}

/// One rank's calls in the set-up and in the solve, and the seconds of both.
type Method = fn(&Counting, &FiniteDifferences<f64>, &[f64]) -> Outcome<([Calls; 2], f64)>;

const METHODS: [(&str, Method); 3] = [
    ("Aitken", aitken),
    ("two-level RAS", |comm, problem, b| {
        let ras = Solver::builder()
            .method(dd_solve::Method::Ras)
            .parts(comm.size().max(2));
        krylov(ras.coarse(Coarse::Gdsw), comm, problem, b)
    }),
    ("default", |comm, problem, b| {
        krylov(Solver::builder(), comm, problem, b)
    }),
];

fn aitken(
    comm: &Counting,
    problem: &FiniteDifferences<f64>,
    b: &[f64],
) -> Outcome<([Calls; 2], f64)> {
    let started = Instant::now();
    let operator = SeparableOperator::new(problem.separable_factors()?)?;
    let mut solver = AitkenDirect::new(comm, &operator, &operator.strips(comm.size().max(2))?)?;
    let (setup, b) = (take(comm), &b[solver.own_rows()]);
    solver.solve(comm, b, &mut b.to_vec())?;
    Ok(([setup, take(comm)], started.elapsed().as_secs_f64()))
}

fn krylov(
    builder: SolverBuilder<f64>,
    comm: &Counting,
    problem: &FiniteDifferences<f64>,
    b: &[f64],
) -> Outcome<([Calls; 2], f64)> {
    let own = b.len() * comm.rank() / comm.size()..b.len() * (comm.rank() + 1) / comm.size();
    let (rows, started) = (problem.matrix_rows(own.clone())?, Instant::now());
    let mut solver = builder.build_on(comm, DistributedMatrix::from_rows(comm, &rows)?)?;
    let setup = take(comm);
    solver.solve_on(comm, &b[own])?;
    Ok(([setup, take(comm)], started.elapsed().as_secs_f64()))
}

/// The most calls of any rank.
fn count(
    method: Method,
    ranks: usize,
    problem: &FiniteDifferences<f64>,
    b: &[f64],
) -> Outcome<[Calls; 2]> {
    let found = InProcess::run(ranks, |inner| method(&Counting::new(inner), problem, b));
    found.into_iter().try_fold([[0; 2]; 2], |most, found| {
        let (calls, _) = found?;
        Ok([0, 1].map(|phase| [0, 1].map(|kind| most[phase][kind].max(calls[phase][kind]))))
    })
}

fn one_thread_seconds(method: Method, problem: &FiniteDifferences<f64>, b: &[f64]) -> Outcome<f64> {
    let once = || method(&Counting::new(&Serial), problem, b);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    pool.install(|| (0..5).try_fold(f64::INFINITY, |least, _| Ok(least.min(once()?.1))))
}

fn main() -> Outcome {
    for shape in [[198, 198], [198, 398]] {
        let axes = [
            Axis::uniform(0.0, PI, shape[0] + 1)?,
            Axis::uniform(0.0, PI, shape[1] + 1)?,
        ];
        let problem = FiniteDifferences::new(Grid::new(axes)?).reaction(1.0);
        let (b, size) = (
            random_vector(shape[0] * shape[1], 1),
            format!("{}x{}", shape[1], shape[0]),
        );
        println!(
            "\n−Δu + u = f on {size} points. Calls are exchanges + collectives; times include the set-up.\n"
        );
        println!(
            "| method | ranks | set-up calls | solve calls | {} |",
            LATENCIES.map(|(name, _)| name).join(" | ")
        );
        println!("|---|---|---|---|---|---|---|");
        let mut speedups = Figure::new(format!("Figure 1: {size}"))
            .x_label("ranks")
            .y_label("speed-up")
            .log_y();
        let mut times = Figure::new(format!("Figure 2: {size}"))
            .x_label("ranks")
            .y_label("seconds")
            .log_y();
        for (name, method) in METHODS {
            let (alone, mut rows) = (one_thread_seconds(method, &problem, &b)?, Vec::new());
            println!(
                "| {name} | 1 | | |{}",
                format!(" {:.2} ms |", 1e3 * alone).repeat(LATENCIES.len())
            );
            for ranks in RANKS {
                let phases = count(method, ranks, &problem, &b)?;
                let depth = ranks.next_power_of_two().ilog2() as usize;
                let waits: usize = phases
                    .iter()
                    .map(|[exchanges, collectives]| exchanges + depth * collectives)
                    .sum();
                let seconds =
                    LATENCIES.map(|(_, latency)| alone / ranks as f64 + waits as f64 * latency);
                let [setup, solve] =
                    phases.map(|[exchanges, collectives]| format!("{exchanges} + {collectives}"));
                let cells = seconds
                    .map(|seconds| format!("{:.2} ms", 1e3 * seconds))
                    .join(" | ");
                println!("| {name} | {ranks} | {setup} | {solve} | {cells} |");
                rows.push((ranks as f64, seconds));
            }
            for (k, (latency, _)) in LATENCIES.iter().enumerate() {
                let (name, curve) = (
                    format!("{name}, {latency}"),
                    rows.iter().map(|(ranks, seconds)| (*ranks, seconds[k])),
                );
                speedups = speedups.line(
                    &name,
                    curve
                        .clone()
                        .map(|(ranks, seconds)| (ranks, alone / seconds)),
                );
                times = times.line(name, curve);
            }
        }
        speedups.save(figure_path(
            "aitken_schwarz",
            &format!("figure_1_{size}.svg"),
        )?)?;
        times.save(figure_path(
            "aitken_schwarz",
            &format!("figure_2_{size}.svg"),
        )?)?;
    }
    Ok(())
}
