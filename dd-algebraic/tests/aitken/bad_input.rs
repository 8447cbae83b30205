//! Faults give errors that name them.

use crate::aitken::cases::*;
use crate::aitken::cycles::overset_line;
use dd_algebraic::aitken::*;
use dd_algebraic::*;
use dd_discretizations::{Axis, FiniteDifferences, Grid};

#[track_caller]
fn refuses<V>(result: Result<V, Error>, words: &str) {
    let message = result
        .err()
        .map(|error| error.to_string())
        .unwrap_or_default();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

#[test]
fn strips_that_cannot_be_cut_are_refused() -> Outcome {
    refuses(Strips::new(&[4, 6], 7), "from 1 to the 6 planes");
    refuses(Strips::new(&[], 0), "number of strips");
    refuses(Strips::new(&[0, 6], 2), "no unknowns");
    refuses(Strips::new(&[usize::MAX, 6], 2), "too many");
    refuses(Strips::cut_at(&[4, 6], &[3, 3]), "ascend");
    refuses(Strips::new(&[4, 6], 3)?.overlap(4), "allow 1 to 3");
    refuses(
        Strips::new(&[4, 6], 3)?.condition(StripCondition::Robin(0.0)),
        "above 0",
    );
    refuses(
        Strips::new(&[4, 6], 3)?.condition(StripCondition::Robin(2.0)),
        "up to 1",
    );
    refuses(Strips::new(&[4, 2], 2)?.ring(), "3 planes");
    Ok(())
}

#[test]
fn a_problem_that_does_not_fit_its_strips_is_refused() -> Outcome {
    let case = Case::of(&poisson(&[6, 4])?)?;
    let (turned, strips) = (Strips::new(&[3, 8], 2)?, case.operator.strips(2)?);
    refuses(
        turned.linear_sweep(&Serial, &case.matrix, &case.rhs),
        "not on a neighbouring plane",
    );
    refuses(
        AitkenDirect::new(&Serial, &case.operator, &turned),
        "a plane of the strips",
    );
    refuses(
        strips.linear_sweep(&Serial, &case.matrix, &case.rhs[1..]),
        "is 23, but 24",
    );
    refuses(
        TraceBases::<f64>::on_strips(&Serial, &strips, |_| ModalBasis::sine(5)),
        "basis vector",
    );
    refuses(
        TraceBases::<f64>::new(&Serial, Chain::ring(2), [ModalBasis::sine(5)?]),
        "list of bases",
    );
    let sweep = &mut strips.linear_sweep(&Serial, &case.matrix, &case.rhs)?;
    refuses(
        Steffensen::default().solve(&Serial, sweep, &mut Identity, &mut [0.0; 3]),
        "first trace",
    );
    refuses(sweep.sweep(&Serial, &[0.0; 3], &mut [0.0; 12]), "the trace");

    let grid = Grid::new([
        Axis::uniform(0.0, 1.0, 4)?,
        Axis::uniform(0.0, 1.0, 8)?.periodic()?,
    ])?;
    let periodic = Case::of(&FiniteDifferences::<f64>::new(grid))?;
    refuses(
        AitkenDirect::new(&Serial, &periodic.operator, &turned),
        "needs a ring",
    );
    Ok(())
}

#[test]
fn an_axis_with_no_modes_is_refused() -> Outcome {
    let with_widths = |widths: &[f64]| {
        let mut mass = CsrMatrix::identity(widths.len());
        mass.values_mut().copy_from_slice(widths);
        ModalBasis::of_axis((CsrMatrix::identity(3), mass))
    };
    refuses(with_widths(&[1.0; 2]), "mass matrix");
    refuses(with_widths(&[1.0, f64::NAN, 1.0]), "not finite in row 1");
    refuses(with_widths(&[1.0, -1.0, 1.0]), "definite");
    refuses(with_widths(&[0.0; 3]), "mass matrix");
    refuses(ModalBasis::<f64>::sine(0), "one point");
    refuses(LearntBasis::<f64>::from_traces(&[], 1e-8), "at least one");
    refuses(SeparableOperator::<f64>::new([]), "needs an axis");
    let windy = Case::of(&poisson(&[6, 4])?.convection([3.0, 0.0, 0.0]))?;
    refuses(windy.operator.interface_basis(), "complex");
    Ok(())
}

#[test]
fn links_that_do_not_fit_their_patches_are_refused() -> Outcome {
    let link = |from, to, columns| Link::new(from, to, CsrMatrix::<f64>::zeros(1, columns));
    for (links, words) in [
        (vec![link(0, 2, 4)], "index 2"),
        (
            vec![link(0, 1, 4)],
            "in subdomain 0: the length of the data",
        ),
        (vec![link(0, 1, 9), link(1, 0, 3)], "link's weights"),
    ] {
        refuses(
            PatchSweep::parallel(&Serial, overset_line()?.0, &links),
            words,
        );
    }
    Ok(())
}

#[test]
fn newton_says_when_there_is_no_solution() {
    let residual = |u: &[f64], _: &[f64], f: &mut [f64]| f[0] = u[0] * u[0] + 1.0;
    let mut patch = NewtonPatch::new(vec![3.0], 0, residual, |u, _| {
        CsrMatrix::identity(1) * (2.0 * u[0])
    });
    refuses(patch.solve(&[], &mut [0.0]), "Newton's method stalls");
}

#[test]
fn an_iteration_that_cannot_converge_says_why() -> Outcome {
    type Map = fn(f64) -> f64;
    let maps: [(Map, StopReason); 3] = [
        (|x| 3.0 * x + 1.0, StopReason::Diverged),
        (|x| x + 1.0, StopReason::IterationLimit),
        (
            |x| 1.0 + f64::from(x <= 1.0) * 1e-14,
            StopReason::RoundingLimit,
        ),
    ];
    for (map, reason) in maps {
        let mut sweep = ClosureSweep::new(1, |_, old: &[f64], new| {
            new[0] = map(old[0]);
            Ok(())
        });
        assert_eq!(
            Steffensen::default()
                .rtol(0.0)
                .solve(&Serial, &mut sweep, &mut Identity, &mut [0.0])?
                .reason,
            reason
        );
    }
    Ok(())
}

#[test]
fn as_preconditioners_of_another_size_they_are_refused() -> Outcome {
    let (small, large) = (Case::of(&poisson(&[4, 6])?)?, Case::of(&poisson(&[5, 6])?)?);
    let (strips, matrix) = (
        small.operator.strips(2)?,
        DistributedMatrix::from_rows(&Serial, &large.matrix)?,
    );
    let methods: [&mut dyn Preconditioner<f64>; 2] = [
        &mut AitkenDirect::new(&Serial, &small.operator, &strips)?,
        &mut ModalInverse::separable(&Serial, &small.operator, &strips)?,
    ];
    for method in methods {
        refuses(
            Krylov::default().solve(&Serial, &matrix, method, &large.rhs, &mut [0.0; 30]),
            "preconditioner",
        );
    }
    Ok(())
}
