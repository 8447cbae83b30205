//! St-Cyr, Gander and Thomas, *Optimized multiplicative, additive and restricted additive Schwarz
//! preconditioning* (2007), section 4.1: η − Δ on the unit square in two strips.
//!
//! The paper shows curves and prints no factors. The reference values were computed from its
//! definitions with NumPy and SciPy.

use dd_algebraic::*;
use dd_continuous::{ClosedForm, Interface};
use dd_discretizations::{FiniteDifferences, Grid, Scaling};
use dd_examples::{Outcome, figure_path, random_fractions};
use dd_solve::plot::Figure;
use std::f64::consts::PI;

const ETA: f64 = 1.0;
const CELLS: usize = 30;
const H: f64 = 1.0 / CELLS as f64;
const ITERATIONS: usize = 25;

/// Table 4.1, after the parameters (4.3) that give the classical method.
const CONDITIONS: [(&str, ClosedForm); 5] = [
    ("classical", ClosedForm::Classical),
    ("TO0", ClosedForm::To0),
    ("TO2", ClosedForm::To2),
    ("OO0", ClosedForm::Oo0),
    ("OO2", ClosedForm::Oo2),
];

#[derive(Clone, Copy, Debug)]
enum Method {
    Oras,
    Oms,
    Oas,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Overlap {
    /// The strips share two grid lines, so their Robin interfaces are h apart.
    OneStep,
    /// They share the interface.
    Zero,
}

struct Experiment {
    title: &'static str,
    file: &'static str,
    method: Method,
    overlap: Overlap,
    reference: [f64; 5],
}

fn experiments() -> [Experiment; 5] {
    use {Method::*, Overlap::*};
    let oras = [0.700843, 0.592539, 0.476389, 0.305093, 0.125804];
    let oms = [0.491181, 0.351103, 0.226947, 0.093082, 0.015827];
    let touching = [0.622917, 0.953868, 0.827981, 0.441363, 0.068902];
    [
        (
            "Figure 4.2: ORAS, overlap h",
            "figure_4_2.svg",
            Oras,
            OneStep,
            oras,
        ),
        (
            "Figure 4.3, top: OMS, overlap h",
            "figure_4_3_top.svg",
            Oms,
            OneStep,
            oms,
        ),
        (
            "Figure 4.3, bottom: OMS, no overlap",
            "figure_4_3_bottom.svg",
            Oms,
            Zero,
            touching,
        ),
        // On two subdomains, one sequential sweep is worth two parallel ones.
        (
            "OAS, overlap h",
            "oas_overlap.svg",
            Oas,
            OneStep,
            oms.map(f64::sqrt),
        ),
        (
            "OAS, no overlap",
            "oas_no_overlap.svg",
            Oas,
            Zero,
            touching.map(f64::sqrt),
        ),
    ]
    .map(|(title, file, method, overlap, reference)| Experiment {
        title,
        file,
        method,
        overlap,
        reference,
    })
}

fn strips(overlap: Overlap) -> Outcome<Subdomains<f64>> {
    let problem = FiniteDifferences::new(Grid::unit(2, CELLS)?)
        .reaction(ETA)
        .scaling(Scaling::InverseSquareStep);
    let (lines, middle) = (CELLS - 1, CELLS / 2 - 1);
    let (second_starts, second_owns) = if overlap == Overlap::OneStep {
        (middle - 1, middle)
    } else {
        (middle, middle + 1)
    };
    let strip = |columns| problem.lattice().box_unknowns(&[columns, 0..lines]);
    let sets = Decomposition::from_sets([strip(0..middle + 1)?, strip(second_starts..lines)?])
        .owned_by(|j, unknown| (j == 1) == (unknown % lines >= second_owns));
    Ok(Subdomains::new(
        &Serial,
        DistributedMatrix::from_rows(&Serial, &problem.matrix()?)?,
        &sets,
    )?)
}

fn parameters(formula: ClosedForm, overlap: Overlap) -> Outcome<(f64, f64)> {
    let width = if overlap == Overlap::OneStep { H } else { 0.0 };
    let transmission = Interface::new(ETA, PI, H)?
        .with_overlap(width)?
        .transmission(formula)?;
    Ok((transmission.p(), transmission.q()))
}

/// The sweep, whose subdomains hold the operator that it iterates on: A, or for OAS the augmented Â.
fn build(method: Method, overlap: Overlap, formula: ClosedForm) -> Outcome<Schwarz<f64>> {
    let ((p, q), subdomains) = (parameters(formula, overlap)?, strips(overlap)?);
    let (condition, solver) = (
        SecondOrder::new(p, q, H).with_reaction(ETA),
        SparseDirect::default(),
    );
    let sweep = match method {
        Method::Oras => Sweep::RESTRICTED_ADDITIVE,
        Method::Oms => Sweep::MULTIPLICATIVE,
        Method::Oas => {
            let splitting =
                SparseSplitting::derived(&Serial, &subdomains, &condition, Reads::Owner)?;
            let system = AugmentedSystem::new(&Serial, &subdomains, splitting, solver)?;
            return Ok(system.sweep(&Serial, Order::Parallel)?);
        }
    };
    Ok(Schwarz::new(
        &Serial,
        &subdomains,
        LocalProblem::new(condition, solver),
        sweep,
    )?)
}

fn contraction_factor(sweep: &mut Schwarz<f64>) -> Outcome<f64> {
    let operator = sweep.subdomains().shared_operator();
    Ok(IterationOperator::of_method(&*operator, sweep).spectral_radius()?)
}

/// The largest error after each step, for f = 0 and a random start in [0, 1).
fn errors(sweep: &mut Schwarz<f64>) -> Vec<f64> {
    let zero = vec![0.0; sweep.subdomains().operator().owned_rows()];
    let mut error = random_fractions(zero.len(), 1);
    let step = |_| {
        let largest = error.iter().map(|value| value.abs()).fold(0.0, f64::max);
        sweep.smooth(&Serial, Direction::Forward, &zero, &mut error);
        largest
    };
    (0..=ITERATIONS).map(step).collect()
}

fn main() -> Outcome {
    println!("Table 4.1 for η = {ETA}, h = 1/{CELLS}, k_min = π");
    println!(
        "{:<12}{:>22}{:>22}",
        "", "p, q with overlap h", "p, q with none"
    );
    for (name, formula) in CONDITIONS {
        let (with, without) = (
            parameters(formula, Overlap::OneStep)?,
            parameters(formula, Overlap::Zero)?,
        );
        println!(
            "{name:<12}{:>13.4}{:>9.4}{:>13.4}{:>9.4}",
            with.0, with.1, without.0, without.1
        );
    }
    for Experiment {
        title,
        file,
        method,
        overlap,
        reference,
    } in experiments()
    {
        println!("\n{title}\n{:<12}{:>12}{:>12}", "", "factor", "reference");
        let mut figure = Figure::new(title)
            .x_label("iteration")
            .y_label("largest error")
            .log_y();
        for ((name, formula), reference) in CONDITIONS.into_iter().zip(reference) {
            let mut sweep = build(method, overlap, formula)?;
            println!(
                "{name:<12}{:>12.6}{reference:>12.6}",
                contraction_factor(&mut sweep)?
            );
            let curve = (0..).map(f64::from).zip(errors(&mut sweep));
            figure = figure.line(name, curve.take_while(|&(_, error)| error > 1e-14));
        }
        figure.save(figure_path("optimized_schwarz", file)?)?;
    }
    let mut oras = build(Method::Oras, Overlap::Zero, ClosedForm::Oo0)?;
    println!(
        "\nORAS with OO0 and no overlap: factor {:.6}, reference 1.256995",
        contraction_factor(&mut oras)?
    );
    if let Err(fault) = oras.check_overlap(&Serial) {
        println!("{fault}");
    }
    println!("\nThe figures are in figures/optimized_schwarz.");
    Ok(())
}

#[test]
fn every_factor_has_its_reference_value_and_is_the_slope_of_its_curve() -> Outcome {
    for Experiment {
        title,
        method,
        overlap,
        reference,
        ..
    } in experiments()
    {
        for ((name, formula), reference) in CONDITIONS.into_iter().zip(reference) {
            let mut sweep = build(method, overlap, formula)?;
            let (factor, errors) = (contraction_factor(&mut sweep)?, errors(&mut sweep));
            assert!(
                (factor - reference).abs() < 5e-6,
                "{title}, {name}: {factor}"
            );
            let slope = (errors[ITERATIONS] / errors[ITERATIONS - 6]).powf(1.0 / 6.0);
            assert!(
                (slope / factor - 1.0).abs() < 0.1,
                "{title}, {name}: {slope} against {factor}"
            );
        }
    }
    Ok(())
}

#[test]
fn without_overlap_oras_diverges_and_says_why() -> Outcome {
    let mut oras = build(Method::Oras, Overlap::Zero, ClosedForm::Oo0)?;
    assert!((contraction_factor(&mut oras)? - 1.256995).abs() < 1e-6);
    assert!(
        oras.check_overlap(&Serial)
            .is_err_and(|fault| fault.to_string().contains("Assumption 1"))
    );
    Ok(build(Method::Oras, Overlap::OneStep, ClosedForm::Oo0)?.check_overlap(&Serial)?)
}
