//! The paper's main claims, at small sizes.

use crate::measures::{Stationary, slope};
use crate::non_overlapping::Strips;
use crate::overlapping::{Levels, Square};
use crate::robin_scan::{best, scan};
use crate::tables::{METHODS, TABLE_7_1, strip_counts, weak_scaling};
use dd_algebraic::IterationOperator;
use dd_examples::Outcome;

#[test]
fn the_gmres_counts_are_within_three_of_table_7_1() -> Outcome {
    for (n, published) in &TABLE_7_1[..2] {
        let square = Square::new(*n, 4)?;
        for ((name, is_optimized, levels), published) in METHODS.into_iter().zip(published) {
            let count = square.named(is_optimized, levels)?.gmres_count()?;
            assert!(count.abs_diff(*published) <= 3, "{name} at {n}: {count}");
        }
    }
    Ok(())
}

#[test]
fn the_spectral_radii_are_those_computed_with_scipy() -> Outcome {
    let (square, expected) =
        (Square::new(64, 4)?, [0.947048, 0.670160, 0.876934, 0.734903, 0.551532, 0.282818]);
    for ((name, is_optimized, levels), expected) in METHODS.into_iter().zip(expected) {
        let mut method = square.named(is_optimized, levels)?;
        let radius =
            IterationOperator::of_method(&*method.operator, &mut *method.preconditioner).spectral_radius()?;
        assert!((radius - expected).abs() < 1e-5, "{name}: {radius}");
    }
    Ok(())
}

#[test]
fn weak_scaling_is_flat_and_the_robin_condition_halves_the_stationary_count() -> Outcome {
    let (few, many) = (weak_scaling(4, 24)?, weak_scaling(9, 24)?);
    assert!(
        few.iter().zip(many).all(|(few, many)| many <= few + 3) && 2 * many[1] <= many[0],
        "{few:?} {many:?}"
    );
    Ok(())
}

#[test]
fn the_best_robin_parameter_is_near_the_formula() -> Outcome {
    let square = Square::new(64, 4)?;
    let points = scan(&square, Levels::New, [0.1, 2.0], 20)?;
    assert!((0.7..1.2).contains(&(best(&points).0 / square.optimized(Levels::New)?)), "{points:?}");
    Ok(())
}

#[test]
fn without_overlap_the_rate_follows_the_root_of_h_over_the_strip_width() -> Outcome {
    let gap = |steps: usize| Ok((1.0 / steps as f64, 1.0 - Strips::new(steps, 4)?.factor()));
    let gaps: Vec<_> = [32, 64, 128].into_iter().map(gap).collect::<Outcome<_>>()?;
    let counts = strip_counts()?;
    assert!(
        [slope(&gaps), slope(&counts)].iter().all(|slope| (slope - 0.5).abs() < 0.15),
        "{gaps:?} {counts:?}"
    );
    Ok(())
}
