//! Coarse matrices that are sums of entries.

use super::flow::with_stronger_flow;
use crate::decomposition::Partition;
use crate::distributed::{DistributedMatrix, Numbering};
use dd_kernels::{Accumulator, Csr, memory};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};
use std::borrow::Cow;
use std::sync::Arc;

/// Constants on aggregates overrate the energy of a smooth vector, so their correction is too short by about this.
pub(super) const STRETCH: f64 = 1.8;

/// Matrices A_{k+1} = P_kᵀ A_k P_k, where each column of P_k is 1 on an aggregate and 0 elsewhere. Aggregates of the
/// matrix's nodes have a column for each component.
///
/// A coarse entry is a sum of fine ones, so no sparse product is formed. Clones share their levels.
#[derive(Clone)]
pub struct Coarsening<T> {
    matrices: Vec<Arc<DistributedMatrix<T>>>,
    aggregates: Vec<Arc<Partition>>,
}

impl<T: Scalar> Coarsening<T> {
    /// Starts at A₀ = `matrix`.
    pub fn new(matrix: impl Into<Arc<DistributedMatrix<T>>>) -> Self {
        Self {
            matrices: vec![matrix.into()],
            aggregates: Vec::new(),
        }
    }

    /// Multiplies the skew part of each A_k by 1.8ᵏ, and adds diffusion where a sweep needs it. Call it last.
    ///
    /// Constants overrate diffusion but not convection, so the stretched correction of a
    /// [`LeanSchwarz`](crate::LeanSchwarz) would overshoot along a flow. This makes both terms too large alike.
    /// It is for real scalar matrices, and changes no symmetric one.
    pub fn for_flow(mut self, comm: &dyn Communicator) -> Self {
        let mut factor = 1.0;
        for matrix in &mut self.matrices[1..] {
            factor *= STRETCH;
            *matrix = Arc::new(with_stronger_flow(comm, matrix, factor));
        }
        self
    }

    /// Adds the level of these `aggregates` of the [coarsest](Self::coarsest) matrix's unknowns.
    ///
    /// # Errors
    /// If they are not of this process's rows.
    pub fn push(
        &mut self,
        comm: &dyn Communicator,
        aggregates: impl Into<Arc<Partition>>,
    ) -> Result<(), Error> {
        let (fine, mut aggregates) = (self.coarsest(), aggregates.into());
        fine.check_communicator(comm)?;
        comm.agree(Error::check_length(
            "the aggregates",
            fine.owned_rows(),
            aggregates.unknowns(),
        ))?;
        if ![1, fine.block_size()].contains(&aggregates.block_size()) {
            aggregates = Arc::new(aggregates.by_unknown());
        }
        let width = aggregates.block_size();
        let mut numbering = Numbering::new(comm, aggregates.parts() * width)?;
        let labels = aggregates.by_component();
        let members = Csr::members(&labels, numbering.owned());
        let labels = with_ghosts(comm, fine, &labels, &mut numbering);
        let labels = &labels[..];
        let sum = |sums: &mut Accumulator<T>, aggregate: usize, out: &mut Csr<T>| {
            for &row in members.columns_of(aggregate) {
                let entries = fine.rows().row(row as usize);
                sums.add_all(entries.map(|(column, value)| (labels[column] as usize, value)));
            }
            sums.drain(|column, sum| out.push(column, sum));
        };
        let rows = Csr::build(members.rows(), || Accumulator::new(numbering.extent()), sum);
        let coarse = DistributedMatrix::new(comm, rows, numbering, width).with_symmetry_of(fine);
        self.matrices.push(Arc::new(coarse));
        self.aggregates.push(aggregates);
        Ok(())
    }

    /// A₀, A₁ and so on.
    pub fn matrices(&self) -> &[Arc<DistributedMatrix<T>>] {
        &self.matrices
    }

    /// The aggregates of each matrix but the coarsest.
    pub fn aggregates(&self) -> &[Arc<Partition>] {
        &self.aggregates
    }

    /// The last matrix.
    pub fn coarsest(&self) -> &Arc<DistributedMatrix<T>> {
        &self.matrices[self.aggregates.len()]
    }

    /// The unknowns of `level` by their aggregate of aggregates, whose graph is the matrix two levels down.
    pub(super) fn subdomains(&self, level: usize) -> Partition {
        let (fine, coarse) = (&self.aggregates[level], &self.aggregates[level + 1]);
        let labels = memory::mapped(&fine.by_component(), |row| {
            coarse.part_of(row as usize) as u32
        });
        Partition::of_nodes(labels, coarse.parts(), 1)
    }
}

/// The `labels` of the rows, and then those of the ghosts, which join the `coarse` numbering.
fn with_ghosts<'a, T: Scalar>(
    comm: &dyn Communicator,
    fine: &DistributedMatrix<T>,
    labels: &'a [u32],
    coarse: &mut Numbering,
) -> Cow<'a, [u32]> {
    let (sent, halo) = fine.halo().packed();
    let global = |&row: &u32| coarse.global(labels[row as usize] as usize) as u64;
    let outgoing: Vec<u64> = sent.iter().map(global).collect();
    let mut ghosts = vec![0; fine.numbering().ghosts().len()];
    halo.gather(comm, &outgoing, &mut ghosts, &mut || {});
    if ghosts.is_empty() {
        return Cow::Borrowed(labels);
    }
    let of_ghosts = ghosts
        .into_iter()
        .map(|ghost| coarse.insert(ghost as usize));
    labels.iter().copied().chain(of_ghosts).collect()
}
