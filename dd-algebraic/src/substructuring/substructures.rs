//! Subdomains whose interiors are eliminated.

use super::local::Local;
use crate::coarse::for_each_subdomain;
use crate::decomposition::Subdomains;
use crate::distributed::{Numbering, RectangularMatrix};
use crate::splitting::NeumannMatrices;
use dd_kernels::{Pool, SparseDirect, vector};
use dd_traits::{Communicator, CsrMatrix, Error, LocalSolver, Scalar};
use std::ops::Range;
use std::sync::Arc;

/// Subdomains with their Neumann matrices and the factors of their interiors. Clones share their data.
///
/// Like a product, its maps may panic if a vector has the wrong length. The [module](super) names the kinds of vector.
#[derive(Clone)]
pub struct Substructures<T>(pub(super) Arc<Data<T>>);

pub(super) struct Data<T> {
    pub subdomains: Subdomains<T>,
    pub locals: Vec<Local<T>>,
    pub solver: Arc<dyn LocalSolver<T, CsrMatrix<T>>>,
    /// Where each subdomain starts in a trace, and among the interior unknowns.
    pub trace_offsets: Vec<usize>,
    interior_offsets: Vec<usize>,
    interface_rows: Vec<usize>,
    pub interface: Numbering,
    /// The index on the interface of each entry of a trace.
    pub indices: Vec<usize>,
    copies: RectangularMatrix<T>,
    interiors: RectangularMatrix<T>,
    /// A trace, and the interior unknowns.
    buffers: Pool<[Vec<T>; 2]>,
}

impl<T: Scalar> Substructures<T> {
    /// Factors each subdomain's interior.
    ///
    /// # Errors
    /// Unless the `neumann` matrices sum to the operator, and if a factor cannot be made.
    pub fn new(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        neumann: &NeumannMatrices<T>,
    ) -> Result<Self, Error> {
        Self::with_solver(comm, subdomains, neumann, Arc::new(SparseDirect::default()))
    }

    /// As [`new`](Self::new), with a `solver` for the interiors and for the constrained Neumann problems. It must be exact.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_solver(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        neumann: &NeumannMatrices<T>,
        solver: Arc<dyn LocalSolver<T, CsrMatrix<T>>>,
    ) -> Result<Self, Error> {
        subdomains.check_covering(comm)?;
        neumann.check_sum(comm, subdomains)?;
        if subdomains.matrix().is_ok() && !neumann.add_up(comm, subdomains) {
            let problem =
                "they count some cells twice; substructuring needs subdomains that only touch";
            return Err(Error::invalid("Neumann matrices", problem));
        }
        let locals = for_each_subdomain(comm, subdomains, |j| {
            Local::new(subdomains, j, &neumann.matrices()[j], &*solver)
        })?;

        let places = subdomains.numbering();
        let interface_rows: Vec<usize> = (0..places.owned())
            .filter(|&row| subdomains.holders(row).len() > 1)
            .collect();
        let interface = Numbering::new(comm, interface_rows.len())?;
        let mut by_place = vec![0; places.extent()];
        for (&row, index) in interface_rows.iter().zip(interface.own()) {
            by_place[row] = index;
        }
        subdomains.halo().refresh(comm, &mut by_place);
        let mut indices = Vec::new();
        let mut inside = Vec::new();
        let [mut trace_offsets, mut interior_offsets] = [vec![0], vec![0]];
        for (j, local) in locals.iter().enumerate() {
            let place = |&i: &usize| subdomains.places(j)[i] as usize;
            indices.extend(local.shared.iter().map(|i| by_place[place(i)]));
            inside.extend(local.interior.iter().map(|i| places.global(place(i))));
            trace_offsets.push(indices.len());
            interior_offsets.push(inside.len());
        }
        let picking = |columns: &Numbering, picked: &[usize]| {
            RectangularMatrix::of_entries(
                comm,
                columns.without_ghosts(),
                picked.iter().map(|&column| [(column, T::ONE)]),
            )
        };
        Ok(Self(Arc::new(Data {
            copies: picking(&interface, &indices),
            interiors: picking(places, &inside),
            subdomains: subdomains.clone(),
            locals,
            solver,
            trace_offsets,
            interior_offsets,
            interface_rows,
            interface,
            indices,
            buffers: Pool::default(),
        })))
    }

    /// The subdomains.
    pub fn subdomains(&self) -> &Subdomains<T> {
        &self.0.subdomains
    }

    /// This process's row of each entry of an interface vector, ascending.
    pub fn interface_rows(&self) -> &[usize] {
        &self.0.interface_rows
    }

    /// The length of this process's slice of a trace.
    pub fn trace_len(&self) -> usize {
        self.0.indices.len()
    }

    /// Where this process's subdomain `j` lies in a trace.
    pub fn trace_range(&self, j: usize) -> Range<usize> {
        self.0.trace_offsets[j]..self.0.trace_offsets[j + 1]
    }

    /// The local row of each of those entries.
    pub fn shared_rows(&self, j: usize) -> &[usize] {
        &self.0.locals[j].shared
    }

    /// The memory of this process's Neumann matrices and interior factors.
    pub fn bytes(&self) -> usize {
        self.0.locals.iter().map(Local::bytes).sum()
    }

    /// `trace` = R `interface`: each subdomain gets its copy.
    pub fn copy(&self, comm: &dyn Communicator, interface: &[T], trace: &mut [T]) {
        self.0.copies.apply(comm, interface, trace);
    }

    /// `interface` = Rᵀ `trace`: the copies are summed.
    pub fn assemble(&self, comm: &dyn Communicator, trace: &[T], interface: &mut [T]) {
        self.0.copies.apply_adjoint(comm, trace, interface);
    }

    /// `load` = b_Γ − A_ΓI A_II⁻¹ b_I. The interface values u of the solution of A x = `b` solve Ŝ u = `load`.
    pub fn condense(&self, comm: &dyn Communicator, b: &[T], load: &mut [T]) {
        let Data {
            locals,
            interior_offsets,
            trace_offsets,
            ..
        } = &*self.0;
        self.with_buffers(|[fluxes, inside]| {
            self.0.interiors.apply(comm, b, inside);
            vector::update_parts(fluxes, trace_offsets, &|j, flux| {
                locals[j].condense(&inside[interior_offsets[j]..interior_offsets[j + 1]], flux)
            });
            self.assemble(comm, fluxes, load);
        });
        vector::update_with(load, self.interface_rows(), |load, row| *load += b[row]);
    }

    /// The whole vector `x` with the values `interface`, and A x = `b` inside the subdomains. With no `b`, it is their harmonic extension.
    pub fn extend(&self, comm: &dyn Communicator, b: Option<&[T]>, interface: &[T], x: &mut [T]) {
        let Data {
            locals,
            interior_offsets,
            interiors,
            ..
        } = &*self.0;
        self.with_buffers(|[trace, inside]| {
            self.copy(comm, interface, trace);
            match b {
                Some(b) => interiors.apply(comm, b, inside),
                None => vector::clear(inside),
            }
            vector::update_parts(inside, interior_offsets, &|j, load| {
                locals[j].extend(&trace[self.trace_range(j)], load)
            });
            interiors.apply_adjoint(comm, inside, x);
        });
        for (&row, &value) in self.interface_rows().iter().zip(interface) {
            x[row] = value;
        }
    }

    /// The place of the entry `position` of subdomain `j`'s trace.
    pub(super) fn place(&self, j: usize, position: usize) -> usize {
        self.subdomains().places(j)[self.shared_rows(j)[position]] as usize
    }

    fn with_buffers(&self, work: impl FnOnce(&mut [Vec<T>; 2])) {
        let lengths = [self.trace_len(), self.0.interiors.owned_rows()];
        self.0
            .buffers
            .with(|| lengths.map(|length| vec![T::ZERO; length]), work);
    }
}
