//! Figure 10: −Δu = λ eᵘ with Newton's method in each strip, accelerated in sines.

use crate::history::*;
use dd_algebraic::aitken::{
    ModalBasis, ModalFit, ModalInverse, NewtonPatch, Patch, PatchSweep, Strip, Strips, TraceBases,
};
use dd_algebraic::nalgebra::DVectorView;
use dd_algebraic::nonlinear::{Newton, NonlinearSystem};
use dd_algebraic::{CsrMatrix, Dirichlet, Error, Krylov, NonlinearProblem, Serial, SparseDirect};
use dd_discretizations::{Axis, FiniteDifferences, Grid, Scaling};
use dd_examples::{Outcome, figure_path, random_fractions};
use dd_solve::plot::Figure;
use std::ops::ControlFlow;

const LAMBDA: f64 = 6.0;
const GOAL: f64 = 1e-5;
const POINTS_ACROSS: usize = 80;

fn patch(
    strip: &Strip,
    laplacian: &CsrMatrix<f64>,
    start: &[f64],
) -> Result<NewtonPatch<'static, f64>, Error> {
    let (local, coupling) = strip.split(laplacian)?;
    let linear_part = local.clone();
    let residual = move |u: &[f64], g: &[f64], f: &mut [f64]| {
        let diffusion = &local * DVectorView::from(u) + &coupling * DVectorView::from(g);
        f.iter_mut()
            .zip(&diffusion)
            .zip(u)
            .for_each(|((f, diffusion), u)| *f = diffusion - LAMBDA * u.exp());
    };
    let jacobian = move |u: &[f64], _: &[f64]| {
        let mut matrix = linear_part.clone();
        for (i, j, entry) in matrix.triplet_iter_mut() {
            *entry -= if i == j { LAMBDA * u[i].exp() } else { 0.0 };
        }
        matrix
    };
    Ok(
        NewtonPatch::new(strip.restrict(start)?, strip.data_len(), residual, jacobian)
            .tolerance(GOAL / 10.0),
    )
}

#[derive(Clone)]
struct Bratu {
    shape: [usize; 2],
    laplacian: CsrMatrix<f64>,
    solution: Vec<f64>,
}

impl Bratu {
    /// The solution comes from Newton's method on the whole grid.
    fn new(points_along: usize) -> Outcome<Self> {
        let axes = [
            Axis::uniform(0.0, 1.0, points_along - 1)?,
            Axis::uniform(0.0, 1.0, POINTS_ACROSS - 1)?,
        ];
        let laplacian = FiniteDifferences::new(Grid::new(axes)?)
            .scaling(Scaling::InverseSquareStep)
            .matrix()?;
        let (shape, mut solution) = (
            [points_along - 2, POINTS_ACROSS - 2],
            vec![0.0; laplacian.nrows()],
        );
        for whole in Strips::new(&shape, 1)?.iter() {
            patch(&whole, &laplacian, &solution)?.solve(&[], &mut solution)?;
        }
        Ok(Self {
            shape,
            laplacian,
            solution,
        })
    }

    /// The linear solves in each strip and the cycles, as means over `runs` random starts.
    fn cost(&self, count: usize, overlap: usize, runs: u64) -> Outcome<[f64; 2]> {
        let (strips, mut totals) = (Strips::new(&self.shape, count)?.overlap(overlap)?, [0; 2]);
        for seed in 0..runs {
            let start: Vec<f64> = random_fractions(self.solution.len(), seed)
                .iter()
                .map(|x| 0.1 * x)
                .collect();
            let planes = strips.iter().flat_map(|strip| strip.trace_planes());
            let trace = planes
                .flat_map(|plane| &start[plane * self.shape[0]..][..self.shape[0]])
                .copied()
                .collect();
            let mut sweep = PatchSweep::on_strips(&Serial, &strips, |strip| {
                patch(strip, &self.laplacian, &start)
            })?;
            let sines =
                TraceBases::on_strips(&Serial, &strips, |_| ModalBasis::sine(self.shape[0]))?;
            let errors = errors(
                (&mut sweep, trace),
                &mut ModalFit::in_cycles(sines),
                (400, GOAL),
                |sweep| {
                    strips
                        .glue(&Serial, sweep)
                        .map_or(f64::NAN, |u| largest_gap(&u, &self.solution))
                },
            )?;
            if after(&errors, usize::MAX) > GOAL {
                return Err(format!(
                    "{count} strips, overlap {overlap}, seed {seed}: not converged"
                )
                .into());
            }
            totals[0] += sweep
                .patches()
                .map(NewtonPatch::linear_solves)
                .sum::<usize>();
            totals[1] += errors.len();
        }
        Ok([
            totals[0] as f64 / count as f64,
            totals[1] as f64 / CYCLE as f64,
        ]
        .map(|total| total / runs as f64))
    }
}

impl NonlinearProblem<f64> for Bratu {
    fn owned_rows(&self) -> usize {
        self.laplacian.nrows()
    }

    fn stencil(&self, row: usize) -> Vec<usize> {
        self.laplacian.row(row).col_indices().to_vec()
    }

    fn residual(&self, row: usize, u: &[f64]) -> f64 {
        let entries = self.laplacian.row(row);
        let own = entries
            .col_indices()
            .partition_point(|&column| column < row);
        entries
            .values()
            .iter()
            .zip(u)
            .map(|(entry, u)| entry * u)
            .sum::<f64>()
            - LAMBDA * u[own].exp()
    }

    fn derivatives(&self, row: usize, u: &[f64], derivatives: &mut [f64]) {
        let entries = self.laplacian.row(row);
        let own = entries
            .col_indices()
            .partition_point(|&column| column < row);
        derivatives.copy_from_slice(entries.values());
        derivatives[own] -= LAMBDA * u[own].exp();
    }
}

/// The paper's alternative: Aitken–Schwarz on each Jacobian, inside Newton's method. Gives the Newton steps and the sweeps.
fn inside_newton(problem: &Bratu, count: usize) -> Outcome<[usize; 2]> {
    let strips = Strips::new(&problem.shape, count)?.overlap(3)?;
    let mut newton = Newton::default();
    let mut u = vec![0.0; problem.solution.len()];
    let outcome = newton.solve(
        &Serial,
        &NonlinearSystem::new(&Serial, problem.clone())?,
        &mut u,
        &mut |linear| {
            let mut sweep = strips.sweep(
                &Serial,
                linear.jacobian,
                &Dirichlet,
                SparseDirect::default(),
            )?;
            let sines =
                TraceBases::on_strips(&Serial, &strips, |_| ModalBasis::sine(problem.shape[0]))?;
            let mut aitken = ModalInverse::probed(&Serial, &mut sweep, sines)?;
            let mut stopping = Krylov::default().rtol(linear.rtol);
            sweep.solve_extrapolated(
                &Serial,
                &mut aitken,
                &mut stopping,
                linear.residual,
                linear.step,
                &mut |_| ControlFlow::Continue(()),
            )
        },
    )?;
    if !outcome.converged() || largest_gap(&u, &problem.solution) > GOAL {
        return Err(format!("{count} strips, inside Newton's method: {outcome}").into());
    }
    // Each step has two probes too.
    Ok([
        outcome.iterations,
        newton.linear_iterations() + 2 * outcome.iterations,
    ])
}

pub fn figure_10() -> Outcome {
    println!(
        "\nFigure 10: linear solves in each strip (and cycles) for the Bratu problem, in 3 to 8 strips"
    );
    println!("  published: from 30 to 50, in about 11 cycles");
    let mut figure = Figure::new("Figure 10: the Bratu problem")
        .x_label("strips")
        .y_label("linear solves in each");
    for (points_along, runs) in [(11, 20), (81, 5)] {
        let problem = Bratu::new(points_along)?;
        let [steps, sweeps] = inside_newton(&problem, 8)?;
        println!(
            "  {POINTS_ACROSS} × {points_along}, inside Newton's method on 8 strips: {sweeps} sweeps in {steps} steps"
        );
        for overlap in [1, 3] {
            let costs = (3..=8)
                .map(|count| problem.cost(count, overlap, runs))
                .collect::<Outcome<Vec<_>>>()?;
            let name = format!("{POINTS_ACROSS} × {points_along}, overlap {overlap}");
            let cells: Vec<String> = costs
                .iter()
                .map(|[solves, cycles]| format!("{solves:5.1} ({cycles:3.1})"))
                .collect();
            println!("  {name}, {runs:2} runs: {}", cells.join(" "));
            figure = figure.line(
                name,
                (3..)
                    .map(f64::from)
                    .zip(costs.iter().map(|[solves, _]| *solves)),
            );
        }
    }
    Ok(figure.save(figure_path("aitken_schwarz", "figure_10.svg")?)?)
}

#[test]
fn the_linear_solves_stay_below_fifty_as_the_strips_multiply() -> Outcome {
    let problem = Bratu::new(11)?;
    for (count, overlap) in [(3, 1), (8, 1), (8, 3)] {
        let [solves, _] = problem.cost(count, overlap, 3)?;
        assert!(
            solves <= 50.0,
            "{count} strips, overlap {overlap}: {solves}"
        );
    }
    Ok(())
}

#[test]
fn inside_newtons_method_each_strip_is_factored_at_most_six_times() -> Outcome {
    for count in [3, 8] {
        let [steps, sweeps] = inside_newton(&Bratu::new(11)?, count)?;
        println!("{count} strips: {steps} steps, {sweeps} sweeps");
        assert!(steps <= 6 && sweeps <= 70, "{steps}, {sweeps}");
    }
    Ok(())
}
