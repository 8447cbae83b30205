//! The experiments of Dubois, Gander, Loisel, St-Cyr and Szyld, *The optimized Schwarz method with a
//! coarse grid correction* (2012), sections 7 and 8.1.
//!
//! `--full` runs the paper's sizes. Names such as `table-7.1` pick experiments.

#[cfg(test)]
mod claims;
mod measures;
mod non_overlapping;
mod overlapping;
mod robin_scan;
mod tables;

use clap::Parser;
use dd_examples::Outcome;
use tables::Iteration;

type Experiment = fn(full: bool) -> Outcome;

const EXPERIMENTS: [(&str, Experiment); 8] = [
    ("table-7.1", tables::table_7_1),
    ("figure-7.1", tables::figure_7_1),
    ("table-7.2-stationary", |full| {
        tables::table_7_2(full, Iteration::Stationary)
    }),
    ("table-7.2-gmres", |full| {
        tables::table_7_2(full, Iteration::Gmres)
    }),
    ("figure-7.2", robin_scan::figure_7_2),
    ("figure-7.3", robin_scan::figure_7_3),
    ("table-8.1", |_| tables::table_8_1()),
    ("figure-8.1", |_| tables::figure_8_1()),
];

/// The experiments of the paper on the optimized Schwarz method with a coarse grid correction.
#[derive(Parser)]
struct Arguments {
    /// Run the paper's sizes
    #[arg(long)]
    full: bool,
    /// The experiments to run [default: all]
    #[arg(value_name = "EXPERIMENT", value_parser = EXPERIMENTS.map(|(name, _)| name))]
    picked: Vec<String>,
}

fn main() -> Outcome {
    let Arguments { full, picked } = Arguments::parse();
    println!("Published values are in brackets. Figures go to figures/coarse_grid.");
    for (name, run) in EXPERIMENTS {
        if picked.is_empty() || picked.iter().any(|word| word == name) {
            run(full)?;
        }
    }
    Ok(())
}
