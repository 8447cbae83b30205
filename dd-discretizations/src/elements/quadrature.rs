//! Quadrature rules on the reference elements. All weights are positive.

use crate::grid::split_index;
use crate::{Point, Shape};

/// Points and weights that integrate polynomials of `degree` exactly: in each variable on squares
/// and cubes, in all together on simplices. The degree is at most 4.
pub(super) fn rule(shape: Shape, degree: usize) -> Vec<(Point, f64)> {
    let dimension = shape.dimension();
    if dimension < 2 || !shape.is_simplex() {
        return product(dimension, |_| degree);
    }
    let volume = if dimension == 2 { 0.5 } else { 1.0 / 6.0 };
    let corners = (dimension + 1) as f64;
    // The point with the barycentric coordinate `1 − dimension × others` at one corner.
    let towards = |corner: usize, others: f64| {
        let coordinate = |axis| {
            if axis + 1 == corner {
                1.0 - dimension as f64 * others
            } else {
                others
            }
        };
        std::array::from_fn(|axis| {
            if axis < dimension {
                coordinate(axis)
            } else {
                0.0
            }
        })
    };
    match degree {
        0 | 1 => vec![(towards(0, 1.0 / corners), volume)],
        2 => {
            let others = (1.0 - 1.0 / (corners + 1.0).sqrt()) / corners;
            (0..=dimension)
                .map(|corner| (towards(corner, others), volume / corners))
                .collect()
        }
        _ => {
            // A cube collapsed onto the simplex. The Jacobian raises the degree along its first axes.
            let collapse = |([u, v, w], weight): (Point, f64)| {
                let jacobian = if dimension == 2 {
                    1.0 - u
                } else {
                    (1.0 - u) * (1.0 - u) * (1.0 - v)
                };
                (
                    [u, (1.0 - u) * v, (1.0 - u) * (1.0 - v) * w],
                    weight * jacobian,
                )
            };
            product(dimension, |axis| degree + dimension - 1 - axis)
                .into_iter()
                .map(collapse)
                .collect()
        }
    }
}

fn product(dimension: usize, degree: impl Fn(usize) -> usize) -> Vec<(Point, f64)> {
    let axes = [0, 1, 2].map(|axis| {
        if axis < dimension {
            gauss(degree(axis))
        } else {
            vec![(0.0, 1.0)]
        }
    });
    let counts = axes.each_ref().map(Vec::len);
    let point = |index| {
        let place = split_index(index, counts);
        let factors = [0, 1, 2].map(|axis| axes[axis][place[axis]]);
        (
            factors.map(|factor| factor.0),
            factors.iter().map(|factor| factor.1).product(),
        )
    };
    (0..counts.iter().product()).map(point).collect()
}

/// The shortest Gauss rule on [0, 1] that is exact for `degree`, up to 7.
fn gauss(degree: usize) -> Vec<(f64, f64)> {
    let pair =
        |square: f64, weight: f64| [-0.5, 0.5].map(|half| (0.5 + half * square.sqrt(), weight));
    match degree / 2 {
        0 => vec![(0.5, 1.0)],
        1 => pair(1.0 / 3.0, 0.5).into(),
        2 => [&pair(0.6, 5.0 / 18.0)[..], &[(0.5, 4.0 / 9.0)]].concat(),
        _ => [-1.0, 1.0]
            .map(|sign| {
                pair(
                    (3.0 + sign * 4.8_f64.sqrt()) / 7.0,
                    (18.0 - sign * 30_f64.sqrt()) / 72.0,
                )
            })
            .concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_integrate_the_monomials_of_their_degree() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for (shape, degree) in Shape::ALL
            .into_iter()
            .flat_map(|shape| (0..=4).map(move |n| (shape, n)))
        {
            let limits = [0, 1, 2].map(|axis| {
                if axis < shape.dimension() {
                    degree + 1
                } else {
                    1
                }
            });
            for powers in (0..limits.iter().product()).map(|index| split_index(index, limits)) {
                let total: usize = powers.iter().sum();
                let exact = match shape.is_simplex() {
                    true if total > degree => continue,
                    true => {
                        powers.map(factorial).iter().product::<f64>()
                            / factorial(total + shape.dimension())
                    }
                    false => powers
                        .iter()
                        .map(|&power| 1.0 / (power + 1) as f64)
                        .product(),
                };
                let monomial = |point: Point| {
                    (0..3)
                        .map(|k| point[k].powi(powers[k] as i32))
                        .product::<f64>()
                };
                let found: f64 = rule(shape, degree)
                    .iter()
                    .map(|&(point, weight)| weight * monomial(point))
                    .sum();
                assert!(
                    (found - exact).abs() < 1e-15,
                    "{shape}, degree {degree}, powers {powers:?}"
                );
            }
        }
    }
}
