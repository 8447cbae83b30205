//! The solution file, the figure and the report.

use crate::arguments::{Options, STANDARD_OUTPUT};
use crate::fault::Fault;
use crate::ranks::{agree, on_first};
use crate::run::Solved;
use crate::{interrupt, progress};
use dd_solve::discretizations::Point;
use dd_solve::formats::write_vectors_on;
use dd_solve::named::reports;
use dd_solve::plot::{Figure, PartMap};
use dd_solve::{Error, Report, Scalar};
use serde_json::Value;
use std::io::{self, Write};
use std::path::Path;

/// [`finish`] with the solutions as a Matrix Market file. The first rank has the `points` of the rows, if they are to be drawn.
pub fn finish_with_vectors<T: Scalar>(
    options: &Options,
    solved: &Solved<T>,
    points: &[Point],
) -> Result<bool, Fault> {
    let draw = |title: &str, owners: &[usize]| PartMap::on_points(title, points, owners);
    finish(options, solved, draw, |path| {
        Ok(write_vectors_on(
            solved.moves.comm,
            path,
            &solved.solutions,
        )?)
    })
}

/// Writes all that was asked for. The first rank runs `draw` on the owners of all rows, and all ranks run `write_solution`.
///
/// Returns whether every solve converged.
pub fn finish<T: Scalar>(
    options: &Options,
    solved: &Solved<T>,
    draw: impl FnOnce(&str, &[usize]) -> Result<PartMap, Error>,
    write_solution: impl FnOnce(&Path) -> Result<(), Fault>,
) -> Result<bool, Fault> {
    progress::finish();
    let comm = solved.moves.comm;
    let report = reports::summary(&solved.reports).ok_or("there is no right-hand side")?;
    let output = options
        .output
        .as_deref()
        .filter(|_| report.convergence.relative_residual.is_finite());
    if comm.rank() == 0
        && (output.is_some() || options.plot.is_some() || options.plot_subdomains.is_some())
    {
        interrupt::guard_outputs();
    }
    agree(comm, output.map(write_solution).transpose())?;
    if let Some(path) = &options.plot_subdomains {
        let owners = on_first(comm, &solved.owners()?);
        let title = format!("Subdomains: {}", report.levels[0].subdomains);
        let save = || Ok::<_, Fault>(draw(&title, &owners)?.save(path)?);
        agree(comm, (comm.rank() == 0).then(save).transpose())?;
    }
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
    let is_taken = [&options.output, &options.plot, &options.plot_subdomains]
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
    let file = match (written, &options.output) {
        (Some(path), _) => format!(" {} holds the best iterate.", path.display()),
        (None, Some(path)) => format!(
            " {} was not written, since no iterate is finite.",
            path.display()
        ),
        (None, None) => String::new(),
    };
    reports::failure(worst, reports) + &file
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
    let mut fields = reports::json(report, &solved.reports, solved.moves.comm.size());
    fields["redistributed"] = solved.moves.are_needed().into();
    fields["traffic_per_iteration"] = solved.traffic.clone();
    fields
}
