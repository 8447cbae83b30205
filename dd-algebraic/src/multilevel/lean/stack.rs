//! Building the levels, from the coarsest up.

use super::border::{Border, Place};
use super::level::{Coarse, Level};
use super::own_problem::{OwnProblem, WholeRows};
use crate::decomposition::Partition;
use crate::multilevel::coarsening::Coarsening;
use crate::sweep::LocalProblem;
use dd_kernels::memory;
use dd_kernels::tiled::{Layout, Source, TiledSweep};
use dd_traits::{Communicator, Error, LinearOperator, Scalar, Symmetry};

/// A factor on the envelope of a larger subdomain would be slow.
const LARGEST_SUBDOMAIN: usize = 2048;

/// The sizes of one level of a [`LeanSchwarz`](crate::LeanSchwarz), on this process.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeanLevel {
    /// The unknowns of each subdomain.
    pub subdomain_sizes: Vec<usize>,
    /// The steps of a sweep after each of which the threads wait for each other.
    pub stages: usize,
    /// The memory of the couplings, the built-in factors and the vectors.
    pub bytes: usize,
}

pub(super) struct Stack<T> {
    /// With one more than the method has, which groups the last aggregates into subdomains.
    pub levels: Coarsening<T>,
    pub scale: f64,
    pub symmetry: Symmetry,
    /// The slot of each row of the level that was built last.
    pub slot_of: Vec<u32>,
    pub sizes: Vec<LeanLevel>,
}

impl<T: Scalar> Stack<T> {
    /// Level `k`, above the `coarse` one that was built last.
    pub fn level<S: Scalar>(
        &mut self,
        comm: &dyn Communicator,
        k: usize,
        mut coarse: Coarse<T, S>,
        problem: Option<&LocalProblem<T>>,
    ) -> Result<Level<T, S>, Error> {
        let Self {
            scale, symmetry, ..
        } = *self;
        let matrix = &self.levels.matrices()[k];
        let subdomains = self.levels.subdomains(k);
        let layout = comm.agree(self.layout(k, &subdomains))?;
        let own = problem.map(|problem| OwnProblem::new(comm, problem, matrix, &subdomains));
        let own = own.transpose()?;
        let own_factors = own.as_ref().map(|own| {
            |members: &[usize], slots| own.factor(members, slots, layout.slot_of(), scale)
        });
        let aggregates = self.levels.aggregates()[k].by_component();
        let graph = &self.levels.matrices()[k + 2];
        let source = Source {
            rows: matrix.rows(),
            scale,
            symmetry,
            aggregates: &aggregates,
            coarse_slots: &self.slot_of,
            coarse_length: coarse.rhs().len(),
            first_subdomain: graph.own_rows().start / graph.block_size(),
            own_factors: own_factors.as_ref().map(|factor| factor as _),
        };
        let sweep = comm.agree(TiledSweep::new(&layout, source))?;
        let members = layout.members();
        let sizes = LeanLevel {
            subdomain_sizes: (0..members.rows())
                .map(|j| members.columns_of(j).len())
                .collect(),
            stages: sweep.stages(),
            bytes: sweep.bytes() + 5 * layout.slots() * size_of::<S>(),
        };
        self.sizes.insert(0, sizes);

        let place = |row: usize| Place {
            slot: layout.slot_of()[row] as usize,
            coarse: self.slot_of[aggregates[row] as usize] as usize,
        };
        let leaves_residual = own
            .as_ref()
            .is_some_and(|own| comm.any(!own.inverts_blocks()));
        let [r, z, w] = [(); 3].map(|()| memory::from_fn(layout.slots(), |_| S::ZERO));
        let level = Level {
            sweep,
            border: Border::new(matrix, scale, &place),
            whole_rows: leaves_residual
                .then(|| WholeRows::new(matrix.clone(), scale, &place, layout.slots())),
            coarse,
            is_hermitian: symmetry == Symmetry::Hermitian,
            r,
            z,
            w,
            p: Vec::new(),
            q: Vec::new(),
        };
        self.slot_of = layout.into_slot_of();
        self.slot_of.truncate(matrix.owned_rows());
        Ok(level)
    }

    fn layout(&self, k: usize, subdomains: &Partition) -> Result<Layout, Error> {
        let members = subdomains.members();
        let sizes = (0..members.rows()).map(|j| members.columns_of(j).len());
        let found = sizes.max().unwrap_or(0);
        if found > LARGEST_SUBDOMAIN {
            return Err(Error::TooLarge {
                what: "unknowns in an aggregate of aggregates",
                found,
                limit: LARGEST_SUBDOMAIN,
            });
        }
        let graph = self.levels.matrices()[k + 2].block_traces();
        let columns = self.levels.matrices()[k].numbering().extent();
        Layout::new(members, &graph, columns).ok_or_else(|| {
            Error::invalid(
                "aggregates",
                "their sizes differ too much for so many rows on one process",
            )
        })
    }
}
