//! Figures 6 and 7: −∇·(a ∇u) = f, where a jumps by a factor of 10 along the interface or across it.

use crate::history::*;
use dd_algebraic::aitken::{
    ModalBasis, ModalFit, ModalInverse, SeparableOperator, Strips, TraceBases,
};
use dd_algebraic::{CsrMatrix, Identity, Krylov, Preconditioner, Serial, TraceOperator};
use dd_discretizations::{Axis, FiniteDifferences, Grid, Scaling};
use dd_examples::Outcome;
use std::ops::ControlFlow;

const GOAL: f64 = 1e-10;
const H: f64 = 1.0 / STEPS as f64;

/// The x at which a jumps, for each y.
type Front = fn(f64) -> f64;
const PARALLEL: Front = |_| 0.5;
const SLANTED: Front = |y| 3.0 * H * y + 0.5 - H;

fn diffusion(front: Front, x: f64, y: f64) -> f64 {
    10.0 - 9.0 * (1.0 + ((x - front(y)) / 1e-2).tanh()) / 2.0
}

fn differences<'a>(dimension: usize) -> Outcome<FiniteDifferences<'a, f64>> {
    let grid = Grid::new(vec![Axis::uniform(0.0, 1.0, STEPS)?; dimension])?;
    Ok(FiniteDifferences::new(grid).scaling(Scaling::InverseSquareStep))
}

fn system(front: Front) -> Outcome<System> {
    let problem = differences(2)?
        .variable_diffusion(|[y, x, _]| diffusion(front, x, y))
        .source(polynomial_source);
    System::new(problem.matrix()?, problem.rhs()?)
}

/// −∂x(ā ∂x) − ā ∂yy, where ā(x) is the mean of a over y.
fn averaged(front: Front) -> Outcome<SeparableOperator<f64>> {
    let mean = |x: f64| {
        (0..STEPS)
            .map(|j| diffusion(front, x, (j as f64 + 0.5) * H) * H)
            .sum::<f64>()
    };
    let mut weights = CsrMatrix::identity(STEPS - 1);
    weights
        .triplet_iter_mut()
        .for_each(|(i, _, weight)| *weight = mean((i + 1) as f64 * H));
    let along = (differences(1)?.matrix()?, CsrMatrix::identity(STEPS - 1));
    let across = (
        differences(1)?
            .variable_diffusion(|[x, ..]| mean(x))
            .matrix()?,
        weights,
    );
    Ok(SeparableOperator::new([along, across])?)
}

fn cycles(strips: &Strips) -> Outcome<ModalFit<f64>> {
    Ok(ModalFit::in_cycles(TraceBases::on_strips(
        &Serial,
        strips,
        |_| ModalBasis::sine(STEPS - 1),
    )?))
}

/// The fewest GMRES iterations on the traces that bring the error of the solution to the goal.
fn gmres_iterations(
    system: &System,
    strips: &Strips,
    preconditioner: &mut dyn Preconditioner<f64>,
) -> Outcome<usize> {
    let mut sweep = system.sweep(strips)?;
    for iterations in 1..100 {
        let [mut trace, mut next] = [0; 2].map(|_| vec![0.0; sweep.trace_len()]);
        let mut gmres = Krylov::default().rtol(0.0).max_iterations(iterations);
        _ = gmres.solve_fixed_point(
            &Serial,
            &mut sweep,
            preconditioner,
            &mut trace,
            &mut |_| ControlFlow::Continue(()),
        )?;
        sweep.sweep(&Serial, &trace, &mut next)?;
        if system.error(strips, &sweep) <= GOAL {
            return Ok(iterations);
        }
    }
    Err("GMRES does not reach the goal".into())
}

/// The sweeps of plain Schwarz, and the iterations of GMRES with the modal inverse.
fn slanted_counts(system: &System, strips: &Strips) -> Outcome<[usize; 2]> {
    let inverse = &mut ModalInverse::separable(&Serial, &averaged(SLANTED)?, strips)?;
    Ok([
        system.errors(strips, &mut Identity, (2000, GOAL))?.len(),
        gmres_iterations(system, strips, inverse)?,
    ])
}

pub fn figures_6_and_7() -> Outcome {
    for (number, front, published) in [
        (6, PARALLEL, "fast with the least overlap"),
        (7, SLANTED, "very poor"),
    ] {
        println!(
            "\nFigure {number}: relative error after one cycle and after two; published: {published}"
        );
        let (system, mut curves) = (system(front)?, Vec::new());
        for overlap in [1, 3, 5] {
            let (strips, limits) = (system.strips(2, overlap)?, (2 * CYCLE + 1, 0.0));
            let plain = system.errors(&strips, &mut Identity, limits)?;
            for (name, errors) in [
                ("Schwarz", plain),
                (
                    "Aitken",
                    system.errors(&strips, &mut cycles(&strips)?, limits)?,
                ),
            ] {
                println!(
                    "  overlap {overlap}  {name:<8} {:8.1e} {:8.1e}",
                    after(&errors, CYCLE),
                    after(&errors, 2 * CYCLE)
                );
                curves.push((format!("{name}, overlap {overlap}"), errors));
            }
        }
        draw(
            &format!("figure_{number}.svg"),
            &format!("Figure {number}: a jump in the diffusion"),
            &curves,
        )?;
    }
    println!("\nFigure 7's problem to an error of {GOAL:e} (not in the paper)");
    println!("  overlap  Schwarz sweeps  Algorithm 3 sweeps  GMRES  GMRES with the modal inverse");
    let system = system(SLANTED)?;
    for overlap in [1, 3, 5] {
        let strips = system.strips(2, overlap)?;
        let [plain, preconditioned] = slanted_counts(&system, &strips)?;
        let fitted = system
            .errors(&strips, &mut cycles(&strips)?, (2000, GOAL))?
            .len();
        let gmres = gmres_iterations(&system, &strips, &mut Identity)?;
        println!("  {overlap:7}  {plain:14}  {fitted:18}  {gmres:5}  {preconditioned:28}");
    }
    Ok(())
}

#[test]
fn a_jump_along_the_interface_takes_one_cycle() -> Outcome {
    let system = system(PARALLEL)?;
    let strips = system.strips(2, 1)?;
    assert!(
        after(
            &system.errors(&strips, &mut cycles(&strips)?, (CYCLE, 0.0))?,
            CYCLE
        ) < 1e-11
    );
    Ok(())
}

#[test]
fn the_modal_inverse_cures_a_jump_across_the_interface() -> Outcome {
    let system = system(SLANTED)?;
    let strips = system.strips(2, 1)?;
    let [plain, preconditioned] = slanted_counts(&system, &strips)?;
    assert!(
        plain > 500 && preconditioned <= 15,
        "{plain} sweeps, {preconditioned} iterations"
    );
    assert!(
        system
            .errors(&strips, &mut cycles(&strips)?, (plain, GOAL))?
            .len()
            < plain / 2
    );
    Ok(())
}
