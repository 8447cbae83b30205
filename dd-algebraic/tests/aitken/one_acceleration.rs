//! Theorem 4.1, and Algorithms 1 and 2 as direct solvers.

use crate::aitken::cases::*;
use dd_algebraic::aitken::*;
use dd_algebraic::*;
use dd_discretizations::{Axis, FiniteDifferences, FiniteElements, Grid, Mesh, Shape};
use rand::SeedableRng;
use std::f64::consts::PI;

#[test]
fn one_acceleration_solves_random_separable_problems() -> Outcome {
    let mut worst = [0.0f64; 4];
    for seed in 0..120 {
        let (case, strips) = random_case(seed)?;
        let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &case.rhs)?;
        let probed = &mut ModalInverse::probed(&Serial, sweep, bases(&Serial, &case, &strips)?)?;
        let computed = &mut ModalInverse::separable(&Serial, &case.operator, &strips)?;
        let fitted = &mut ModalFit::by_probes(bases(&Serial, &case, &strips)?);
        let mut error_of = |sweeps, extrapolation: &mut dyn Extrapolation<f64>| -> Outcome<f64> {
            Ok(error(
                &after_sweeps(&Serial, sweeps, (&strips, sweep), extrapolation)?,
                &case.solution,
            ))
        };
        let errors = [
            case.direct_error(&strips)?,
            error_of(2, probed)?,
            error_of(2, computed)?,
            error_of(4, fitted)?,
        ];
        assert!(
            errors.iter().all(|&error| error < 1e-10),
            "seed {seed}: {errors:?} on {strips:?}"
        );
        worst = std::array::from_fn(|k| worst[k].max(errors[k]));
    }
    println!("largest errors: {worst:?}");
    Ok(())
}

#[test]
fn the_sweep_has_one_block_for_each_mode() -> Outcome {
    for seed in 0..20 {
        let (case, strips) = random_case(seed * 15 + seed % 5)?;
        let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &case.rhs)?;
        laws::uncoupled_modes(sweep, &mut bases(&Serial, &case, &strips)?)?;
    }
    Ok(())
}

#[test]
fn the_law_fails_in_sines_on_a_stretched_grid_and_for_the_wrong_chain() -> Outcome {
    let grid = Grid::new([
        Axis::stretched(0.0, 1.0, 12, 20.0)?,
        Axis::uniform(0.0, 1.0, 13)?,
    ])?;
    let case = Case::of(&FiniteDifferences::<f64>::new(grid))?;
    let strips = case.operator.strips(4)?;
    let sweep = &mut strips
        .clone()
        .sequential()
        .linear_sweep(&Serial, &case.matrix, &case.rhs)?;
    let sines = TraceBases::on_strips(&Serial, &strips.clone().sequential(), |_| {
        ModalBasis::sine(11)
    })?;
    for (mut bases, why) in [
        (sines, "eigenvectors"),
        (bases(&Serial, &case, &strips)?, "chain"),
    ] {
        let violation = laws::uncoupled_modes(sweep, &mut bases).unwrap_err();
        assert!(violation.to_string().contains(why), "{violation}");
    }
    Ok(())
}

/// −Δu + u = 1 on (0, π)² in 64 steps. The figures were computed with SciPy.
#[test]
fn the_helmholtz_problem_of_section_3_has_the_reference_values() -> Outcome {
    let problem = FiniteDifferences::new(Grid::new(vec![Axis::uniform(0.0, PI, 64)?; 2])?);
    let problem = problem.reaction(1.0f64).source(|_| 1.0);
    let (case, rhs) = (Case::of(&problem)?, problem.rhs()?);
    let strips = case.operator.strips(4)?.overlap(2)?;
    let lines: Vec<usize> = strips
        .iter()
        .flat_map(|strip| strip.trace_planes())
        .map(|plane| plane + 1)
        .collect();
    assert_eq!(lines, [17, 15, 33, 31, 49, 47]);

    let mut x = rhs.clone();
    AitkenDirect::new(&Serial, &case.operator, &strips)?.solve(&Serial, &rhs, &mut x)?;
    assert!((x[31 * 63 + 31] - 0.4654535236801).abs() < 1e-12);

    let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &rhs)?;
    for (source, target, factor) in [(0, 1, 0.84134947), (1, 0, 0.84545138), (1, 3, 0.08700504)] {
        let (mut probe, mut image) = (vec![0.0; 6 * 63], vec![0.0; 6 * 63]);
        (0..63).for_each(|j| probe[source * 63 + j] = (PI * (j + 1) as f64 / 64.0).sin());
        sweep.sweep_homogeneous(&Serial, &probe, &mut image)?;
        assert!((image[target * 63 + 31] - factor).abs() < 1e-8);
    }
    let mut plain_error = |sweeps| -> Outcome<f64> {
        Ok(error(
            &after_sweeps(&Serial, sweeps, (&strips, sweep), &mut Identity)?,
            &x,
        ))
    };
    assert!(plain_error(228)? > 1e-10 && plain_error(236)? < 1e-10);
    Ok(())
}

/// Successive sweeps give dependent differences here: by symmetry, or as the source reaches a strip late.
#[test]
fn a_singular_fit_does_no_harm() -> Outcome {
    let sources: [fn([f64; 3]) -> f64; 2] = [|_| 1.0, |[_, y, _]| f64::from(y < 0.1)];
    for source in sources {
        let problem = poisson(&[15, 40])?.source(source);
        let (case, rhs) = (Case::of(&problem)?, problem.rhs()?);
        let truth = nalgebra::DMatrix::from(&case.matrix)
            .lu()
            .solve(&nalgebra::DVector::from_vec(rhs.clone()))
            .unwrap();
        let strips = case.operator.strips(5)?;
        let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &rhs)?;
        let kinds: [(fn(_) -> _, usize); 2] = [(ModalFit::by_probes, 4), (ModalFit::in_cycles, 16)];
        for (fit, sweeps) in kinds {
            let x = after_sweeps(
                &Serial,
                sweeps,
                (&strips, sweep),
                &mut fit(bases(&Serial, &case, &strips)?),
            )?;
            assert!(
                error(&x, truth.as_slice()) < 1e-11,
                "{sweeps} sweeps: {:e}",
                error(&x, truth.as_slice())
            );
        }
    }
    Ok(())
}

#[test]
fn bilinear_elements_are_solved_through_the_generalized_eigenproblem() -> Outcome {
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(5);
    let uniform = Axis::uniform(0.0, 1.0, 21)?;
    for axes in [
        [random_axis(random, 17)?, random_axis(random, 25)?],
        [uniform.clone(), uniform],
    ] {
        let mesh = Mesh::from_grid(&Grid::new(axes.clone())?, Shape::Quadrilateral)?;
        let problem = FiniteElements::new(&mesh).reaction("domain", |[_, y, _]| 7.0 * y);
        let (matrix, _) = problem
            .dirichlet("boundary", |_| 0.0)
            .discretize()?
            .system()?;
        let mut factors = Vec::new();
        for (axis, slope) in axes.iter().zip([0.0, 7.0]) {
            factors.push(axis.element_matrices(|y| [1.0, 0.0, slope * y])?);
        }
        let case = Case::new(SeparableOperator::new(factors)?, matrix);
        let strips = case
            .operator
            .strips(5)?
            .overlap(2)?
            .condition(StripCondition::Robin(0.5))?;
        let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &case.rhs)?;
        let inverse = &mut ModalInverse::separable(&Serial, &case.operator, &strips)?;
        assert!(
            error(
                &after_sweeps(&Serial, 2, (&strips, sweep), inverse)?,
                &case.solution
            ) < 1e-11
        );
        assert!(case.direct_error(&strips)? < 1e-11);
    }
    Ok(())
}

#[test]
fn nested_strips_solve_on_a_grid_of_subdomains() -> Outcome {
    for seed in 0..16 {
        let (case, strips) = random_case(seed)?;
        let patch = |strip: &Strip| {
            LinearPatch::nested(&case.operator, strip, 2, strip.restrict(&case.rhs)?)
        };
        let sweep = &mut PatchSweep::on_strips(&Serial, &strips, patch)?;
        let inverse = &mut ModalInverse::separable(&Serial, &case.operator, &strips)?;
        let found = error(
            &after_sweeps(&Serial, 2, (&strips, sweep), inverse)?,
            &case.solution,
        );
        assert!(found < 1e-10, "seed {seed}: {found:e}");
    }
    Ok(())
}

/// With a source in one strip alone, each trace changes only in every other sweep.
#[test]
fn one_cycle_solves_two_strips_wherever_the_source_lies() -> Outcome {
    let case = Case::of(&poisson(&[9, 20])?)?;
    let (strips, inverse) = (
        case.operator.strips(2)?,
        nalgebra::DMatrix::from(&case.matrix).lu(),
    );
    let patch = |strip: &Strip| {
        let (local, coupling) = strip.split(&case.matrix)?;
        LinearPatch::with_solver(
            &SparseDirect::default(),
            local,
            coupling,
            vec![0.0; strip.unknowns()],
        )
    };
    let sweep = &mut PatchSweep::on_strips(&Serial, &strips, patch)?;
    for support in [0..90, 90..180, 0..180] {
        let rhs = nalgebra::DVector::from_fn(180, |i, _| {
            if support.contains(&i) {
                case.rhs[i]
            } else {
                0.0
            }
        });
        for (strip, patch) in strips.iter().zip(sweep.patches_mut()) {
            patch
                .source_mut()
                .copy_from_slice(&strip.restrict(rhs.as_slice())?);
        }
        let fit = &mut ModalFit::in_cycles(bases(&Serial, &case, &strips)?);
        let x = after_sweeps(&Serial, 4, (&strips, sweep), fit)?;
        assert!(
            error(&x, inverse.solve(&rhs).unwrap().as_slice()) < 1e-12,
            "{support:?}"
        );
    }
    Ok(())
}
