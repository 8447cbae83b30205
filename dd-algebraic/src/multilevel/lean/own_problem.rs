//! A user's local problems in the lean method.

use super::border::Place;
use crate::decomposition::{Decomposition, Partition, Subdomains};
use crate::distributed::DistributedMatrix;
use crate::sweep::LocalProblem;
use dd_kernels::tiled::OwnSolve;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(super) struct OwnProblem<'a, T> {
    problem: &'a LocalProblem<T>,
    subdomains: Subdomains<T>,
    inverts_blocks: AtomicBool,
}

impl<'a, T: Scalar> OwnProblem<'a, T> {
    pub fn new(
        comm: &dyn Communicator,
        problem: &'a LocalProblem<T>,
        matrix: &Arc<DistributedMatrix<T>>,
        parts: &Partition,
    ) -> Result<Self, Error> {
        let restriction = Decomposition::overlapping(comm, matrix, parts, 0)?;
        Ok(Self {
            problem,
            subdomains: Subdomains::new(comm, matrix.clone(), &restriction)?,
            inverts_blocks: AtomicBool::new(true),
        })
    }

    /// Whether all factors so far are exact, and of the matrix's own blocks.
    pub fn inverts_blocks(&self) -> bool {
        self.inverts_blocks.load(Relaxed)
    }

    /// The solve on the `members`, which have these `slots`, for `scale` times the matrix.
    pub fn factor<S: Scalar>(
        &self,
        members: &[usize],
        slots: Range<usize>,
        slot_of: &[u32],
        scale: f64,
    ) -> Result<OwnSolve<S>, Error> {
        let mut batches = self.problem.factor_apart(&self.subdomains, members)?;
        for batch in &mut batches {
            self.inverts_blocks.fetch_and(batch.inverts_blocks, Relaxed);
            for (_, row) in &mut batch.slots_and_rows {
                *row = slot_of[*row] as usize - slots.start;
            }
        }
        let mut workspace = Vec::new();
        Ok(Box::new(move |values: &mut [S]| {
            for batch in &mut batches {
                workspace.clear();
                workspace.resize(batch.factors.slot_count(), T::ZERO);
                for &(theirs, ours) in &batch.slots_and_rows {
                    workspace[theirs] = values[ours].cast::<T>().times(scale.recip());
                }
                batch.factors.solve(&mut workspace);
                for &(theirs, ours) in &batch.slots_and_rows {
                    values[ours] = workspace[theirs].cast();
                }
            }
        }))
    }
}

/// The products of a level whose local solves leave a residual inside their subdomains.
pub(super) struct WholeRows<T, S> {
    matrix: Arc<DistributedMatrix<T>>,
    scale: f64,
    /// That of each row.
    pub places: Vec<Place>,
    /// The backward sweep's correction.
    pub step: Vec<S>,
    vectors: [Vec<T>; 2],
}

impl<T: Scalar, S: Scalar> WholeRows<T, S> {
    /// Of `scale` times `matrix`, whose rows lie at each `place` among so many `slots`.
    pub fn new(
        matrix: Arc<DistributedMatrix<T>>,
        scale: f64,
        place: &dyn Fn(usize) -> Place,
        slots: usize,
    ) -> Self {
        Self {
            places: (0..matrix.owned_rows()).map(place).collect(),
            step: memory::zeros(slots),
            vectors: [(); 2].map(|()| memory::zeros(matrix.owned_rows())),
            matrix,
            scale,
        }
    }

    /// w = A z.
    pub fn multiply(&mut self, comm: &dyn Communicator, z: &[S], w: &mut [S]) {
        let [given, image] = &mut self.vectors;
        vector::update_with(given, &self.places, |given, at| *given = z[at.slot].cast());
        self.matrix.apply(comm, given, image);
        for (at, image) in self.places.iter().zip(image) {
            w[at.slot] = image.times(self.scale).cast();
        }
    }
}
