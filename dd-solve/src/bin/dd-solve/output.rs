//! The solution file, the figure and the report.

use crate::arguments::{Options, STANDARD_OUTPUT};
use crate::fault::Fault;
use crate::ranks::agree;
use crate::run::Solved;
use crate::{interrupt, progress};
use dd_solve::formats::write_vectors_on;
use dd_solve::plot::Figure;
use dd_solve::{Level, Report, Scalar};
use serde_json::{Value, json};
use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;

/// [`finish`] with the solutions as a Matrix Market file.
pub fn finish_with_vectors<T: Scalar>(
    options: &Options,
    solved: &Solved<T>,
) -> Result<bool, Fault> {
    finish(options, solved, |path| {
        Ok(write_vectors_on(
            solved.moves.comm,
            path,
            &solved.solutions,
        )?)
    })
}

/// Writes all that was asked for, with all ranks in `write_solution`. Returns whether every solve converged.
pub fn finish<T: Scalar>(
    options: &Options,
    solved: &Solved<T>,
    write_solution: impl FnOnce(&Path) -> Result<(), Fault>,
) -> Result<bool, Fault> {
    progress::finish();
    let comm = solved.moves.comm;
    let report = summary(&solved.reports).ok_or("there is no right-hand side")?;
    let output = options
        .output
        .as_deref()
        .filter(|_| report.convergence.relative_residual.is_finite());
    if comm.rank() == 0 && (output.is_some() || options.plot.is_some()) {
        interrupt::guard_outputs();
    }
    agree(comm, output.map(write_solution).transpose())?;
    agree(
        comm,
        if comm.rank() == 0 {
            tell(options, solved, &report, output)
        } else {
            Ok(())
        },
    )?;
    Ok(report.convergence.converged())
}

fn tell<T: Scalar>(
    options: &Options,
    solved: &Solved<T>,
    report: &Report,
    output: Option<&Path>,
) -> Result<(), Fault> {
    let reports = &solved.reports;
    let ranks = solved.moves.comm.size();
    options
        .plot
        .as_ref()
        .map(|path| history_figure(reports).save(path))
        .transpose()?;
    let text = match (ranks, solved.moves.are_needed()) {
        _ if options.json => to_json(report, solved).to_string(),
        (1, _) => report.to_string(),
        (_, false) => format!("ranks: {ranks}\n{report}"),
        (_, true) => format!("ranks: {ranks}, among which the rows were redistributed\n{report}"),
    };
    let hint = if options.json || options.output.is_some() {
        ""
    } else {
        "\nto save the solution, add --output FILE"
    };
    let is_taken = [&options.output, &options.plot]
        .into_iter()
        .flatten()
        .any(|path| path == Path::new(STANDARD_OUTPUT));
    let sink: &mut dyn Write = if is_taken {
        &mut io::stderr()
    } else {
        &mut io::stdout()
    };
    match writeln!(sink, "{text}{hint}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            return Err(format!("cannot print the report: {error}").into());
        }
        _ => {}
    }
    if !report.convergence.converged() {
        _ = writeln!(
            io::stderr(),
            "{}",
            failure(options, reports, report, output)
        );
    }
    Ok(())
}

/// What failed and why, what to try, and what the output file holds.
fn failure(
    options: &Options,
    reports: &[Report],
    worst: &Report,
    written: Option<&Path>,
) -> String {
    let numbers: Vec<String> = failed_columns(reports)
        .iter()
        .map(usize::to_string)
        .collect();
    let columns = match (reports.len(), numbers.len()) {
        (1, _) => String::new(),
        (all, 1) => format!(" in column {} of {all}", numbers[0]),
        (all, _) => format!(" in columns {} of {all}", numbers.join(", ")),
    };
    let file = match (written, &options.output) {
        (Some(path), _) => format!(" {} holds the best iterate.", path.display()),
        (None, Some(path)) => format!(
            " {} was not written, since no iterate is finite.",
            path.display()
        ),
        (None, None) => String::new(),
    };
    let advice = worst.advice().unwrap_or_default();
    format!(
        "not converged{columns}: {}; {advice}.{file}",
        worst.convergence.reason
    )
}

/// They count from 1, as in a file.
fn failed_columns(reports: &[Report]) -> Vec<usize> {
    (1..=reports.len())
        .filter(|column| !reports[column - 1].convergence.converged())
        .collect()
}

/// The last method, with the outcome of the worst right-hand side, and the notes and the time of all.
fn summary(reports: &[Report]) -> Option<Report> {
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

fn history_figure(reports: &[Report]) -> Figure {
    let figure = Figure::new("Residual history")
        .x_label("iteration")
        .y_label("relative residual")
        .log_y();
    reports
        .iter()
        .zip(1..)
        .fold(figure, |figure, (report, column)| {
            let name = if reports.len() > 1 {
                format!("column {column}")
            } else {
                report.method.clone()
            };
            figure.line(
                name,
                (0..)
                    .map(f64::from)
                    .zip(report.convergence.history.iter().copied()),
            )
        })
}

fn to_json<T: Scalar>(report: &Report, solved: &Solved<T>) -> Value {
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
        "right_hand_sides": solved.reports.len(),
        "failed_columns": failed_columns(&solved.reports),
        "method": report.method,
        "krylov": report.krylov.to_string(),
        "subdomains": report.levels[0].subdomains,
        "coarse_dimension": report.coarse_dimension(),
        "setup_seconds": report.setup_seconds,
        "setup_phases": report.phases.iter().map(|(phase, seconds)| (phase.to_string().replace(' ', "_"), *seconds)).collect::<Value>(),
        "solve_seconds": report.solve_seconds,
        "peak_bytes": report.peak_bytes,
        "threads": rayon::current_num_threads(),
        "ranks": solved.moves.comm.size(),
        "redistributed": solved.moves.are_needed(),
        "traffic_per_iteration": solved.traffic,
        "fallbacks": report.fallbacks,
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
