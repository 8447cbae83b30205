//! What the levels do differently on several processes, or so as not to depend on their number.

use super::builder::Cut;
use super::coarse_levels::Nodes;
use super::plan::{DIRECT_SIZE, Sizes};
use super::system::System;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;

/// Parts that lose more than this share of their coupling are too thin or scattered to hold aggregates.
const LOOSE_PARTS: f64 = 0.4;
/// A coarse level is gathered if its processes have fewer rows than this in the mean.
const FEWEST_ROWS: usize = 1000;
/// They then have about this many.
const GATHERED_ROWS: usize = 4000;
/// The largest problem of a coarse space with no levels of its own that several processes leave to one.
const LARGEST_DIRECT: usize = 50_000;

/// The tree of the finest level, and whether it keeps within the parts of the user's partition. All
/// levels are then the same on any number of processes.
pub(super) fn finest_tree<T: Scalar>(
    comm: &dyn Communicator,
    cut: &Cut,
    matrix: &DistributedMatrix<T>,
    graph: &CouplingGraph,
) -> Result<(MergeTree, bool), Error> {
    match cut {
        Cut::Partition(parts) if parts.cut_share(comm, matrix)? < LOOSE_PARTS => {
            Ok((comm.agree(MergeTree::within_parts(graph, parts))?, true))
        }
        _ => Ok((MergeTree::new(graph), false)),
    }
}

/// Whether aggregates from `tree` make a level much smaller.
pub(super) fn shrinks(comm: &dyn Communicator, tree: &MergeTree) -> bool {
    2 * comm.total(tree.groups(Sizes::COARSE.aggregate_rounds)) <= comm.total(tree.groups(0))
}

/// A tree and near-null vectors for the problem of any coarse space, if it is too large for one process.
pub(super) fn nodes_if_large<T: Scalar>(
    comm: &dyn Communicator,
    coarse: &CoarseProblem<T>,
    system: &System<T>,
) -> Result<Option<Nodes<T>>, Error> {
    if comm.size() == 1 || coarse.matrix().total_rows() <= LARGEST_DIRECT {
        return Ok(None);
    }
    let constants =
        NearNullSpace::constants(system.matrix.owned_rows(), system.matrix.block_size());
    let modes = Some(coarse.coarse_modes(comm, system.modes.as_ref().unwrap_or(&constants))?);
    Ok(Some(Nodes {
        tree: MergeTree::new(&CouplingGraph::new(comm, coarse.matrix())),
        modes,
    }))
}

/// A coarse level on fewer processes, with a new tree that crosses the old borders.
pub(super) struct Gathered<T: Scalar> {
    pub moves: Redistribution,
    pub matrix: DistributedMatrix<T>,
    pub nodes: Nodes<T>,
}

impl<T: Scalar> Gathered<T> {
    /// `None` if the level is best left where it is. A tree that keeps `within_parts` is left for one
    /// process, by a rule that does not know how many there are.
    pub fn if_small(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        Nodes { tree, modes }: &Nodes<T>,
        within_parts: bool,
    ) -> Result<Option<Self>, Error> {
        let (rows, busy) = (
            matrix.total_rows(),
            comm.total(usize::from(matrix.owned_rows() > 0)),
        );
        let ranks = match within_parts {
            _ if rows <= DIRECT_SIZE => return Ok(None),
            true if rows < GATHERED_ROWS || !shrinks(comm, tree) => 1,
            false if busy > 1 && rows < FEWEST_ROWS * busy => rows / GATHERED_ROWS,
            _ => return Ok(None),
        };
        let moves = Redistribution::onto_fewer(comm, matrix.owned_rows(), ranks)?;
        let move_modes = |modes: &NearNullSpace<T>| {
            let (vectors, mut moved) = (modes.vectors(), Vec::new());
            for column in 0..vectors.ncols() {
                moved.extend(moves.forward(
                    comm,
                    &vectors.as_slice()[column * vectors.nrows()..][..vectors.nrows()],
                )?);
            }
            comm.agree(NearNullSpace::from_vectors(DMatrix::from_vec(
                moves.rows(),
                vectors.ncols(),
                moved,
            )))
        };
        let (modes, matrix) = (
            modes.as_ref().map(move_modes).transpose()?,
            moves.matrix(comm, matrix)?,
        );
        let tree = MergeTree::new(&CouplingGraph::new(comm, &matrix));
        Ok(Some(Self {
            moves,
            matrix,
            nodes: Nodes { tree, modes },
        }))
    }
}
