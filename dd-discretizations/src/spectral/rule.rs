//! Gauss and Gauss–Lobatto rules on [−1, 1].

use crate::Error;
use dd_traits::nalgebra::DMatrix;
use std::f64::consts::PI;

const MOST_POINTS: usize = 1025;
/// Newton's method starts from Chebyshev points, and has converged well before this.
const NEWTON_STEPS: usize = 8;

/// A quadrature rule on [−1, 1], and the Lagrange polynomials on its nodes.
///
/// ```
/// use dd_discretizations::spectral::LegendreRule;
///
/// let simpson = LegendreRule::gauss_lobatto(3)?;
/// assert_eq!(simpson.nodes(), [-1.0, 0.0, 1.0]);
/// assert!((simpson.weights()[1] - 4.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LegendreRule {
    nodes: Vec<f64>,
    weights: Vec<f64>,
    barycentric: Vec<f64>,
}

impl LegendreRule {
    /// The n = `points` zeros of the Legendre polynomial P_n. It is exact up to degree 2n − 1.
    ///
    /// # Errors
    /// Unless there are 1 to 1025 points.
    pub fn gauss(points: usize) -> Result<Self, Error> {
        let n = points as f64;
        Self::symmetric(points, 1, |index| {
            let slope =
                |x: f64, [value, before]: [f64; 2]| n * (before - x * value) / (1.0 - x * x);
            let x = (0..NEWTON_STEPS).fold(-(PI * (index + 0.75) / (n + 0.5)).cos(), |x, _| {
                let values = legendre(points, x);
                x - values[0] / slope(x, values)
            });
            let slope = slope(x, legendre(points, x));
            [x, 2.0 / ((1.0 - x * x) * slope * slope), 1.0 / slope.abs()]
        })
    }

    /// Both ends and the zeros of P′_N, with N = `points` − 1. It is exact up to degree 2N − 1.
    ///
    /// # Errors
    /// Unless there are 2 to 1025 points.
    pub fn gauss_lobatto(points: usize) -> Result<Self, Error> {
        let n = points as f64;
        Self::symmetric(points, 2, |index| {
            let x = (0..NEWTON_STEPS).fold(-(PI * index / (n - 1.0)).cos(), |x, _| {
                let [value, before] = legendre(points - 1, x);
                x - (x * value - before) / (n * value)
            });
            let value = legendre(points - 1, x)[0];
            [x, 2.0 / (n * (n - 1.0) * value * value), 1.0 / value.abs()]
        })
    }

    /// Mirrors the left half, of which `left` gives each node, weight and barycentric weight.
    fn symmetric(
        points: usize,
        fewest: usize,
        left: impl Fn(f64) -> [f64; 3],
    ) -> Result<Self, Error> {
        if !(fewest..=MOST_POINTS).contains(&points) {
            let problem =
                format!("it has {points} points, but must have {fewest} to {MOST_POINTS}");
            return Err(Error::invalid("quadrature rule", problem));
        }
        let mut rule = Self {
            nodes: Vec::new(),
            weights: Vec::new(),
            barycentric: Vec::new(),
        };
        for index in 0..points {
            let mirror = points - 1 - index;
            let [x, weight, barycentric] = left(index.min(mirror) as f64);
            rule.nodes.push(if index == mirror {
                0.0
            } else {
                x.copysign(index as f64 - mirror as f64)
            });
            rule.weights.push(weight);
            rule.barycentric.push(if index % 2 == 0 {
                barycentric
            } else {
                -barycentric
            });
        }
        Ok(rule)
    }

    /// The nodes, ascending.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The weights. Their sum is 2.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The matrix h_k(x_i), which takes values at the nodes to values at `points`.
    pub fn interpolation(&self, points: &[f64]) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(points.len(), self.nodes.len());
        for (mut row, &x) in matrix.row_iter_mut().zip(points) {
            match self
                .nodes
                .iter()
                .position(|node| (x - node).abs() < f64::EPSILON.powi(2))
            {
                Some(node) => row[node] = 1.0,
                None => {
                    let terms = self
                        .barycentric
                        .iter()
                        .zip(&self.nodes)
                        .map(|(weight, node)| weight / (x - node));
                    let sum: f64 = terms.clone().sum();
                    row.iter_mut()
                        .zip(terms)
                        .for_each(|(entry, term)| *entry = term / sum);
                }
            }
        }
        matrix
    }

    /// The matrix h′_k(ξ_i), which takes values at the nodes to derivatives there.
    pub fn derivative(&self) -> DMatrix<f64> {
        let Self {
            nodes, barycentric, ..
        } = self;
        let entry = |i: usize, k: usize| barycentric[k] / (barycentric[i] * (nodes[i] - nodes[k]));
        // Rows that sum to zero lose less to rounding than the closed form of the diagonal.
        let diagonal = |i: usize| {
            -(0..nodes.len())
                .filter(|&k| k != i)
                .map(|k| entry(i, k))
                .sum::<f64>()
        };
        DMatrix::from_fn(nodes.len(), nodes.len(), |i, k| {
            if i == k { diagonal(i) } else { entry(i, k) }
        })
    }
}

/// P_n(x) and P_{n−1}(x).
pub(super) fn legendre(degree: usize, x: f64) -> [f64; 2] {
    (0..degree).fold([1.0, 0.0], |[value, before], n| {
        let n = n as f64;
        [
            ((2.0 * n + 1.0) * x * value - n * before) / (n + 1.0),
            value,
        ]
    })
}
