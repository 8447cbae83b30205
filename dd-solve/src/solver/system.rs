//! The matrix as the solver holds it, and all that depends only on its graph.

use super::balance::Balance;
use super::block_size::{detect_block_size, interleaving};
use super::builder::{Cut, Space};
use super::phases::Stopwatch;
use super::ranks::finest_tree;
use super::{Partitioner, Phase, SolverBuilder};
use dd_algebraic::*;
use dd_kernels::{SharedSlice, memory};
use rayon::prelude::*;
use std::borrow::Cow;
use std::sync::Arc;

/// Groups of 64 nodes lose less than this share of their coupling in 2D, and more in 3D.
const FLAT_CUT_SHARE: f64 = 0.2;

pub(super) struct System<T> {
    /// The user's matrix, which judges the residual.
    pub operator: Arc<DistributedMatrix<T>>,
    /// What the method is built on: the same, unless there is a `balance`.
    pub matrix: Arc<DistributedMatrix<T>>,
    pub balance: Option<Balance>,
    pub modes: Option<NearNullSpace<T>>,
    /// If the unknowns are renumbered, the user's index of each.
    order: Option<Vec<u32>>,
    pub tree: MergeTree,
    /// Whether the tree keeps within the parts of the user's partition.
    pub within_parts: bool,
    /// Whether the graph is like that of a two-dimensional mesh.
    pub flat: bool,
    /// Whether the user has declared a null space.
    pub is_singular: bool,
    /// The parts, if the user has given them or their number.
    pub partition: Option<Partition>,
}

impl<T: Scalar> System<T> {
    pub fn new(
        comm: &dyn Communicator,
        options: &SolverBuilder<T>,
        matrix: DistributedMatrix<T>,
        watch: &mut Stopwatch,
    ) -> Result<Self, Error> {
        // A user's own subdomains and coarse basis count in the user's numbering.
        let is_free = matches!(options.cut, Cut::Automatic | Cut::Parts(_))
            && matches!(options.space, Space::Named(_));
        let is_plain = options.is_automatic() && options.modes.is_none();
        let is_bare = is_free && options.modes.is_none() && options.block_size.is_none();
        let by_node = (is_bare && matrix.block_size() == 1)
            .then(|| interleaving(comm, &matrix))
            .flatten();
        let matrix = by_node
            .as_ref()
            .map(|order| matrix.renumbered(comm, order))
            .unwrap_or(matrix);
        let mut balance = is_plain.then(|| Balance::find(comm, &matrix)).flatten();
        let balanced = balance
            .as_ref()
            .map(|balance| balance.apply_to(comm, &matrix));
        let block_size = options
            .block_size
            .unwrap_or_else(|| match matrix.block_size() {
                1 if is_free => detect_block_size(comm, balanced.as_ref().unwrap_or(&matrix)),
                given => given,
            });
        let mut matrix = matrix.with_block_size(comm, block_size)?;
        let balanced = balanced
            .map(|balanced| balanced.with_block_size(comm, block_size))
            .transpose()?;
        watch.lap(Phase::Matrix);
        let graph = CouplingGraph::new(comm, balanced.as_ref().unwrap_or(&matrix));
        let method_matrix = balanced.as_ref().unwrap_or(&matrix);
        let (mut tree, within_parts) = finest_tree(comm, &options.cut, method_matrix, &graph)?;
        let mut cut = [
            graph.cut_share(&tree.partition(6)) * graph.nodes() as f64,
            graph.nodes() as f64,
        ];
        if within_parts || comm.size() > 1 {
            cut = [tree.partition(6).cut_share(comm, method_matrix)?, 1.0];
        }
        let mut partition = match &options.cut {
            Cut::Parts(parts) => {
                let parts = own_parts(comm, *parts, graph.nodes())?;
                Some(comm.agree(match options.partitioner {
                    Partitioner::BuiltIn => Partition::balanced(&graph, &tree, parts),
                    #[cfg(feature = "metis")]
                    Partitioner::Metis => Partition::metis(&graph, parts),
                })?)
            }
            Cut::Partition(partition) => {
                comm.agree(Error::check_length(
                    "the partition",
                    matrix.owned_rows(),
                    partition.unknowns(),
                ))?;
                Some(partition.clone())
            }
            Cut::Automatic | Cut::Restriction(_) => None,
        };
        drop((graph, balanced));
        watch.lap(Phase::Partition);
        let (order, mut modes) = (is_free.then(|| tree.sort()), options.modes.clone());
        let rows = modes
            .as_ref()
            .map_or(matrix.owned_rows(), |modes| modes.vectors().nrows());
        comm.agree(Error::check_length(
            "a near-null vector",
            matrix.owned_rows(),
            rows,
        ))?;
        if let Some(order) = &order {
            matrix = matrix.renumbered(comm, order);
            partition = partition.map(|partition| partition.renumbered(order));
            balance = balance.map(|balance| balance.renumbered(order));
            let rows = || order.iter().map(|&old| old as usize).collect::<Vec<_>>();
            modes = modes
                .map(|modes| NearNullSpace::from_vectors(modes.vectors().select_rows(&rows())))
                .transpose()?;
        }
        let order = match (order, &by_node) {
            (Some(order), Some(first)) => Some(memory::mapped(&order, |row| first[row as usize])),
            (order, _) => order,
        };
        let (operator, flat) = (Arc::new(matrix), cut[0] < FLAT_CUT_SHARE * cut[1]);
        let mut system = Self {
            matrix: operator.clone(),
            operator,
            balance,
            modes,
            order,
            tree,
            within_parts,
            flat,
            is_singular: options.null_space.is_some(),
            partition,
        };
        system.set_values(comm, system.operator.clone());
        watch.lap(Phase::Matrix);
        Ok(system)
    }

    /// Takes a matrix that [`adopt`](Self::adopt) gave.
    pub fn set_values(&mut self, comm: &dyn Communicator, operator: Arc<DistributedMatrix<T>>) {
        self.matrix = self.balance.as_ref().map_or(operator.clone(), |balance| {
            Arc::new(balance.apply_to(comm, &operator))
        });
        self.operator = operator;
    }

    /// A matrix with new values, in the solver's numbering.
    pub fn adopt(
        &self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<Arc<DistributedMatrix<T>>, Error> {
        comm.agree(Error::check_length(
            "the new matrix's columns",
            self.matrix.owned_rows(),
            matrix.owned_rows(),
        ))?;
        let matrix = matrix.with_block_size(comm, self.matrix.block_size())?;
        let matrix = self
            .order
            .as_ref()
            .map(|order| matrix.renumbered(comm, order))
            .unwrap_or(matrix);
        if comm.any(!matrix.has_pattern_of(&self.operator)) {
            return Err(Error::invalid(
                "matrix",
                "its pattern is not the analysed one; build a new solver",
            ));
        }
        Ok(Arc::new(matrix))
    }

    /// A user's vector in the solver's numbering.
    pub fn inward<'a, V: bytemuck::Pod + Send + Sync>(&self, values: &'a [V]) -> Cow<'a, [V]> {
        let Some(order) = &self.order else {
            return Cow::Borrowed(values);
        };
        Cow::Owned(memory::mapped(order, |old| values[old as usize]))
    }

    /// The inverse of [`inward`](Self::inward).
    pub fn outward<V: Scalar>(&self, values: Vec<V>) -> Vec<V> {
        let Some(order) = &self.order else {
            return values;
        };
        let mut moved = memory::zeros(order.len());
        let shared = SharedSlice::new(&mut moved);
        order
            .par_iter()
            .zip(&values)
            .with_min_len(8192)
            .for_each(|(&old, &value)| shared.set(old as usize, value));
        moved
    }

    /// Up to eight of a user's vectors as a bundle in the solver's numbering.
    pub fn inward_bundle(&self, columns: &[&[T]]) -> Vec<Bundle<T>> {
        memory::from_fn(self.matrix.owned_rows(), |row| {
            let old = self.users_index(row);
            std::array::from_fn(|k| columns.get(k).map_or(T::ZERO, |column| column[old]))
        })
    }

    /// The inverse of [`inward_bundle`](Self::inward_bundle), for its first `count` vectors.
    pub fn outward_bundle(&self, rows: &[Bundle<T>], count: usize) -> Vec<Vec<T>> {
        let mut columns: Vec<Vec<T>> = (0..count).map(|_| memory::zeros(rows.len())).collect();
        let shared: Vec<_> = columns
            .iter_mut()
            .map(|column| SharedSlice::new(column))
            .collect();
        rows.par_iter()
            .enumerate()
            .with_min_len(4096)
            .for_each(|(row, values)| {
                shared
                    .iter()
                    .zip(values)
                    .for_each(|(column, &value)| column.set(self.users_index(row), value));
            });
        columns
    }

    fn users_index(&self, row: usize) -> usize {
        self.order.as_ref().map_or(row, |order| order[row] as usize)
    }
}

/// This process's share of `parts`: one if it has nodes, and the rest in proportion to them.
fn own_parts(comm: &dyn Communicator, parts: usize, nodes: usize) -> Result<usize, Error> {
    let (busy, starts) = (
        comm.total(usize::from(nodes > 0)),
        comm.starts(nodes.saturating_sub(1)),
    );
    if parts < busy.max(1) {
        return Err(Error::invalid(
            "number of parts",
            format!("it must be at least {}, one for each process", busy.max(1)),
        ));
    }
    let spare_nodes = starts[comm.size()];
    let before = |rank: usize| {
        (starts[rank] as u128 * (parts - busy).min(spare_nodes) as u128
            / spare_nodes.max(1) as u128) as usize
    };
    Ok(usize::from(nodes > 0) + before(comm.rank() + 1) - before(comm.rank()))
}
