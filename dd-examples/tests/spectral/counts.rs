//! The iteration counts of the papers.

use dd_discretizations::spectral::BlockCondition::{Dirichlet, Oo0, Oo2};
use dd_discretizations::spectral::Corners::{Excluded, Included};
use dd_examples::Outcome;
use dd_examples::spectral::PressureMethod::{BlockJacobi, Diagonalized, Factored, TwoLevel};
use dd_examples::spectral::{
    CoarseResidual, Condition, PeriodicRectangle, PressureExperiment, growth_exponent,
    periodic_square_count, strips_count,
};

#[test]
fn the_solution_of_equation_4_14_converges_spectrally() -> Outcome {
    for (degree, bound) in [(4, 1e-3), (8, 1e-7), (12, 1e-11)] {
        let error = PeriodicRectangle::new(degree, 1, 1.0)?
            .solution(Condition::Oo2)?
            .1;
        assert!(error < bound, "N = {degree}: {error:e}");
    }
    Ok(())
}

#[test]
fn figure_4_4_grows_like_the_degree_its_square_root_and_its_fourth_root() -> Outcome {
    for (condition, published) in [
        (Condition::Classical, 1.0),
        (Condition::Oo0, 0.5),
        (Condition::Oo2, 0.25),
    ] {
        let count = |degree| {
            Ok((
                degree as f64,
                PeriodicRectangle::new(degree, 1, 1.0)?.count(condition)? as f64,
            ))
        };
        let exponent = growth_exponent(
            &[4, 12, 28]
                .into_iter()
                .map(count)
                .collect::<Outcome<Vec<_>>>()?,
        );
        assert!(
            (exponent / published - 1.0).abs() < 0.25,
            "{condition:?}: {exponent}"
        );
    }
    Ok(())
}

#[test]
fn figure_4_5_is_flat_only_if_eta_follows_the_rule() -> Outcome {
    for condition in [Condition::Classical, Condition::Oo2] {
        let fixed = |splits| PeriodicRectangle::new(5, splits, 1.0)?.count(condition);
        let ruled = |splits| PeriodicRectangle::with_time_step_rule(5, splits)?.count(condition);
        assert!(
            fixed(4)? > fixed(2)? + 8 && ruled(4)? <= ruled(2)? + 1,
            "{condition:?}"
        );
    }
    Ok(())
}

#[test]
fn table_8_2_is_met_within_three() -> Outcome {
    for (c, published) in [
        (2.0, [17, 21, 25, 30, 34, 38]),
        (2.5, [15, 19, 25, 26, 31, 34]),
        (3.0, [15, 19, 25, 29, 35, 37]),
    ] {
        for (degree, published) in (8..).step_by(2).zip(published) {
            let count = strips_count(degree, c, CoarseResidual::OfGluedIterate)?;
            assert!(
                count.abs_diff(published) <= 3,
                "N = {degree}, c = {c}: {count}"
            );
        }
    }
    Ok(())
}

#[test]
fn table_8_3_levels_off_sooner_and_lower_than_published() -> Outcome {
    let [few, more, most] = [
        periodic_square_count(2)?,
        periodic_square_count(4)?,
        periodic_square_count(8)?,
    ];
    assert!(
        few <= 24 && more <= 26 && most <= more + 1,
        "{few} {more} {most}"
    );
    Ok(())
}

#[test]
fn figure_3_has_oo0_ahead_of_ras_only_with_corners() -> Outcome {
    let experiment = PressureExperiment::new(6, 14)?;
    let count = |method| experiment.run(method, 1).map(|run| run.0);
    let (jacobi, ras) = (count(BlockJacobi)?, count(Diagonalized(Dirichlet, 2))?);
    let (square, cross) = (
        count(Diagonalized(Oo0, 2))?,
        count(Factored(Oo0, 2, Excluded))?,
    );
    assert!(
        square < ras && ras < cross && ras < jacobi,
        "{square} {ras} {cross} {jacobi}"
    );
    assert!(
        count(Factored(Oo0, 2, Included))?.abs_diff(square) <= 2
            && count(Diagonalized(Oo2, 2))? < jacobi
    );
    Ok(())
}

#[test]
fn a_coarse_space_makes_the_pressure_count_flat() -> Outcome {
    let count = |elements, method| {
        PressureExperiment::new(elements, 6)?
            .run(method, 1)
            .map(|run| run.0)
    };
    let (few, many) = (count(8, TwoLevel(Oo0, 2))?, count(32, TwoLevel(Oo0, 2))?);
    assert!(
        many <= few + 2 && count(32, Diagonalized(Oo0, 2))? > 3 * many,
        "{few} {many}"
    );
    Ok(())
}
