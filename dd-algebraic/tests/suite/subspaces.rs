//! Sweeps on subspaces, and with two sets of weights, against their formulas.

use crate::suite::dense::*;
use crate::suite::ranks::{share, spread};
use crate::suite::systems::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;

const N: usize = 48;

/// Runs x ← x + R_jᵀ D_j A_j⁻¹ E_j R_j (b − A x) on one rank and on three, and with dense matrices.
fn assert_formula(a: &CsrMatrix<f64>, sets: &Decomposition, sweep: Sweep) {
    let [b, start] = [1, 2].map(|seed| DVector::from_vec(random_vector::<f64>(N, seed)));
    let steps = match sweep.order {
        Order::Parallel => vec![0; sets.subdomain_count()],
        Order::Coloured => spread(&Serial, a, sets).unwrap().graph().colours(&Serial),
        _ => (0..sets.subdomain_count()).collect(),
    };
    let mut expected = start.clone();
    for step in 0..steps.len() {
        let residual = &b - a * &expected;
        for j in (0..steps.len()).filter(|&j| steps[j] == step) {
            let r = restriction_matrix::<f64>(sets.unknowns(j), N);
            let owned = Vec::from_iter(sets.owned(j).iter().map(|&owned| f64::from(owned)));
            let weights = sets.weights(j).unwrap_or(&owned);
            let ones = vec![1.0; owned.len()];
            let after = match sweep.extension {
                Extension::Plain => &ones,
                Extension::Owned => &owned,
                _ => weights,
            };
            let before = match sweep.extension {
                _ if sweep.weighted_before => sets.weights_before(j).unwrap_or(weights),
                Extension::Symmetric => weights,
                _ => &ones,
            };
            let [after, before] = [after, before].map(|weights| diagonal::<f64>(weights.to_vec()));
            let inverse = (&r * DMatrix::from(a) * r.transpose())
                .try_inverse()
                .unwrap();
            expected += r.transpose() * after * inverse * before * r * &residual;
        }
    }
    let run = |comm: &dyn Communicator| {
        let problem = LocalProblem::new(Dirichlet, SparseDirect::default());
        let mut method =
            Schwarz::new(comm, &spread(comm, a, sets).unwrap(), problem, sweep).unwrap();
        let mut x = start.as_slice()[share(comm, N)].to_vec();
        method.smooth(
            comm,
            Direction::Forward,
            &b.as_slice()[share(comm, N)],
            &mut x,
        );
        x
    };
    for found in [run(&Serial), InProcess::run(3, |comm| run(comm)).concat()] {
        assert!(gap(&found, expected.as_slice()) < 1e-12, "{sweep}");
    }
}

fn one_way_sweeps() -> impl Iterator<Item = Sweep> {
    all_sweeps().filter(|sweep| !sweep.symmetrized)
}

#[test]
fn a_sweep_on_a_subspace_is_its_formula() {
    let a = random_matrix::<f64>(N, 1);
    // In the second, as many unknowns are shared as are left out.
    for ranges in [
        [2..9, 7..15, 20..26, 40..45],
        [0..14, 10..24, 28..38, 38..48],
    ] {
        let sets = Decomposition::from_sets(ranges).subspace();
        assert_eq!(spread(&Serial, &a, &sets).unwrap().decomposition(), sets);
        let weighted = sets.clone().with_equal_weights(&Serial, N).unwrap();
        for sweep in one_way_sweeps() {
            assert_formula(&a, &sets, sweep);
            assert_formula(&a, &weighted, sweep);
        }
    }
}

#[test]
fn subdomains_that_only_share_an_unknown_are_neighbours_in_a_subspace() {
    let sets = Decomposition::from_sets([0..2, 1..3]).subspace();
    let subdomains = spread(&Serial, &CsrMatrix::<f64>::identity(4), &sets).unwrap();
    assert_eq!(subdomains.graph().colours(&Serial), [0, 1]);
    assert_eq!(subdomains.owner_of(3), Unknown::NO_OWNER);
}

#[test]
fn an_unknown_is_left_out_only_on_request_and_never_of_a_splitting() -> Result<(), Error> {
    let a = five_point(4, 0.0);
    let sets = Decomposition::from_sets([0..8, 4..15]);
    let left_out = Error::NotOwnedOnce {
        unknown: 15,
        owners: 0,
    };
    assert_eq!(spread(&Serial, &a, &sets).err(), Some(left_out));
    let sets = sets.subspace();
    let unowned = spread(&Serial, &a, &sets.clone().owned_by(|j, _| j == 0));
    assert!(matches!(
        unowned,
        Err(Error::NotOwnedOnce { unknown: 8, .. })
    ));

    let subdomains = spread(&Serial, &a, &sets)?;
    let splitting = SparseSplitting::derived(&Serial, &subdomains, &Dirichlet, Reads::Owner);
    assert!(splitting.unwrap_err().to_string().contains("unknown 15"));
    for space in [
        &Gdsw::default() as &dyn CoarseSpace<f64, _>,
        &Nicolaides::default(),
    ] {
        let coarse = CoarseProblem::new(&Serial, &subdomains, space)?;
        let correction = matrix_of(16, &mut CoarseCorrection::direct(&Serial, coarse)?);
        assert!(correction.row(15).amax() == 0.0 && correction.amax() > 0.0);
    }
    Ok(())
}

#[test]
fn the_weights_before_the_solve_are_those_given() {
    let a = random_matrix::<f64>(N, 2);
    let equal = grown(&a, &runs(N, 6), 1).1;
    let two_sets = equal
        .clone()
        .with_weights_before(|j, unknown| 0.1 * ((j + unknown) % 7) as f64);
    assert_eq!(
        spread(&Serial, &a, &two_sets).unwrap().decomposition(),
        two_sets
    );
    for sweep in one_way_sweeps() {
        assert_formula(&a, &equal, sweep.weighted_before());
        assert_formula(&a, &two_sets, sweep.weighted_before());
        assert_formula(&a, &two_sets, sweep);
    }
    let undefined = spread(&Serial, &a, &equal.with_weights_before(|_, _| f64::NAN));
    assert!(matches!(undefined, Err(Error::NotFinite { .. })));
}

#[test]
fn ash_is_the_transpose_of_ras() -> Result<(), Error> {
    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(9, 0.0))?;
    let sets = Decomposition::overlapping(&Serial, &matrix, &boxes(9, 3), 1)?;
    let subdomains = Subdomains::new(&Serial, matrix, &sets)?;
    let inverse = |sweep| matrix_of(81, &mut schwarz(&subdomains, Dirichlet, sweep));
    let ras = inverse(Sweep::RESTRICTED_ADDITIVE);
    assert!((inverse(Sweep::ADDITIVE.weighted_before()) - ras.transpose()).amax() < 1e-14);
    // A sequential sweep has code of its own for a bundle, which `matrix_of` compares.
    assert_ne!(
        inverse(Sweep::COLOURED.weighted_before()),
        inverse(Sweep::COLOURED)
    );
    Ok(())
}
