//! The block-circulant reduction against reference values and the iteration (3) itself.

use dd_continuous::{CrossPointRobin, Error, Wedges, nalgebra::DMatrix};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::comparison::{
    assert_close, assert_nonzero_spectrum, assert_six_decimals, spectral_radius,
};

/// A subdomain: the global number of each unknown, and the Neumann matrix.
type Subdomain = (Vec<usize>, DMatrix<f64>);

/// The matrix of (3), with the couplings (4). `weight` gives h·p from the unknown and its degree.
fn dense_iteration(subdomains: &[Subdomain], weight: impl Fn(usize, usize) -> f64) -> DMatrix<f64> {
    let size = subdomains[0].0.len();
    let degree = |node: usize| {
        subdomains
            .iter()
            .filter(|(nodes, _)| nodes.contains(&node))
            .count()
    };
    let robin = |node: usize| {
        if degree(node) > 1 {
            weight(node, degree(node))
        } else {
            0.0
        }
    };
    let mut iteration = DMatrix::zeros(size * subdomains.len(), size * subdomains.len());
    for (i, (rows, neumann)) in subdomains.iter().enumerate() {
        let local = neumann
            .map_with_location(|r, c, entry| entry + if r == c { robin(rows[r]) } else { 0.0 });
        let inverse = local.try_inverse().unwrap();
        for (j, (columns, neighbour)) in subdomains.iter().enumerate().filter(|(j, _)| *j != i) {
            let shared = DMatrix::from_fn(size, size, |r, c| f64::from(rows[r] == columns[c]));
            let averaged = shared.map_with_location(|r, _, x| {
                x * robin(rows[r]) / (degree(rows[r]) - 1).max(1) as f64
            });
            iteration
                .view_mut((i * size, j * size), (size, size))
                .copy_from(&(&inverse * (averaged - shared * neighbour)));
        }
    }
    iteration
}

/// The four quarters of the unit square, assembled cell by cell.
fn quarters(cells: usize, eta: f64) -> Vec<Subdomain> {
    let half = cells / 2;
    let inside = |(x, y): (usize, usize)| (1..cells).contains(&x) && (1..cells).contains(&y);
    let quarter = |(left, bottom): (usize, usize)| {
        let square =
            |side: usize| (0..side * side).map(move |i| (left + i % side, bottom + i / side));
        let points: Vec<_> = square(half + 1).filter(|&point| inside(point)).collect();
        let mut matrix = DMatrix::zeros(points.len(), points.len());
        for (x, y) in square(half) {
            let corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
                .map(|c| points.iter().position(|&p| p == c));
            for (a, b) in (0..16).map(|i| (i / 4, i % 4)) {
                if let (Some(row), Some(column)) = (corners[a], corners[b]) {
                    matrix[(row, column)] +=
                        [1.0 + eta / (4 * cells * cells) as f64, -0.5, 0.0, -0.5][a.abs_diff(b)];
                }
            }
        }
        (points.iter().map(|(x, y)| y * cells + x).collect(), matrix)
    };
    [(0, 0), (half, 0), (half, half), (0, half)]
        .map(quarter)
        .into()
}

#[test]
fn the_unit_square_has_the_spectrum_of_the_dense_iteration() -> Result<(), Error> {
    for (cells, eta, edge, corner) in [
        (4, 0.0, 3.0, 9.0),
        (8, 0.0, 4.0, 4.0),
        (10, 30.0, 7.0, 25.0),
    ] {
        let weight = |_, degree| (if degree == 2 { edge } else { corner }) / cells as f64;
        let dense = dense_iteration(&quarters(cells, eta), weight);
        let reduced =
            Wedges::unit_square(cells, eta)?.iteration(CrossPointRobin::new(edge, corner)?)?;
        assert_nonzero_spectrum(&dense, &reduced.eigenvalues()?);
        assert_close(reduced.spectral_radius()?, spectral_radius(&dense), 1e-9);
    }
    Ok(())
}

/// Theorem 3, Lemma 1 and the reduction, for any mirror-symmetric positive definite matrix.
#[test]
fn random_wedges_converge_exactly_above_the_threshold() -> Result<(), Error> {
    for seed in 0..48 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (count, interior, m) = (
            rng.random_range(3..8),
            rng.random_range(0..3),
            rng.random_range(1..4),
        );
        let (size, h) = (interior + 2 * m + 1, 0.1);
        let on_edge = interior..size - 1;
        let mirror = |i: usize| {
            if on_edge.contains(&i) {
                interior + (i - interior + m) % (2 * m)
            } else {
                i
            }
        };
        let factor = DMatrix::from_fn(size, size, |_, _| rng.random_range(-1.0..1.0));
        let gram = &factor * factor.transpose() + DMatrix::identity(size, size) * 0.1;
        let matrix = gram.map_with_location(|r, c, entry| entry + gram[(mirror(r), mirror(c))]);
        let edge: Vec<f64> = (0..m).map(|_| rng.random_range(1.0..50.0)).collect();

        // The centre is 0, and a wedge's right edge is the next wedge's left one.
        let node = |wedge: usize, i: usize| match i {
            _ if i == size - 1 => 0,
            _ if i < interior + m => 1 + wedge * size + i,
            _ => 1 + (wedge + 1) % count * size + i - m,
        };
        let subdomains: Vec<_> = (0..count)
            .map(|w| ((0..size).map(|i| node(w, i)).collect(), matrix.clone()))
            .collect();

        let wedges = Wedges::new(count, h, &matrix, m)?;
        let centre = matrix[(size - 1, size - 1)];
        // The parameter of the three-quarters rule is always enough.
        assert!((0.75 * count as f64 - 1.0) * centre / h > wedges.corner_threshold());
        for ratio in [0.3, 0.999, 1.001, 5.0] {
            let corner = ratio * wedges.corner_threshold();
            let weight = |node: usize, _| {
                h * if node == 0 {
                    corner
                } else {
                    edge[(node - 1) % size - interior]
                }
            };
            let dense = dense_iteration(&subdomains, weight);
            let reduced = wedges.graded_iteration(&edge, corner)?;
            assert_nonzero_spectrum(&dense, &reduced.eigenvalues()?);
            assert_eq!(spectral_radius(&dense) < 1.0, ratio > 1.0, "seed {seed}");
            for k in 1..count {
                assert!(
                    reduced.block_radius(k)? <= reduced.rotating_bound()? + 1e-12,
                    "seed {seed}"
                );
            }
            assert!(reduced.rotating_bound()? < 1.0, "seed {seed}");
        }
    }
    Ok(())
}

#[test]
fn the_outlier_and_the_repaired_radius_have_their_reference_values() -> Result<(), Error> {
    let rows = [
        (16, -1.667356, 0.770555),
        (32, -1.892356, 0.823317),
        (64, -2.091298, 0.868034),
        (128, -2.263288, 0.903401),
    ];
    for (cells, outlier, radius) in rows {
        let squares = Wedges::unit_square(cells, 0.0)?;
        let fixed = squares.scaled_robin(1.65, 0.7)?;
        assert_six_decimals(squares.iteration(fixed)?.spectral_radius()?, radius);
        let spectrum = squares
            .iteration(CrossPointRobin::new(fixed.edge(), fixed.edge())?)?
            .eigenvalues()?;
        assert_six_decimals(spectrum[0].re, outlier);
        assert!(spectrum[1].norm() < 1.0);
    }
    Ok(())
}

#[test]
fn the_threshold_is_sharp() -> Result<(), Error> {
    let squares = Wedges::unit_square(16, 0.0)?;
    assert_close(squares.corner_threshold(), 16.0, 1e-12);
    for (weight, radius) in [(0.99, 1.006286), (1.0, 1.0), (1.01, 0.993832)] {
        let robin = CrossPointRobin::new(1.65 * 4.0, 16.0 * weight)?;
        assert_six_decimals(squares.iteration(robin)?.spectral_radius()?, radius);
    }
    Ok(())
}

/// Table 3 grows from 71.4 to 6.04·10¹³ in 25 iterations, with cross points of degree up to 4.
#[test]
fn with_no_corner_weight_the_error_grows_as_in_table_3() -> Result<(), Error> {
    let radius = Wedges::unit_square(16, 0.0)?
        .iteration(CrossPointRobin::new(6.6, 0.0)?)?
        .spectral_radius()?;
    assert_close(radius, (6.04e13f64 / 71.4).powf(1.0 / 25.0), 1e-3);
    Ok(())
}

/// Figure 4: 1 − ρ(C₀) falls like √h with the scalings of Theorem 11, and faster with the others.
#[test]
fn only_the_scalings_of_theorem_11_give_the_square_root() -> Result<(), Error> {
    let grids = [
        (Wedges::unit_square(128, 0.0)?, 1.0f64 / 128.0),
        (Wedges::unit_square(256, 0.0)?, 1.0 / 256.0),
    ];
    for (edge_power, margin_power, expected) in [
        (-0.5, 0.0, 0.5),
        (-0.5, -1.0 / 3.0, 0.5),
        (0.0, 0.0, 1.0),
        (-1.0, 0.0, 1.0),
        (-0.5, -1.0, 1.0),
    ] {
        let mut gaps = Vec::new();
        for (squares, h) in &grids {
            let robin = squares
                .scaled_robin(1.65 * h.powf(edge_power + 0.5), 0.7 * h.powf(margin_power))?;
            gaps.push(1.0 - squares.iteration(robin)?.block_radius(0)?);
        }
        let slope = (gaps[0] / gaps[1]).log2();
        assert!(
            (slope - expected).abs() < 0.2,
            "powers {edge_power} and {margin_power}: slope {slope}"
        );
    }
    Ok(())
}

/// As g → 0, eq. (30) gives 1 − ρ(C₀) = 2g/(2 + 1/(2hp)) on the square, where ‖S_EC‖² = 1/2 and
/// S_CC = 1. With g = O(h) that tends to h^(3/2), not to the h that section 5.1 reads off its plot.
#[test]
fn too_small_a_margin_sets_the_factor_by_itself() -> Result<(), Error> {
    for cells in [64, 256] {
        let (squares, h) = (Wedges::unit_square(cells, 0.0)?, 1.0 / cells as f64);
        let robin = squares.scaled_robin(1.65, 0.7 * h)?;
        let gap = 1.0 - squares.iteration(robin)?.block_radius(0)?;
        assert_close(gap, 1.4 * h / (2.0 + 0.5 / (h * robin.edge())), 2.0 * h);
    }
    Ok(())
}

/// Lemma 4: at the optimum the two ends of the spectrum have the same modulus.
#[test]
fn optimized_parameters_equioscillate_and_beat_their_neighbours() -> Result<(), Error> {
    let squares = Wedges::unit_square(16, 0.0)?;
    let best = squares.optimized_robin()?;
    let spectrum = squares.iteration(best)?.block_eigenvalues(0)?;
    assert_close(spectrum[0].norm(), spectrum[1].norm(), 1e-8);
    assert!(
        spectrum[0].norm()
            < squares
                .iteration(squares.scaled_robin(1.65, 0.7)?)?
                .block_radius(0)?
    );
    for i in (0..9).filter(|&i| i != 4) {
        let [edge, corner] = [i / 3, i % 3].map(|level| 0.98 + 0.02 * f64::from(level));
        let rival = CrossPointRobin::new(edge * best.edge(), corner * best.corner())?;
        assert!(spectrum[0].norm() < squares.iteration(rival)?.block_radius(0)?);
    }
    Ok(())
}
