//! Reading nodes off a matrix: the rows of one node have nearly the same columns.

use super::Nodes;
use crate::distributed::DistributedMatrix;
use dd_kernels::{Csr, memory};
use dd_traits::{Communicator, LinearOperator, Scalar};

/// Two rows are twins if this share of their columns is common to both.
const TWINS: f64 = 0.8;
/// Rows of known components need less if a regular mesh has made many of their entries zero, and those are left out.
const SIMILAR: f64 = 0.25;
const IDENTICAL: f64 = 0.999;
/// A node of a shell has six components.
const WIDEST: usize = 6;
const SAMPLED_ROWS: usize = 200;
/// Entries cancel if their sum is below this share of their sizes.
const CANCELLED: f64 = 0.01;
const FREE: u32 = u32::MAX;

impl Nodes {
    /// The nodes of this process's rows, or `None` if most rows stand alone.
    ///
    /// The rows of a node have nearly the same columns. Give the `components` if they are known, as from
    /// [translations](crate::NearNullSpace::components): each row then joins the most similar row of each other
    /// component. Otherwise a node's unknowns are taken to be its components in order. If the entries of each such
    /// component do not sum to zero, the nodes have no [components](Self::components).
    ///
    /// # Panics
    /// If there is not one component for each row, or one is 64 or more.
    pub fn find<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        components: Option<Vec<u8>>,
    ) -> Option<Self> {
        let mut search = Search::new(matrix, components.as_deref());
        let mut has_twins = |least| {
            in_most_rows(comm, matrix.owned_rows(), &mut |row| {
                search.has_twin(row, least)
            })
        };
        if components.is_none() && !has_twins(TWINS) {
            return None;
        }
        let least = if components.is_none() || has_twins(IDENTICAL) {
            TWINS
        } else {
            SIMILAR
        };
        let (labels, count) = search.label_all(least);
        let mut nodes = Self::from_labels(labels, count, components);
        if nodes.components.is_none() {
            let guessed = nodes.guess_components(comm, matrix.rows());
            let fits = in_most_rows(comm, guessed.len(), &mut |row| {
                cancels(matrix.rows(), row, &guessed)
            });
            nodes.components = fits.then_some(guessed);
        }
        (4 * comm.total(count) < 3 * matrix.total_rows()).then_some(nodes)
    }

    /// A whole node has its components in order. An unknown of any other takes the one that pulls on it most.
    fn guess_components<T: Scalar>(&self, comm: &dyn Communicator, rows: &Csr<T>) -> Vec<u8> {
        let size = |node: usize| self.members.columns_of(node).len();
        let mut counts = [0.0; WIDEST + 1];
        (0..self.count()).for_each(|node| counts[size(node)] += size(node) as f64);
        comm.sum(&mut counts);
        let width = (1..=WIDEST)
            .max_by_key(|&size| counts[size] as u64)
            .unwrap_or(1);
        let mut components = vec![0; self.unknowns()];
        for node in 0..self.count() {
            for (place, &unknown) in self.members.columns_of(node).iter().enumerate() {
                components[unknown as usize] = (place % width) as u8;
            }
        }
        let is_whole =
            |unknown: usize| unknown < self.unknowns() && size(self.node_of(unknown)) == width;
        let diagonal = rows.diagonal();
        for row in (0..self.unknowns()).filter(|&row| !is_whole(row)) {
            let mut pulls = [0.0; WIDEST];
            for (column, value) in rows.row(row).filter(|entry| is_whole(entry.0)) {
                pulls[usize::from(components[column])] -= (value * diagonal[row].conjugate()).re();
            }
            let strongest = (0..width).max_by(|&one, &other| pulls[one].total_cmp(&pulls[other]));
            components[row] = strongest.unwrap_or(0) as u8;
        }
        components
    }
}

/// Whether `test` holds in most of a sample of the rows for which it has an answer.
fn in_most_rows(
    comm: &dyn Communicator,
    rows: usize,
    test: &mut dyn FnMut(usize) -> Option<bool>,
) -> bool {
    let stride = rows / SAMPLED_ROWS + 1;
    let mut votes = [0.0; 2];
    for holds in (0..rows).step_by(stride).filter_map(test) {
        votes[usize::from(holds)] += stride as f64;
    }
    comm.sum(&mut votes);
    votes[1] > votes[0]
}

/// Whether a row's entries sum to nearly zero in each component. `None` for a row with ghosts.
fn cancels<T: Scalar>(rows: &Csr<T>, row: usize, components: &[u8]) -> Option<bool> {
    let mut sums = [T::ZERO; WIDEST];
    let mut size = 0.0;
    for (column, value) in rows.row(row) {
        sums[usize::from(*components.get(column)?)] += value;
        size += value.magnitude();
    }
    Some(
        sums.iter()
            .all(|sum| sum.magnitude() < CANCELLED * size / WIDEST as f64),
    )
}

struct Search<'a, T> {
    rows: &'a Csr<T>,
    components: Option<&'a [u8]>,
    /// For each column, one more than the last row that was marked and has it.
    marks: Vec<u32>,
}

impl<'a, T: Scalar> Search<'a, T> {
    fn new(matrix: &'a DistributedMatrix<T>, components: Option<&'a [u8]>) -> Self {
        let is_valid = |all: &[u8]| {
            all.len() == matrix.owned_rows()
                && all.iter().all(|&k| usize::from(k) < super::MOST_COMPONENTS)
        };
        assert!(
            components.is_none_or(is_valid),
            "each row needs a component below 64"
        );
        Self {
            rows: matrix.rows(),
            components,
            marks: memory::zeros(matrix.numbering().extent()),
        }
    }

    fn mark(&mut self, row: usize) {
        for &column in self.rows.columns_of(row) {
            self.marks[column as usize] = row as u32 + 1;
        }
    }

    /// The share of the longer row that the marked `row` and `other` have in common, if it is above `least`.
    fn likeness(&self, row: usize, other: usize, least: f64) -> Option<f64> {
        let columns = self.rows.columns_of(other);
        let longer = columns.len().max(self.rows.columns_of(row).len()) as f64;
        let mut common = columns.len();
        for &column in columns {
            if common as f64 <= least * longer {
                break;
            }
            common -= usize::from(self.marks[column as usize] != row as u32 + 1);
        }
        Some(common as f64 / longer).filter(|&share| share > least)
    }

    /// This process's other rows that may share a node with `row`.
    fn candidates(&self, row: usize) -> impl Iterator<Item = usize> + use<'a, T> {
        let rows = self.rows;
        let neighbours = rows.columns_of(row).iter().map(|&column| column as usize);
        (row + 1..row + WIDEST)
            .chain(neighbours)
            .filter(move |&other| other != row && other < rows.rows())
    }

    fn has_twin(&mut self, row: usize, least: f64) -> Option<bool> {
        self.mark(row);
        let is_coupled = self.rows.columns_of(row).len() > 1;
        is_coupled.then(|| {
            self.candidates(row)
                .any(|other| self.likeness(row, other, least).is_some())
        })
    }

    /// The node of each row, and the number of nodes. Rows of known components need the `least` likeness.
    fn label_all(&mut self, least: f64) -> (Vec<u32>, usize) {
        let mut labels = vec![FREE; self.rows.rows()];
        let width = self
            .components
            .and_then(|all| all.iter().max())
            .map_or(0, |last| last + 1);
        let mut count = 0;
        for row in 0..labels.len() {
            if labels[row] == FREE {
                labels[row] = count;
                count += 1;
                self.mark(row);
                match self.components {
                    Some(components) => {
                        self.add_components(row, components, width, least, &mut labels)
                    }
                    None => self.add_twins(row, &mut labels),
                }
            }
        }
        (labels, count as usize)
    }

    fn add_twins(&self, row: usize, labels: &mut [u32]) {
        let mut size = 1;
        for other in self.candidates(row) {
            if size < WIDEST && labels[other] == FREE && self.likeness(row, other, TWINS).is_some()
            {
                labels[other] = labels[row];
                size += 1;
            }
        }
    }

    fn add_components(
        &self,
        row: usize,
        components: &[u8],
        width: u8,
        least: f64,
        labels: &mut [u32],
    ) {
        let mut last = row;
        while components.get(last + 1) > Some(&components[last])
            && labels[last + 1] == FREE
            && self.likeness(row, last + 1, least).is_some()
        {
            last += 1;
            labels[last] = labels[row];
        }
        // Consecutive unknowns show the numbering, so what they lack has been removed.
        let floor = if last > row { TWINS } else { least };
        for missing in (0..width).filter(|component| !components[row..=last].contains(component)) {
            let mut best = (floor, None);
            for other in self
                .candidates(row)
                .filter(|&other| components[other] == missing && labels[other] == FREE)
            {
                best = self
                    .likeness(row, other, best.0)
                    .map_or(best, |share| (share, Some(other)));
            }
            if let (_, Some(other)) = best {
                labels[other] = labels[row];
            }
        }
    }
}
