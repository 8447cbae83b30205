//! The system as the solver holds it: examined, cut and renumbered.

use super::diagnosis::{Balance, detect_block_size, interleaving, is_flat};
use super::journal::Journal;
use super::names::{Partitioner, Phase};
use super::options::{Cut, Options, Space};
use super::ordering::Ordering;
use dd_algebraic::*;
use std::sync::Arc;

/// Parts that lose more than this share of their coupling are too thin or scattered to hold aggregates.
const LOOSE_PARTS: f64 = 0.4;

pub(super) struct System<T: Scalar> {
    /// The user's operator, which judges the residual.
    pub operator: Arc<dyn LinearOperator<T>>,
    pub entries: Option<Entries<T>>,
    pub is_matrix_free: bool,
    pub balance: Option<Balance>,
    pub ordering: Ordering,
    pub modes: Option<Arc<NearNullSpace<T>>>,
    pub graph: Option<Graph>,
    /// Whether the user has declared a null space.
    pub is_singular: bool,
}

#[derive(Clone)]
pub(super) struct Entries<T> {
    /// The user's matrix, or the stand-in of an operator.
    pub given: Arc<DistributedMatrix<T>>,
    /// What the method is built on: the same, unless there is a balance.
    pub balanced: Arc<DistributedMatrix<T>>,
}

/// All that depends only on how the unknowns are coupled.
pub(super) struct Graph {
    pub tree: Arc<MergeTree>,
    /// Whether the tree keeps within the parts of the user's partition. All levels are then the same on any
    /// number of processes.
    pub within_parts: bool,
    /// Whether it is like that of a two-dimensional mesh.
    pub is_flat: bool,
    /// The parts, if the user has given them or their number.
    pub partition: Option<Partition>,
}

impl<T: Scalar> System<T> {
    /// A system with no entries at all.
    pub fn of_operator(options: &Options<T>, operator: Arc<dyn LinearOperator<T>>) -> Self {
        Self {
            operator,
            entries: None,
            is_matrix_free: true,
            balance: None,
            ordering: Ordering::default(),
            modes: options.modes.peek().cloned(),
            graph: None,
            is_singular: options.null_space.is_some(),
        }
    }

    /// The system of `matrix`, or of the `operator` for which it stands in.
    pub fn of_matrix(
        comm: &dyn Communicator,
        options: &Options<T>,
        mut matrix: DistributedMatrix<T>,
        operator: Option<Arc<dyn LinearOperator<T>>>,
        journal: &mut Journal,
    ) -> Result<Self, Error> {
        let mut modes = options.modes.peek().cloned();
        let rows = modes
            .as_ref()
            .map_or(matrix.owned_rows(), |modes| modes.vectors().nrows());
        comm.agree(Error::check_length(
            "a near-null vector",
            matrix.owned_rows(),
            rows,
        ))?;
        // A user's own subdomains, basis and method count in the user's numbering.
        let is_ours = matches!(options.cut.peek(), None | Some(Cut::Parts(_)))
            && !matches!(options.space.peek(), Some(Space::Own(_)))
            && !options.preconditioner.is_given();
        let may_renumber = is_ours && operator.is_none();
        let is_bare = modes.is_none() && !options.block_size.is_given() && matrix.block_size() == 1;
        let mut ordering = Ordering::default();
        if may_renumber
            && is_bare
            && let Some(by_node) = interleaving(comm, &matrix)
        {
            matrix = matrix.renumbered(comm, &by_node);
            ordering = ordering.then(by_node);
        }

        let may_balance = options.is_automatic() && modes.is_none();
        let mut balance = may_balance.then(|| Balance::find(comm, &matrix)).flatten();
        let balanced = balance
            .as_ref()
            .map(|balance| balance.apply_to(comm, &matrix));
        let block_size = match options.block_size.used() {
            Some(&given) => given,
            None if is_ours && matrix.block_size() == 1 => {
                detect_block_size(comm, balanced.as_ref().unwrap_or(&matrix))
            }
            None => matrix.block_size(),
        };
        matrix = matrix.with_block_size(comm, block_size)?;
        let mut balanced = balanced
            .map(|balanced| balanced.with_block_size(comm, block_size))
            .transpose()?;

        let mut graph = None;
        if !options.preconditioner.is_given() {
            journal.begin(Phase::Partition);
            graph = Some(Graph::new(
                comm,
                options,
                balanced.as_ref().unwrap_or(&matrix),
            )?);
            journal.begin(Phase::Matrix);
        }
        if may_renumber && let Some(graph) = &mut graph {
            let order = graph.sort();
            matrix = matrix.renumbered(comm, &order);
            balanced = balanced.map(|balanced| balanced.renumbered(comm, &order));
            balance = balance.map(|balance| balance.renumbered(&order));
            modes = modes.map(|modes| renumbered(&modes, &order)).transpose()?;
            ordering = ordering.then(order);
        }

        let given = Arc::new(matrix);
        let balanced = balanced.map_or(given.clone(), Arc::new);
        Ok(Self {
            is_matrix_free: operator.is_some(),
            operator: operator.unwrap_or(given.clone()),
            entries: Some(Entries { given, balanced }),
            balance,
            ordering,
            modes,
            graph,
            is_singular: options.null_space.is_some(),
        })
    }

    /// The matrix that the method is built on.
    pub fn matrix(&self) -> Result<&Arc<DistributedMatrix<T>>, Error> {
        Ok(&self.entries.as_ref().ok_or_else(needs_stand_in)?.balanced)
    }

    pub fn graph(&self) -> Result<&Graph, Error> {
        self.graph.as_ref().ok_or_else(needs_stand_in)
    }

    pub fn rows(&self) -> usize {
        self.operator.owned_rows()
    }

    pub fn block_size(&self) -> usize {
        self.matrix().map_or(1, |matrix| matrix.block_size())
    }

    /// The entries of a user's matrix with new values, in the solver's numbering and balance.
    pub fn adopt(
        &self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<Entries<T>, Error> {
        let Some(old) = self.entries.as_ref().filter(|_| !self.is_matrix_free) else {
            return Err(Error::invalid(
                "matrix",
                "the operator is matrix-free; build a new solver",
            ));
        };
        comm.agree(Error::check_length(
            "the new matrix's columns",
            self.rows(),
            matrix.owned_rows(),
        ))?;
        let given = Arc::new(
            self.ordering
                .matrix(comm, matrix.with_block_size(comm, self.block_size())?),
        );
        if comm.any(!given.has_pattern_of(&old.given)) {
            return Err(Error::invalid(
                "matrix",
                "its pattern is not the analysed one; build a new solver",
            ));
        }
        let balanced = self
            .balance
            .as_ref()
            .map(|balance| balance.apply_to(comm, &given));
        Ok(Entries {
            balanced: balanced.map_or(given.clone(), Arc::new),
            given,
        })
    }

    /// Refuses an empty column, unless a null space is declared.
    pub fn check_columns(
        &self,
        comm: &dyn Communicator,
        entries: &Entries<T>,
    ) -> Result<(), Error> {
        if self.is_singular {
            Ok(())
        } else {
            entries.given.check_columns(comm)
        }
    }

    /// Takes `entries` from [`adopt`](Self::adopt), and gives the old ones.
    pub fn replace(&mut self, entries: Entries<T>) -> Option<Entries<T>> {
        self.operator = entries.given.clone();
        self.entries.replace(entries)
    }
}

fn needs_stand_in() -> Error {
    let problem =
        "these options read a matrix; give a stand-in, or a restriction and a local problem";
    Error::invalid("matrix-free operator", problem)
}

fn renumbered<T: Scalar>(
    modes: &NearNullSpace<T>,
    order: &[u32],
) -> Result<Arc<NearNullSpace<T>>, Error> {
    let rows: Vec<usize> = order.iter().map(|&old| old as usize).collect();
    NearNullSpace::from_vectors(modes.vectors().select_rows(&rows)).map(Arc::new)
}

impl Graph {
    fn new<T: Scalar>(
        comm: &dyn Communicator,
        options: &Options<T>,
        matrix: &DistributedMatrix<T>,
    ) -> Result<Self, Error> {
        let graph = CouplingGraph::new(comm, matrix);
        let tight_parts = match options.cut.peek() {
            Some(Cut::Partition(parts)) => {
                (parts.cut_share(comm, matrix)? < LOOSE_PARTS).then_some(parts)
            }
            _ => None,
        };
        let tree = match tight_parts {
            Some(parts) => comm.agree(MergeTree::within_parts(&graph, parts))?,
            None => MergeTree::new(&graph),
        };
        let partition = match options.cut.peek() {
            Some(Cut::Parts(parts)) => {
                let parts = own_parts(comm, *parts, graph.nodes())?;
                Some(comm.agree(match options.partitioner.used() {
                    None | Some(Partitioner::BuiltIn) => Partition::balanced(&graph, &tree, parts),
                    #[cfg(feature = "metis")]
                    Some(Partitioner::Metis) => Partition::metis(&graph, parts),
                })?)
            }
            Some(Cut::Partition(partition)) => {
                comm.agree(Error::check_length(
                    "the partition",
                    matrix.owned_rows(),
                    partition.unknowns(),
                ))?;
                Some(partition.clone())
            }
            None | Some(Cut::Restriction(_)) => None,
        };
        let within_parts = tight_parts.is_some();
        let whole_graph = (!within_parts && comm.size() == 1).then_some(&graph);
        Ok(Self {
            is_flat: is_flat(comm, matrix, whole_graph, &tree)?,
            tree: Arc::new(tree),
            within_parts,
            partition,
        })
    }

    /// Makes each group of the tree a run, and gives the old index of each unknown.
    fn sort(&mut self) -> Vec<u32> {
        let order = Arc::make_mut(&mut self.tree).sort();
        self.partition = self
            .partition
            .take()
            .map(|partition| partition.renumbered(&order));
        order
    }
}

/// This process's share of `parts`: one if it has nodes, and the rest in proportion to them.
fn own_parts(comm: &dyn Communicator, parts: usize, nodes: usize) -> Result<usize, Error> {
    let busy = comm.total(usize::from(nodes > 0));
    let starts = comm.starts(nodes.saturating_sub(1));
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
