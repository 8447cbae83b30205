//! The outer problem: BFGS with a weak Wolfe line search.
//!
//! A maximum of smooth functions has a kink at its minimizer. BFGS still converges there, at a
//! linear rate, provided that the line search never asks for a small slope (Lewis and Overton).

use dd_traits::nalgebra::{DMatrix, DVector};

/// Convergence factors flatten out far from the optimum; a longer step could land on that plateau.
const LONGEST_STEP: f64 = 2.0;
const SUFFICIENT_DECREASE: f64 = 1e-4;
const CURVATURE: f64 = 0.9;
const STEPS_PER_PARAMETER: usize = 200;
const TRIALS_PER_STEP: usize = 60;

/// The objective and its gradient at one position.
#[derive(Clone)]
pub(super) struct Point {
    pub position: DVector<f64>,
    pub value: f64,
    pub gradient: DVector<f64>,
}

pub(super) type Objective<'a> = dyn Fn(DVector<f64>) -> Point + 'a;

/// Descends from `point` until no step longer than `shortest_step` lowers the objective.
pub(super) fn descend(objective: &Objective<'_>, mut point: Point, shortest_step: f64) -> Point {
    let n = point.position.len();
    let mut inverse_hessian = DMatrix::identity(n, n) / point.gradient.norm();
    for _ in 0..STEPS_PER_PARAMETER * n {
        let direction = -(&inverse_hessian * &point.gradient);
        let Some(next) = line_search(objective, &point, &direction, shortest_step) else {
            break;
        };
        let step = &next.position - &point.position;
        let change = &next.gradient - &point.gradient;
        let curvature = step.dot(&change);
        if curvature > 0.0 {
            let projector = DMatrix::identity(n, n) - &step * change.transpose() / curvature;
            inverse_hessian = &projector * inverse_hessian * projector.transpose()
                + &step * step.transpose() / curvature;
        }
        point = next;
    }
    point
}

/// A lower point along `direction`: one that meets the weak Wolfe conditions, if any is found.
fn line_search(
    objective: &Objective<'_>,
    from: &Point,
    direction: &DVector<f64>,
    shortest_step: f64,
) -> Option<Point> {
    let slope = from.gradient.dot(direction);
    if !slope.is_finite() || slope >= 0.0 {
        return None;
    }
    let (shortest, longest) = (
        shortest_step / direction.norm(),
        LONGEST_STEP / direction.norm(),
    );
    let (mut too_short, mut too_long) = (0.0, f64::INFINITY);
    let mut length = longest.min(1.0);
    let mut lower = None;
    for _ in 0..TRIALS_PER_STEP {
        if length - too_short < shortest {
            break;
        }
        let trial = objective(&from.position + direction * length);
        if trial.value < from.value + SUFFICIENT_DECREASE * length * slope {
            if trial.gradient.dot(direction) >= CURVATURE * slope {
                return Some(trial);
            }
            (too_short, lower) = (length, Some(trial));
        } else {
            too_long = length;
        }
        length = if too_long.is_finite() {
            (too_short + too_long) / 2.0
        } else {
            longest.min(2.0 * length)
        };
    }
    lower
}
