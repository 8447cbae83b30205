//! Tables in the paper's layout, and figures.

use crate::methods::TOLERANCE;
use dd_examples::{Outcome, figure_path};
use dd_solve::plot::Figure;
use std::path::PathBuf;

/// The paper's tables show every fifth iteration.
pub const STRIDE: usize = 5;

/// A value for each iteration from 0, beside the paper's column.
pub struct Column {
    pub name: String,
    pub history: Vec<f64>,
    pub published: &'static [f64],
}

pub fn print_table(title: &str, columns: &[Column]) {
    println!("\n{title}, with the paper's values in brackets");
    for group in columns.chunks(4) {
        print!("{:>4}", "its");
        group
            .iter()
            .for_each(|column| print!("{:>22}", column.name));
        for row in 0..columns
            .iter()
            .map(|column| column.published.len())
            .max()
            .unwrap_or(0)
        {
            print!("\n{:>4}", (row + 1) * STRIDE);
            for Column {
                history, published, ..
            } in group
            {
                let computed = history
                    .get((row + 1) * STRIDE)
                    .filter(|&&value| value >= TOLERANCE);
                print!(
                    "{:>11}{:>11}",
                    cell(computed),
                    format!("({})", cell(published.get(row)))
                );
            }
        }
        println!();
    }
}

fn cell(value: Option<&f64>) -> String {
    value.map_or("conv.".into(), |value| format!("{value:.2e}"))
}

/// Draws each history as a line, and the paper's values as dots of the same colour.
pub fn draw<'a>(
    title: &str,
    measure: &str,
    file: &str,
    columns: impl IntoIterator<Item = &'a Column>,
) -> Outcome {
    let mut figure = Figure::new(title)
        .x_label("iteration")
        .y_label(measure)
        .log_y();
    for Column {
        name,
        history,
        published,
    } in columns
    {
        figure = figure.line(name, (0..).map(f64::from).zip(history.iter().copied()));
        if !published.is_empty() {
            figure = figure.markers(
                name,
                (1..)
                    .map(|row| (row * STRIDE) as f64)
                    .zip(published.iter().copied()),
            );
        }
    }
    Ok(figure.save(path(file)?)?)
}

pub fn path(file: &str) -> std::io::Result<PathBuf> {
    figure_path("cross_points", file)
}
