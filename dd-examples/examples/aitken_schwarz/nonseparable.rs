//! Figure 5: a reaction that is 10 y on one half of the square and 1 on the other.

use crate::history::*;
use dd_algebraic::aitken::{ModalFit, TraceBases};
use dd_algebraic::{Error, Identity, Serial};
use dd_discretizations::{Axis, FiniteDifferences, Grid};
use dd_examples::Outcome;

fn reaction(x: f64, y: f64) -> f64 {
    if x < 0.5 { 10.0 * y } else { 1.0 }
}

/// The errors of plain Schwarz, and of Algorithm 3 with a basis for each interface and with one for both.
fn histories(steps: usize, overlap: usize) -> Outcome<[Vec<f64>; 3]> {
    let along = random_axis(steps)?;
    let problem =
        FiniteDifferences::new(Grid::new([along.clone(), Axis::uniform(0.0, 1.0, steps)?])?)
            .variable_reaction(|[y, x, _]| reaction(x, y))
            .source(|point| {
                polynomial_source(point) + reaction(point[1], point[0]) * polynomial(point)
            });
    let system = System::new(problem.matrix()?, problem.rhs()?)?;
    let (strips, limits) = (system.strips(2, overlap)?, (3 * CYCLE, 0.0));
    let accelerated = |x_of_plane: &dyn Fn(usize) -> f64| {
        let basis = |plane| {
            let x = x_of_plane(plane);
            difference_basis(&along, |y| reaction(x, y))
                .map_err(|fault| Error::invalid("basis", fault.to_string()))
        };
        system.errors(
            &strips,
            &mut ModalFit::in_cycles(TraceBases::on_strips(&Serial, &strips, basis)?),
            limits,
        )
    };
    let own = accelerated(&|plane| (plane + 1) as f64 / steps as f64)?;
    Ok([
        system.errors(&strips, &mut Identity, limits)?,
        own,
        accelerated(&|_| 1.0)?,
    ])
}

pub fn figure_5() -> Outcome {
    println!(
        "\nFigure 5: relative error for a reaction that is not separable, after one, two and three cycles"
    );
    println!("  published: after one cycle, about a hundredth of Schwarz's error");
    let mut curves = Vec::new();
    for overlap in [1, 3, 5] {
        let names = ["Schwarz", "Aitken", "Aitken, one basis"];
        for (name, errors) in names.into_iter().zip(histories(STEPS, overlap)?) {
            let [one, two, three] = [1, 2, 3].map(|cycles| after(&errors, cycles * CYCLE));
            println!("  overlap {overlap}  {name:<18} {one:8.1e} {two:8.1e} {three:8.1e}");
            curves
                .extend((name != names[2]).then(|| (format!("{name}, overlap {overlap}"), errors)));
        }
    }
    draw(
        "figure_5.svg",
        "Figure 5: a reaction that is not separable",
        &curves,
    )
}

#[test]
fn one_cycle_leaves_about_a_hundredth_of_the_error_of_schwarz() -> Outcome {
    let [plain, own, _] = histories(STEPS, 1)?;
    assert!(after(&own, CYCLE) < after(&plain, CYCLE) / 50.0, "{own:?}");
    assert!(
        (1..=3).all(|cycles| after(&own, cycles * CYCLE) < 30f64.powi(-(cycles as i32))),
        "{own:?}"
    );
    Ok(())
}
