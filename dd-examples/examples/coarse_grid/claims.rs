//! The paper's main claims, at small sizes.

use crate::measures::slope;
use crate::non_overlapping::on_strips;
use crate::overlapping::{Levels, Square};
use crate::robin_scan::{best, scan};
use crate::tables::{Iteration, METHODS, TABLE_7_1, TABLE_7_2, strip_counts, weak_scaling};
use dd_algebraic::IterationOperator;
use dd_examples::{Outcome, random_vector};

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
    let (square, expected) = (
        Square::new(64, 4)?,
        [0.947048, 0.670160, 0.876934, 0.734903, 0.551532, 0.282818],
    );
    for ((name, is_optimized, levels), expected) in METHODS.into_iter().zip(expected) {
        let mut method = square.named(is_optimized, levels)?;
        let radius = IterationOperator::of_method(&*method.operator, &mut *method.preconditioner)
            .spectral_radius()?;
        assert!((radius - expected).abs() < 1e-5, "{name}: {radius}");
    }
    Ok(())
}

#[test]
fn weak_scaling_is_flat_and_the_robin_condition_halves_the_stationary_count() -> Outcome {
    for (iteration, gain) in [(Iteration::Stationary, 2), (Iteration::Gmres, 1)] {
        let (few, many) = (
            weak_scaling(4, 24, iteration)?,
            weak_scaling(9, 24, iteration)?,
        );
        let is_flat = few.iter().zip(many).all(|(few, many)| many <= few + 3);
        assert!(
            is_flat && gain * many[1] < many[0],
            "{iteration:?}: {few:?} {many:?}"
        );
    }
    Ok(())
}

#[test]
fn the_gmres_counts_on_four_subdomains_are_within_three_of_table_7_2() -> Outcome {
    let (per_side, [_, published]) = TABLE_7_2[0];
    let counts = weak_scaling(per_side, 256, Iteration::Gmres)?;
    assert!(
        (0..2).all(|k| counts[k].abs_diff(published[k]) <= 3),
        "{counts:?}"
    );
    Ok(())
}

#[test]
fn the_stationary_counts_have_the_slopes_of_figure_7_1() -> Outcome {
    let squares = [Square::new(48, 4)?, Square::new(144, 4)?];
    for (is_optimized, levels, published) in [
        (false, Levels::New, -1.0),
        (true, Levels::One, -1.0 / 3.0),
        (true, Levels::New, -1.0 / 3.0),
    ] {
        let point = |square: &Square| {
            Ok((
                square.h,
                square.named(is_optimized, levels)?.count()? as f64,
            ))
        };
        let found = slope(&squares.iter().map(point).collect::<Outcome<Vec<_>>>()?);
        assert!((found - published).abs() < 0.12, "{found} for {published}");
    }
    Ok(())
}

#[test]
fn from_a_start_of_mean_zero_the_stationary_counts_are_those_of_section_7_1() -> Outcome {
    let square = Square::new(512, 4)?;
    for (is_optimized, published) in [(false, 140), (true, 25)] {
        let count = square
            .named(is_optimized, Levels::New)?
            .count_from(random_vector)?;
        assert!(
            10 * count.abs_diff(published) <= published,
            "{count} for {published}"
        );
    }
    Ok(())
}

#[test]
#[ignore = "it takes minutes"]
fn from_a_start_of_mean_zero_ras2_has_the_published_counts_within_a_seventh() -> Outcome {
    for (n, per_side, levels, published) in [
        (512, 4, Levels::Classical, 674),
        (512, 2, Levels::New, 243),
        (1024, 4, Levels::New, 250),
    ] {
        let count = Square::new(n, per_side)?
            .named(false, levels)?
            .count_from(random_vector)?;
        println!("{count} [{published}]");
        assert!(
            7 * count.abs_diff(published) <= published,
            "{count} for {published}"
        );
    }
    Ok(())
}

#[test]
fn the_best_robin_parameter_is_near_the_formula() -> Outcome {
    for (n, per_side) in [(48, 4), (96, 4), (96, 8)] {
        let square = Square::new(n, per_side)?;
        let points = scan(&square, Levels::New, [0.4, 1.6], 13)?;
        assert!(
            (0.7..1.2).contains(&(best(&points).0 / square.optimized(Levels::New)?)),
            "{points:?}"
        );
    }
    Ok(())
}

/// The radii are from SciPy.
#[test]
fn a_small_robin_parameter_makes_the_iteration_with_c1_diverge() -> Outcome {
    let square = Square::new(64, 4)?;
    for (p, expected) in [
        (0.01, 171.6),
        (0.1, 17.4),
        (0.5, 3.59),
        (1.0, 1.80),
        (2.0, 0.82),
    ] {
        let mut method = square.method(p, Levels::Classical)?;
        let radius = IterationOperator::of_method(&*method.operator, &mut *method.preconditioner)
            .spectral_radius()?;
        assert!((radius / expected - 1.0).abs() < 0.01, "p = {p}: {radius}");
    }
    Ok(())
}

/// The radius is from SciPy.
#[test]
fn a_small_robin_parameter_all_but_stops_the_one_level_iteration() -> Outcome {
    let mut method = Square::new(64, 4)?.method(0.01, Levels::One)?;
    let radius = IterationOperator::of_method(&*method.operator, &mut *method.preconditioner)
        .spectral_radius()?;
    assert!((radius - 0.9903).abs() < 5e-4, "{radius}");
    Ok(())
}

/// The radii of the paper's own correction, which restricts the glued iterate's residual, are from SciPy.
#[test]
fn without_overlap_the_galerkin_correction_has_the_rate_of_the_papers() -> Outcome {
    for (steps, expected) in [(16, 0.435), (32, 0.580), (64, 0.687)] {
        let mut method = on_strips(steps, 4)?;
        let radius = IterationOperator::of_method(&*method.operator, &mut *method.preconditioner)
            .spectral_radius()?;
        assert!((radius - expected).abs() < 0.01, "1/h = {steps}: {radius}");
    }
    Ok(())
}

#[test]
fn without_overlap_the_rate_follows_the_root_of_h_over_the_strip_width() -> Outcome {
    let gap = |steps: usize| Ok((1.0 / steps as f64, 1.0 - on_strips(steps, 4)?.factor()));
    let gaps: Vec<_> = [32, 64, 128].into_iter().map(gap).collect::<Outcome<_>>()?;
    let counts = strip_counts()?;
    assert!(
        [slope(&gaps), slope(&counts)]
            .iter()
            .all(|slope| (slope - 0.5).abs() < 0.15),
        "{gaps:?} {counts:?}"
    );
    Ok(())
}
