//! The subdomains and smoothed aggregates of every level, from one tree.

use super::cycle::Cycle;
use super::levels::MultilevelBuilder;
use crate::coarse::{ModeAggregation, NearNullSpace, SmoothedAggregation};
use crate::decomposition::{CouplingGraph, Decomposition, MergeTree, Subdomains};
use crate::distributed::{DistributedMatrix, Redistribution};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, LinearOperator, Precision, Scalar};
use std::sync::Arc;

/// A level is gathered if its processes have fewer rows than this in the mean.
const FEWEST_ROWS: usize = 1000;
/// They then have about this many.
const GATHERED_ROWS: usize = 4000;

/// One level's sizes. A group of a [`MergeTree`] has about 2ᵏ nodes after k rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelSizes {
    /// The rounds that make a part.
    pub subdomain_rounds: usize,
    /// The layers that are added around it.
    pub overlap: usize,
    /// The rounds that make an aggregate.
    pub aggregate_rounds: usize,
    /// How often an aggregate's constant is smoothed.
    pub degree: usize,
    /// How often the level runs.
    pub cycle: Cycle,
}

impl LevelSizes {
    /// The default's finest level, on a graph like that of a two-dimensional mesh.
    pub const FLAT: Self = Self {
        subdomain_rounds: 7,
        overlap: 1,
        aggregate_rounds: 4,
        degree: 2,
        cycle: Cycle::V,
    };
    /// Its finest level on any other graph.
    pub const BULKY: Self = Self {
        subdomain_rounds: 6,
        overlap: 0,
        aggregate_rounds: 5,
        degree: 1,
        cycle: Cycle::V,
    };
    /// Its coarser levels.
    pub const COARSE: Self = Self {
        aggregate_rounds: 3,
        cycle: Cycle::W,
        ..Self::BULKY
    };
    /// A level with at most this many unknowns is solved directly.
    pub const DIRECT: usize = 500;
}

/// The nodes of the level that is being built: their tree, and any near-null vectors. It goes down
/// the levels in step with a [`MultilevelBuilder`].
#[derive(Clone, Debug)]
pub struct Aggregation<T: Scalar> {
    tree: Arc<MergeTree>,
    modes: Option<Arc<NearNullSpace<T>>>,
    precision: Precision,
    within_parts: bool,
}

impl<T: Scalar> Aggregation<T> {
    /// Aggregates from `tree` that hold the constants, with bases that are stored in `precision`.
    pub fn new(tree: impl Into<Arc<MergeTree>>, precision: Precision) -> Self {
        Self {
            tree: tree.into(),
            modes: None,
            precision,
            within_parts: false,
        }
    }

    /// Each aggregate then holds all these vectors, and is smoothed once.
    pub fn with_near_null_space(self, modes: impl Into<Arc<NearNullSpace<T>>>) -> Self {
        Self {
            modes: Some(modes.into()),
            ..self
        }
    }

    /// Says whether the tree keeps [within given parts](MergeTree::within_parts). A small level is then
    /// gathered by a rule that does not know the number of processes, so that no level depends on it.
    pub fn within_parts(self, within_parts: bool) -> Self {
        Self {
            within_parts,
            ..self
        }
    }

    /// Whether `matrix` is too large to solve directly, and aggregates would make it much smaller.
    pub fn needs_level(&self, comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
        matrix.total_rows() > LevelSizes::DIRECT && self.shrinks(comm)
    }

    /// This level's subdomains.
    ///
    /// # Errors
    /// If `matrix` is not that of this level.
    pub fn subdomains(
        &self,
        comm: &dyn Communicator,
        matrix: &Arc<DistributedMatrix<T>>,
        sizes: LevelSizes,
    ) -> Result<Subdomains<T>, Error> {
        let parts = self.tree.partition(sizes.subdomain_rounds);
        let sets = Decomposition::overlapping(comm, matrix, &parts, sizes.overlap)?;
        Subdomains::new(comm, matrix.clone(), &sets)
    }

    /// Gives the coarse space of the level with this `matrix`, and goes on to the next level.
    ///
    /// # Errors
    /// If the near-null vectors do not fit the tree.
    pub fn coarsen(
        &mut self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        sizes: LevelSizes,
    ) -> Result<impl CoarseSpace<T, Subdomains<T>> + use<T>, Error> {
        let aggregates = self.tree.partition(sizes.aggregate_rounds);
        let mut block_size = matrix.block_size();
        let space: Box<dyn CoarseSpace<T, Subdomains<T>>> = match &mut self.modes {
            None => Box::new(SmoothedAggregation::new(aggregates, sizes.degree)),
            Some(modes) => {
                let space = comm.agree(ModeAggregation::new(&aggregates, modes))?;
                block_size = modes.vectors().ncols();
                *modes = Arc::new(space.coarse_modes().clone());
                Box::new(space)
            }
        };
        self.tree = Arc::new(self.tree.above(sizes.aggregate_rounds, block_size));
        Ok(Stored {
            space,
            precision: self.precision,
        })
    }

    /// Moves this level onto fewer processes if it is small, and makes a tree that crosses the old borders.
    ///
    /// # Errors
    /// If `levels` is not at this level.
    pub fn gather_if_small(
        &mut self,
        comm: &dyn Communicator,
        levels: &mut MultilevelBuilder<T>,
    ) -> Result<(), Error> {
        let owned = levels.matrix().owned_rows();
        let rows = levels.matrix().total_rows();
        let busy = comm.total(usize::from(owned > 0));
        let ranks = match self.within_parts {
            _ if rows <= LevelSizes::DIRECT => return Ok(()),
            true if rows < GATHERED_ROWS || !self.shrinks(comm) => 1,
            false if busy > 1 && rows < FEWEST_ROWS * busy => rows / GATHERED_ROWS,
            _ => return Ok(()),
        };
        let moves = Redistribution::onto_fewer(comm, owned, ranks)?;
        if let Some(modes) = &mut self.modes {
            let vectors = modes.vectors();
            let mut moved = Vec::new();
            for column in 0..vectors.ncols() {
                let entries = column * vectors.nrows()..(column + 1) * vectors.nrows();
                moved.extend(moves.forward(comm, &vectors.as_slice()[entries])?);
            }
            let moved = DMatrix::from_vec(moves.rows(), vectors.ncols(), moved);
            *modes = Arc::new(comm.agree(NearNullSpace::from_vectors(moved))?);
        }
        levels.redistribute(comm, moves)?;
        self.tree = Arc::new(MergeTree::new(&CouplingGraph::new(comm, levels.matrix())));
        Ok(())
    }

    fn shrinks(&self, comm: &dyn Communicator) -> bool {
        let aggregates = comm.total(self.tree.groups(LevelSizes::COARSE.aggregate_rounds));
        2 * aggregates <= comm.total(self.tree.groups(0))
    }
}

struct Stored<T> {
    space: Box<dyn CoarseSpace<T, Subdomains<T>>>,
    precision: Precision,
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for Stored<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let mut basis = self.space.basis(comm, fine)?;
        basis.precision = self.precision;
        Ok(basis)
    }

    fn name(&self) -> String {
        self.space.name()
    }
}
