//! The convergence factor as the Robin parameter varies (section 7.3).

use crate::measures::slope;
use crate::overlapping::{Levels, Square};
use dd_examples::{Outcome, figure_path};
use dd_solve::plot::Figure;

/// The points (p, ρ), for `samples` evenly spaced p between two multiples of the formula's.
pub fn scan(
    square: &Square,
    levels: Levels,
    [from, to]: [f64; 2],
    samples: usize,
) -> Outcome<Vec<(f64, f64)>> {
    let formula = square.optimized(levels)?;
    let point = |k: usize| {
        let p = formula * (from + (to - from) * k as f64 / (samples - 1) as f64);
        Ok((p, square.method(p, levels)?.factor()))
    };
    (0..samples).map(point).collect()
}

pub fn best(points: &[(f64, f64)]) -> (f64, f64) {
    points
        .iter()
        .fold((f64::NAN, f64::INFINITY), |best, &point| {
            if point.1 < best.1 { point } else { best }
        })
}

pub fn figure_7_2(full: bool) -> Outcome {
    let (n, samples) = if full { (512, 100) } else { (128, 50) };
    println!("\nFigure 7.2: the factor ρ against p, on 16 subdomains with h = 1/{n}");
    let square = Square::new(n, 4)?;
    let mut figure = Figure::new(format!("Figure 7.2: h = 1/{n}"))
        .x_label("p")
        .y_label("ρ");
    for (name, levels) in [
        ("ORAS", Levels::One),
        ("ORAS2 c1", Levels::Classical),
        ("ORAS2 c2", Levels::New),
    ] {
        let (points, formula) = (
            scan(&square, levels, [0.005, 2.5], samples)?,
            square.optimized(levels)?,
        );
        let ((p, least), at_formula) = (best(&points), square.method(formula, levels)?.factor());
        let (smallest, at_smallest) = points[0];
        println!(
            "{name:<10}formula: ρ({formula:.1}) = {at_formula:.3}   best: ρ({p:.1}) = {least:.3}   \
             smallest p: ρ({smallest:.2}) = {at_smallest:.3}"
        );
        figure = figure
            .line(name, points)
            .markers("formula", [(formula, at_formula)]);
    }
    Ok(figure.save(figure_path("coarse_grid", "figure_7_2.svg")?)?)
}

pub fn figure_7_3(full: bool) -> Outcome {
    println!(
        "\nFigure 7.3: the best p of ORAS2 c2, and its c in p = c H^(-2/3) h^(-1/3) [about 1.4]"
    );
    let (sizes, fixed, samples) = if full {
        ([64, 128, 256, 512], 512, 100)
    } else {
        ([32, 64, 128, 256], 192, 15)
    };
    let by_step = sizes.map(|n| (n, 4));
    let by_box = [3, 4, 8, 16].map(|per_side| (fixed, per_side));
    for (axis, file, cases, exponent) in [("h", "a", by_step, "-1/3"), ("H", "b", by_box, "-2/3")] {
        let (mut found, mut formula) = (Vec::new(), Vec::new());
        for (n, per_side) in cases {
            let square = Square::new(n, per_side)?;
            let (p, factor) = best(&scan(&square, Levels::New, [0.6, 1.3], samples)?);
            let c = p * (square.box_size().powi(2) * square.h).cbrt();
            println!("h = 1/{n:<5} H = 1/{per_side:<4} p = {p:<7.1} c = {c:<6.2} ρ = {factor:.3}");
            let x = if axis == "h" {
                square.h
            } else {
                square.box_size()
            };
            found.push((x, p));
            formula.push((x, square.optimized(Levels::New)?));
        }
        println!("slope in {axis}: {:.2} [{exponent}]", slope(&found));
        let figure = Figure::new("Figure 7.3: the best Robin parameter")
            .x_label(axis)
            .y_label("p")
            .log_x()
            .log_y();
        let path = figure_path("coarse_grid", &format!("figure_7_3{file}.svg"))?;
        figure
            .markers("best found", found)
            .line("formula (7.2)", formula)
            .save(path)?;
    }
    Ok(())
}
