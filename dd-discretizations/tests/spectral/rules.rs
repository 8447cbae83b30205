use crate::spectral::distance;
use dd_discretizations::Error;
use dd_discretizations::spectral::LegendreRule;
use dd_traits::nalgebra::DVector;

fn error_of_power(rule: &LegendreRule, power: usize) -> f64 {
    let sum: f64 = rule
        .nodes()
        .iter()
        .zip(rule.weights())
        .map(|(x, weight)| weight * x.powi(power as i32))
        .sum();
    (sum - if power.is_multiple_of(2) {
        2.0 / (power + 1) as f64
    } else {
        0.0
    })
    .abs()
}

#[test]
fn each_rule_is_exact_up_to_its_degree_and_no_further() -> Result<(), Error> {
    for points in (1..=12).chain([33, 200, 1024]) {
        for rule in [
            LegendreRule::gauss(points)?,
            LegendreRule::gauss_lobatto(points + 1)?,
        ] {
            assert!(
                (0..2 * points).all(|power| error_of_power(&rule, power) < 1e-13),
                "{points} points"
            );
            assert!(
                points > 12 || error_of_power(&rule, 2 * points) > 1e-8,
                "{points} points"
            );
            assert!(rule.nodes().is_sorted_by(|a, b| a < b));
        }
    }
    Ok(())
}

#[test]
fn interpolation_and_differentiation_converge_to_rounding_on_a_smooth_function() -> Result<(), Error>
{
    let sample = |points: &[f64], f: fn(f64) -> f64| DVector::from_column_slice(points).map(f);
    for rule in [LegendreRule::gauss(17)?, LegendreRule::gauss_lobatto(40)?] {
        let (sine, points) = (sample(rule.nodes(), f64::sin), [-1.0, -0.3, 0.0, 0.77]);
        assert!(
            distance(
                (rule.derivative() * &sine).as_slice(),
                sample(rule.nodes(), f64::cos).as_slice()
            ) < 1e-12
        );
        assert!(
            distance(
                (rule.interpolation(&points) * sine).as_slice(),
                sample(&points, f64::sin).as_slice()
            ) < 1e-14
        );
    }
    Ok(())
}
