//! Gander and Kwok (2012), section 5.1: the unit square in four squares.

use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use dd_discretizations::{FiniteDifferences, Grid, NeumannSubdomain};

fn four_squares(
    cells: usize,
    weights: RobinWeights<f64>,
) -> (TwoLagrange<f64>, Vec<NeumannSubdomain<f64>>) {
    let problem = FiniteDifferences::<f64>::new(Grid::unit(2, cells).unwrap());
    let boxes = problem
        .lattice()
        .cut_at(&[vec![cells / 2 - 1], vec![cells / 2 - 1]])
        .unwrap();
    let pieces = problem.neumann_subdomains(&boxes).unwrap();
    assert!(
        pieces
            .iter()
            .all(|piece| piece.unknowns.len() == cells * cells / 4)
    );
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.clone()));
    let matrix = DistributedMatrix::from_rows(&Serial, &problem.matrix().unwrap()).unwrap();
    let subdomains =
        Subdomains::matrix_free(&Serial, std::sync::Arc::new(matrix), None, &sets).unwrap();
    let neumann = NeumannMatrices::new(
        pieces
            .iter()
            .map(|piece| (piece.matrix.clone(), piece.lumped_interface_mass.clone())),
    );
    let splitting = SparseSplitting::from_neumann(&Serial, &subdomains, &neumann, weights).unwrap();
    let system =
        AugmentedSystem::new(&Serial, &subdomains, splitting, SparseDirect::default()).unwrap();
    system.check_consistency(&Serial).unwrap();
    (TwoLagrange::new(&Serial, &system).unwrap(), pieces)
}

fn radius(cells: usize, weights: RobinWeights<f64>) -> f64 {
    IterationOperator::of_trace(&mut four_squares(cells, weights).0)
        .spectral_radius()
        .unwrap()
}

#[test]
fn one_eigenvalue_lies_outside_unless_the_cross_point_has_its_own_parameter() {
    let spectrum = IterationOperator::of_trace(&mut four_squares(16, RobinWeights::uniform(6.6)).0)
        .spectrum()
        .unwrap();
    assert!(
        (spectrum[0] + 1.667356).norm() < 1e-6 && spectrum[1].norm() < 1.0,
        "{:?}",
        &spectrum[..2]
    );
    for (cells, expected) in [(16, 0.770555), (32, 0.823317), (64, 0.868034)] {
        let (p, corner) = (1.65 * (cells as f64).sqrt(), 1.7 * cells as f64);
        assert!((radius(cells, RobinWeights::new(p).corners(corner)) - expected).abs() < 1e-6);
        assert!(radius(cells, RobinWeights::new(p)) < expected + 0.02);
    }
}

#[test]
fn the_threshold_is_sharp() {
    for (weight, expected) in [(0.99, 1.006286), (1.0, 1.0), (1.01, 0.993832)] {
        assert!(
            (radius(16, RobinWeights::new(6.6).corners(16.0 * weight)) - expected).abs() < 1e-6
        );
    }
}

#[test]
fn the_trace_operator_is_equation_7_with_its_schur_complements() {
    let (mut method, pieces) = four_squares(8, RobinWeights::uniform(5.0));
    let (mut schur, mut points) = (DMatrix::<f64>::zeros(28, 28), Vec::new());
    for piece in &pieces {
        let shared: Vec<usize> = (0..16)
            .filter(|&i| piece.lumped_interface_mass[i] > 0.0)
            .collect();
        let inverse = DMatrix::from(&piece.matrix)
            .try_inverse()
            .unwrap()
            .select_rows(&shared)
            .select_columns(&shared);
        schur
            .view_mut((points.len(), points.len()), (7, 7))
            .copy_from(&inverse.try_inverse().unwrap());
        points.extend(shared.iter().map(|&i| piece.unknowns[i]));
    }
    let (identity, hp) = (DMatrix::<f64>::identity(28, 28), 5.0 / 8.0);
    let g = DMatrix::from_fn(28, 28, |i, k| f64::from(points[i] == points[k]));
    let m = DMatrix::from_fn(28, 28, |i, k| {
        if i == k {
            1.0
        } else {
            -g[(i, k)] / (g.row(i).sum() - 1.0)
        }
    });
    let expected = (m - &g) * hp * (schur + &identity * hp).try_inverse().unwrap() + g;
    assert!(
        (identity - IterationOperator::of_trace(&mut method).matrix().unwrap() - expected).amax()
            < 1e-12
    );
}
