//! The assembled operator η − Δ.

use super::SpectralSpace;
use crate::Error;
use dd_kernels::Pool;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{Communicator, CsrMatrix, LinearOperator};

/// The operator of η (φ, u) + (∇φ, ∇u) on the unknowns of a space, with Gauss–Lobatto quadrature:
/// A = Qᵀ diag(N_j) Q, where N_j is the matrix of element j alone. A product stores no matrix, and
/// costs O(N³) for each element.
#[derive(Debug)]
pub struct Helmholtz {
    pub(super) space: SpectralSpace,
    pub(super) eta: f64,
    fields: Pool<[Vec<f64>; 2]>,
}

impl Helmholtz {
    /// η − Δ on `space`. With η = 0 and no boundary, the constants are its null space.
    ///
    /// # Errors
    /// Unless η is finite and at least 0.
    pub fn new(space: &SpectralSpace, eta: f64) -> Result<Self, Error> {
        if !(eta >= 0.0 && eta.is_finite()) {
            return Err(Error::invalid(
                "reaction η",
                format!("{eta} is not a number from 0 up"),
            ));
        }
        Ok(Self {
            space: space.clone(),
            eta,
            fields: Pool::default(),
        })
    }

    /// The space.
    pub fn space(&self) -> &SpectralSpace {
        &self.space
    }

    /// The reaction η.
    pub fn eta(&self) -> f64 {
        self.eta
    }

    /// The right-hand side Qᵀ (M f − N g) for the field f = `source`. The field g is the
    /// [`lifting`](SpectralSpace::lifting) of the boundary values, and the solution is then Q u + g.
    ///
    /// # Errors
    /// If a field has the wrong length, or is not finite.
    pub fn load(
        &self,
        comm: &dyn Communicator,
        source: &[f64],
        lifting: Option<&[f64]>,
    ) -> Result<Vec<f64>, Error> {
        let mut weak = vec![0.0; self.space.nodes().len()];
        let check = |what, field| dd_traits::Error::check_vector(what, weak.len(), field);
        comm.agree(
            check("the source", source).and(lifting.map_or(Ok(()), |g| check("the lifting", g))),
        )?;
        if let Some(lifting) = lifting {
            self.space
                .0
                .calculus
                .helmholtz(self.eta, lifting, &mut weak);
        }
        weak.iter_mut()
            .zip(self.space.weights().zip(source))
            .for_each(|(sum, (mass, f))| *sum = mass * f - *sum);
        let mut load = vec![0.0; self.owned_rows()];
        self.space.0.assemble.apply(comm, &weak, &mut load);
        Ok(load)
    }

    /// This process's rows of A, with global columns. An element has O(N³) entries if it is a
    /// rectangle along the axes, and else O(N⁴).
    pub fn matrix(&self) -> CsrMatrix<f64> {
        let (numbering, geometry) = (&self.space.0.numbering, &self.space.0.geometry);
        let mut entries = CooMatrix::new(self.owned_rows(), numbering.count());
        for (row, unknown) in self.space.unknowns().enumerate() {
            let terms = numbering
                .copies(unknown)
                .iter()
                .flat_map(|&node| geometry.row(self.eta, node));
            let free = terms.filter_map(|(node, value)| Some((numbering.unknown(node)?, value)));
            free.for_each(|(column, value)| entries.push(row, column, value));
        }
        CsrMatrix::from(&entries)
    }

    /// Lets `fill` write a field u, and `take` read diag(N_j) u.
    pub(super) fn between(&self, fill: impl FnOnce(&mut [f64]), take: impl FnOnce(&[f64])) {
        let make = || [(); 2].map(|()| vec![0.0; self.space.nodes().len()]);
        self.fields.with(make, |[field, weak]| {
            fill(field);
            self.space.0.calculus.helmholtz(self.eta, field, weak);
            take(weak);
        });
    }
}

impl Clone for Helmholtz {
    fn clone(&self) -> Self {
        Self {
            space: self.space.clone(),
            eta: self.eta,
            fields: Pool::default(),
        }
    }
}

impl LinearOperator<f64> for Helmholtz {
    fn owned_rows(&self) -> usize {
        self.space.unknowns().len()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[f64], y: &mut [f64]) {
        let space = &self.space.0;
        self.between(
            |field| space.distribute.apply(comm, x, field),
            |weak| space.assemble.apply(comm, weak, y),
        );
    }
}
