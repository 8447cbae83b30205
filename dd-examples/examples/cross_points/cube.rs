//! Section 5.3: the cube [−1, 1]³ in eight cubes.

use crate::methods::{gmres_residuals, halved_box, spectrum};
use crate::output::{Column, draw, path, print_table};
use crate::published::TABLE_5;
use dd_algebraic::{AugmentedSystem, RobinWeights};
use dd_discretizations::{Axis, Grid};
use dd_examples::{Outcome, random_fractions};
use dd_solve::plot::Figure;

/// For h = 1/`steps`, with p = 1/√h. The fix is 3/h on the edges and 4/h at the corner.
fn cube(steps: usize, with_fix: bool) -> Outcome<AugmentedSystem<f64>> {
    let (axis, h) = (Axis::uniform(-1.0, 1.0, 2 * steps)?, 1.0 / steps as f64);
    let plain = RobinWeights::uniform(h.sqrt().recip());
    halved_box(
        Grid::new(vec![axis; 3])?,
        if with_fix {
            plain.edges(3.0 / h).corners(4.0 / h)
        } else {
            plain
        },
    )
}

/// The paper does not give its right-hand side. With one of mean 0, the residuals are up to 80 times its own.
fn gmres(steps: usize, with_fix: bool) -> Outcome<Vec<f64>> {
    gmres_residuals(
        &cube(steps, with_fix)?,
        &random_fractions((2 * steps - 1).pow(3), 1),
    )
}

pub fn run() -> Outcome {
    let (plain, repaired) = (spectrum(&cube(6, false)?)?, spectrum(&cube(6, true)?)?);
    let outside = plain.partition_point(|value| value.norm() > 1.0);
    println!(
        "\nSection 5.3: eight cubes, h = 1/6\n{:<40}{:>16}{:>16}{:>10}",
        "", "computed", "reference", "paper"
    );
    for (name, computed, reference, published) in [
        (
            "eigenvalues outside the unit circle",
            outside.to_string(),
            "31",
            "",
        ),
        (
            "that of the corner",
            format!("{:.6}", plain[0].re),
            "-4.025611",
            "-4",
        ),
        (
            "those of the edges",
            format!("{:.2} to {:.2}", plain[1].re, plain[outside - 1].re),
            "-2.27 to -1.58",
            "near -2",
        ),
        (
            "ρ with the fix",
            format!("{:.6}", repaired[0].norm()),
            "0.852594",
            "below 1",
        ),
    ] {
        println!("{name:<40}{computed:>16}{reference:>16}{published:>10}");
    }
    Figure::new("Figure 11, top: p = 1/√h everywhere")
        .spectrum("", &plain)
        .save(path("figure_11_top.svg")?)?;
    Figure::new("Figure 11, bottom: with the fix")
        .spectrum("", &repaired)
        .save(path("figure_11_bottom.svg")?)?;

    let mut columns = Vec::new();
    for (steps, [with, without]) in [8, 16, 32].into_iter().zip(TABLE_5) {
        for (name, with_fix, published) in [("with fix", true, with), ("no fix", false, without)] {
            columns.push(Column {
                name: format!("h = 1/{steps}, {name}"),
                history: gmres(steps, with_fix)?,
                published,
            });
        }
    }
    print_table("Table 5: relative residuals of GMRES", &columns);
    for Column { name, history, .. } in &columns {
        println!("{name:<20}{:>4} iterations", history.len() - 1);
    }
    let residual = "relative residual";
    draw(
        "Figure 12(a): GMRES; dots are the paper's",
        residual,
        "figure_12a.svg",
        columns.iter().step_by(2),
    )?;
    draw(
        "Figure 12(b): GMRES; dots are the paper's",
        residual,
        "figure_12b.svg",
        columns[1..].iter().step_by(2),
    )
}

#[test]
fn the_corner_and_the_edges_give_31_outliers_which_the_fix_removes() -> Outcome {
    let plain = spectrum(&cube(6, false)?)?;
    assert!((plain[0] + 4.025611).norm() < 1e-6 && plain[31].norm() < 1.0);
    assert!(
        plain[1..31]
            .iter()
            .all(|value| (-2.275..-1.575).contains(&value.re))
    );
    assert!((crate::methods::radius(&cube(6, true)?)? - 0.852594).abs() < 1e-6);
    Ok(())
}

#[test]
fn the_residuals_of_gmres_follow_table_5_and_the_fix_saves_iterations() -> Outcome {
    let histories = [gmres(8, true)?, gmres(8, false)?];
    assert!(histories[0].len() + 5 <= histories[1].len());
    for (history, published) in histories.iter().zip(TABLE_5[0]) {
        for (found, published) in history
            .iter()
            .step_by(crate::output::STRIDE)
            .skip(2)
            .zip(&published[1..])
        {
            assert!(
                (1.0 / 3.0..3.0).contains(&(found / published)),
                "{found:e} for {published:e}"
            );
        }
    }
    Ok(())
}
