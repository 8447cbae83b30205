//! GenEO against dense eigenproblems.

use crate::coarse_spaces::setting::*;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::f64::consts::PI;

/// The eigenvalues of M⁻¹ A.
fn spectrum(inverse: &DMatrix<f64>, a: &CsrMatrix<f64>) -> nalgebra::DVector<f64> {
    let root = DMatrix::from(a).cholesky().unwrap().l();
    (root.tr_mul(inverse) * &root).symmetric_eigenvalues()
}

#[test]
fn the_basis_holds_the_modes_below_the_threshold_and_no_others() {
    let threshold = 0.3;
    for (contrast, weighted) in [(1.0, false), (1.0, true), (1e6, false), (1e6, true)] {
        let square = Square::channels(3, 8, contrast);
        let a = square.matrix::<f64>();
        let (cut, dense) = (square.cut(&a, 1, weighted), DMatrix::from(&a));
        let basis = cut.basis(&square.geneo(&cut.sets).threshold(threshold));
        let mut first = 0;
        for j in 0..9 {
            let unknowns = cut.sets.unknowns(j);
            let weight = |i: usize| {
                cut.sets
                    .weights(j)
                    .map_or(f64::from(cut.sets.owned(j)[i]), |w| w[i])
            };
            let d = DMatrix::from_diagonal(&nalgebra::DVector::from_fn(unknowns.len(), |i, _| {
                weight(i)
            }));
            let block = dense.select_rows(unknowns).select_columns(unknowns);
            // With N + B = L Lᵀ, the matrix L⁻¹ B L⁻ᵀ has the eigenvalues 1/(1 + λ).
            let b = &d * &block * &d;
            let sum = DMatrix::from(&square.neumann::<f64>(unknowns)) + &b;
            let root = sum.cholesky().unwrap().l().try_inverse().unwrap();
            let eigen = (&root * b * root.transpose()).symmetric_eigen();
            let low = Vec::from_iter(
                (0..unknowns.len()).filter(|&k| eigen.eigenvalues[k] * (1.0 + threshold) > 1.0),
            );
            let found = basis.columns(first, low.len()).select_rows(unknowns);
            for mode in (d * root.tr_mul(&eigen.eigenvectors.select_columns(&low))).column_iter() {
                let image = &block * mode;
                let share = found.tr_mul(&image).norm_squared() / mode.dot(&image);
                assert!(
                    (share - 1.0).abs() < 0.01,
                    "contrast {contrast}, subdomain {j}: {share}"
                );
            }
            first += low.len().max(1);
        }
        assert_eq!(first, basis.ncols());
    }
}

#[test]
fn the_eigenvalues_keep_their_bounds_for_any_coefficient_unless_the_modes_are_withheld() {
    let (threshold, colours, sharing) = (0.4, 4.0, 3.0);
    let least = 1.0 / (1.0 + sharing / threshold);
    for seed in 0..4 {
        let draws = random::<f64>(81, seed);
        let square = Square::new(3, 6, |x, y| {
            1e4f64.powf(draws[(y + 1) / 3 * 9 + (x + 1) / 3])
        });
        let a = square.matrix();
        let cut = square.cut(&a, 1, seed % 2 == 0);
        let of = |space: &GenEo<f64>| {
            spectrum(
                &dense_inverse(324, &mut cut.method(&Serial, space, BALANCED)),
                &a,
            )
        };
        for space in [square.geneo(&cut.sets), GenEo::algebraic()] {
            let found = of(&space.threshold(threshold));
            assert!(
                found.min() >= least && found.max() <= colours + 1e-6,
                "seed {seed}: {}",
                found.min()
            );
        }
    }
    let square = Square::channels(2, 12, 1e6);
    let (a, starved) = (square.matrix(), GenEo::algebraic().max_vectors(1));
    let inverse = dense_inverse(
        576,
        &mut square.cut(&a, 1, false).method(&Serial, &starved, BALANCED),
    );
    assert!(spectrum(&inverse, &a).min() < 1e-3 * least);
}

#[test]
fn a_large_cluster_of_equal_modes_is_found_whole_and_the_bound_on_vectors_holds() {
    // Each half of the grid meets 15 channels, and a channel costs it almost nothing.
    let is_stiff = |x: usize, y: usize| y % 4 == 2 && y < 60 && (4..60).contains(&x);
    let square = Square::new(2, 32, |x, y| if is_stiff(x, y) { 1e8 } else { 1.0 });
    let halves: Vec<usize> = (0..4096).map(|i| i % 64 / 32).collect();
    let cut = Cut::new(&Serial, &square.matrix::<f64>(), &halves, 1, false);
    let space = square.geneo(&cut.sets).threshold(1e-3);
    assert_eq!(cut.basis(&space).ncols(), 30);
    assert_eq!(cut.basis(&space.max_vectors(6)).ncols(), 12);
}

#[test]
fn a_subdomain_of_ten_thousand_unknowns_has_the_modes_of_its_closed_form() {
    // For sin(k y), the half's Dirichlet-to-Neumann value is s = sinh(μ (m + 1))/sinh(μ m) − 1 with
    // cosh μ = 2 − cos k. The cut adds 1 to the energy, so λ = s/(1 + s).
    let (n, threshold) = (144, 0.2);
    let eigenvalue = |mode: usize| {
        let decay = (2.0 - (PI * mode as f64 / (n + 1) as f64).cos()).acosh();
        1.0 - (decay * 72.0).sinh() / (decay * 73.0).sinh()
    };
    let halves: Vec<usize> = (0..n * n).map(|i| i % n / 72).collect();
    let cut = Cut::new(
        &Serial,
        &Square::uniform(2, 72).matrix::<f64>(),
        &halves,
        0,
        false,
    );
    let expected = (1..=n).filter(|&mode| eigenvalue(mode) < threshold).count();
    assert_eq!(
        cut.basis(&GenEo::algebraic().threshold(threshold)).ncols(),
        2 * expected
    );
}

#[test]
fn soras_keeps_the_bounds_of_its_two_eigenproblems() -> Result<(), Error> {
    let (threshold, colours, sharing) = (0.4, 4.0, 3.0);
    for (seed, theta) in [(0, 0.02), (1, 0.2), (2, 1.0)] {
        let draws = random::<f64>(81, seed);
        let square = Square::new(3, 6, |x, y| {
            1e4f64.powf(draws[(y + 1) / 3 * 9 + (x + 1) / 3])
        });
        let a = square.matrix();
        let sets = square.cut(&a, 1, true).sets;
        let subdomains =
            Subdomains::new(&Serial, DistributedMatrix::from_rows(&Serial, &a)?, &sets)?;
        let robin = AlgebraicRobin::new(theta);
        let space =
            square
                .geneo(&sets)
                .threshold(threshold)
                .for_soras(&Serial, &subdomains, &robin)?;
        let coarse =
            CoarseCorrection::direct(&Serial, CoarseProblem::new(&Serial, &subdomains, &space)?)?;
        let dimension = coarse.problem().matrix().total_rows();
        let soras = Schwarz::new(
            &Serial,
            &subdomains,
            LocalProblem::new(robin, SparseDirect::default()),
            Sweep::SYMMETRIC_ADDITIVE,
        )?;
        let found = spectrum(
            &dense_inverse(324, &mut TwoLevel::new(soras, coarse, Correction::Balanced)),
            &a,
        );
        let bounds = 1.0 / (1.0 + sharing / threshold)..colours / threshold;
        assert!(
            bounds.contains(&found.min()) && bounds.contains(&found.max()) && dimension < 160,
            "θ = {theta}: {}, {}, {dimension}",
            found.min(),
            found.max()
        );
    }
    Ok(())
}
