//! Lagrange bases on the reference elements, tabulated at quadrature points.

use super::quadrature::rule;
use crate::mesh::Span;
use crate::{Point, Shape};
use std::sync::LazyLock;

/// The most nodes of an element: those of a quadratic hexahedron.
pub(super) const MAX_NODES: usize = 27;

/// The polynomial degree of the elements. It is quadratic on a second-order mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Degree {
    /// P1 on triangles and tetrahedra, Q1 on quadrilaterals and hexahedra. The error is O(h²).
    #[default]
    Linear,
    /// P2 and Q2, whose nodes are those of [`Mesh::refined`](crate::Mesh::refined). The error is O(h³).
    /// On a second-order mesh they are isoparametric: the same functions give a cell its curved shape.
    Quadratic,
}

/// All basis functions at one point of the reference element.
pub(super) struct Functions {
    pub values: Vec<f64>,
    pub gradients: Vec<[f64; 3]>,
}

/// A quadrature point.
pub(super) struct Sample {
    pub weight: f64,
    pub basis: Functions,
    /// The linear basis, which maps the reference element onto a straight cell.
    pub map: Functions,
}

/// The element of one shape and degree.
pub(super) struct Reference {
    /// Exact for products of gradients on a cell that is an affine image.
    pub stiffness_rule: Vec<Sample>,
    /// Exact for products of values there.
    pub mass_rule: Vec<Sample>,
    /// The element's nodes, as points without weight.
    pub at_nodes: Vec<Sample>,
    /// For each facet, which of the element's nodes are its own, in its order.
    pub facet_nodes: Vec<Vec<usize>>,
}

impl Reference {
    #[inline]
    pub fn of(shape: Shape, degree: Degree) -> &'static Self {
        static ALL: LazyLock<[[Reference; 2]; 6]> = LazyLock::new(|| {
            Shape::ALL.map(|shape| {
                [Degree::Linear, Degree::Quadratic].map(|degree| Reference::new(shape, degree))
            })
        });
        &ALL[shape as usize][degree as usize]
    }

    fn new(shape: Shape, degree: Degree) -> Self {
        let sample = |(point, weight)| Sample {
            weight,
            basis: functions(shape, degree, point),
            map: functions(shape, Degree::Linear, point),
        };
        let tabulate = |exactness| rule(shape, exactness).into_iter().map(sample).collect();
        let of_values = 2 * (degree as usize + 1);
        let ((facet_shape, facets), positions) = (shape.facets(), Span::positions(shape));
        let nodes_of = |corners: &&[usize]| {
            nodes(facet_shape, degree)
                .map(|[first, second]| positions[corners[first]][corners[second]])
                .collect()
        };
        let midway = |pair: [usize; 2]| {
            let [first, second] = pair.map(|corner| shape.corners()[corner]);
            [0, 1, 2].map(|axis| ((first >> axis & 1) + (second >> axis & 1)) as f64 / 2.0)
        };
        Self {
            at_nodes: nodes(shape, degree)
                .map(|pair| sample((midway(pair), 0.0)))
                .collect(),
            stiffness_rule: tabulate(if shape.is_simplex() {
                of_values - 2
            } else {
                of_values
            }),
            mass_rule: tabulate(of_values),
            facet_nodes: facets.iter().map(nodes_of).collect(),
        }
    }
}

/// Each node, as two corners that it lies midway between.
fn nodes(shape: Shape, degree: Degree) -> impl Iterator<Item = [usize; 2]> {
    let pairs = Span::all(shape).into_iter().map(|(_, pair)| pair);
    pairs.filter(move |[first, second]| degree == Degree::Quadratic || first == second)
}

/// A function's value and gradient.
type Jet = (f64, [f64; 3]);

fn product((u, du): Jet, (v, dv): Jet) -> Jet {
    (
        u * v,
        std::array::from_fn(|axis| u * dv[axis] + v * du[axis]),
    )
}

fn functions(shape: Shape, degree: Degree, point: Point) -> Functions {
    // The barycentric coordinate of a corner, in the simplex that these axes span.
    let barycentric = |corner: usize, axes: usize| -> Jet {
        let slope = |axis: usize| match corner & axes {
            0 => -((axes >> axis & 1) as f64),
            bit => (bit >> axis & 1) as f64,
        };
        let gradient = [0, 1, 2].map(slope);
        let at_origin = f64::from(corner & axes == 0);
        (
            at_origin + (0..3).map(|axis| gradient[axis] * point[axis]).sum::<f64>(),
            gradient,
        )
    };
    let on_simplex = |[first, second]: [usize; 2], axes: usize| -> Jet {
        let (this, other) = (barycentric(first, axes), barycentric(second, axes));
        match degree {
            Degree::Linear => this,
            _ if first & axes == second & axes => {
                product(this, (2.0 * this.0 - 1.0, this.1.map(|d| 2.0 * d)))
            }
            _ => product((4.0, [0.0; 3]), product(this, other)),
        }
    };
    // A square or a cube is a product of lines.
    let function = |pair: [usize; 2]| {
        let corners = pair.map(|corner| shape.corners()[corner]);
        match shape.is_simplex() {
            true => on_simplex(corners, (1 << shape.dimension()) - 1),
            false => (0..shape.dimension())
                .map(|axis| on_simplex(corners, 1 << axis))
                .fold((1.0, [0.0; 3]), product),
        }
    };
    let (values, gradients) = nodes(shape, degree).map(function).unzip();
    Functions { values, gradients }
}
