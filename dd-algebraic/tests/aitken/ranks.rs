//! Several processes, some with no strip.

use crate::aitken::cases::*;
use crate::aitken::cycles::{cubic_case, cubic_patch, overset_line};
use dd_algebraic::aitken::*;
use dd_algebraic::*;

fn glued(
    ranks: usize,
    solve: impl Fn(&dyn Communicator) -> Outcome<Vec<f64>> + Sync,
) -> Outcome<Vec<f64>> {
    Ok(InProcess::run(ranks, solve)
        .into_iter()
        .collect::<Outcome<Vec<_>>>()?
        .concat())
}

fn direct(comm: &dyn Communicator, case: &Case<f64>, strips: &Strips) -> Outcome<Vec<f64>> {
    let mut solver = AitkenDirect::new(comm, &case.operator, strips)?;
    let (b, mut x) = (
        &case.rhs[solver.own_rows()],
        vec![0.0; solver.own_rows().len()],
    );
    solver.solve(comm, b, &mut x)?;
    Ok(x)
}

#[test]
fn algorithms_1_and_2_are_direct_on_any_number_of_ranks() -> Outcome {
    for seed in 0..45 {
        let ((case, strips), ranks) = (random_case(seed)?, [2, 3, 5, 2][seed as usize % 4]);
        let fitted = glued(ranks, |comm| {
            let sweep = &mut strips.linear_sweep(comm, &case.matrix, &case.rhs)?;
            after_sweeps(
                comm,
                4,
                (&strips, sweep),
                &mut ModalFit::by_probes(bases(comm, &case, &strips)?),
            )
        })?;
        for x in [fitted, glued(ranks, |comm| direct(comm, &case, &strips))?] {
            assert!(error(&x, &case.solution) < 1e-10, "seed {seed}");
        }
    }
    let case = Case::of(&poisson(&[15, 12])?.convection([40.0, 0.0, 0.0]))?;
    let strips = case.operator.strips(4)?.overlap(3)?;
    assert!(
        error(
            &glued(5, |comm| direct(comm, &case, &strips))?,
            &case.solution
        ) < 1e-12
    );
    Ok(())
}

#[test]
fn strips_follow_rows_that_are_already_spread() -> Outcome {
    let case = Case::of(&poisson(&[5, 12])?)?;
    let strips = |comm: &dyn Communicator, rows: [usize; 4], count| {
        Strips::of_rows(comm, &[5, 12], rows[comm.rank()], count)
    };
    for count in 3..=12 {
        let x = glued(4, |comm| {
            let (rows, strips) = ([5, 0, 40, 15], strips(comm, [5, 0, 40, 15], count)?);
            assert_eq!(
                (strips.count(), strips.own_rows(comm).len()),
                (count, rows[comm.rank()])
            );
            direct(comm, &case, &strips)
        })?;
        assert!(error(&x, &case.solution) < 1e-13);
    }
    for (rows, count) in [([5, 0, 40, 15], 2), ([6, 0, 39, 15], 4)] {
        assert_eq!(
            InProcess::run(4, |comm| strips(comm, rows, count).is_err()),
            [true; 4]
        );
    }
    Ok(())
}

#[test]
fn nonlinear_cycles_and_the_learnt_basis_run_on_ranks() -> Outcome {
    let case = cubic_case()?;
    let strips = case.operator.strips(3)?;
    for is_learnt in [false, true] {
        let x = glued(4, |comm| {
            let sweep = &mut PatchSweep::on_strips(comm, &strips, |strip| {
                cubic_patch(strip, &case.matrix, &case.rhs)
            })?;
            let (fit, learnt) = (
                &mut ModalFit::in_cycles(bases(comm, &case, &strips)?),
                &mut LearntAitken::with_capacity(16),
            );
            after_sweeps(
                comm,
                60,
                (&strips, sweep),
                if is_learnt { learnt } else { fit },
            )
        })?;
        assert!(
            error(&x, &case.solution) < 1e-9,
            "{:e}",
            error(&x, &case.solution)
        );
    }
    Ok(())
}

#[test]
fn overset_grids_may_lie_on_different_ranks() -> Outcome {
    let found = glued(3, |comm| {
        let (patches, links) = overset_line()?;
        let own = patches
            .into_iter()
            .zip([0, 2])
            .filter(|&(_, rank)| rank == comm.rank())
            .map(|(patch, _)| patch);
        let mut sweep = PatchSweep::sequential(comm, own.collect(), &links)?;
        let mut trace = vec![0.0; sweep.trace_len()];
        let bases = TraceBases::new(
            comm,
            Chain::single(),
            vec![ModalBasis::sine(1)?; trace.len()],
        )?;
        assert!(
            Steffensen::default()
                .solve(
                    comm,
                    &mut sweep,
                    &mut ModalFit::in_cycles(bases),
                    &mut trace
                )?
                .converged()
        );
        Ok(sweep.solutions().flatten().copied().collect())
    })?;
    assert!(error(&found, &[0.12, 0.24, 0.36, 0.48, 0.625, 0.75, 0.875]) < 1e-12);
    Ok(())
}

#[test]
fn a_fault_on_one_rank_reaches_all() -> Outcome {
    let mut case = cubic_case()?;
    let strips = case.operator.strips(3)?;
    *case.rhs.last_mut().unwrap() = f64::NAN;
    let messages = InProcess::run(3, |comm| {
        let nonlinear = PatchSweep::on_strips(comm, &strips, |strip| {
            cubic_patch(strip, &case.matrix, &case.rhs)
        });
        [
            direct(comm, &case, &strips).map(drop),
            strips
                .linear_sweep(comm, &case.matrix, &case.rhs)
                .map(drop)
                .map_err(Into::into),
            after_sweeps(comm, 5, (&strips, &mut nonlinear.unwrap()), &mut Identity).map(drop),
        ]
        .map(|outcome| outcome.unwrap_err().to_string())
    });
    assert!(messages.iter().all(|found| *found == messages[0]));
    assert!(
        messages[0]
            .iter()
            .all(|message| message.contains("rank 2") && message.contains("not finite")),
        "{messages:?}"
    );
    Ok(())
}
