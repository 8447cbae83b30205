//! The learnt basis on a bare matrix.

use crate::aitken::cases::*;
use dd_algebraic::aitken::*;
use dd_algebraic::*;
use std::ops::ControlFlow;

#[test]
fn it_needs_few_sweeps_even_with_little_room_and_fewer_the_second_time() -> Outcome {
    let case = Case::of(&poisson(&[48, 48])?.convection([5.0, 0.0, 0.0]))?;
    let matrix = DistributedMatrix::from_rows(&Serial, &case.matrix)?;
    let partition = Partition::new(
        &(0..48 * 48)
            .map(|i| i % 48 / 12 + i / 48 / 24 * 4)
            .collect::<Vec<_>>(),
    );
    let restriction = Decomposition::overlapping(&Serial, &matrix, &partition, 1)?;
    let subdomains = Subdomains::new(&Serial, matrix, &restriction)?;
    let splitting = SparseSplitting::derived(&Serial, &subdomains, &Dirichlet, Reads::Owner)?;
    let system = AugmentedSystem::new(&Serial, &subdomains, splitting, SparseDirect::default())?;
    let (sweep, krylov) = (
        &mut TwoLagrange::new(&Serial, &system)?,
        &mut Krylov::new(KrylovMethod::Richardson).rtol(1e-12),
    );
    let go_on = &mut |_| ControlFlow::Continue(());
    let plain = sweep
        .solve(&Serial, krylov, &case.rhs, &mut vec![0.0; 48 * 48])?
        .iterations;
    let mut count = |aitken: &mut LearntAitken<f64>| -> Outcome<usize> {
        let mut x = vec![0.0; 48 * 48];
        let outcome =
            sweep.solve_extrapolated(&Serial, aitken, krylov, &case.rhs, &mut x, go_on)?;
        assert!(
            outcome.converged() && error(&x, &case.solution) < 1e-9,
            "{outcome}"
        );
        Ok(outcome.iterations)
    };
    let (roomy, tight) = (
        &mut LearntAitken::default(),
        &mut LearntAitken::with_capacity(12),
    );
    let counts = [count(roomy)?, count(roomy)?, count(tight)?];
    assert!(
        5 * counts[0] <= plain && 3 * counts[1] <= counts[0] && 4 * counts[2] <= plain,
        "{counts:?} and {plain}"
    );
    assert!(tight.modes() <= 12);
    Ok(())
}
