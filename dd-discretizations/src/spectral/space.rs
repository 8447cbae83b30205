//! Continuous piecewise polynomials.

use super::average::Average;
use super::calculus::Calculus;
use super::gather::Gather;
use super::geometry::{Geometry, Metric};
use super::numbering::{Boundary, Numbering};
use super::{LegendreRule, QuadMesh};
use crate::{Error, Mesh, Point, Shape};
use dd_kernels::vector;
use dd_traits::Communicator;
use std::ops::Range;
use std::sync::Arc;

const HIGHEST_DEGREE: usize = 1024;

/// Continuous functions of degree N in each reference coordinate of each element, known by their
/// values at the Gauss–Lobatto nodes. Clones share their data.
///
/// Each process works on a run of the elements, and keeps the whole mesh and its geometry. A function
/// has two forms:
///
/// - a *field* has (N + 1)² values for each of the process's elements, with r running fastest;
/// - a vector of *unknowns* has one value for each distinct node off the Dirichlet boundary.
///
/// The Boolean matrix Q takes unknowns to a field. Every method that takes a communicator is
/// collective, and needs the one that built the space.
#[derive(Clone, Debug)]
pub struct SpectralSpace(pub(super) Arc<Shared>);

#[derive(Debug)]
pub(super) struct Shared {
    pub mesh: QuadMesh,
    pub numbering: Numbering,
    pub geometry: Geometry,
    pub elements: Range<usize>,
    pub calculus: Calculus,
    /// Q, Qᵀ and Q M⁻¹ Qᵀ.
    pub distribute: Gather,
    pub assemble: Gather,
    pub inverse_mass: Gather,
    pub average: Average,
}

impl SpectralSpace {
    /// The space of `degree` N on elements with straight sides.
    ///
    /// # Errors
    /// If the degree is not from 1 to 1024, or an element is flat or not convex.
    pub fn new(comm: &dyn Communicator, mesh: &QuadMesh, degree: usize) -> Result<Self, Error> {
        Self::build(comm, mesh.clone(), degree, &|_, _, straight| straight)
    }

    /// The space on curved elements. `map(element, [r, s], straight)` places the node at r, s in
    /// [−1, 1], which the bilinear map would place at `straight`. Neighbours must agree on their side.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if a position is not finite or an element folds over itself.
    pub fn curved(
        comm: &dyn Communicator,
        mesh: &QuadMesh,
        degree: usize,
        map: impl Fn(usize, [f64; 2], Point) -> Point,
    ) -> Result<Self, Error> {
        Self::build(
            comm,
            QuadMesh {
                quads: mesh.quads.clone(),
                lines: None,
            },
            degree,
            &map,
        )
    }

    fn build(
        comm: &dyn Communicator,
        mesh: QuadMesh,
        degree: usize,
        map: &dyn Fn(usize, [f64; 2], Point) -> Point,
    ) -> Result<Self, Error> {
        if !(1..=HIGHEST_DEGREE).contains(&degree) {
            return Err(Error::invalid(
                "degree",
                format!("it is {degree}, but must be 1 to {HIGHEST_DEGREE}"),
            ));
        }
        let numbering = Numbering::new(&mesh, degree, Boundary::Dirichlet)?;
        let geometry = Geometry::new(&mesh, LegendreRule::gauss_lobatto(degree + 1)?, map)?;
        let start = |rank: usize| mesh.quads.len() * rank / comm.size();
        let elements = start(comm.rank())..start(comm.rank() + 1);
        let (nodes, unknowns) = (
            numbering.nodes(elements.clone()),
            numbering.owned_by(elements.clone()),
        );
        let spread = |node| numbering.unknown(node).map(|unknown| (unknown, 1.0));
        let summed = |unknown| numbering.copies(unknown).iter().map(|&node| (node, 1.0));
        let divided = |node| {
            let copies = numbering.copies_of_node(node);
            let mass: f64 = copies.iter().map(|&copy| geometry.metrics[copy].mass).sum();
            copies.iter().map(move |&copy| (copy, 1.0 / mass))
        };
        let distribute = Gather::new(comm, unknowns.clone(), nodes.clone().map(spread));
        let assemble = Gather::new(comm, nodes.clone(), unknowns.map(summed));
        let inverse_mass = Gather::new(comm, nodes.clone(), nodes.clone().map(divided));
        let average = Average::new(comm, &numbering, &geometry, nodes.clone());
        let calculus = Calculus::new(&geometry.derivative, &geometry.metrics[nodes]);
        Ok(Self(Arc::new(Shared {
            mesh,
            numbering,
            geometry,
            elements,
            calculus,
            distribute,
            assemble,
            inverse_mass,
            average,
        })))
    }

    /// The degree N.
    pub fn degree(&self) -> usize {
        self.0.geometry.width() - 1
    }

    /// The Gauss–Lobatto rule of each reference coordinate.
    pub fn rule(&self) -> &LegendreRule {
        &self.0.geometry.rule
    }

    /// The numbers of this process's elements.
    pub fn elements(&self) -> Range<usize> {
        self.0.elements.clone()
    }

    /// The numbers of this process's unknowns.
    pub fn unknowns(&self) -> Range<usize> {
        self.0.numbering.owned_by(self.elements())
    }

    /// The position of each value of a field.
    pub fn points(&self) -> &[Point] {
        &self.0.geometry.points[self.nodes()]
    }

    /// The quadrature weight of each value of a field: the diagonal mass matrix of each element.
    pub fn weights(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.metrics().iter().map(|metric| metric.mass)
    }

    /// The smallest distance between two neighbouring nodes in the whole mesh. It shrinks like N⁻².
    pub fn smallest_spacing(&self) -> f64 {
        let (points, n) = (&self.0.geometry.points, self.0.geometry.width());
        let distance = |a: usize, b: usize| {
            (0..3)
                .map(|k| (points[a][k] - points[b][k]).powi(2))
                .sum::<f64>()
        };
        let steps = (0..points.len()).flat_map(|node| [1, n].map(|step| (node, step)));
        let inside = steps.filter(|&(node, step)| node / step % n > 0);
        inside
            .map(|(node, step)| distance(node, node - step))
            .fold(f64::MAX, f64::min)
            .sqrt()
    }

    /// The field with the values of `function`.
    pub fn sample<V>(&self, function: impl Fn(Point) -> V) -> Vec<V> {
        self.points().iter().copied().map(function).collect()
    }

    /// The field that is `function` on the Dirichlet boundary, and 0 elsewhere.
    pub fn lifting(&self, function: impl Fn(Point) -> f64) -> Vec<f64> {
        let value = |(node, &point)| {
            self.0
                .numbering
                .unknown(node)
                .map_or_else(|| function(point), |_| 0.0)
        };
        self.nodes().zip(self.points()).map(value).collect()
    }

    /// `field` = Q `unknowns`, which is 0 on the Dirichlet boundary.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn distribute(
        &self,
        comm: &dyn Communicator,
        unknowns: &[f64],
        field: &mut [f64],
    ) -> Result<(), Error> {
        comm.agree(self.check_unknowns(unknowns).and(self.check_field(field)))?;
        self.0.distribute.apply(comm, unknowns, field);
        Ok(())
    }

    /// `unknowns` = Qᵀ `field`, the sum over the elements at each node.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn assemble(
        &self,
        comm: &dyn Communicator,
        field: &[f64],
        unknowns: &mut [f64],
    ) -> Result<(), Error> {
        comm.agree(self.check_unknowns(unknowns).and(self.check_field(field)))?;
        self.0.assemble.apply(comm, field, unknowns);
        Ok(())
    }

    /// `field` = Q M⁻¹ Qᵀ `weak`: the continuous function whose integrals against the basis are the
    /// sums of `weak`, with `C` components. It is 0 on the Dirichlet boundary.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn solve_mass<const C: usize>(
        &self,
        comm: &dyn Communicator,
        weak: &[[f64; C]],
        field: &mut [[f64; C]],
    ) -> Result<(), Error> {
        const { assert!(C > 0, "a field has at least one component") };
        comm.agree(self.check_field(weak).and(self.check_field(field)))?;
        self.0
            .inverse_mass
            .combine(comm, weak, field, |value, sum| *value = sum);
        Ok(())
    }

    /// Makes a field with `C` components continuous, by u ← Q (Qᵀ M Q)⁻¹ Qᵀ M u: where elements share an
    /// unknown, all take the mean of their values, weighted by mass. The integral stays, and so do the
    /// values on the Dirichlet boundary.
    ///
    /// # Errors
    /// If the field has the wrong length.
    pub fn average<const C: usize>(
        &self,
        comm: &dyn Communicator,
        field: &mut [[f64; C]],
    ) -> Result<(), Error> {
        const { assert!(C > 0, "a field has at least one component") };
        comm.agree(self.check_field(field))?;
        self.0.average.apply(comm, field);
        Ok(())
    }

    /// ∇u = u_r ∇r + u_s ∇s in each element. On a surface it is the tangential gradient.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn gradient(&self, field: &[f64], gradient: &mut [Point]) -> Result<(), Error> {
        self.check_field(field).and(self.check_field(gradient))?;
        self.0.calculus.gradient(field, gradient);
        Ok(())
    }

    /// `weak` = (∇φ, ∇u) for each basis function φ of each element: the stiffness matrices, unassembled.
    ///
    /// # Errors
    /// If an array has the wrong length.
    pub fn stiffness(&self, field: &[f64], weak: &mut [f64]) -> Result<(), Error> {
        self.check_field(field).and(self.check_field(weak))?;
        self.0.calculus.helmholtz(0.0, field, weak);
        Ok(())
    }

    /// The integral of a field over the whole domain, by the Gauss–Lobatto rule.
    ///
    /// # Errors
    /// If the field has the wrong length.
    pub fn integral(&self, comm: &dyn Communicator, field: &[f64]) -> Result<f64, Error> {
        comm.agree(self.check_field(field))?;
        let metrics = self.metrics();
        let mut sum = vector::sum(field.len(), |node| [metrics[node].mass * field[node]]);
        comm.sum(&mut sum);
        Ok(sum[0])
    }

    /// This process's elements, each cut into N² cells, for figures and VTK files. A field is a list of
    /// values at this mesh's nodes.
    ///
    /// # Errors
    /// If the process has no element, or the elements do not lie in a plane of constant z.
    pub fn node_mesh(&self) -> Result<Mesh, Error> {
        let (mut builder, n) = (Mesh::builder(), self.0.geometry.width());
        for &point in self.points() {
            let node = builder.add_node(point);
            if !node.is_multiple_of(n) && !(node / n).is_multiple_of(n) {
                builder.add_element(
                    Shape::Quadrilateral,
                    &[node - n - 1, node - n, node, node - 1],
                    &[],
                )?;
            }
        }
        builder.build()
    }

    pub(super) fn nodes(&self) -> Range<usize> {
        self.0.numbering.nodes(self.elements())
    }

    pub(super) fn metrics(&self) -> &[Metric] {
        &self.0.geometry.metrics[self.nodes()]
    }

    pub(super) fn check_field<V>(&self, field: &[V]) -> Result<(), dd_traits::Error> {
        dd_traits::Error::check_length("a field", self.nodes().len(), field.len())
    }

    fn check_unknowns(&self, unknowns: &[f64]) -> Result<(), dd_traits::Error> {
        dd_traits::Error::check_length(
            "a vector of unknowns",
            self.unknowns().len(),
            unknowns.len(),
        )
    }
}
