//! The system in which each subdomain has its own copy of its unknowns.

use super::stacked::{Stacked, stacked_by_place};
use crate::decomposition::{Decomposition, SubdomainGraph, Subdomains};
use crate::sweep::{Extension, LocalProblem, Order, Schwarz, Sweep};
use dd_kernels::{Csr, Pool, vector};
use dd_traits::{
    Communicator, Error, LinearOperator, LocalOperator, LocalSolver, Scalar, Splitting, Subdomain,
    TransmissionCondition,
};
use std::sync::Arc;

/// Â û = f̂, where Â has the blocks Ã_j and −B̃_jk of a [`Splitting`], and û stacks the subdomains'
/// vectors: St-Cyr, Gander and Thomas (2007), eq. (3.21). It needs no overlap and no matrix.
///
/// OAS is [`sweep`](Self::sweep) in parallel order, as a preconditioner for this operator. Clones
/// share their data.
#[derive(Clone)]
pub struct AugmentedSystem<T> {
    pub(super) original: Subdomains<T>,
    pub(super) stacked: Arc<Stacked<T>>,
    blocks: Subdomains<T>,
    problem: LocalProblem<T>,
    /// The R_jᵀ D_j side by side.
    glue: Arc<Csr<T>>,
    extended: Arc<Pool<Vec<T>>>,
}

/// A splitting's own Ã_j, as a transmission condition.
struct BlocksOf<S> {
    splitting: Arc<S>,
    first: usize,
}

impl<T: Scalar, S: Splitting<T, Operator: Clone>> TransmissionCondition<T> for BlocksOf<S> {
    type Operator = S::Operator;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<S::Operator, Error> {
        Ok(self
            .splitting
            .local_operator(subdomain.number() - self.first)
            .clone())
    }

    fn name(&self) -> String {
        "the splitting's".into()
    }
}

impl<T: Scalar> AugmentedSystem<T> {
    /// The system of `splitting`, whose restriction made `subdomains`. `solver` will invert the Ã_j,
    /// and must do so in full precision.
    ///
    /// # Errors
    /// If the two differ in their subdomains, or a coupling reads what its source does not hold.
    pub fn new<S>(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        splitting: S,
        solver: impl LocalSolver<T, S::Operator> + 'static,
    ) -> Result<Self, Error>
    where
        S: Splitting<T, Operator: Clone> + 'static,
    {
        subdomains.check_covering(comm)?;
        let sets = splitting.restriction();
        let members = subdomains.members();
        let fits = |j: usize| {
            let unknowns = members
                .row(j)
                .map(|(place, _)| subdomains.numbering().global(place));
            unknowns.eq(sets.unknowns(j).iter().copied())
                && splitting.local_operator(j).size() == subdomains.size(j)
        };
        if comm
            .any(sets.subdomain_count() != subdomains.count() || !(0..subdomains.count()).all(fits))
        {
            return Err(Error::invalid(
                "splitting",
                "its restriction and operators must be those of the subdomains",
            ));
        }
        let splitting = Arc::new(splitting);
        let problem = LocalProblem::new(
            BlocksOf {
                splitting: splitting.clone(),
                first: subdomains.numbers().start,
            },
            solver,
        );
        Self::from_parts(
            comm,
            subdomains,
            Arc::new(Stacked::new(comm, subdomains, splitting)?),
            problem,
        )
    }

    fn from_parts(
        comm: &dyn Communicator,
        original: &Subdomains<T>,
        stacked: Arc<Stacked<T>>,
        problem: LocalProblem<T>,
    ) -> Result<Self, Error> {
        let (first, offsets) = (stacked.numbering.own().start, original.members().offsets());
        let runs = Decomposition::from_sets(
            offsets
                .windows(2)
                .map(|ends| first + ends[0]..first + ends[1]),
        );
        let by_place = stacked_by_place(original);
        let weighted = |_: &mut (), place: usize, out: &mut Csr<T>| {
            let copies = by_place
                .row(place)
                .map(|(j, position)| (position, original.weight(j, position - offsets[j])));
            copies
                .filter(|copy| copy.1 != 0.0)
                .for_each(|(position, weight)| out.push(position as u32, T::of(weight)));
        };
        Ok(Self {
            blocks: Subdomains::matrix_free(comm, stacked.clone(), None, &runs)?,
            glue: Arc::new(Csr::build(by_place.rows(), || (), weighted)),
            original: original.clone(),
            stacked,
            problem,
            extended: Arc::default(),
        })
    }

    /// The original operator and its subdomains.
    pub fn original(&self) -> &Subdomains<T> {
        &self.original
    }

    /// Â with its blocks as subdomains. A [`CoarseProblem`](crate::CoarseProblem) on these has functions that
    /// may jump between subdomains, and costs one product with Â for each of them to set up.
    pub fn blocks(&self) -> &Subdomains<T> {
        &self.blocks
    }

    /// Block Jacobi or block Gauss–Seidel on Â. As stationary iterations they are the subdomain
    /// iterations (3.3) and (3.12). Each stage after the first costs a product with Â.
    ///
    /// # Errors
    /// What the local solver gives.
    pub fn sweep(&self, comm: &dyn Communicator, order: Order) -> Result<Schwarz<T>, Error> {
        let sources = |_: &mut (), j: usize, out: &mut Csr<()>| {
            self.stacked
                .reads
                .values_of(j)
                .chunk_by(|a, b| a.0 == b.0)
                .for_each(|run| out.push(run[0].0 as u32, ()));
        };
        let (count, numbers) = (
            self.original.count(),
            self.original.subdomain_numbering().clone(),
        );
        let steps = order.steps(
            comm,
            &SubdomainGraph::new(comm, numbers, &Csr::build(count, || (), sources)),
            count,
        );
        Schwarz::in_steps(
            comm,
            &self.blocks,
            self.problem.clone(),
            Sweep::new(order, Extension::Owned),
            &steps,
        )
    }

    /// u_j = R_j x for every subdomain. Like a product, this and the next two may panic unless `x` has
    /// this process's rows of A, and a stacked vector those of Â.
    pub fn stack(&self, comm: &dyn Communicator, x: &[T], u: &mut [T]) {
        self.with_extended(|extended| {
            vector::copy(x, &mut extended[..self.original.numbering().owned()]);
            self.original.halo().refresh(comm, extended);
            vector::update_with(u, self.original.members().columns(), |u, place| {
                *u = extended[place as usize]
            });
        });
    }

    /// x = Σ R_jᵀ D_j u_j, with the restriction's weights, or else from the owners.
    pub fn glue(&self, comm: &dyn Communicator, u: &[T], x: &mut [T]) {
        self.with_extended(|extended| {
            self.glue.multiply(u, extended);
            let (owned, ghosts) = extended.split_at_mut(self.original.numbering().owned());
            self.original.halo().add_back(comm, ghosts, owned);
            vector::copy(owned, x);
        });
    }

    /// f_j += Σ_k B̃_jk u_k.
    pub(crate) fn add_couplings(&self, comm: &dyn Communicator, u: &[T], f: &mut [T]) {
        self.stacked.add_couplings(comm, T::ONE, u, f, &|_| {});
    }

    fn with_extended(&self, work: impl FnOnce(&mut Vec<T>)) {
        self.extended.with(|| vec![T::ZERO; self.glue.rows()], work);
    }
}

impl<T: Scalar> LinearOperator<T> for AugmentedSystem<T> {
    fn owned_rows(&self) -> usize {
        self.stacked.owned_rows()
    }

    fn apply(&self, comm: &dyn Communicator, u: &[T], y: &mut [T]) {
        self.stacked.apply(comm, u, y);
    }

    fn check_communicator(&self, comm: &dyn Communicator) -> Result<(), Error> {
        self.stacked.check_communicator(comm)
    }
}
