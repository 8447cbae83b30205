//! Krylov recycling.

use crate::suite::dense::{direct_solution, gap};
use crate::suite::ranks::{share, spread};
use crate::suite::systems::*;
use dd_algebraic::*;
use std::ops::ControlFlow;

/// The iterations of one-level RAS on six systems whose shift changes.
fn counts<T: Scalar>(comm: &dyn Communicator, directions: usize, shift: T) -> Vec<usize> {
    let sets = grown(&five_point(18, shift), &runs(324, 18), 0).1;
    let mut recycler = Recycler::new(directions);
    let solve = |step: u64| {
        let a = five_point(18, shift.times(1.0 + 0.02 * step as f64));
        let subdomains = spread(comm, &a, &sets).unwrap();
        let local = LocalProblem::new(Dirichlet, SparseDirect::default());
        let mut ras = Schwarz::new(comm, &subdomains, local, Sweep::RESTRICTED_ADDITIVE).unwrap();
        let b = random_vector::<T>(324, step);
        let own = share(comm, b.len());
        let mut x = vec![T::ZERO; own.len()];
        let outcome = recycler
            .solve(
                comm,
                &mut Krylov::default(),
                (subdomains.operator(), &mut ras),
                &b[own.clone()],
                &mut x,
                &mut |_| ControlFlow::Continue(()),
            )
            .unwrap();
        assert!(
            outcome.converged()
                && gap(&x, &direct_solution(&a, &b)[own]) < 1e-5
                && recycler.directions() == directions
        );
        outcome.iterations
    };
    (0..6).map(solve).collect()
}

#[test]
fn recycling_saves_two_fifths_of_the_iterations_on_any_ranks() {
    fn check<T: Scalar>(shift: T) {
        let [plain, recycled] = [0, 16].map(|directions| counts(&Serial, directions, shift));
        assert!(
            plain[0] == recycled[0] && 5 * recycled[5] <= 3 * plain[5],
            "{plain:?}, {recycled:?}"
        );
        assert!(InProcess::run(3, |comm| counts(comm, 16, shift))[0][5].abs_diff(recycled[5]) <= 2);
    }
    check(0.001);
    check(Complex::new(-0.2, 0.02));
}
