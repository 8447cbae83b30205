//! Optimized Schwarz methods with one spectral element for each subdomain: Figures 4.4 and 4.5 of
//! St-Cyr, Gander and Thomas (2007), and Tables 8.2 and 8.3 of Dubois, Gander, Loisel, St-Cyr and Szyld
//! (2012).

use dd_examples::spectral::{
    CoarseResidual, Condition, PeriodicRectangle, growth_exponent, periodic_square_count,
    strips_count,
};
use dd_examples::{Outcome, figure_path};
use dd_solve::plot::{FieldMap, Figure};
use std::fmt::Display;

const EXAMPLE: &str = "spectral_elements";
const CONDITIONS: [(Condition, &str); 3] = [
    (Condition::Classical, "classical"),
    (Condition::Oo0, "OO0"),
    (Condition::Oo2, "OO2"),
];

fn columns<V: Display>(values: impl IntoIterator<Item = V>) -> String {
    values
        .into_iter()
        .map(|value| format!("{value:>6}"))
        .collect()
}

fn counts(sizes: &[usize], count: impl Fn(usize) -> Outcome<usize>) -> Outcome<Vec<(f64, f64)>> {
    sizes
        .iter()
        .map(|&size| Ok((size as f64, count(size)? as f64)))
        .collect()
}

fn row(name: &str, counts: &[(f64, f64)]) -> String {
    format!("{name:<26}{}", columns(counts.iter().map(|point| point.1)))
}

fn log_log(title: &str, x_label: &str) -> Figure {
    Figure::new(title)
        .x_label(x_label)
        .y_label("GMRES iterations")
        .log_x()
        .log_y()
}

fn spectral_convergence() -> Outcome {
    println!("Eq. (4.14) on 8 elements: the largest error of the augmented solution");
    let mut errors = Vec::new();
    for degree in [2, 4, 6, 8, 10, 12, 15] {
        let problem = PeriodicRectangle::new(degree, 1, 1.0)?;
        let (field, error) = problem.solution(Condition::Oo2)?;
        println!("  N = {degree:<4}{error:.1e}");
        errors.push((degree as f64, error));
        if degree == 15 {
            let map = FieldMap::on_nodes(
                "Figure 4.4: the solution, N = 15",
                &problem.space().node_mesh()?,
                &field,
            )?;
            map.centred_on_zero()
                .value_label("u")
                .save(figure_path(EXAMPLE, "figure_4_4_solution.svg")?)?;
        }
    }
    let figure = Figure::new("Spectral convergence")
        .x_label("degree N")
        .y_label("largest error")
        .log_y();
    Ok(figure
        .line("", errors)
        .save(figure_path(EXAMPLE, "convergence.svg")?)?)
}

fn growth_with_the_degree() -> Outcome {
    let degrees = [4, 6, 8, 12, 16, 20, 28];
    println!("\nFigure 4.4: GMRES iterations on 8 elements, η = 1");
    println!("{:<26}{}  growth  published", "N", columns(degrees));
    let mut figure = log_log("Figure 4.4: 8 elements, η = 1", "degree N");
    for ((condition, name), published) in CONDITIONS.into_iter().zip([1.0, 0.5, 0.25]) {
        let found = counts(&degrees, |degree| {
            PeriodicRectangle::new(degree, 1, 1.0)?.count(condition)
        })?;
        println!(
            "{}  N^{:.2}  N^{published}",
            row(name, &found),
            growth_exponent(&found)
        );
        let (last_degree, last_count) = found[found.len() - 1];
        let law: Vec<_> = found
            .iter()
            .map(|&(n, _)| (n, last_count * (n / last_degree).powf(published)))
            .collect();
        let label = format!("{name}, and N^{published}");
        figure = figure.markers(&label, found).line(label, law);
    }
    Ok(figure.save(figure_path(EXAMPLE, "figure_4_4_iterations.svg")?)?)
}

fn growth_with_the_elements() -> Outcome {
    let splits = [1, 2, 4, 8];
    for (by_rule, panel, title, published) in [
        (false, "top", "η = 1", "H^-0.75"),
        (true, "bottom", "η = (J/4)(N/4)⁴", "flat"),
    ] {
        println!("\nFigure 4.5, {panel}: N = 5, {title}, no coarse space");
        println!(
            "{:<26}{}  growth   published",
            "elements J",
            columns(splits.map(|splits| 8 * splits * splits))
        );
        let problem = |splits| match by_rule {
            true => PeriodicRectangle::with_time_step_rule(5, splits),
            false => PeriodicRectangle::new(5, splits, 1.0),
        };
        let mut figure = log_log(&format!("Figure 4.5: N = 5, {title}"), "elements J");
        for (condition, name) in CONDITIONS {
            let found = counts(&splits, |splits| problem(splits)?.count(condition))?;
            println!(
                "{}  H^{:.2}  {published}",
                row(name, &found),
                -growth_exponent(&found)
            );
            let points = found
                .iter()
                .map(|&(splits, count)| (8.0 * splits * splits, count));
            figure = figure.line(name, points.clone()).markers(name, points);
        }
        figure.save(figure_path(EXAMPLE, &format!("figure_4_5_{panel}.svg"))?)?;
    }
    let degrees = [4, 5, 8, 12, 16, 20];
    println!(
        "\nThe same rule for η on 32 elements (published: flat)\n{:<26}{}",
        "N",
        columns(degrees)
    );
    for (condition, name) in CONDITIONS {
        let found = counts(&degrees, |degree| {
            PeriodicRectangle::with_time_step_rule(degree, 2)?.count(condition)
        })?;
        println!("{}", row(name, &found));
    }
    Ok(())
}

fn coarse_space() -> Outcome {
    let degrees = [8, 10, 12, 14, 16, 18];
    println!("\nTable 8.2: stationary iterations to an error of 1e-6, 10 strips, M = 3");
    println!("{:<26}{}", "N", columns(degrees));
    for (c, published) in [
        (2.0, [17, 21, 25, 30, 34, 38]),
        (2.5, [15, 19, 25, 26, 31, 34]),
        (3.0, [15, 19, 25, 29, 35, 37]),
    ] {
        let run = |residual| counts(&degrees, |degree| strips_count(degree, c, residual));
        println!(
            "{}",
            row(
                &format!("c = {c:.1}"),
                &run(CoarseResidual::OfGluedIterate)?
            )
        );
        println!("{:<26}{}", "  published", columns(published));
        println!(
            "{}",
            row(
                "  correcting the flux jump",
                &run(CoarseResidual::FluxJump)?
            )
        );
    }
    let sides = [2, 4, 8, 12, 16, 20];
    println!("\nTable 8.3: GMRES iterations to an error of 1e-10, N = 8, M = 3, c = 4");
    println!(
        "{:<26}{}",
        "elements",
        columns(sides.map(|side| format!("{side}×{side}")))
    );
    println!(
        "{}",
        row("computed", &counts(&sides, periodic_square_count)?)
    );
    println!("{:<26}{}", "published", columns([24, 31, 36, 38, 40, 40]));
    Ok(())
}

fn main() -> Outcome {
    spectral_convergence()?;
    growth_with_the_degree()?;
    growth_with_the_elements()?;
    coarse_space()?;
    println!("\nThe figures are in figures/{EXAMPLE}.");
    Ok(())
}
