//! Algorithm 3, nonlinear patches, overset grids and a user's own sweep.

use crate::aitken::cases::*;
use dd_algebraic::aitken::*;
use dd_algebraic::nalgebra::{DMatrix, DVectorView};
use dd_algebraic::*;

/// The patch of A u + u³ = b.
pub fn cubic_patch(
    strip: &Strip,
    matrix: &CsrMatrix<f64>,
    b: &[f64],
) -> Result<NewtonPatch<'static, f64>, Error> {
    let ((local, coupling), b) = (strip.split(matrix)?, strip.restrict(b)?);
    let linear = local.clone();
    let residual = move |u: &[f64], g: &[f64], f: &mut [f64]| {
        let product = &linear * DVectorView::from(u) + &coupling * DVectorView::from(g);
        (0..u.len()).for_each(|i| f[i] = product[i] + u[i].powi(3) / 100.0 - b[i]);
    };
    let jacobian = move |u: &[f64], _: &[f64]| {
        let mut jacobian = local.clone();
        jacobian
            .triplet_iter_mut()
            .filter(|(i, j, _)| i == j)
            .for_each(|(i, _, entry)| *entry += 0.03 * u[i] * u[i]);
        jacobian
    };
    Ok(NewtonPatch::new(
        vec![0.0; strip.unknowns()],
        strip.data_len(),
        residual,
        jacobian,
    ))
}

pub fn cubic_case() -> Outcome<Case<f64>> {
    let mut case = Case::of(&poisson(&[15, 40])?)?;
    case.rhs
        .iter_mut()
        .zip(&case.solution)
        .for_each(|(b, u)| *b += u.powi(3) / 100.0);
    Ok(case)
}

#[test]
fn steffensen_cycles_speed_up_nonlinear_schwarz() -> Outcome {
    let case = cubic_case()?;
    for strips in [
        case.operator.strips(4)?,
        case.operator.strips(3)?.sequential(),
    ] {
        let mut counts = Vec::new();
        let fit = &mut ModalFit::in_cycles(bases(&Serial, &case, &strips)?);
        for extrapolation in [
            &mut Identity as &mut dyn Extrapolation<f64>,
            fit,
            &mut LearntAitken::default(),
        ] {
            let mut sweep = PatchSweep::on_strips(&Serial, &strips, |strip| {
                cubic_patch(strip, &case.matrix, &case.rhs)
            })?;
            let mut trace = vec![0.0; sweep.trace_len()];
            let outcome =
                Steffensen::default().solve(&Serial, &mut sweep, extrapolation, &mut trace)?;
            assert!(
                outcome.converged() && error(&strips.glue(&Serial, &sweep)?, &case.solution) < 1e-8
            );
            counts.push(outcome.iterations);
        }
        assert!(
            2 * counts[1] < counts[0] && 2 * counts[2] < counts[0],
            "{counts:?}"
        );
    }
    Ok(())
}

#[test]
fn a_learnt_basis_on_an_interface_speeds_up_the_cycles() -> Outcome {
    let problem = poisson(&[31, 30])?
        .variable_diffusion(|[x, y, _]| 1.0 + 3.0 * x * y)
        .source(|_| 1.0);
    let strips = Strips::new(&[31, 30], 2)?;
    let mut sweep = strips.linear_sweep(&Serial, &problem.matrix()?, &problem.rhs()?)?;
    let (mut old, mut changes) = (vec![0.0; 62], Vec::new());
    for _ in 0..8 {
        let mut new = old.clone();
        sweep.sweep(&Serial, &old, &mut new)?;
        changes.push((0..31).map(|j| new[j] - old[j]).collect());
        old = new;
    }
    let basis = LearntBasis::from_traces(&changes, 1e-8)?;
    let fit = &mut ModalFit::in_cycles(TraceBases::on_strips(&Serial, &strips, |_| {
        Ok(basis.clone())
    })?);
    let plain =
        Steffensen::default().solve(&Serial, &mut sweep, &mut Identity, &mut old.clone())?;
    let learnt = Steffensen::default().solve(&Serial, &mut sweep, fit, &mut old)?;
    assert!(
        learnt.converged() && 2 * learnt.iterations < plain.iterations,
        "{learnt} against {plain}"
    );
    Ok(())
}

fn one_point(chain: Chain) -> Outcome<TraceBases<f64>> {
    let bases = vec![ModalBasis::sine(1)?; chain.traces()];
    Ok(TraceBases::new(&Serial, chain, bases)?)
}

#[test]
fn a_mode_that_would_grow_is_left_alone() -> Outcome {
    for (factors, is_accelerated) in [
        ([3.0, 0.3], true),
        ([3.0, -0.3], true),
        ([3.0, 0.4], false),
        ([-1.0, 1.0], false),
    ] {
        let (mut fit, mut trace) = (ModalFit::in_cycles(one_point(Chain::strips(2))?), [0.0; 2]);
        let sweep = |[r, l]: [f64; 2]| [factors[0] * l + 1.0, factors[1] * r + 2.0];
        for _ in 0..3 {
            let mut next = sweep(trace);
            fit.advance(&Serial, &trace, &mut next)?;
            trace = next;
        }
        let plain = sweep(sweep(sweep([0.0; 2])));
        assert!(
            error(&trace, &if is_accelerated { sweep(trace) } else { plain }) < 1e-13,
            "{factors:?}"
        );
        assert_eq!(fit.modes_left_alone(), usize::from(!is_accelerated));
    }
    Ok(())
}

/// The iterates of λ ↦ λ − 0.3 (1 − 1/λ) fall almost evenly from 9, so the first extrapolation overshoots.
#[test]
fn a_sweep_that_fails_after_an_extrapolation_goes_on_from_the_plain_iterate() -> Outcome {
    let mut refusals = 0;
    let mut sweep = ClosureSweep::new(1, |_, old: &[f64], new| {
        refusals += usize::from(old[0] <= 0.0);
        new[0] = old[0] - 0.3 * (1.0 - 1.0 / old[0]);
        if old[0] > 0.0 {
            Ok(())
        } else {
            Err(Error::invalid("density", "it is negative"))
        }
    });
    let (fit, mut trace) = (&mut ModalFit::in_cycles(one_point(Chain::single())?), [9.0]);
    assert!(
        Steffensen::default()
            .solve(&Serial, &mut sweep, fit, &mut trace)?
            .converged()
    );
    assert!((trace[0] - 1.0).abs() < 1e-8 && refusals > 0);
    Ok(())
}

#[test]
fn a_closure_with_a_homogeneous_twin_can_be_probed() -> Outcome {
    let sweep = |source: f64| {
        move |_: &dyn Communicator, old: &[f64], new: &mut [f64]| {
            new[0] = 0.99 * old[0] + source;
            Ok(())
        }
    };
    let mut sweep = ClosureSweep::new(1, sweep(1.0)).with_homogeneous(sweep(0.0));
    let (inverse, mut trace) = (
        &mut ModalInverse::probed(&Serial, &mut sweep, one_point(Chain::single())?)?,
        [0.0],
    );
    let outcome = Steffensen::default().solve(&Serial, &mut sweep, inverse, &mut trace)?;
    assert!(outcome.iterations == 2 && (trace[0] - 100.0).abs() < 1e-11);
    Ok(())
}

type Links = [Link<f64>; 2];

/// u″ = 0 with u(0) = 0 and u(1) = 1, on five steps of (0, 0.6) and four of (0.5, 1).
pub fn overset_line() -> Outcome<(Vec<LinearPatch<f64>>, Links)> {
    let sparse = |rows, entries: &[f64]| {
        CsrMatrix::from(&DMatrix::from_row_slice(
            rows,
            entries.len() / rows,
            entries,
        ))
    };
    let line = |n| {
        CsrMatrix::from(&DMatrix::from_fn(n, n, |i, j| {
            *[2.0, -1.0].get(i.abs_diff(j)).unwrap_or(&0.0)
        }))
    };
    let left = LinearPatch::new(line(4), sparse(4, &[0.0, 0.0, 0.0, -1.0]), vec![0.0; 4])?;
    let right = LinearPatch::new(line(3), sparse(3, &[-1.0, 0.0, 0.0]), vec![0.0, 0.0, 1.0])?;
    let links = [
        Link::new(0, 1, sparse(1, &[0.0, 0.0, 0.0, 5.0 / 6.0, 1.0 / 6.0])),
        Link::new(1, 0, sparse(1, &[0.8, 0.0, 0.0, 0.2])),
    ];
    Ok((vec![left, right], links))
}

#[test]
fn overset_grids_reproduce_a_linear_function() -> Outcome {
    for is_sequential in [false, true] {
        let (patches, links) = overset_line()?;
        let (mut sweep, traces) = match is_sequential {
            true => (PatchSweep::sequential(&Serial, patches, &links)?, 1),
            false => (PatchSweep::parallel(&Serial, patches, &links)?, 2),
        };
        assert_eq!(sweep.trace_len(), traces);
        let mut trace = vec![0.0; sweep.trace_len()];
        let fit = &mut LearntAitken::default();
        assert!(
            Steffensen::default()
                .solve(&Serial, &mut sweep, fit, &mut trace)?
                .iterations
                <= 4
        );
        let found: Vec<f64> = sweep.solutions().flatten().copied().collect();
        assert!(error(&found, &[0.12, 0.24, 0.36, 0.48, 0.625, 0.75, 0.875]) < 1e-13);
    }
    Ok(())
}
