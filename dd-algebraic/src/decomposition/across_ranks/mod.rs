//! Partitioning a matrix that is spread over the processes in any order.

mod cells;
mod spread_graph;

use crate::distributed::{DistributedMatrix, Redistribution};
use cells::Cells;
use dd_traits::{Communicator, Error, LinearOperator, Scalar};
use spread_graph::SpreadGraph;

/// Rows stay where they are if less than this share of the entries couples two processes.
const GOOD_CUT: f64 = 0.04;
/// A move must shrink that share by this factor, and leave no process with this factor over the mean.
const WORTH_MOVING: f64 = 1.5;
const SAMPLED_NODES: usize = 200;
/// Bisection works on about this many cells for each part, which bounds the parts' imbalance.
const CELLS_PER_PART: usize = 32;
const FEWEST_CELLS: usize = 4096;
/// A cell has at most this many vertices in the mean, so that it grows in few rounds of messages.
const LARGEST_CELL: f64 = 32.0;

impl Redistribution {
    /// Cuts the matrix's graph into parts of about equal size with few couplings between them, one for
    /// each of the first `ranks` processes. `None` if the rows lie about as well as that already.
    ///
    /// Cells grow from scattered seeds and are contracted, again and again, until about 32 for each
    /// part are left. Only that graph is gathered, and cut by recursive bisection. Nodes stay whole:
    /// those of the matrix's block size, or else runs of rows that refer to the same nodes.
    ///
    /// # Errors
    /// If a process would get too many rows.
    pub fn balanced<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        ranks: usize,
    ) -> Result<Option<Self>, Error> {
        if comm.size() == 1 {
            return Ok(None);
        }
        let (rows, ranks) = (matrix.owned_rows(), ranks.clamp(1, comm.size()));
        let (must_move, cut) = (
            comm.any(rows > 0 && comm.rank() >= ranks),
            cut_share(comm, matrix, &vec![comm.rank(); rows]),
        );
        if !must_move && cut < GOOD_CUT {
            return Ok(None);
        }
        let width = node_width(comm, matrix);
        let parts = SpreadGraph::of_matrix(comm, matrix, width).cut(comm, ranks, 0);
        let destinations: Vec<usize> = (0..rows).map(|row| parts[row / width] as usize).collect();
        let moves = Self::new(comm, &destinations)?;
        let is_even =
            !comm.any((moves.rows() * ranks) as f64 > WORTH_MOVING * matrix.total_rows() as f64);
        let gains = WORTH_MOVING * cut_share(comm, matrix, &destinations) < cut;
        Ok((must_move || (is_even && gains)).then_some(moves))
    }
}

impl SpreadGraph {
    /// The part of each of this process's vertices, after `level` contractions.
    fn cut(self, comm: &dyn Communicator, parts: usize, level: u64) -> Vec<u32> {
        let (vertices, wanted) = (
            comm.total(self.sizes.len()),
            FEWEST_CELLS.max(CELLS_PER_PART * parts),
        );
        if parts == 1 {
            return vec![0; self.sizes.len()];
        } else if vertices <= 2 * wanted {
            return self.cut_gathered(comm, parts);
        }
        let cell_size = (vertices as f64 / wanted as f64).min(LARGEST_CELL);
        let (cells, coarse) = Cells::grow(comm, self, cell_size, level);
        let shrank = 10 * comm.total(coarse.sizes.len()) < 9 * vertices;
        let coarse_parts = if shrank {
            coarse.cut(comm, parts, level + 1)
        } else {
            coarse.cut_gathered(comm, parts)
        };
        cells.inherit(comm, &coarse_parts)
    }
}

/// The share of the entries whose row and column have different `ranks`.
fn cut_share<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    ranks: &[usize],
) -> f64 {
    let mut ranks: Vec<u32> = ranks.iter().map(|&rank| rank as u32).collect();
    ranks.resize(matrix.numbering().extent(), 0);
    matrix.halo().refresh(comm, &mut ranks);
    let cut = |row: usize| {
        matrix
            .rows()
            .row(row)
            .filter(|&(place, _)| ranks[place] != ranks[row])
            .count()
    };
    comm.total((0..matrix.owned_rows()).map(cut).sum()) as f64
        / comm.total(matrix.owned_entries()).max(1) as f64
}

/// The block size, or else the longest usual run of rows that mostly refer to the same runs of columns.
fn node_width<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> usize {
    let fits = |&width: &usize| {
        let neighbours = |row: usize| {
            let mut nodes: Vec<usize> = matrix.row(row).map(|(column, _)| column / width).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        let (nodes, mut votes) = (matrix.owned_rows() / width, [0.0; 2]);
        for first in (0..nodes)
            .step_by(nodes / SAMPLED_NODES + 1)
            .map(|node| node * width)
        {
            let own = neighbours(first);
            votes[usize::from((first + 1..first + width).all(|row| neighbours(row) == own))] += 1.0;
        }
        comm.sum(&mut votes);
        votes[1] > votes[0] && !comm.any(!matrix.owned_rows().is_multiple_of(width))
    };
    match matrix.block_size() {
        1 => [6, 4, 3, 2].into_iter().find(fits).unwrap_or(1),
        given => given,
    }
}
