//! Optimized Schwarz preconditioners for the pressure of magnetohydrodynamics: Figure 3 of St-Cyr,
//! Rosenberg and Kim, a coarse space beyond it, and the flow solver that they serve.

use dd_algebraic::Serial;
use dd_discretizations::spectral::BlockCondition::{Dirichlet, Oo0, Oo2};
use dd_discretizations::spectral::Corners::{Excluded, Included};
use dd_examples::mhd::{EnergyBudget, ExactFlow, Fluid, orszag_tang};
use dd_examples::spectral::PressureMethod::{BlockJacobi, Diagonalized, Factored, TwoLevel};
use dd_examples::spectral::{PressureExperiment, PressureMethod};
use dd_examples::{Outcome, figure_path};
use dd_solve::plot::{FieldMap, Figure};

const EXAMPLE: &str = "spectral_mhd";
const OVERLAP: usize = 2;
const NODES: [usize; 4] = [6, 8, 12, 16];

/// What a table shows beside the iterations, and what its figure draws.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Iterations,
    Time,
}

/// Prints a row for each method and a column for each problem, and saves them as a figure.
fn compare(
    (title, file): (&str, &str),
    (size_name, sizes): (&str, &[usize]),
    problem: impl Fn(usize) -> Outcome<PressureExperiment>,
    methods: &[(&str, PressureMethod)],
    measure: Measure,
) -> Outcome {
    let (width, starts, label) = match measure {
        Measure::Iterations => (7, 5, "BiCGStab iterations"),
        Measure::Time => (12, 3, "milliseconds on one thread"),
    };
    let problems = sizes
        .iter()
        .map(|&size| problem(size))
        .collect::<Outcome<Vec<_>>>()?;
    print!("\n{title}\n{size_name:<26}");
    sizes.iter().for_each(|size| print!("{size:>width$}"));
    let mut figure = Figure::new(title).x_label(size_name).y_label(label);
    for &(name, method) in methods {
        print!("\n{name:<26}");
        let mut points = Vec::new();
        for (problem, &size) in problems.iter().zip(sizes) {
            let (count, seconds) = problem.run(method, starts)?;
            let shown = format!(
                "{}{count}",
                if count == PressureExperiment::LIMIT {
                    "≥"
                } else {
                    ""
                }
            );
            let (shown, value) = match measure {
                Measure::Iterations => (shown, count as f64),
                Measure::Time => (format!("{:.0} ({shown})", 1e3 * seconds), 1e3 * seconds),
            };
            print!("{shown:>width$}");
            points.push((size as f64, value));
        }
        figure = figure.line(name, points.clone()).markers(name, points);
    }
    println!();
    Ok(figure.log_y().save(figure_path(EXAMPLE, file)?)?)
}

fn preconditioners() -> Outcome {
    println!(
        "BiCGStab to 1e-8 with overlap {OVERLAP}: medians over random starts. The paper gives only curves,"
    );
    println!("in which OO0 beats RAS at high degree if its blocks have corners.");
    let nodes = ("velocity nodes on a side", &NODES[..]);
    let factored = [
        ("block Jacobi", BlockJacobi),
        ("RAS", Factored(Dirichlet, OVERLAP, Included)),
        (
            "RAS without corners",
            Factored(Dirichlet, OVERLAP, Excluded),
        ),
        ("OO0", Factored(Oo0, OVERLAP, Included)),
        ("OO0 without corners", Factored(Oo0, OVERLAP, Excluded)),
    ];
    let left = (
        "Figure 3, left: iterations on 8 × 8 elements",
        "figure_3_left.svg",
    );
    compare(
        left,
        nodes,
        |nodes| PressureExperiment::new(8, nodes),
        &factored,
        Measure::Iterations,
    )?;
    let diagonalized = [
        ("block Jacobi", BlockJacobi),
        ("RAS", Diagonalized(Dirichlet, OVERLAP)),
        ("OO0", Diagonalized(Oo0, OVERLAP)),
        ("OO2", Diagonalized(Oo2, OVERLAP)),
    ];
    let right = (
        "Figure 3, right: milliseconds (iterations) on 16 × 16 elements",
        "figure_3_right.svg",
    );
    compare(
        right,
        nodes,
        |nodes| PressureExperiment::new(16, nodes),
        &diagonalized,
        Measure::Time,
    )?;
    let levels = [
        ("OO0", Diagonalized(Oo0, OVERLAP)),
        ("RAS with a coarse space", TwoLevel(Dirichlet, OVERLAP)),
        ("OO0 with a coarse space", TwoLevel(Oo0, OVERLAP)),
        ("OO2 with a coarse space", TwoLevel(Oo2, OVERLAP)),
    ];
    let coarse = (
        "Beyond the paper: iterations with 8 nodes on a side",
        "coarse_space.svg",
    );
    let sides = ("elements on a side", &[8, 16, 24, 32][..]);
    compare(
        coarse,
        sides,
        |elements| PressureExperiment::new(elements, 8),
        &levels,
        Measure::Iterations,
    )
}

fn order_in_time() -> Outcome {
    let fluid = Fluid {
        viscosity: 0.05,
        resistivity: 0.02,
    };
    println!(
        "\nErrors at t = 0.5 with ν = 0.05, ξ = 0.02, N = 16 and the tolerance {:e}",
        ExactFlow::TOLERANCE
    );
    println!(
        "{:<16}{:>6}{:>11}{:>7}{:>12}",
        "flow", "steps", "error", "order", "divergence"
    );
    for (flow, name) in [
        (ExactFlow::AlfvenWave, "Alfvén wave"),
        (ExactFlow::TaylorGreen, "Taylor–Green"),
    ] {
        let mut before = None;
        for steps in [100, 200, 400] {
            let [error, divergence] = flow.error(fluid, 16, 0.5, steps)?;
            let order = before
                .replace(error)
                .map_or(String::new(), |old| format!("{:.2}", (old / error).log2()));
            println!("{name:<16}{steps:>6}{error:>11.2e}{order:>7}{divergence:>12.1e}");
        }
    }
    Ok(())
}

fn vortex() -> Outcome {
    println!("\nOrszag–Tang vortex: 12 × 12 elements, N = 7, ν = ξ = 0.01");
    println!(
        "{:>5}{:>10}{:>12}{:>12}{:>10}{:>10}",
        "time", "energy", "dissipated", "imbalance", "‖D u‖", "‖D b‖"
    );
    let mut flow = orszag_tang(
        &Serial,
        12,
        7,
        Fluid {
            viscosity: 0.01,
            resistivity: 0.01,
        },
    )?;
    let mut budget = EnergyBudget::default();
    for end in [0.5, 1.0, 1.5, 2.0] {
        budget.follow(&Serial, &mut flow, end)?;
        let ([_, energy, dissipated], [u, b]) = (
            budget.history()[budget.history().len() - 1],
            flow.divergences(&Serial)?,
        );
        println!(
            "{end:>5}{energy:>10.4}{dissipated:>12.4}{:>11.4}%{u:>10.1e}{b:>10.1e}",
            100.0 * budget.imbalance()
        );
    }
    let history = budget.history();
    println!(
        "{} steps, and {:.1} iterations in a pressure solve",
        history.len() - 1,
        flow.mean_iterations()
    );
    FieldMap::on_nodes(
        "Orszag–Tang vortex at t = 2",
        &flow.space().node_mesh()?,
        &flow.curls()?[1],
    )?
    .value_label("current density")
    .centred_on_zero()
    .save(figure_path(EXAMPLE, "current_density.svg")?)?;
    Figure::new("Energy budget of the Orszag–Tang vortex")
        .x_label("time")
        .y_label("energy")
        .line(
            "energy",
            history.iter().map(|[time, energy, _]| (*time, *energy)),
        )
        .line(
            "energy + dissipated",
            history
                .iter()
                .map(|[time, energy, lost]| (*time, energy + lost)),
        )
        .save(figure_path(EXAMPLE, "energy_budget.svg")?)?;
    flow.write_vtu(&figure_path(EXAMPLE, "orszag_tang.vtu")?)
}

fn main() -> Outcome {
    // The times are for one thread, and these flows are too small to gain from more.
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    [preconditioners, order_in_time, vortex]
        .into_iter()
        .try_for_each(|part| one_thread.install(part))?;
    println!("\nThe figures and orszag_tang.vtu are in figures/{EXAMPLE}.");
    Ok(())
}
