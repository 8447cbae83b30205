use crate::spectral::{dense, distance, ring, uneven};
use dd_discretizations::Error;
use dd_discretizations::spectral::{
    BlockCondition, Corners, LegendreRule, PressureBlocks, QuadMesh, SpectralSpace, StaggeredPair,
};
use dd_traits::nalgebra::{DMatrix, DVector};
use dd_traits::{CsrMatrix, LocalOperator, Serial, Subdomain, TransmissionCondition};
use std::f64::consts::PI;

fn block<Op: LocalOperator<f64> + Clone>(blocks: &PressureBlocks<Op>, j: usize) -> Op {
    blocks
        .local_operator(&Subdomain::new(j, Vec::new()))
        .unwrap()
}

fn part(matrix: &DMatrix<f64>, unknowns: &[usize]) -> DMatrix<f64> {
    matrix.select_rows(unknowns).select_columns(unknowns)
}

#[test]
fn the_pseudo_laplacian_is_semi_definite_with_only_the_constants_in_its_null_space()
-> Result<(), Error> {
    for periodic in [[true; 2], [false, true], [false; 2]] {
        let pair = StaggeredPair::new(&uneven(periodic, 4)?)?;
        let matrix = dense(&pair);
        assert!((&matrix - matrix.transpose()).amax() < 1e-13);
        assert!((&matrix * DVector::from_vec(pair.null_vector())).amax() < 1e-13);
        assert_eq!(
            matrix
                .symmetric_eigenvalues()
                .iter()
                .filter(|&&value| value < 1e-3)
                .count(),
            1
        );
    }
    Ok(())
}

#[test]
fn divergence_and_force_are_accurate_on_curved_elements() -> Result<(), Error> {
    let space = ring(14)?;
    let pair = StaggeredPair::new(&space)?;
    let [mut of_position, mut of_flow] = [pair.null_vector(), pair.null_vector()];
    pair.divergence(&space.sample(|[x, y, _]| [x, y]), &mut of_position)?;
    pair.divergence(
        &space.sample(|[x, y, _]| [x * y.sin(), x * y]),
        &mut of_flow,
    )?;
    assert!((of_position.iter().sum::<f64>() / 2.0 - 0.75 * PI).abs() < 1e-12);
    let found: Vec<f64> = of_flow
        .iter()
        .zip(of_position)
        .map(|(weak, twice_weight)| 2.0 * weak / twice_weight)
        .collect();
    assert!(
        distance(
            &found,
            &pair
                .points()
                .iter()
                .map(|[x, y, _]| y.sin() + x)
                .collect::<Vec<_>>()
        ) < 1e-9
    );

    let (pressure, mut force): (Vec<f64>, _) = (
        pair.points().iter().map(|[x, y, _]| x * y.sin()).collect(),
        space.sample(|_| [0.0; 2]),
    );
    pair.force(&Serial, &pressure, &mut force)?;
    let inside = space
        .lifting(|_| 1.0)
        .into_iter()
        .map(|on_wall| 1.0 - on_wall);
    let expected = space
        .points()
        .iter()
        .zip(inside)
        .flat_map(|([x, y, _], inside)| [-y.sin() * inside, -x * y.cos() * inside]);
    assert!(distance(force.as_flattened(), &expected.collect::<Vec<_>>()) < 1e-7);
    Ok(())
}

#[test]
fn block_jacobi_has_the_diagonal_blocks_of_the_pseudo_laplacian() -> Result<(), Error> {
    let pair = StaggeredPair::new(&uneven([true, false], 5)?)?;
    let (matrix, blocks) = (dense(&pair), PressureBlocks::block_jacobi(&pair)?);
    for j in 0..9 {
        let expected = part(&matrix, blocks.restriction().unknowns(j));
        assert!((DMatrix::from(&block(&blocks, j).matrix()) - expected).amax() < 1e-12);
    }
    Ok(())
}

#[test]
fn dirichlet_blocks_are_parts_of_the_low_order_laplacian_at_any_overlap() -> Result<(), Error> {
    for (periodic, overlaps) in [([true; 2], [0, 1, 2]), ([false; 2], [1, 4, usize::MAX])] {
        let pair = StaggeredPair::new(&uneven(periodic, 4)?)?;
        let matrix = DMatrix::from(&pair.low_order_matrix()?);
        for (overlap, corners) in overlaps
            .into_iter()
            .flat_map(|k| [(k, Corners::Included), (k, Corners::Excluded)])
        {
            let blocks = PressureBlocks::low_order_matrices(
                &pair,
                BlockCondition::Dirichlet,
                overlap,
                corners,
            )?;
            for j in 0..9 {
                let expected = part(&matrix, blocks.restriction().unknowns(j));
                assert!(
                    (DMatrix::from(&block(&blocks, j)) - expected).amax() < 1e-12,
                    "overlap {overlap}"
                );
            }
            let reach = 2 * overlap.min(3);
            let in_corners = if corners == Corners::Included {
                reach * reach
            } else {
                0
            };
            assert_eq!(
                blocks.restriction().unknowns(4).len(),
                9 + 6 * reach + in_corners
            );
        }
    }
    Ok(())
}

/// Eq. (16) on the square of side ℓ gives 4ℓr for p = 1, and ℓ² + r ∮ x² + 2ℓq for p = x.
#[test]
fn optimized_blocks_have_the_energies_of_the_weak_form_with_the_parameters_of_table_1()
-> Result<(), Error> {
    let mesh = QuadMesh::rectangle([3.0; 2], [3; 2], [false; 2])?;
    let pair = StaggeredPair::new(&SpectralSpace::new(&Serial, &mesh, 7)?)?;
    let overlap = 1.0 + LegendreRule::gauss(6)?.nodes()[1];
    let (side, power) = (1.0 + overlap, |two: f64, k: f64, h: f64| {
        2f64.powf(two) * (PI * PI).powf(k) * overlap.powf(h)
    });
    for (condition, r, q) in [
        (
            BlockCondition::Oo0,
            power(-1.0 / 3.0, 1.0 / 3.0, -1.0 / 3.0),
            0.0,
        ),
        (
            BlockCondition::Oo2,
            power(-0.6, 0.4, -0.2),
            power(-0.2, -0.2, 0.6),
        ),
    ] {
        let blocks = PressureBlocks::low_order_matrices(&pair, condition, 2, Corners::Included)?;
        let x: Vec<f64> = blocks
            .restriction()
            .unknowns(4)
            .iter()
            .map(|&k| pair.points()[k][0] - 1.5)
            .collect();
        let energy = |matrix: &CsrMatrix<f64>, p: DVector<f64>| p.dot(&(matrix * &p));
        let trapezoids: f64 = x[..10]
            .windows(2)
            .map(|x| (x[1] - x[0]) * (x[0] * x[0] + x[1] * x[1]) / 2.0)
            .sum();
        let of_x = side * side + r * (2.0 * trapezoids + side.powi(3) / 2.0) + 2.0 * side * q;
        let (exact, ones) = (block(&blocks, 4), DVector::repeat(100, 1.0));
        assert!((energy(&exact, ones.clone()) - 4.0 * side * r).abs() < 1e-11);
        assert!((energy(&exact, DVector::from_vec(x)) - of_x).abs() < 1e-11);
        let extra = block(&PressureBlocks::low_order(&pair, condition, 2)?, 4).matrix() - exact;
        assert!((energy(&extra, ones) - 8.0 * r * q).abs() < 1e-11);
        assert_eq!(
            extra
                .values()
                .iter()
                .filter(|value| value.abs() > 1e-12)
                .count(),
            if q > 0.0 { 4 } else { 0 }
        );
    }
    Ok(())
}
