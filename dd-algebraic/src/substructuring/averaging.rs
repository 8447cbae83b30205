//! From the subdomains' copies of an unknown to one value.

use super::{Substructures, deluxe};
use crate::distributed::RectangularMatrix;
use dd_kernels::{Pool, vector};
use dd_traits::{Communicator, Error, Preconditioner, Scalar};
use std::sync::Arc;

/// The weights D_j of an [`Averaging`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scaling {
    /// 1/d at an unknown that d subdomains hold. It does not suit a coefficient that jumps between them.
    Multiplicity,
    /// In proportion to the diagonals of the A_j.
    Stiffness,
    /// (Σ_k S_k)⁻¹ S_j on each face, edge and corner, with the blocks of the S_k on it (Dohrmann and Widlund 2013). It costs an
    /// interior solve for each shared unknown.
    Deluxe,
}

/// E = Σ R_jᵀ D_j, which maps a trace to an interface vector and has E R = I. Clones share their data.
#[derive(Clone)]
pub struct Averaging<T> {
    pub(super) parts: Substructures<T>,
    /// Eᴴ.
    pub(super) adjoint: Arc<RectangularMatrix<T>>,
    buffers: Pool<[Vec<T>; 2]>,
}

/// E M⁻¹ Eᴴ, a preconditioner of Ŝ from a method M on traces.
pub struct Averaged<T> {
    averaging: Averaging<T>,
    method: Box<dyn Preconditioner<T>>,
    traces: [Vec<T>; 2],
}

impl<T: Scalar> Averaging<T> {
    /// The averaging with this `scaling`.
    pub fn new(comm: &dyn Communicator, parts: &Substructures<T>, scaling: Scaling) -> Self {
        match scaling {
            Scaling::Multiplicity => Self::proportional(comm, parts, &|_, _| 1.0),
            Scaling::Stiffness => {
                Self::proportional(comm, parts, &|j, row| parts.0.locals[j].stiffness(row))
            }
            Scaling::Deluxe => Self::of_rows(comm, parts, deluxe::adjoint_rows(comm, parts)),
        }
    }

    /// Weights in proportion to `weight(j, local row)`, for this process's subdomain j. Where their sum is not a positive
    /// number, they are equal.
    pub fn proportional(
        comm: &dyn Communicator,
        parts: &Substructures<T>,
        weight: &dyn Fn(usize, usize) -> f64,
    ) -> Self {
        let subdomains = parts.subdomains();
        let all = (0..subdomains.count())
            .flat_map(|j| (0..subdomains.size(j)).map(move |row| weight(j, row)));
        let sums = subdomains.summed(comm, all);
        let mut rows = Vec::new();
        for j in 0..subdomains.count() {
            for (position, &row) in parts.shared_rows(j).iter().enumerate() {
                let place = parts.place(j, position);
                let share = match sums[place] {
                    sum if sum > 0.0 && sum.is_finite() => weight(j, row) / sum,
                    _ => (subdomains.holders(place).len() as f64).recip(),
                };
                rows.push(vec![(parts.0.indices[rows.len()], T::of(share))]);
            }
        }
        Self::of_rows(comm, parts, rows)
    }

    fn of_rows(
        comm: &dyn Communicator,
        parts: &Substructures<T>,
        rows: Vec<Vec<(usize, T)>>,
    ) -> Self {
        let adjoint = RectangularMatrix::of_entries(comm, parts.0.interface.clone(), rows);
        Self {
            parts: parts.clone(),
            adjoint: Arc::new(adjoint),
            buffers: Pool::default(),
        }
    }

    /// `interface` = E `trace`.
    pub fn average(&self, comm: &dyn Communicator, trace: &[T], interface: &mut [T]) {
        self.adjoint.apply_adjoint(comm, trace, interface);
    }

    /// `trace` = Eᴴ `load`: each subdomain gets its share.
    pub fn distribute(&self, comm: &dyn Communicator, load: &[T], trace: &mut [T]) {
        self.adjoint.apply(comm, load, trace);
    }

    /// Applies J = I − R E, which leaves each copy's distance from the average.
    pub fn jump(&self, comm: &dyn Communicator, trace: &mut [T]) {
        self.with_buffers(|[interface, copies]| {
            self.average(comm, trace, interface);
            self.parts.copy(comm, interface, copies);
            vector::add_scaled(-T::ONE, copies, trace);
        });
    }

    /// Applies Jᴴ, which leaves `forces` that sum to zero at each unknown.
    pub fn equilibrate(&self, comm: &dyn Communicator, forces: &mut [T]) {
        self.with_buffers(|[interface, shares]| {
            self.parts.assemble(comm, forces, interface);
            self.distribute(comm, interface, shares);
            vector::add_scaled(-T::ONE, shares, forces);
        });
    }

    /// A preconditioner of Ŝ, from a `method` on traces.
    pub fn around(&self, method: impl Preconditioner<T> + 'static) -> Averaged<T> {
        let traces = [(); 2].map(|()| vec![T::ZERO; self.parts.trace_len()]);
        Averaged {
            averaging: self.clone(),
            method: Box::new(method),
            traces,
        }
    }

    fn with_buffers(&self, work: impl FnOnce(&mut [Vec<T>; 2])) {
        let lengths = [self.adjoint.owned_columns(), self.adjoint.owned_rows()];
        self.buffers
            .with(|| lengths.map(|length| vec![T::ZERO; length]), work);
    }
}

impl<T: Scalar> Preconditioner<T> for Averaged<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.averaging.adjoint.owned_columns())
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        Error::check_length(
            "an interface vector",
            self.averaging.adjoint.owned_columns(),
            rows,
        )?;
        self.method.check_rows(self.traces[0].len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [loads, values] = &mut self.traces;
        self.averaging.distribute(comm, r, loads);
        self.method.apply(comm, loads, values);
        self.averaging.average(comm, values, z);
    }
}
