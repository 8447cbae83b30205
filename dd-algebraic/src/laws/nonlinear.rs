//! The law of a nonlinear problem.

use super::Violation;
use dd_traits::{Error, NonlinearProblem, Scalar};

/// At `x`, each derivative matches a central difference of its residual. Take an `x` at which no term vanishes.
///
/// # Errors
/// With the first row and unknown where they differ.
pub fn jacobian<T: Scalar>(problem: &dyn NonlinearProblem<T>, x: &[T]) -> Result<(), Violation> {
    Error::check_vector("the point", problem.owned_rows(), x)?;
    let largest = x.iter().map(|value| value.magnitude()).fold(0.0, f64::max);
    let step = T::EPSILON.cbrt() * if largest > 0.0 { largest } else { 1.0 };
    for row in 0..x.len() {
        let stencil = problem.stencil(row);
        if let Some(&index) = stencil.iter().find(|&&index| index >= x.len()) {
            return Err(Error::IndexOutOfRange {
                what: format!("the stencil of row {row}"),
                index,
                limit: x.len(),
            }
            .into());
        }
        let values: Vec<T> = stencil.iter().map(|&unknown| x[unknown]).collect();
        let mut given = vec![T::ZERO; values.len()];
        problem.derivatives(row, &values, &mut given);
        let difference = |k: usize, step: f64| {
            let [ahead, behind] = [step, -step].map(|shift| {
                let mut moved = values.clone();
                moved[k] += T::of(shift);
                problem.residual(row, &moved)
            });
            (ahead - behind).times(0.5 / step)
        };
        let size = given
            .iter()
            .map(|value| value.magnitude())
            .fold(0.0, f64::max);
        let rounding = 16.0 * T::EPSILON * problem.residual(row, &values).magnitude() / step;
        for (k, &derivative) in given.iter().enumerate() {
            let measured = difference(k, step);
            // Doubling the step shows the error of the difference itself.
            let allowed = T::EPSILON.powf(0.4) * size
                + rounding
                + (difference(k, 2.0 * step) - measured).magnitude();
            let gap = (derivative - measured).magnitude();
            if gap.is_nan() || gap > allowed {
                let finding = format!(
                    "in row {row}, at unknown {}: it has {derivative:.6e}, where a difference gives {measured:.6e}",
                    stencil[k]
                );
                return Err(Violation::found("the Jacobian's law", finding));
            }
        }
    }
    Ok(())
}
