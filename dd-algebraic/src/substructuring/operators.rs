//! The Schur complements as operators, and a method for them as one for the whole system.

use super::Substructures;
use dd_kernels::{Pool, vector};
use dd_traits::{Communicator, Error, LinearOperator, Preconditioner, Scalar};

/// S = diag(S_j), which maps a trace to the fluxes of its harmonic extension into each subdomain.
#[derive(Clone)]
pub struct DirichletToNeumann<T>(Substructures<T>);

/// Ŝ = Rᵀ S R, on interface vectors.
#[derive(Clone)]
pub struct SchurComplement<T> {
    local: DirichletToNeumann<T>,
    traces: Pool<[Vec<T>; 2]>,
}

/// A preconditioner of A that solves the interiors exactly, and leaves the interface to a preconditioner M of Ŝ.
///
/// Its eigenvalues are those of M⁻¹ Ŝ, and 1. It is Hermitian if A and M are.
pub struct Condensed<T> {
    parts: Substructures<T>,
    method: Box<dyn Preconditioner<T>>,
    interface: [Vec<T>; 2],
}

impl<T: Scalar> Substructures<T> {
    /// The operator S, on traces.
    pub fn dirichlet_to_neumann(&self) -> DirichletToNeumann<T> {
        DirichletToNeumann(self.clone())
    }

    /// The operator Ŝ, on interface vectors.
    pub fn schur_complement(&self) -> SchurComplement<T> {
        SchurComplement {
            local: self.dirichlet_to_neumann(),
            traces: Pool::default(),
        }
    }

    /// A preconditioner of the whole system, from a `method` for Ŝ.
    pub fn around(&self, method: impl Preconditioner<T> + 'static) -> Condensed<T> {
        let interface = [(); 2].map(|()| vec![T::ZERO; self.interface_rows().len()]);
        Condensed {
            parts: self.clone(),
            method: Box::new(method),
            interface,
        }
    }
}

impl<T: Scalar> LinearOperator<T> for DirichletToNeumann<T> {
    fn owned_rows(&self) -> usize {
        self.0.trace_len()
    }

    fn apply(&self, _: &dyn Communicator, x: &[T], y: &mut [T]) {
        let Self(parts) = self;
        vector::update_parts(y, &parts.0.trace_offsets, &|j, flux| {
            parts.0.locals[j].apply(&x[parts.trace_range(j)], flux)
        });
    }
}

impl<T: Scalar> LinearOperator<T> for SchurComplement<T> {
    fn owned_rows(&self) -> usize {
        self.local.0.interface_rows().len()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        let parts = &self.local.0;
        let make = || [(); 2].map(|()| vec![T::ZERO; parts.trace_len()]);
        self.traces.with(make, |[trace, fluxes]| {
            parts.copy(comm, x, trace);
            self.local.apply(comm, trace, fluxes);
            parts.assemble(comm, fluxes, y);
        });
    }

    fn check_communicator(&self, comm: &dyn Communicator) -> Result<(), Error> {
        self.local.0.0.interface.check_communicator(comm)
    }
}

impl<T: Scalar> Preconditioner<T> for Condensed<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.parts.subdomains().numbering().owned())
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        Error::check_length(
            "the preconditioner's vectors",
            rows,
            self.parts.subdomains().numbering().owned(),
        )?;
        self.method.check_rows(self.interface[0].len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [load, values] = &mut self.interface;
        self.parts.condense(comm, r, load);
        self.method.apply(comm, load, values);
        self.parts.extend(comm, Some(r), values, z);
    }
}
