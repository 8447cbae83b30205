//! What is measured and written of a flow.

use super::{Mhd, VectorField};
use crate::Outcome;
use dd_algebraic::Communicator;
use dd_discretizations::Point;
use dd_solve::formats::{FieldValues, write_vtu};
use std::path::Path;

impl Mhd {
    /// The velocity u and the magnetic field b.
    pub fn fields(&self) -> [Vec<[f64; 2]>; 2] {
        let pairs = || self.elsasser[0].iter().zip(&self.elsasser[1]);
        [1.0, -1.0].map(|sign| {
            pairs()
                .map(|(plus, minus)| [0, 1].map(|k| (plus[k] + sign * minus[k]) / 2.0))
                .collect()
        })
    }

    /// The vorticity ω = ∇ × u and the current density j = ∇ × b, in each element.
    ///
    /// # Errors
    /// What the space gives.
    pub fn curls(&self) -> Outcome<[Vec<f64>; 2]> {
        let [vorticity, current] = self.fields().map(|field| self.curl(&field));
        Ok([vorticity?, current?])
    }

    fn curl(&self, field: &VectorField) -> Outcome<Vec<f64>> {
        let mut gradients = [(); 2].map(|()| vec![[0.0; 3]; field.len()]);
        for (k, gradient) in gradients.iter_mut().enumerate() {
            self.space().gradient(
                &field.iter().map(|value| value[k]).collect::<Vec<_>>(),
                gradient,
            )?;
        }
        Ok(gradients[0]
            .iter()
            .zip(&gradients[1])
            .map(|(of_x, of_y)| of_y[0] - of_x[1])
            .collect())
    }

    /// ½ ∫ |u|² + |b|².
    ///
    /// # Errors
    /// What the space gives.
    pub fn energy(&self, comm: &dyn Communicator) -> Outcome<f64> {
        let pairs = self.elsasser[0].iter().zip(&self.elsasser[1]);
        let density: Vec<f64> = pairs
            .map(|([a, b], [c, d])| (a * a + b * b + c * c + d * d) / 4.0)
            .collect();
        Ok(self.space().integral(comm, &density)?)
    }

    /// ∫ ν ω² + ξ j², the rate at which a periodic flow loses energy.
    ///
    /// # Errors
    /// What the space gives.
    pub fn dissipation(&self, comm: &dyn Communicator) -> Outcome<f64> {
        let [vorticity, current] = self.curls()?;
        let loss = |(omega, j): (&f64, f64)| {
            self.fluid.viscosity * omega * omega + self.fluid.resistivity * j * j
        };
        Ok(self.space().integral(
            comm,
            &vorticity.iter().zip(current).map(loss).collect::<Vec<_>>(),
        )?)
    }

    /// ‖D u‖₂ and ‖D b‖₂, the discrete divergences.
    ///
    /// # Errors
    /// What the space gives.
    pub fn divergences(&self, comm: &dyn Communicator) -> Outcome<[f64; 2]> {
        let (pair, mut squares) = (&self.projection.pair, [0.0; 2]);
        let mut divergence = vec![0.0; pair.points().len()];
        for (square, field) in squares.iter_mut().zip(self.fields()) {
            pair.divergence(&field, &mut divergence)?;
            *square = divergence.iter().map(|value| value * value).sum();
        }
        comm.sum(&mut squares);
        Ok(squares.map(f64::sqrt))
    }

    /// The mean number of BiCGStab iterations in a pressure solve.
    pub fn mean_iterations(&self) -> f64 {
        self.projection.iterations as f64 / self.projection.solves as f64
    }

    /// Writes u, b, ω and j on this process's elements as a `.vtu` file.
    ///
    /// # Errors
    /// If the process has no element, or the file cannot be written.
    pub fn write_vtu(&self, path: &Path) -> Outcome {
        let [u, b] = self.fields().map(|field| {
            field
                .iter()
                .map(|&[x, y]| [x, y, 0.0])
                .collect::<Vec<Point>>()
        });
        let [vorticity, current] = self.curls()?;
        let fields = [
            ("velocity", FieldValues::Vectors(&u)),
            ("magnetic_field", FieldValues::Vectors(&b)),
            ("vorticity", FieldValues::Scalars(&vorticity)),
            ("current_density", FieldValues::Scalars(&current)),
        ];
        Ok(write_vtu(path, &self.space().node_mesh()?, &fields, &[])?)
    }
}
