//! What a matrix's graph tells of the methods that suit it. The answers are the same on any number of processes.

use super::{DistributedMatrix, IndexMap, fetch_rows};
use dd_kernels::{Accumulator, Csr, Fill, memory};
use dd_traits::{Communicator, Scalar, Symmetry};
use std::borrow::Cow;
use std::hint::select_unpredictable;

/// The fill is predicted from one in so many rows, within these bounds.
const SAMPLED_SHARE: usize = 16;
const SMALLEST_SAMPLE: usize = 1000;
const LARGEST_SAMPLE: usize = 16_000;
/// Each layer takes a round of messages, and a chain has as many layers as rows.
const MOST_LAYERS: usize = 400;

/// The rows that are nearest to a typical one, in the order of their distance. The first process holds them.
struct Ball {
    /// The couplings among them.
    graph: Csr<()>,
    /// The further rows to which they are coupled.
    outside: usize,
}

impl<T: Scalar> DistributedMatrix<T> {
    /// The size of a direct solver's factor, from the separators of a part of the graph. It takes far less time
    /// than the solver's own analysis. On a mesh it is right to a factor of about 2, and its operations to 3.
    pub fn predicted_fill(&self, comm: &dyn Communicator) -> Fill {
        let total = self.total_rows();
        let size = (total / SAMPLED_SHARE).clamp(SMALLEST_SAMPLE, LARGEST_SAMPLE);
        let ball = self.ball(comm, size.min(total));
        let mut fill = Fill::default();
        if ball.graph.rows() > 0 {
            fill = Fill::forecast(&ball.graph, total);
        }
        let mut shared = [fill.entries, fill.flops];
        comm.sum(&mut shared);
        [fill.entries, fill.flops] = shared;
        fill
    }

    /// The neighbours of a ball of `size` rows, for each of those. On a mesh that falls as the ball grows. It
    /// stays above 1 on a random graph or a bushy tree.
    pub fn expansion(&self, comm: &dyn Communicator, size: usize) -> f64 {
        let ball = self.ball(comm, size.min(self.total_rows()));
        comm.total(ball.outside) as f64 / comm.total(ball.graph.rows()).max(1) as f64
    }

    /// This process's rows in the order of a search breadth first, in which neighbours lie near each other. Nodes stay whole.
    pub fn breadth_first_order(&self) -> Vec<u32> {
        let nodes = self.block_traces().breadth_first_order();
        let width = self.block_size() as u32;
        nodes
            .into_iter()
            .flat_map(|node| node * width..(node + 1) * width)
            .collect()
    }

    /// The trace of the block between each two nodes. For an elastic body that is a Laplacian. Columns past the last
    /// row stand for other processes.
    pub(crate) fn block_traces(&self) -> Cow<'_, Csr<T>> {
        let (rows, width) = (self.rows(), self.block_size());
        if width == 1 {
            return Cow::Borrowed(rows);
        }
        let nodes = rows.rows() / width;
        let node_of = memory::from_fn(self.numbering().extent(), |column| {
            (column / width).min(nodes) as u32
        });
        let sum = |sums: &mut Accumulator<T>, node: usize, out: &mut Csr<T>| {
            for component in 0..width {
                sums.add_all(rows.row(node * width + component).map(|(column, value)| {
                    let other = node_of[column] as usize;
                    let is_alike = column == other * width + component && other < nodes;
                    (other, select_unpredictable(is_alike, value, T::ZERO))
                }));
            }
            sums.drain(|other, trace| out.push(other, trace));
        };
        Cow::Owned(Csr::build(nodes, || Accumulator::new(nodes + 1), sum))
    }

    /// The global indices of this process's unknowns whose row or column has over 400 entries, and over 20 times
    /// the mean.
    pub fn dense_unknowns(&self, comm: &dyn Communicator) -> Vec<usize> {
        let longest = self.longest_sparse_row(comm);
        let rows = self.rows();
        let mut in_column = Vec::new();
        if self.symmetry(comm) == Symmetry::General {
            in_column = self.count_in_columns(comm, |_| 1);
        }
        let is_dense = |&row: &usize| {
            rows.columns_of(row).len() > longest
                || in_column
                    .get(row)
                    .is_some_and(|&count| count as usize > longest)
        };
        let first = self.own_rows().start;
        (0..rows.rows())
            .filter(is_dense)
            .map(|row| first + row)
            .collect()
    }

    /// The power of 2, with its sign, that takes a typical row's diagonal entry to about 1.
    pub(crate) fn unit_scale(&self, comm: &dyn Communicator) -> f64 {
        let row = self
            .typical_row(comm, usize::MAX)
            .wrapping_sub(self.own_rows().start);
        let own =
            (row < self.rows().rows()).then(|| self.rows().row(row).find(|entry| entry.0 == row));
        let mut entry = [own.flatten().map_or(0.0, |entry| entry.1.re())];
        comm.sum(&mut entry);
        match entry[0].is_normal() {
            true => (-entry[0].abs().log2().round()).exp2().copysign(entry[0]),
            false => 1.0,
        }
    }

    /// The first row from the middle on that has the mean number of entries or more, and at most `longest`.
    fn typical_row(&self, comm: &dyn Communicator, longest: usize) -> usize {
        let total = self.total_rows();
        let usual = comm.total(self.owned_entries()) / total.max(1)..=longest;
        let own = self.own_rows();
        let is_usual = |row: &usize| usual.contains(&self.rows().columns_of(row - own.start).len());
        let halves = [
            own.start.max(total / 2)..own.end,
            own.start..own.end.min(total / 2),
        ];
        let found = halves.into_iter().flatten().find(is_usual);
        let distance = found.map_or(total, |row| (row + total - total / 2) % total);
        (comm.least(distance as f64) as usize + total / 2) % total.max(1)
    }

    /// A search breadth first, which does not pass through dense rows.
    fn ball(&self, comm: &dyn Communicator, size: usize) -> Ball {
        let longest = self.longest_sparse_row(comm);
        let describe = |row: usize, entries: &mut Vec<(usize, f64)>| {
            if self.rows().columns_of(row).len() <= longest {
                entries.extend(self.row(row).map(|(column, _)| (column, 0.0)));
                entries.sort_unstable_by_key(|entry| entry.0);
            }
        };
        let size = if comm.rank() == 0 { size } else { 0 };
        let total = self.total_rows();
        let centre = self.typical_row(comm, longest);
        let mut seeds = (centre..total).chain(0..centre);
        let mut found: Vec<usize> = Vec::new();
        let mut numbers = IndexMap::default();
        let mut number = |row: usize, found: &mut Vec<usize>| {
            *numbers.entry(row).or_insert_with(|| {
                found.push(row);
                found.len() as u32 - 1
            })
        };
        let mut lists = Csr::<()>::default();
        for _ in 0..MOST_LAYERS {
            if !comm.any(lists.rows() < size) {
                break;
            }
            while found.len() == lists.rows()
                && lists.rows() < size
                && let Some(seed) = seeds.next()
            {
                number(seed, &mut found);
            }
            let layer = &found[lists.rows()..found.len().min(size)];
            for entries in fetch_rows(comm, self.numbering(), layer, describe) {
                for (column, _) in entries {
                    lists.push(number(column, &mut found), ());
                }
                lists.end_row();
            }
        }
        let within = |(): &mut (), row: usize, out: &mut Csr<()>| {
            let inside = lists.row(row).filter(|entry| entry.0 < lists.rows());
            inside.for_each(|(column, ())| out.push(column as u32, ()));
        };
        Ball {
            graph: Csr::build(lists.rows(), || (), within),
            outside: found.len() - lists.rows(),
        }
    }
}
