//! Gradient, divergence, vorticity and the filter.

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

    /// Sets `filtered` to the [average](crate::spectral::SpectralSpace::average) of u − α (J_min / J) (I − F ⊗ F) u, for
    /// each component u of `field` and α = `strength`. J_min is the least Jacobian J in the element.
    ///
    /// F keeps the Legendre modes up to K = ⌊2N/3⌋, and takes the share ((k − K) / (N − K))² from each
    /// higher mode k. The filter keeps ∫ u, and never increases ∫ u².
    ///
    /// # Errors
    /// If α is not from 0 to 1, or an array has the wrong length.
    pub fn filter<const C: usize>(
        &self,
        comm: &dyn Communicator,
        strength: f64,
        field: &[[f64; C]],
        filtered: &mut [[f64; C]],
    ) -> Result<(), Error> {
        const { assert!(C <= 3, "a workspace has room for three components") };
        if !(0.0..=1.0).contains(&strength) {
            return Err(Error::invalid(
                "filter strength",
                format!("{strength} is not a number from 0 to 1"),
            ));
        }
        comm.agree(
            self.space
                .check_field(field)
                .and(self.space.check_field(filtered)),
        )?;
        let (batches, nodes) = (
            &self.space.0.calculus.batches,
            self.space.0.numbering.per_element,
        );
        batches.map(
            (field, nodes),
            (&mut *filtered, nodes),
            |batch, given, result, scratch| {
                let ([along_r], shares) =
                    (grids(scratch, nodes), self.filter.shares.of_batch(batch));
                for (given, result) in given.chunks(nodes).zip(result.chunks_mut(nodes)) {
                    self.filter.low_pass.apply(0, given, along_r);
                    self.filter.low_pass.apply(1, along_r, result);
                    for ((smooth, &u), &[share]) in result.iter_mut().zip(given).zip(shares) {
                        *smooth = u - Lanes::from(strength) * share * (u - *smooth);
                    }
                }
            },
        );
        self.space.average(comm, filtered)
    }
}
