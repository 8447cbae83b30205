//! Iteration counts as h and H change.

use crate::measures::{Method, slope};
use crate::non_overlapping::on_strips;
use crate::overlapping::{Levels, Square};
use dd_examples::{Outcome, figure_path};
use dd_solve::plot::Figure;

/// Each method's name, whether it is optimized, and its levels.
pub const METHODS: [(&str, bool, Levels); 6] = [
    ("RAS", false, Levels::One),
    ("ORAS", true, Levels::One),
    ("RAS2 c1", false, Levels::Classical),
    ("ORAS2 c1", true, Levels::Classical),
    ("RAS2 c2", false, Levels::New),
    ("ORAS2 c2", true, Levels::New),
];

pub const TABLE_7_1: [(usize, [usize; 6]); 5] = [
    (64, [30, 18, 17, 14, 15, 10]),
    (128, [41, 20, 23, 14, 20, 12]),
    (256, [56, 22, 31, 16, 27, 15]),
    (512, [72, 24, 40, 18, 37, 16]),
    (1024, [99, 27, 52, 20, 49, 19]),
];

/// The stationary counts that section 7.1 gives for h = 1/512.
const STATIONARY_AT_512: [Option<usize>; 6] =
    [None, None, Some(674), Some(133), Some(140), Some(25)];

/// The boxes on a side, and the counts of RAS2 and ORAS2, stationary and then under GMRES.
pub const TABLE_7_2: [(usize, [[usize; 2]; 2]); 5] = [
    (2, [[243, 27], [45, 16]]),
    (4, [[250, 29], [49, 19]]),
    (6, [[266, 31], [49, 19]]),
    (8, [[264, 31], [50, 19]]),
    (9, [[271, 31], [50, 19]]),
];

const TABLE_8_1: [(usize, f64, usize); 4] = [
    (16, 0.5994, 22),
    (32, 0.6139, 26),
    (64, 0.6576, 32),
    (128, 0.7318, 40),
];

fn beside(found: usize, published: Option<usize>) -> String {
    published.map_or(found.to_string(), |published| {
        format!("{found} [{published}]")
    })
}

fn print_row(first: impl ToString, cells: impl IntoIterator<Item = impl ToString>) {
    let cells: String = cells
        .into_iter()
        .map(|cell| format!("{:>13}", cell.to_string()))
        .collect();
    println!("{:<12}{cells}", first.to_string());
}

pub fn table_7_1(full: bool) -> Outcome {
    println!("\nTable 7.1: GMRES iterations on 16 subdomains");
    print_row("1/h", METHODS.map(|method| method.0));
    for (n, published) in TABLE_7_1.into_iter().take(if full { 5 } else { 4 }) {
        let (square, mut cells) = (Square::new(n, 4)?, Vec::new());
        for ((_, is_optimized, levels), published) in METHODS.into_iter().zip(published) {
            cells.push(beside(
                square.named(is_optimized, levels)?.gmres_count()?,
                Some(published),
            ));
        }
        print_row(n, cells);
    }
    Ok(())
}

pub fn figure_7_1(full: bool) -> Outcome {
    println!("\nFigure 7.1: stationary iterations on 16 subdomains, to an error of 1e-6");
    print_row("1/h", METHODS.map(|method| method.0));
    let mut curves = METHODS.map(|_| Vec::new());
    for (n, _) in TABLE_7_1.into_iter().take(if full { 5 } else { 4 }) {
        let (square, mut cells) = (Square::new(n, 4)?, Vec::new());
        for (k, (_, is_optimized, levels)) in METHODS.into_iter().enumerate() {
            let published = STATIONARY_AT_512[k].filter(|_| n == 512);
            if !full && n == 512 && levels != Levels::New {
                cells.push("-".into());
                continue;
            }
            let count = square.named(is_optimized, levels)?.count()?;
            curves[k].push((square.h, count as f64));
            cells.push(beside(count, published));
        }
        print_row(n, cells);
    }
    let mut figure = Figure::new("Figure 7.1: 16 subdomains")
        .x_label("h")
        .y_label("iterations")
        .log_x()
        .log_y();
    let mut slopes = Vec::new();
    for ((name, is_optimized, _), curve) in METHODS.into_iter().zip(curves) {
        slopes.push(format!(
            "{:.2} [{}]",
            slope(&curve),
            if is_optimized { "-1/3" } else { "-1" }
        ));
        figure = figure.line(name, curve.clone()).markers(name, curve);
    }
    print_row("slope", slopes);
    Ok(figure.save(figure_path("coarse_grid", "figure_7_1.svg")?)?)
}

#[derive(Clone, Copy, Debug)]
pub enum Iteration {
    Stationary,
    Gmres,
}

/// The counts of RAS2 and ORAS2 in Table 7.2, for boxes of `side`² unknowns.
pub fn weak_scaling(per_side: usize, side: usize, iteration: Iteration) -> Outcome<[usize; 2]> {
    let square = Square::new(per_side * side, per_side)?;
    let measure = [Method::count, Method::gmres_count][iteration as usize];
    let count = |is_optimized| measure(&mut square.named(is_optimized, Levels::New)?);
    Ok([count(false)?, count(true)?])
}

pub fn table_7_2(full: bool, iteration: Iteration) -> Outcome {
    println!(
        "\nTable 7.2: weak scaling with c2, {}",
        ["stationary", "under GMRES"][iteration as usize]
    );
    print_row("subdomains", ["unknowns", "RAS2", "ORAS2"]);
    let sizes: &[(usize, usize)] = match (full, iteration) {
        (true, _) => &[(256, 5)],
        (false, Iteration::Stationary) => &[(64, 5)],
        (false, Iteration::Gmres) => &[(256, 1), (64, 5)],
    };
    for &(side, rows) in sizes {
        for (per_side, published) in TABLE_7_2.into_iter().take(rows) {
            let (counts, published) = (
                weak_scaling(per_side, side, iteration)?,
                published[iteration as usize],
            );
            let cells = [0, 1].map(|k| beside(counts[k], (side == 256).then_some(published[k])));
            let unknowns = (per_side * side).pow(2).to_string();
            print_row(
                format!("{} of {side}²", per_side * per_side),
                [unknowns].into_iter().chain(cells),
            );
        }
    }
    Ok(())
}

pub fn table_8_1() -> Outcome {
    println!("\nTable 8.1: four strips without overlap. The theory has 1 − ρ ~ √(h/H).");
    print_row("1/h", ["ρ", "[ρ]", "iterations", "(1−ρ)/√(h/H)"]);
    for (steps, published_factor, published_count) in TABLE_8_1 {
        let mut strips = on_strips(steps, 4)?;
        let (factor, count) = (
            strips.factor(),
            beside(strips.count()?, Some(published_count)),
        );
        let constant = format!("{:.2}", (1.0 - factor) * (steps as f64 / 4.0).sqrt());
        print_row(
            steps,
            [
                format!("{factor:.4}"),
                format!("[{published_factor}]"),
                count,
                constant,
            ],
        );
    }
    Ok(())
}

/// The points (H, iterations) of Figure 8.1.
pub fn strip_counts() -> Outcome<Vec<(f64, f64)>> {
    let point = |count: usize| Ok((1.0 / count as f64, on_strips(64, count)?.count()? as f64));
    [4, 8, 16, 32].into_iter().map(point).collect()
}

pub fn figure_8_1() -> Outcome {
    println!("\nFigure 8.1: strips without overlap, h = 1/64");
    let points = strip_counts()?;
    print_row("1/H", points.iter().map(|point| point.0.recip()));
    print_row("iterations", points.iter().map(|point| point.1));
    println!("slope {:.2} [1/2]", slope(&points));
    let theory = points
        .iter()
        .map(|&(size, _)| (size, points[0].1 * (size / points[0].0).sqrt()));
    let figure = Figure::new("Figure 8.1: no overlap, h = 1/64")
        .x_label("H")
        .y_label("iterations")
        .log_x()
        .log_y();
    Ok(figure
        .markers("CO0", points.clone())
        .line("√H", theory)
        .save(figure_path("coarse_grid", "figure_8_1.svg")?)?)
}
