//! The double sweep for the Helmholtz equation on strips, as symmetrized restricted OMS.

use crate::common::*;
use dd_algebraic::*;
use dd_continuous::{Family, Frequencies, IndefiniteHelmholtz, TwoSubdomains};
use dd_discretizations::{Axis, BoxSide, FiniteDifferences, Grid};
use std::f64::consts::PI;

type C = Complex<f64>;

const H: f64 = 1.0 / 12.0;
const K: f64 = 7.5;
/// The plain extension will not do: on the way back, a strip would read its own copy of its interface.
const DOUBLE: Sweep = Sweep::new(Order::InOrder, Extension::Owned).symmetrized();

/// GMRES iterations on `count` strips across the last axis, whose two ends absorb with `alpha`.
fn iterations(dimension: usize, count: usize, alpha: C, p: C, sweep: Sweep) -> Outcome<usize> {
    let along = Axis::uniform(0.0, 6.0 * H * count as f64, 6 * count)?;
    let grid = Grid::new([Axis::uniform(0.0, 1.0, 12)?, along].into_iter().skip(2 - dimension))?;
    let mut problem = FiniteDifferences::new(grid).reaction(C::from(-K * K));
    for side in BoxSide::ALL.into_iter().filter(|side| side.axis() + 1 == dimension) {
        problem = problem.robin(side, alpha, |_| C::from(0.0));
    }
    let matrix = serial(&problem.matrix()?)?;
    assert_eq!(matrix.symmetry(&Serial), Symmetry::ComplexSymmetric);
    let parts = Partition::new(&problem.lattice().strips(dimension - 1, count)?.owners());
    let sets = Decomposition::overlapping(&Serial, &matrix, &parts, 1)?;
    let subdomains = Subdomains::new(&Serial, matrix, &sets)?;
    let local = LocalProblem::new(Robin::new(p, H), SparseDirect::default());
    Ok(gmres(subdomains.operator(), &mut Schwarz::new(&Serial, &subdomains, local, sweep)?)?)
}

pub fn run() -> Outcome {
    // In 1D the grid's transparent condition makes the double sweep a direct solver.
    let phase = (1.0 - (K * H).powi(2) / 2.0).acos();
    let (alpha, p) = (C::new(0.0, -phase.sin() / H), (1.0 - C::cis(phase)) / H);
    let [double, parallel] =
        [DOUBLE, Sweep::RESTRICTED_ADDITIVE].map(|sweep| iterations(1, 8, alpha, p, sweep));
    let (double, parallel) = (double?, parallel?);
    println!("1D, eight intervals: double sweep {double}, ORAS {parallel}");
    assert_eq!((double, parallel), (1, 8));

    let modes = Frequencies::discrete((1..12).map(|k| PI * f64::from(k)))?;
    let model = TwoSubdomains::new(IndefiniteHelmholtz::new(K, 0.0)?).with_overlap(H)?;
    let p = model.optimize_complex(Family::robin(), &modes)?.left().p().conj();
    for count in [4, 8] {
        let double = iterations(2, count, C::new(0.0, -K), p, DOUBLE)?;
        let parallel = iterations(2, count, C::new(0.0, -K), p, Sweep::RESTRICTED_ADDITIVE)?;
        println!("waveguide, {count} strips, p = {p:.2}: double sweep {double}, ORAS {parallel}");
        assert!(2 * double < parallel);
    }
    Ok(())
}
