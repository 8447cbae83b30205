//! Derivatives by sum factorization, in O(N³) operations for each element.

use super::batches::{Batches, Packed, grids};
use super::geometry::Metric;
use crate::Point;
use dd_kernels::tensor::{AxisMap, Lanes};
use dd_traits::nalgebra::DMatrix;

/// The derivative matrix, and the metric terms of this process's elements.
#[derive(Debug)]
pub(super) struct Calculus {
    nodes: usize,
    derivative: AxisMap,
    pub transposed: AxisMap,
    /// The three stiffness terms and the mass.
    helmholtz: Packed<4>,
    /// ∇r and ∇s.
    pub duals: [Packed<3>; 2],
    pub batches: Batches,
}

impl Calculus {
    pub fn new(derivative: &DMatrix<f64>, metrics: &[Metric]) -> Self {
        let (nodes, derivative) = (derivative.len(), AxisMap::new(derivative.clone()));
        let terms = |&Metric {
                         stiffness: [rr, rs, ss],
                         mass,
                         ..
                     }| [rr, rs, ss, mass];
        Self {
            nodes,
            transposed: derivative.transposed(),
            derivative,
            helmholtz: Packed::new(nodes, metrics.iter().map(terms)),
            duals: [0, 1].map(|axis| {
                Packed::new(
                    nodes,
                    metrics.iter().map(|metric| metric.duals[axis].into()),
                )
            }),
            batches: Batches::new(nodes),
        }
    }

    fn reference_gradient<'a>(
        &self,
        u: &[Lanes],
        scratch: &'a mut [Lanes],
    ) -> [&'a mut [Lanes]; 2] {
        let [along_r, along_s] = grids(scratch, self.nodes);
        self.derivative.apply(0, u, along_r);
        self.derivative.apply(1, u, along_s);
        [along_r, along_s]
    }

    /// `image` = (η M + Dᵀ G D) `u` on one batch.
    pub fn helmholtz_batch(
        &self,
        eta: f64,
        batch: usize,
        u: &[Lanes],
        image: &mut [Lanes],
        scratch: &mut [Lanes],
    ) {
        let [along_r, along_s] = self.reference_gradient(u, scratch);
        for (node, &[rr, rs, ss, mass]) in self.helmholtz.of_batch(batch).iter().enumerate() {
            let (r, s) = (along_r[node], along_s[node]);
            (along_r[node], along_s[node]) = (rr * r + rs * s, rs * r + ss * s);
            image[node] = Lanes::from(eta) * mass * u[node];
        }
        self.transposed.add(0, along_r, image);
        self.transposed.add(1, along_s, image);
    }

    pub fn helmholtz(&self, eta: f64, field: &[f64], image: &mut [f64]) {
        let (field, image) = (field.as_chunks::<1>().0, image.as_chunks_mut::<1>().0);
        self.batches.map(
            (field, self.nodes),
            (image, self.nodes),
            |batch, u, image, scratch| {
                self.helmholtz_batch(eta, batch, u, image, scratch);
            },
        );
    }

    pub fn gradient(&self, field: &[f64], gradient: &mut [Point]) {
        let field = field.as_chunks::<1>().0;
        let nodes = self.nodes;
        self.batches.map(
            (field, nodes),
            (gradient, nodes),
            |batch, u, gradient, scratch| {
                let [along_r, along_s] = self.reference_gradient(u, scratch);
                let [of_r, of_s] = self.duals.each_ref().map(|duals| duals.of_batch(batch));
                for (axis, component) in gradient.chunks_mut(nodes).enumerate() {
                    for (node, value) in component.iter_mut().enumerate() {
                        *value =
                            along_r[node] * of_r[node][axis] + along_s[node] * of_s[node][axis];
                    }
                }
            },
        );
    }
}
