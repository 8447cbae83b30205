//! The P_N–P_{N−2} pair.

use crate::spectral::batches::{Packed, grids};
use crate::spectral::numbering::Boundary;
use crate::spectral::{LegendreRule, SpectralSpace};
use crate::{Error, Point};
use dd_kernels::Pool;
use dd_kernels::tensor::AxisMap;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{CoarseBasis, Communicator, LinearOperator};
use std::ops::Range;

/// Plane velocities of degree N, with pressures of degree N − 2 that may jump between elements.
///
/// A pressure has a value at each of the (N − 1)² Gauss points of each of this process's elements.
/// As a [`LinearOperator`] the pair is the pseudo-Laplacian E = D Q M⁻¹ Qᵀ Dᵀ, where D is the weak
/// divergence. E is symmetric and semi-definite. On straight elements its null space is the constants;
/// on curved ones it maps them to zero up to the error of the Gauss rule.
#[derive(Debug)]
pub struct StaggeredPair {
    pub(super) space: SpectralSpace,
    pub(super) rule: LegendreRule,
    /// From the Gauss–Lobatto nodes to values and to derivatives at the Gauss points.
    pub(super) forward: [AxisMap; 2],
    backward: [AxisMap; 2],
    /// The Gauss weights times J ∇r and times J ∇s.
    cofactors: [Packed<2>; 2],
    points: Vec<Point>,
    velocities: Pool<[Vec<[f64; 2]>; 2]>,
}

impl StaggeredPair {
    /// The pair whose velocity components lie in `space`. Its Dirichlet boundary is a wall, or has
    /// a given velocity.
    ///
    /// # Errors
    /// If the degree is below 3, or the elements do not lie in a plane of constant z.
    pub fn new(space: &SpectralSpace) -> Result<Self, Error> {
        let (degree, geometry) = (space.degree(), &space.0.geometry);
        if degree < 3 {
            return Err(Error::invalid(
                "degree",
                format!("it is {degree}, but a pressure needs at least 3"),
            ));
        }
        let tilted = geometry.metrics.iter().position(|at| {
            at.duals
                .iter()
                .any(|dual| dual.z.abs() > 1e-8 * dual.norm())
        });
        if let Some(node) = tilted {
            return Err(Error::NotPlanar {
                point: geometry.points[node],
            });
        }
        let rule = LegendreRule::gauss(degree - 1)?;
        let (values, n, m) = (
            space.rule().interpolation(rule.nodes()),
            degree + 1,
            degree - 1,
        );
        let at_gauss_points = |nodal: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let element = |first: usize| DMatrix::from_fn(n, n, |i, j| nodal(first + j * n + i));
            let grids = space
                .nodes()
                .step_by(n * n)
                .map(|first| &values * element(first) * values.transpose());
            grids.flat_map(|grid| Vec::from(grid.data)).collect()
        };
        let weight = |point: usize| rule.weights()[point % m] * rule.weights()[point / m % m];
        let cofactors = [0, 1].map(|axis| {
            let cofactor =
                |node: usize| geometry.metrics[node].duals[axis] * geometry.metrics[node].jacobian;
            let [x, y] = [0, 1].map(|k| at_gauss_points(&|node| cofactor(node)[k]));
            Packed::new(
                m * m,
                (0..x.len()).map(|point| [x[point], y[point]].map(|term| weight(point) * term)),
            )
        });
        let [x, y, z] = [0, 1, 2].map(|k| at_gauss_points(&|node| geometry.points[node][k]));
        let points = (0..x.len())
            .map(|point| [x[point], y[point], z[point]])
            .collect();
        let forward = [values.clone(), values * &geometry.derivative].map(AxisMap::new);
        let backward = forward.each_ref().map(AxisMap::transposed);
        Ok(Self {
            space: space.clone(),
            rule,
            forward,
            backward,
            cofactors,
            points,
            velocities: Pool::default(),
        })
    }

    /// The space of each velocity component.
    pub fn space(&self) -> &SpectralSpace {
        &self.space
    }

    /// The position of each value of a pressure.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The constant pressure 1, which spans the null space of E.
    pub fn null_vector(&self) -> Vec<f64> {
        vec![1.0; self.points.len()]
    }

    /// `divergence` = D `velocity`: the integral (q, ∇·u) for each basis function q of the pressure.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn divergence(&self, velocity: &[[f64; 2]], divergence: &mut [f64]) -> Result<(), Error> {
        self.check(velocity, divergence)?;
        self.weak_divergence(velocity, divergence);
        Ok(())
    }

    /// `force` = Q M⁻¹ Qᵀ Dᵀ `pressure`: the continuous field near −∇p, which is 0 on the boundary.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn force(
        &self,
        comm: &dyn Communicator,
        pressure: &[f64],
        force: &mut [[f64; 2]],
    ) -> Result<(), Error> {
        comm.agree(self.check(force, pressure))?;
        self.with_velocities(|[weak, _]| self.force_through(comm, pressure, weak, force));
        Ok(())
    }

    /// The continuous pressures of `degree` M < N − 2 on the same elements, as a coarse space. Since
    /// they have no jumps, [`low_order_matrix`](Self::low_order_matrix) can stand in for E on them.
    ///
    /// # Errors
    /// Unless 1 ≤ M < N − 2.
    pub fn coarse_basis(&self, degree: usize) -> Result<CoarseBasis<f64>, Error> {
        self.space
            .basis_at(&self.rule, self.rows(), degree, Boundary::Natural)
    }

    /// The number of Gauss points along a side.
    pub(super) fn width(&self) -> usize {
        self.rule.nodes().len()
    }

    pub(super) fn rows(&self) -> Range<usize> {
        let first = self.space.elements().start * self.width().pow(2);
        first..first + self.points.len()
    }

    fn check(&self, velocity: &[[f64; 2]], pressure: &[f64]) -> Result<(), dd_traits::Error> {
        self.space.check_field(velocity)?;
        dd_traits::Error::check_length("a pressure", self.points.len(), pressure.len())
    }

    fn with_velocities(&self, work: impl FnOnce(&mut [Vec<[f64; 2]>; 2])) {
        self.velocities.with(
            || [(); 2].map(|()| vec![[0.0; 2]; self.space.nodes().len()]),
            work,
        );
    }

    fn weak_divergence(&self, velocity: &[[f64; 2]], divergence: &mut [f64]) {
        let (n, m, batches) = (
            self.width() + 2,
            self.width(),
            &self.space.0.calculus.batches,
        );
        batches.map(
            (velocity, n * n),
            (divergence.as_chunks_mut::<1>().0, m * m),
            |batch, u, sums, scratch| {
                let [half, slope] = grids(scratch, m * n);
                sums.fill(0.0.into());
                for (component, axis) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    self.forward[1 - axis].apply(0, &u[component * n * n..][..n * n], half);
                    self.forward[axis].apply(1, half, &mut slope[..m * m]);
                    for ((sum, &slope), cofactor) in sums
                        .iter_mut()
                        .zip(&*slope)
                        .zip(self.cofactors[axis].of_batch(batch))
                    {
                        *sum = *sum + cofactor[component] * slope;
                    }
                }
            },
        );
    }

    fn force_through(
        &self,
        comm: &dyn Communicator,
        pressure: &[f64],
        weak: &mut [[f64; 2]],
        force: &mut [[f64; 2]],
    ) {
        let (n, m, batches) = (
            self.width() + 2,
            self.width(),
            &self.space.0.calculus.batches,
        );
        batches.map(
            (pressure.as_chunks::<1>().0, m * m),
            (weak, n * n),
            |batch, p, sums, scratch| {
                let [half, flux] = grids(scratch, m * n);
                for (component, sum) in sums.chunks_mut(n * n).enumerate() {
                    for (axis, put) in [AxisMap::apply, AxisMap::add].into_iter().enumerate() {
                        for ((flux, &p), cofactor) in flux
                            .iter_mut()
                            .zip(p)
                            .zip(self.cofactors[axis].of_batch(batch))
                        {
                            *flux = cofactor[component] * p;
                        }
                        self.backward[axis].apply(1, &flux[..m * m], half);
                        put(&self.backward[1 - axis], 0, half, sum);
                    }
                }
            },
        );
        self.space
            .0
            .inverse_mass
            .combine(comm, weak, force, |value, sum| *value = sum);
    }
}

impl LinearOperator<f64> for StaggeredPair {
    fn owned_rows(&self) -> usize {
        self.points.len()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[f64], y: &mut [f64]) {
        self.with_velocities(|[weak, force]| {
            self.force_through(comm, x, weak, force);
            self.weak_divergence(force, y);
        });
    }
}
