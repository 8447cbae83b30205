//! Section 5.1: the unit square in four squares.

use crate::methods::{classical, halved_box, radius, residuals, robin_residuals, spectrum};
use crate::output::{Column, draw, path};
use dd_algebraic::{AugmentedSystem, IterationOperator, RobinWeights};
use dd_continuous::{CrossPointRobin, Wedges};
use dd_discretizations::Grid;
use dd_examples::{Outcome, random_vector};
use dd_solve::plot::Figure;

/// The repaired h p_C. The threshold of Theorem 3 is 1 here.
const REPAIRED: f64 = 1.7;
/// 1/h, the outlier if p_C = p, and ρ if p_C = 1.7/h.
const REFERENCE: [(usize, f64, f64); 4] = [
    (16, -1.667356, 0.770555),
    (32, -1.892356, 0.823317),
    (64, -2.091298, 0.868034),
    (128, -2.263288, 0.903401),
];

/// p = 1.65/√h on the edges, and at the cross point the given h p_C or else the same p.
fn square(cells: usize, corner: Option<f64>) -> Outcome<AugmentedSystem<f64>> {
    let p = 1.65 * (cells as f64).sqrt();
    let p_corner = corner.map_or(p, |weight| weight * cells as f64);
    halved_box(
        Grid::unit(2, cells)?,
        RobinWeights::new(p).corners(p_corner),
    )
}

/// 1 − ρ for Dirichlet and for Robin conditions.
fn gaps(cells: usize) -> Outcome<[f64; 2]> {
    let system = square(cells, Some(REPAIRED))?;
    let (operator, mut ras) = (system.original().operator(), classical(&system)?);
    Ok([
        1.0 - IterationOperator::of_method(operator, &mut ras).spectral_radius()?,
        1.0 - radius(&system)?,
    ])
}

/// The α of 1 − ρ ~ h^α, from two grids of which the second has half the step.
fn exponent(coarse: f64, fine: f64) -> f64 {
    (coarse / fine).log2()
}

pub fn run() -> Outcome {
    outlier()?;
    println!("\nTheorem 3 at h = 1/16: convergence exactly if h p_C > 1");
    println!("{:>6}{:>12}{:>12}", "h p_C", "ρ", "reference");
    for (weight, reference) in [(0.99, 1.006286), (1.0, 1.0), (1.01, 0.993832)] {
        println!(
            "{weight:>6.2}{:>12.6}{reference:>12.6}",
            radius(&square(16, Some(weight))?)?
        );
    }
    scalings()?;
    against_dirichlet()
}

fn outlier() -> Outcome {
    println!(
        "Section 5.1: four squares, p = 1.65/√h. The paper has one outlier, near −1.7 at h = 1/16."
    );
    println!(
        "{:>6}{:>18}{:>12}{:>22}{:>12}",
        "1/h", "outlier, p_C = p", "reference", "ρ, p_C = 1.7/h", "reference"
    );
    for (cells, outlier, factor) in REFERENCE {
        let (found, repaired) = (
            spectrum(&square(cells, None)?)?[0].re,
            radius(&square(cells, Some(REPAIRED))?)?,
        );
        println!("{cells:>6}{found:>18.6}{outlier:>12.6}{repaired:>22.6}{factor:>12.6}");
    }
    for (title, file, corner) in [
        ("Figure 3(a): p_C = p, h = 1/16", "figure_3a.svg", None),
        (
            "Figure 3(b): p_C = 1.7/h, h = 1/16",
            "figure_3b.svg",
            Some(REPAIRED),
        ),
    ] {
        Figure::new(title)
            .spectrum("", &spectrum(&square(16, corner)?)?)
            .save(path(file)?)?;
    }
    Ok(())
}

/// Figure 4, from the block C₀ alone. A curve has p = f = 1.65 h^a and p_C = (1 + g)/h with g = 0.7 h^b.
fn scalings() -> Outcome {
    let varying_f = [
        ("f ~ 1", 0.0, 0.0, "1"),
        ("f ~ 1/√h", -0.5, 0.0, "1/2"),
        ("f ~ 1/h", -1.0, 0.0, "1"),
    ];
    let varying_g = [
        ("g ~ h", -0.5, 1.0, "1"),
        ("g ~ 1", -0.5, 0.0, "1/2"),
        ("g ~ 1/∛h", -0.5, -1.0 / 3.0, "1/2"),
        ("g ~ 1/h", -0.5, -1.0, "1"),
    ];
    println!(
        "\nFigure 4: the α of 1 − ρ(C₀) ~ h^α, from h = 1/256 to 1/512\n{:<10}{:>8}{:>8}",
        "", "α", "paper"
    );
    for (title, file, curves) in [
        ("Figure 4(a): g = 0.7", "figure_4a.svg", &varying_f[..]),
        ("Figure 4(b): f = 1.65/√h", "figure_4b.svg", &varying_g[..]),
    ] {
        let mut figure = Figure::new(title)
            .x_label("h")
            .y_label("1 − ρ(C₀)")
            .log_x()
            .log_y();
        for &(name, a, b, published) in curves {
            let point = |cells: usize| -> Outcome<(f64, f64)> {
                let h = 1.0 / cells as f64;
                let robin = CrossPointRobin::new(1.65 * h.powf(a), (1.0 + 0.7 * h.powf(b)) / h)?;
                Ok((
                    h,
                    1.0 - Wedges::unit_square(cells, 0.0)?
                        .iteration(robin)?
                        .block_radius(0)?,
                ))
            };
            let points = [16, 32, 64, 128, 256, 512]
                .into_iter()
                .map(point)
                .collect::<Outcome<Vec<_>>>()?;
            println!(
                "{name:<10}{:>8.2}{published:>8}",
                exponent(points[4].1, points[5].1)
            );
            figure = figure.line(name, points.clone()).markers(name, points);
        }
        figure.save(path(file)?)?;
    }
    Ok(())
}

fn against_dirichlet() -> Outcome {
    let grids = [16, 32, 64, 128, 256];
    let gaps = grids.into_iter().map(gaps).collect::<Outcome<Vec<_>>>()?;
    println!("\nFigure 5: 1 − ρ ~ h^α for 1/h = {grids:?}");
    let mut figure = Figure::new("Figure 5(b)")
        .x_label("h")
        .y_label("1 − ρ")
        .log_x()
        .log_y();
    for (k, (name, published)) in [("Dirichlet", "1"), ("Robin", "1/2")]
        .into_iter()
        .enumerate()
    {
        let points: Vec<_> = grids
            .iter()
            .zip(&gaps)
            .map(|(&cells, gap)| (1.0 / cells as f64, gap[k]))
            .collect();
        print!("{name:<10}");
        points.iter().for_each(|point| print!("{:>9.4}", point.1));
        println!(
            "   α = {:.2}, paper {published}",
            exponent(points[3].1, points[4].1)
        );
        figure = figure.line(name, points.clone()).markers(name, points);
    }
    figure.save(path("figure_5b.svg")?)?;

    let (system, b) = (square(128, Some(REPAIRED))?, random_vector(127 * 127, 1));
    let columns = [
        ("Dirichlet", residuals(&mut classical(&system)?, &b, 200)?),
        ("Robin", robin_residuals(&system, &b, 200)?),
    ]
    .map(|(name, history)| Column {
        name: name.into(),
        history,
        published: &[],
    });
    draw(
        "Figure 5(a): h = 1/128",
        "relative residual",
        "figure_5a.svg",
        &columns,
    )
}

#[test]
fn one_eigenvalue_lies_outside_until_the_cross_point_is_repaired() -> Outcome {
    for (cells, outlier, factor) in REFERENCE.into_iter().take(2) {
        let eigenvalues = spectrum(&square(cells, None)?)?;
        assert!((eigenvalues[0] - outlier).norm() < 1e-6 && eigenvalues[1].norm() < 1.0);
        assert!((radius(&square(cells, Some(REPAIRED))?)? - factor).abs() < 1e-6);
    }
    assert!(radius(&square(16, Some(0.99))?)? > 1.0 && radius(&square(16, Some(1.01))?)? < 1.0);
    Ok(())
}

#[test]
fn the_gap_shrinks_like_h_for_dirichlet_and_like_its_root_for_robin() -> Outcome {
    let (coarse, fine) = (gaps(32)?, gaps(64)?);
    let [dirichlet, robin] = [0, 1].map(|k| exponent(coarse[k], fine[k]));
    assert!(
        (dirichlet - 1.0).abs() < 0.1 && (robin - 0.5).abs() < 0.1,
        "{dirichlet}, {robin}"
    );
    Ok(())
}
