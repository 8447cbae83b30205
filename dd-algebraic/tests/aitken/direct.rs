//! The direct solver on each kind of axis.

use crate::aitken::cases::*;
use dd_algebraic::aitken::*;
use dd_algebraic::*;
use dd_discretizations::{Axis, BoxSide, FiniteDifferences, Grid};

#[test]
fn it_solves_from_one_to_three_dimensions_and_down_to_one_point() -> Outcome {
    for shape in [
        &[1][..],
        &[30],
        &[1, 1],
        &[2, 2],
        &[1, 9],
        &[131, 7],
        &[3, 130, 5],
        &[129, 3, 4],
        &[6, 1, 6],
    ] {
        let case = Case::of(&poisson(shape)?)?;
        for count in [1, 3, shape[shape.len() - 1]].map(|count| count.min(shape[shape.len() - 1])) {
            let found = case.direct_error(&case.operator.strips(count)?)?;
            assert!(found < 1e-13, "{shape:?} in {count} strips: {found:e}");
        }
    }
    Ok(())
}

#[test]
fn it_takes_the_cheapest_basis_on_each_axis() -> Outcome {
    let (uniform, stretched) = (
        Axis::uniform(0.0, 1.0, 8)?,
        Axis::stretched(0.0, 1.0, 140, 100.0)?,
    );
    for (first, names) in [
        (uniform.clone().periodic()?, ["Fourier modes", "sines"]),
        (stretched, ["eigenvectors", "sines"]),
    ] {
        let case = Case::of(&FiniteDifferences::<f64>::new(Grid::new([
            first,
            uniform.clone(),
            uniform.clone(),
        ])?))?;
        let strips = case.operator.strips(3)?;
        assert_eq!(
            AitkenDirect::new(&Serial, &case.operator, &strips)?.basis_names(),
            names
        );
        assert!(case.direct_error(&strips)? < 1e-11);
    }
    Ok(())
}

/// The eigenvectors have a condition number of 10¹¹ at a speed of 50, and are complex from 128 on.
#[test]
fn a_schur_basis_solves_convection_along_the_interfaces_at_any_speed() -> Outcome {
    for speed in [1.0, 50.0, 100.0, 128.0, 1000.0] {
        let case = Case::of(&poisson(&[63, 31])?.convection([speed, 3.0, 0.0]))?;
        let strips = case.operator.strips(4)?.overlap(2)?;
        assert_eq!(
            AitkenDirect::new(&Serial, &case.operator, &strips)?.basis_names(),
            ["Schur vectors"]
        );
        assert!(
            case.direct_error(&strips)? < 1e-12,
            "speed {speed}: {:e}",
            case.direct_error(&strips)?
        );
    }
    let periodic = Axis::uniform(0.0, 1.0, 12)?.periodic()?;
    let grid = Grid::new([
        periodic.clone(),
        Axis::stretched(0.0, 1.0, 8, 5.0)?,
        periodic,
    ])?;
    let case = Case::of(&FiniteDifferences::<f64>::new(grid).convection([30.0, -20.0, 2.0]))?;
    assert!(
        case.direct_error(
            &case
                .operator
                .strips(3)?
                .condition(StripCondition::Robin(0.5))?
        )? < 1e-12
    );
    Ok(())
}

#[test]
fn a_schur_basis_serves_elements_whose_mass_matrix_couples_planes() -> Outcome {
    let [along, across] = [(20, 60.0), (13, 4.0)].map(|(steps, speed)| {
        Axis::stretched(0.0, 1.0, steps, 3.0)
            .and_then(|axis| axis.element_matrices(|_| [1.0, speed, 1.0]))
            .unwrap()
    });
    let dense = nalgebra::DMatrix::from;
    let matrix =
        dense(&across.1).kronecker(&dense(&along.0)) + dense(&across.0).kronecker(&dense(&along.1));
    let axes = [along, across];
    let case = Case::new(SeparableOperator::new(axes)?, CsrMatrix::from(&matrix));
    assert!(
        (nalgebra::DMatrix::from(&case.operator.rows(0..matrix.nrows())?) - &matrix).amax() < 1e-13
    );
    for condition in [StripCondition::Dirichlet, StripCondition::Robin(0.3)] {
        assert!(case.direct_error(&case.operator.strips(3)?.condition(condition)?)? < 1e-12);
    }
    Ok(())
}

#[test]
fn it_solves_waves_with_absorbing_sides_and_a_complex_shift() -> Outcome {
    let zero = |_| Complex::ZERO;
    let axis = Axis::uniform(0.0, 1.0, 24)?;
    let waves = |first: Axis| -> Outcome<_> {
        Ok(FiniteDifferences::new(Grid::new([first, axis.clone()])?)
            .reaction(Complex::new(-100.0, -5.0)))
    };
    let absorbing = [BoxSide::XMin, BoxSide::XMax, BoxSide::YMax]
        .into_iter()
        .fold(waves(axis.clone())?, |problem, side| {
            problem.robin(side, Complex::new(0.0, -10.0), zero)
        });
    for problem in [
        absorbing,
        waves(Axis::uniform(0.0, 1.0, 140)?)?,
        waves(axis.clone().periodic()?)?,
    ] {
        let case = Case::of(&problem)?;
        let strips = case.operator.strips(4)?;
        let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &case.rhs)?;
        let inverse = &mut ModalInverse::separable(&Serial, &case.operator, &strips)?;
        assert!(
            error(
                &after_sweeps(&Serial, 2, (&strips, sweep), inverse)?,
                &case.solution
            ) < 1e-10
        );
        assert!(case.direct_error(&strips)? < 1e-10);
    }
    Ok(())
}

#[test]
fn it_solves_in_single_precision() -> Outcome {
    let grid = Grid::new([
        Axis::stretched(0.0, 1.0, 20, 4.0)?,
        Axis::uniform(0.0, 1.0, 21)?,
    ])?;
    let case = Case::of(&FiniteDifferences::<f32>::new(grid))?;
    assert!(case.direct_error(&case.operator.strips(4)?)? < 1e-4);
    Ok(())
}

#[test]
fn a_periodic_poisson_problem_is_solved_up_to_a_constant() -> Outcome {
    let grid = Grid::new(vec![Axis::uniform(0.0, 1.0, 16)?.periodic()?; 2])?;
    let (case, mut x) = (
        Case::of(&FiniteDifferences::<f64>::new(grid))?,
        vec![0.0; 256],
    );
    AitkenDirect::new(&Serial, &case.operator, &case.operator.strips(4)?)?
        .solve(&Serial, &case.rhs, &mut x)?;
    let shifted: Vec<f64> = x
        .iter()
        .map(|value| value - x[0] + case.solution[0])
        .collect();
    assert!(error(&shifted, &case.solution) < 1e-12);
    Ok(())
}

#[test]
fn the_bits_do_not_depend_on_the_threads() -> Outcome {
    let grid = Grid::new([140, 6, 12].map(|steps| Axis::stretched(0.0, 1.0, steps, 9.0).unwrap()))?;
    let case = Case::of(&FiniteDifferences::<f64>::new(grid))?;
    let solve = |threads| -> Outcome<Vec<f64>> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?
            .install(|| {
                let mut x = case.rhs.clone();
                AitkenDirect::new(&Serial, &case.operator, &case.operator.strips(5)?)?
                    .solve(&Serial, &case.rhs, &mut x)?;
                Ok(x)
            })
    };
    assert!(solve(1)? == solve(3)?);
    Ok(())
}
