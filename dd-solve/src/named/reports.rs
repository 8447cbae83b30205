//! One report for all right-hand sides, as text and as JSON.

use crate::solver::{Level, Report, SolveError, Solved};
use dd_algebraic::Error;
use serde_json::json;
use std::collections::HashSet;

pub use serde_json::Value;

/// The best iterate and its report, whether it has converged or not.
pub fn outcome<T>(solved: Solved<T>) -> Result<(Vec<T>, Report), Error> {
    solved.or_else(|error| match error {
        SolveError::NotConverged { x, report } => Ok((x, *report)),
        SolveError::Input(error) => Err(error),
    })
}

/// They count from 1, as in a file.
fn failed_columns(reports: &[Report]) -> Vec<usize> {
    (1..=reports.len())
        .filter(|column| !reports[column - 1].convergence.converged())
        .collect()
}

/// The last method, with the outcome of the worst right-hand side, and the notes and the time of all.
pub fn summary(reports: &[Report]) -> Option<Report> {
    let badness = |report: &&Report| {
        (
            !report.convergence.converged(),
            report.convergence.relative_residual.to_bits(),
        )
    };
    let mut summary = reports.iter().max_by_key(badness)?.clone();
    let longest = reports
        .iter()
        .max_by_key(|report| report.convergence.iterations)?;
    summary.convergence.iterations = longest.convergence.iterations;
    summary.abandoned_iterations = longest.abandoned_iterations;
    let errors = reports
        .iter()
        .filter_map(|report| report.convergence.error_estimate);
    summary.convergence.error_estimate = errors
        .reduce(f64::max)
        .filter(|_| summary.convergence.converged());
    let last = reports.last()?.clone();
    summary.method = last.method;
    summary.levels = last.levels;
    summary.parameters = last.parameters;
    summary.fallbacks = last.fallbacks;
    summary.setup_seconds = last.setup_seconds;
    summary.phases = last.phases;
    summary.peak_bytes = last.peak_bytes;
    summary.solve_seconds = reports.iter().map(|report| report.solve_seconds).sum();
    let mut seen = HashSet::new();
    summary.notes = reports
        .iter()
        .flat_map(|report| &report.notes)
        .filter(|&note| seen.insert(note))
        .cloned()
        .collect();
    Some(summary)
}

/// Which of the `reports` have failed, why the `worst` has, and what to try.
pub fn failure(worst: &Report, reports: &[Report]) -> String {
    let numbers: Vec<String> = failed_columns(reports)
        .iter()
        .map(usize::to_string)
        .collect();
    let columns = match (reports.len(), numbers.len()) {
        (1, _) => String::new(),
        (all, 1) => format!(" in column {} of {all}", numbers[0]),
        (all, _) => format!(" in columns {} of {all}", numbers.join(", ")),
    };
    let advice = worst.advice().unwrap_or_default();
    format!(
        "not converged{columns}: {}; {advice}.",
        worst.convergence.reason
    )
}

/// The fields of the JSON report, from the [`summary`] of the `reports`.
pub fn json(report: &Report, reports: &[Report], ranks: usize) -> Value {
    let outcome = &report.convergence;
    json!({
        "converged": outcome.converged(),
        "reason": outcome.reason.name(),
        "iterations": outcome.iterations,
        "abandoned_iterations": report.abandoned_iterations,
        "relative_residual": outcome.relative_residual,
        "backward_error": outcome.backward_error,
        "condition_estimate": outcome.condition_estimate,
        "error_estimate": outcome.error_estimate,
        "unknowns": report.levels[0].unknowns,
        "right_hand_sides": reports.len(),
        "failed_columns": failed_columns(reports),
        "method": report.method,
        "krylov": report.krylov.to_string(),
        "subdomains": report.levels[0].subdomains,
        "coarse_dimension": report.coarse_dimension(),
        "setup_seconds": report.setup_seconds,
        "setup_phases": report.phases.iter().map(|(phase, seconds)| (phase.to_string().replace(' ', "_"), *seconds)).collect::<Value>(),
        "solve_seconds": report.solve_seconds,
        "peak_bytes": report.peak_bytes,
        "threads": rayon::current_num_threads(),
        "ranks": ranks,
        "redistributed": false,
        "traffic_per_iteration": null,
        "fallbacks": report.fallbacks,
        "preconditioner_age": report.preconditioner_age,
        "notes": report.notes,
        "levels": report.levels.iter().map(level_json).collect::<Value>(),
        "parameters": report.parameters.map(|found| json!({
            "width": found.width,
            "reaction": found.reaction,
            "peclet": found.peclet,
            "wave_number": found.wave_number,
            "p": found.p,
            "q": found.q,
            "predicted_factor": found.predicted_factor,
        })),
        "history": outcome.history,
    })
}

fn level_json(level: &Level) -> Value {
    json!({
        "unknowns": level.unknowns,
        "entries": level.entries,
        "subdomains": level.subdomains,
        "smallest_subdomain": level.smallest_subdomain,
        "largest_subdomain": level.largest_subdomain,
        "overlap": level.overlap,
        "transmission": level.transmission,
        "local_solver": level.local_solver,
        "sweep": level.sweep.to_string(),
        "stages": level.stages,
        "regularized": level.regularized,
        "coarse_space": level.coarse_space,
        "bytes": level.bytes,
    })
}
