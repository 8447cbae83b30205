//! The system as the solver holds it: examined, cut and renumbered.

use super::diagnosis::{
    Balance, detect_block_size, interleaving, is_expander, is_scattered, null_constants,
};
use super::graph::Graph;
use super::journal::Journal;
use super::names::{Method, Phase};
use super::options::{Cut, Options, Space};
use super::ordering::Ordering;
use dd_algebraic::*;
use std::sync::{Arc, OnceLock};

pub(super) struct System<T: Scalar> {
    /// The user's operator, which judges the residual.
    pub operator: Arc<dyn LinearOperator<T>>,
    pub entries: Option<Entries<T>>,
    pub is_matrix_free: bool,
    pub balance: Option<Balance>,
    pub ordering: Ordering,
    pub modes: Option<Arc<NearNullSpace<T>>>,
    /// Those that no block size describes, in the numbering from before the graph was made.
    pub nodes: Option<Arc<Nodes>>,
    pub gradient: Option<Arc<DiscreteGradient>>,
    /// It is made for the first method that has subdomains.
    pub graph: Option<Graph>,
    pub nullity: Nullity,
    /// Whether its graph has no small separators.
    pub is_expander: bool,
    /// Whether nothing counts in the present numbering yet.
    pub may_renumber: bool,
    fill: OnceLock<Fill>,
}

/// What is known of the null space.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nullity {
    Unknown,
    Declared,
    /// It holds the constants of so many components.
    Constants(usize),
}

#[derive(Clone)]
pub(super) struct Entries<T> {
    /// The user's matrix, or the stand-in of an operator.
    pub given: Arc<DistributedMatrix<T>>,
    /// What the method is built on: the same, unless there is a balance.
    pub balanced: Arc<DistributedMatrix<T>>,
}

impl<T> Entries<T> {
    fn new(given: DistributedMatrix<T>, balanced: Option<DistributedMatrix<T>>) -> Self {
        let given = Arc::new(given);
        Self {
            balanced: balanced.map_or(given.clone(), Arc::new),
            given,
        }
    }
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
            nodes: options.nodes.peek().cloned(),
            gradient: options.gradient.peek().cloned(),
            graph: None,
            nullity: match options.null_space {
                Some(_) => Nullity::Declared,
                None => Nullity::Unknown,
            },
            is_expander: false,
            may_renumber: false,
            fill: OnceLock::new(),
        }
    }

    /// The system of `matrix`, or of the `operator` for which it stands in.
    pub fn of_matrix(
        comm: &dyn Communicator,
        options: &Options<T>,
        mut matrix: DistributedMatrix<T>,
        operator: Option<Arc<dyn LinearOperator<T>>>,
    ) -> Result<Self, Error> {
        comm.agree(check_lengths(options, matrix.owned_rows()))?;
        // A user's own subdomains, basis and method count in the user's numbering. A direct solve has its own.
        let is_ours = matches!(options.cut.peek(), None | Some(Cut::Parts(_)))
            && !matches!(options.space.peek(), Some(Space::Own(_)))
            && !options.preconditioner.is_given()
            && options.method() != Method::Direct;
        let may_renumber = is_ours && operator.is_none();
        let is_bare = !options.describes_unknowns()
            && !options.block_size.is_given()
            && matrix.block_size() == 1;
        let mut ordering = Ordering::default();
        if may_renumber
            && is_bare
            && let Some(by_node) = interleaving(comm, &matrix)
        {
            matrix = matrix.renumbered(comm, &by_node);
            ordering = ordering.then(by_node);
        }

        if let Some(&given) = options.block_size.used() {
            matrix = matrix.with_block_size(comm, given)?;
        }
        let may_balance = options.is_automatic() && !options.describes_unknowns();
        let balance = may_balance.then(|| Balance::find(comm, &matrix)).flatten();
        let mut balanced = balance
            .as_ref()
            .map(|balance| balance.apply_to(comm, &matrix));
        let seeks_nodes = is_ours
            && !(options.block_size.is_given()
                || options.nodes.is_given()
                || options.gradient.is_given());
        if seeks_nodes && matrix.block_size() == 1 {
            let block_size = detect_block_size(comm, balanced.as_ref().unwrap_or(&matrix));
            matrix = matrix.with_block_size(comm, block_size)?;
            balanced = balanced
                .map(|balanced| balanced.with_block_size(comm, block_size))
                .transpose()?;
        }

        let entries = Entries::new(matrix, balanced);
        let is_matrix_free = operator.is_some();
        let has_aggregates = !(options.space.is_given()
            || options.preconditioner.is_given()
            || options.method() == Method::Direct);
        let mut system = Self {
            is_matrix_free,
            is_expander: has_aggregates && is_expander(comm, &entries.balanced),
            balance,
            ordering,
            may_renumber,
            entries: Some(entries.clone()),
            ..Self::of_operator(options, operator.unwrap_or(entries.given))
        };
        if seeks_nodes && has_aggregates && system.block_size() == 1 {
            system.find_nodes(comm)?;
        }
        system.take_constants_of_nodes(comm);
        system.find_null_constants(comm, options);
        Ok(system)
    }

    /// Nodes that lack components, or whose unknowns lie apart. With no near-null vectors, only components prove them.
    fn find_nodes(&mut self, comm: &dyn Communicator) -> Result<(), Error> {
        let components = self.modes.as_ref().and_then(|modes| modes.components(comm));
        let is_proven = |nodes: &Nodes| self.modes.is_some() || nodes.components().is_some();
        self.nodes = Nodes::find(comm, self.matrix()?, components)
            .filter(is_proven)
            .map(Arc::new);
        Ok(())
    }

    fn take_constants_of_nodes(&mut self, comm: &dyn Communicator) {
        if let Some(components) = self.nodes.as_deref().and_then(Nodes::components)
            && self.modes.is_none()
        {
            let last = comm.greatest(components.iter().max().map_or(0.0, |&last| last.into()));
            self.modes = Some(Arc::new(NearNullSpace::of_components(
                components,
                last as usize + 1,
            )));
        }
    }

    /// The mean number of unknowns at a node.
    pub fn node_size(&self, comm: &dyn Communicator) -> f64 {
        match &self.nodes {
            Some(nodes) => comm.total(nodes.unknowns()) as f64 / comm.total(nodes.count()) as f64,
            None => self.block_size() as f64,
        }
    }

    pub fn has_nodes(&self) -> bool {
        self.nodes.is_some() || self.block_size() > 1
    }

    /// Looks for a null space that the user has not declared, if the method is ours or direct.
    pub fn find_null_constants(&mut self, comm: &dyn Communicator, options: &Options<T>) {
        let may_look = options.is_automatic() || options.method() == Method::Direct;
        if let Some(entries) = &self.entries
            && may_look
            && !self.is_matrix_free
            && self.nullity != Nullity::Declared
        {
            self.nullity =
                null_constants(comm, &entries.given).map_or(Nullity::Unknown, Nullity::Constants);
        }
    }

    /// Makes the graph, if there is a matrix and no graph yet. Where it may, it makes each group of the tree a run.
    pub fn cut(
        &mut self,
        comm: &dyn Communicator,
        options: &Options<T>,
        journal: &mut Journal,
    ) -> Result<(), Error> {
        let Some(entries) = self.entries.as_ref().filter(|_| self.graph.is_none()) else {
            return Ok(());
        };
        journal.begin(Phase::Partition);
        let mut graph = Graph::new(comm, options, &entries.balanced, self.nodes.clone())?;
        journal.begin(Phase::Matrix);
        if self.may_renumber {
            self.renumber(comm, graph.sort())?;
        }
        self.graph = Some(graph);
        Ok(())
    }

    /// Renumbers the unknowns if many are numbered far from their neighbours.
    pub fn bring_neighbours_together(&mut self, comm: &dyn Communicator) -> Result<(), Error> {
        let matrix = self.matrix()?;
        if self.may_renumber && is_scattered(comm, matrix) {
            self.renumber(comm, matrix.breadth_first_order())?;
        }
        Ok(())
    }

    /// Unknown i becomes what was unknown `order[i]`.
    fn renumber(&mut self, comm: &dyn Communicator, order: Vec<u32>) -> Result<(), Error> {
        let entries = self.entries.as_ref().ok_or_else(needs_stand_in)?;
        let given = entries.given.renumbered(comm, &order);
        let balanced = self
            .balance
            .as_ref()
            .map(|_| entries.balanced.renumbered(comm, &order));
        self.replace(Entries::new(given, balanced));
        self.balance = self
            .balance
            .take()
            .map(|balance| balance.renumbered(&order));
        self.modes = self
            .modes
            .take()
            .map(|modes| renumbered(&modes, &order))
            .transpose()?;
        self.gradient = self
            .gradient
            .take()
            .map(|gradient| Arc::new(gradient.renumbered(&order)));
        self.ordering = std::mem::take(&mut self.ordering).then(order);
        Ok(())
    }

    /// The predicted size of the whole matrix's factor.
    pub fn fill(&self, comm: &dyn Communicator) -> Fill {
        let predicted = || {
            self.matrix()
                .map_or(Fill::default(), |matrix| matrix.predicted_fill(comm))
        };
        let fill = self.fill.get().copied().unwrap_or_else(predicted);
        *self.fill.get_or_init(|| fill)
    }

    pub fn is_singular(&self) -> bool {
        self.nullity != Nullity::Unknown
    }

    /// `method`, which was built on this system, for vectors as the user has them.
    pub fn around(self, mut method: Box<dyn Preconditioner<T>>) -> Box<dyn Preconditioner<T>> {
        if let Some(balance) = &self.balance {
            method = Box::new(balance.around(method, self.rows()));
        }
        self.ordering.around(method)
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
        let given = self
            .ordering
            .matrix(comm, matrix.with_block_size(comm, self.block_size())?);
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
        Ok(Entries::new(given, balanced))
    }

    /// Refuses an empty column, unless a null space is declared.
    pub fn check_columns(
        &self,
        comm: &dyn Communicator,
        entries: &Entries<T>,
    ) -> Result<(), Error> {
        if self.nullity == Nullity::Declared {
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

/// All that the user tells about the unknowns must have a row for each.
fn check_lengths<T: Scalar>(options: &Options<T>, rows: usize) -> Result<(), Error> {
    let lengths = [
        (
            "a near-null vector",
            options.modes.peek().map(|modes| modes.vectors().nrows()),
        ),
        (
            "the list of nodes",
            options.nodes.peek().map(|nodes| nodes.unknowns()),
        ),
        (
            "the list of fields",
            options.fields.peek().map(|fields| fields.unknowns()),
        ),
        (
            "a column of the gradient",
            options.gradient.peek().map(|gradient| gradient.edges()),
        ),
    ];
    lengths
        .into_iter()
        .try_for_each(|(what, length)| Error::check_length(what, rows, length.unwrap_or(rows)))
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
