//! Bad input gives an error that names it, and extreme input gives no panic and no hang.

use std::fmt::Debug;

use dd_continuous::nalgebra::{DMatrix, dmatrix};
use dd_continuous::*;

#[track_caller]
fn assert_names<T: Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

#[test]
fn bad_min_max_problems_are_named() -> Result<(), Error> {
    assert_names(Frequencies::interval(2.0, 1.0), "lies above");
    assert_names(
        Frequencies::interval(1.0, f64::INFINITY),
        "highest frequency",
    );
    assert_names(Frequencies::of_grid(1.0, 2.0), "grid step");
    assert_names(Frequencies::discrete([]), "empty");
    assert_names(Frequencies::interval(1.0, 2.0)?.without(0.0, 3.0), "empty");
    let problem = || Frequencies::interval(0.0, 1.0).map(MinMax::over);
    assert_names(problem()?.positive(0.0).minimize(|k, _| k), "guess");
    assert_names(problem()?.real(0.0, -1.0).minimize(|k, _| k), "scale");
    assert_names(problem()?.between(1.0, 1.0).minimize(|k, _| k), "bounds");
    assert_names(problem()?.samples(0).minimize(|k, _| k), "samples");
    assert_names(
        problem()?.restarts(usize::MAX).minimize(|k, _| k),
        "restarts",
    );
    assert_names(
        problem()?.positive(1.0).minimize(|k, x| x[0] / k),
        "not finite at the frequency 0",
    );
    Ok(())
}

#[test]
fn bad_equations_and_interfaces_are_named() -> Result<(), Error> {
    assert_names(ReactionDiffusion::new(-1.0), "reaction");
    assert_names(
        ConvectionDiffusion::new(1.0, [0.0, f64::NAN], 0.0),
        "tangential velocity",
    );
    assert_names(CoefficientJump::new([1.0, 0.0], [0.0; 2]), "diffusion");
    assert_names(IndefiniteHelmholtz::new(1.0, -1.0), "absorption");
    assert_names(
        TwoSubdomains::new(CoefficientJump::new([1.0, 2.0], [0.0; 2])?).with_overlap(0.1),
        "jump",
    );
    assert_names(
        Interface::new(0.0, 1.0, 0.1)?.transmission(ClosedForm::To2),
        "η > 0",
    );
    assert_names(
        Interface::new(0.0, 0.0, 0.1)?.transmission(ClosedForm::Oo0),
        "k_min > 0",
    );
    assert_names(
        Interface::new(0.0, 1.0, 0.1)?.with_coarse_space(0.0),
        "coarse mesh size",
    );
    Ok(())
}

#[test]
fn bad_wedges_are_named() -> Result<(), Error> {
    let wedges = |matrix: DMatrix<f64>, edge_nodes| Wedges::new(4, 0.1, &matrix, edge_nodes);
    assert_names(wedges(DMatrix::zeros(3, 2), 1), "square");
    assert_names(wedges(DMatrix::zeros(0, 0), 1), "edge nodes");
    assert_names(wedges(DMatrix::identity(3, 3), usize::MAX), "edge nodes");
    assert_names(
        wedges(DMatrix::from_element(3, 3, f64::NAN), 1),
        "not finite",
    );
    assert_names(wedges(-DMatrix::identity(3, 3), 1), "positive definite");
    assert_names(
        wedges(dmatrix![2.0, 1.0, 0.0; 0.0, 2.0, 0.0; 0.0, 0.0, 1.0], 1),
        "not symmetric",
    );
    assert_names(
        wedges(dmatrix![1.0, 0.0, 0.0; 0.0, 2.0, 0.0; 0.0, 0.0, 1.0], 1),
        "mirror",
    );
    assert_names(
        Wedges::new(1, 0.1, &DMatrix::identity(3, 3), 1),
        "number of wedges",
    );
    assert_names(Wedges::unit_square(15, 0.0), "even");
    let squares = Wedges::unit_square(4, 0.0)?;
    assert_names(squares.graded_iteration(&[1.0, 1.0], 1.0), "length");
    assert_names(squares.graded_iteration(&[0.0], 1.0), "edge parameter");
    assert_names(
        squares.graded_iteration(&[1.0], 1.0)?.block_eigenvalues(4),
        "0..4",
    );
    Ok(())
}

#[test]
fn bad_cylinders_and_cost_models_are_named() -> Result<(), Error> {
    assert_names(Cylinder::overlapping(1.0, 1.0), "below the strip width");
    assert_names(Cylinder::non_overlapping(1.0, 0.0), "grid step");
    let cylinder = Cylinder::overlapping(1.0, 0.1)?;
    assert_names(cylinder.with_height(0.5), "height");
    assert_names(cylinder.factor(1.0, 0.0), "Robin parameter");
    assert_names(cylinder.coefficients(0.0, 1.0), "frequency");
    assert_names(cylinder.eigenvalues(1.0, 1.0, 0), "strips");
    assert_names(CostModel::new(0.1, 200.0, 1.0), "γ");
    assert_names(
        CostModel::new(0.1, 1.0, 1.0)?.running_time(TwoLevelMethod::BestPossible, 0.01),
        "subdomain size",
    );
    Ok(())
}

#[test]
fn extreme_sizes_give_a_number_or_an_error() {
    let sizes = [f64::MIN_POSITIVE, 1e-150, 1.0, 1e150, f64::MAX];
    for (a, b) in sizes.into_iter().flat_map(|a| sizes.map(|b| (a, b))) {
        let results = [
            Cylinder::overlapping(a, b)
                .and_then(|cylinder| cylinder.optimize())
                .map(|optimum| optimum.factor()),
            Cylinder::overlapping(1.0, 0.1).and_then(|cylinder| cylinder.factor(a, b)),
            Cylinder::overlapping(1.0, 0.1)
                .and_then(|cylinder| cylinder.eigenvalues(a, b, 3))
                .map(|all| all[0].norm()),
            Wedges::unit_square(6, a)
                .and_then(|squares| squares.graded_iteration(&[b; 2], a)?.spectral_radius()),
            Interface::new(a, a, b)
                .and_then(|interface| interface.transmission(ClosedForm::Oo2))
                .map(|c| c.p()),
            Frequencies::interval(a, b)
                .and_then(|band| {
                    TwoSubdomains::new(ReactionDiffusion::new(a)?).optimize(Family::robin(), &band)
                })
                .map(|best| best.factor()),
        ];
        assert!(
            results.iter().flatten().all(|value| value.is_finite()),
            "{a:e} and {b:e}: {results:?}"
        );
    }
}
