//! Gradient, divergence and vorticity.

use super::CubedSphere;
use crate::spectral::batches::grids;
use crate::{Error, Point};
use dd_kernels::tensor::Lanes;
use dd_traits::Communicator;
use dd_traits::nalgebra::Vector3;

impl CubedSphere {
    /// The continuous g with (φ, g) = (φ, ∇u) for every basis function φ.
    ///
    /// # Errors
    /// If the field has the wrong length.
    pub fn gradient(&self, comm: &dyn Communicator, field: &[f64]) -> Result<Vec<Point>, Error> {
        comm.agree(self.space.check_field(field))?;
        let mut gradient = vec![[0.0; 3]; field.len()];
        self.space.gradient(field, &mut gradient)?;
        self.space.average(comm, &mut gradient)?;
        Ok(gradient)
    }

    /// The continuous d with (φ, d) = −(∇φ, v) for every basis function φ. It is minus the adjoint of
    /// the [`gradient`](Self::gradient), so its integral is zero to rounding.
    ///
    /// # Errors
    /// If the field has the wrong length.
    pub fn divergence(&self, comm: &dyn Communicator, field: &[Point]) -> Result<Vec<f64>, Error> {
        comm.agree(self.space.check_field(field))?;
        let (calculus, nodes) = (&self.space.0.calculus, self.space.0.numbering.per_element);
        let mut divergence = vec![[0.0]; field.len()];
        calculus.batches.map(
            (field, nodes),
            (&mut divergence, nodes),
            |batch, v, weak, scratch| {
                let ([flux], masses) = (grids(scratch, nodes), self.masses.of_batch(batch));
                weak.fill(Lanes::default());
                for (axis, duals) in calculus.duals.iter().enumerate() {
                    for (node, (&[x, y, z], &[mass, _])) in
                        duals.of_batch(batch).iter().zip(masses).enumerate()
                    {
                        flux[node] =
                            mass * (x * v[node] + y * v[nodes + node] + z * v[2 * nodes + node]);
                    }
                    calculus.transposed.add(axis, flux, weak);
                }
                for (value, &[_, inverse]) in weak.iter_mut().zip(masses) {
                    *value = Lanes::default() - *value * inverse;
                }
            },
        );
        self.space.average(comm, &mut divergence)?;
        Ok(divergence.into_flattened())
    }

    /// ζ = n · (∇ × v) = ∇ · (v × n), for the outward normal n.
    ///
    /// # Errors
    /// If the field has the wrong length.
    pub fn vorticity(&self, comm: &dyn Communicator, field: &[Point]) -> Result<Vec<f64>, Error> {
        comm.agree(self.space.check_field(field))?;
        let turn =
            |(&v, &normal): (&Point, &Point)| Vector3::from(v).cross(&Vector3::from(normal)).into();
        self.divergence(
            comm,
            &field
                .iter()
                .zip(&self.normals)
                .map(turn)
                .collect::<Vec<Point>>(),
        )
    }
}
