//! Figure 3: bilinear elements on a grid that is random along the interfaces.

use crate::history::*;
use dd_algebraic::aitken::{Extrapolation, ModalBasis, ModalFit, TraceBases};
use dd_algebraic::nalgebra::DVector;
use dd_algebraic::{Identity, Serial, TraceBasis, TraceOperator};
use dd_discretizations::{Axis, FiniteElements, Grid, Mesh, Shape};
use dd_examples::Outcome;

const METHODS: [&str; 4] = [
    "Schwarz",
    "Algorithm 2",
    "Algorithm 3, all modes",
    "Algorithm 3, half the modes",
];

/// The errors in the L² norm, for each of the methods.
fn histories(steps: usize, count: usize) -> Outcome<Vec<(String, Vec<f64>)>> {
    let along = random_axis(steps)?;
    let mesh = Mesh::from_grid(
        &Grid::new([along.clone(), Axis::uniform(0.0, 1.0, steps)?])?,
        Shape::Quadrilateral,
    )?;
    let problem = FiniteElements::new(&mesh)
        .source("domain", polynomial_source)
        .dirichlet("boundary", |_| 0.0);
    let problem = problem.discretize()?;
    let ((matrix, rhs), mass) = (problem.system()?, problem.mass_matrix()?);
    let system = System::new(matrix, rhs)?;
    let strips = system.strips(count, 1)?;

    let all = ModalBasis::of_axis(along.element_matrices(|_| [1.0, 0.0, 0.0])?)?;
    let half = all.clone().lowest(all.modes() / 2);
    let on =
        |basis: &ModalBasis<f64>| TraceBases::on_strips(&Serial, &strips, |_| Ok(basis.clone()));
    let methods: [&mut dyn Extrapolation<f64>; 4] = [
        &mut Identity,
        &mut ModalFit::by_probes(on(&all)?),
        &mut ModalFit::in_cycles(on(&all)?),
        &mut ModalFit::in_cycles(on(&half)?),
    ];
    let mut sweep = system.sweep(&strips)?;
    let run = |(name, method): (&str, &mut dyn Extrapolation<f64>)| {
        let trace = vec![0.0; sweep.trace_len()];
        let errors = errors((&mut sweep, trace), method, (4 * CYCLE, 0.0), |sweep| {
            strips.glue(&Serial, sweep).map_or(f64::NAN, |x| {
                let gap = DVector::from_vec(x) - DVector::from_column_slice(&system.solution);
                gap.dot(&(&mass * &gap)).sqrt()
            })
        });
        Ok((name.to_string(), errors?))
    };
    METHODS.into_iter().zip(methods).map(run).collect()
}

pub fn figure_3() -> Outcome {
    println!(
        "Figure 3: L² error on {STEPS} × {STEPS} elements, step ratio 96, after one cycle and after two"
    );
    println!(
        "  published: about 1e-6 after one cycle, with all modes or half; rounding after two, with all"
    );
    for count in 3..=5 {
        let curves = histories(STEPS, count)?;
        for (name, errors) in &curves {
            println!(
                "  {count} strips  {name:<28} {:8.1e} {:8.1e}",
                after(errors, CYCLE),
                after(errors, 2 * CYCLE)
            );
        }
        draw(
            &format!("figure_3_{count}_strips.svg"),
            &format!("Figure 3: {count} strips"),
            &curves,
        )?;
    }
    Ok(())
}

#[test]
fn one_cycle_is_exact_with_all_modes_and_gains_much_with_half() -> Outcome {
    for count in 3..=5 {
        let found: Vec<f64> = histories(STEPS, count)?
            .iter()
            .map(|(_, errors)| after(errors, CYCLE))
            .collect();
        assert!(
            found[0] > 0.1 && found[1] < 1e-11 && found[2] < 5e-13 && found[3] < 1e-8,
            "{found:?}"
        );
    }
    Ok(())
}
