//! Matching rows to columns so that the product of the diagonal is largest (Duff and Koster 2001).

use super::graph::Graph;
use super::scaling::power_of_two;
use crate::Csr;
use dd_traits::Scalar;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const FREE: u32 = u32::MAX;
/// The searches end once they have read each entry this often. Pivoting makes up for what they leave.
const MOST_PASSES: usize = 40;

/// A row for each column, and scales under which the matched entries are near 1 and none is larger.
pub struct Matching {
    /// The row whose entry belongs on each column's diagonal. It is a permutation, also if the matrix is singular.
    pub rows: Vec<u32>,
    pub(super) row_scales: Vec<f64>,
    pub(super) column_scales: Vec<f64>,
}

impl Matching {
    /// The matching of a square `matrix`.
    pub fn new<T: Scalar>(matrix: &Csr<T>) -> Self {
        let size = matrix.rows();
        let costs = Csr::build(
            size,
            || (),
            |(), row, out| {
                for (column, value) in matrix.row(row) {
                    if value != T::ZERO {
                        out.push(column as u32, -value.magnitude().log2());
                    }
                }
            },
        );
        Self::of_costs(&costs)
    }

    /// Whether `matrix` has no less symmetric a pattern with its rows in this order.
    pub fn keeps_symmetry<T: Scalar>(&self, matrix: &Csr<T>) -> bool {
        Graph::of(&self.applied_to(matrix)).ends() <= Graph::of(matrix).ends()
    }

    pub(super) fn applied_to<T: Scalar>(&self, matrix: &Csr<T>) -> Csr<T> {
        let unmoved: Vec<u32> = (0..matrix.rows() as u32).collect();
        matrix.permuted(&self.rows, &unmoved)
    }

    fn of_costs(costs: &Csr<f64>) -> Self {
        let mut assignment = Assignment::greedy(costs);
        let mut search = Search::new(costs.rows());
        for row in 0..costs.rows() {
            if assignment.columns[row] == FREE && search.reads < MOST_PASSES * costs.entries() {
                search.augment(&mut assignment, costs, row);
            }
        }
        assignment.finish()
    }
}

/// A partial matching, with prices for which no [`slack`](Self::slack) is negative and the matched ones are 0.
struct Assignment {
    rows: Vec<u32>,
    columns: Vec<u32>,
    row_prices: Vec<f64>,
    column_prices: Vec<f64>,
}

impl Assignment {
    /// Matches the entries that are largest once the rows and then the columns are scaled, the diagonal first.
    fn greedy(costs: &Csr<f64>) -> Self {
        let size = costs.rows();
        let finite = |price: f64| if price.is_finite() { price } else { 0.0 };
        let cheapest = |row| {
            costs
                .row(row)
                .fold(f64::INFINITY, |least, (_, cost)| cost.min(least))
        };
        let row_prices: Vec<f64> = (0..size).map(cheapest).map(finite).collect();
        let mut column_prices = vec![f64::INFINITY; size];
        for (row, row_price) in row_prices.iter().enumerate() {
            for (column, cost) in costs.row(row) {
                column_prices[column] = column_prices[column].min(cost - row_price);
            }
        }
        let mut assignment = Self {
            rows: vec![FREE; size],
            columns: vec![FREE; size],
            row_prices,
            column_prices: column_prices.into_iter().map(finite).collect(),
        };
        for only_diagonal in [true, false] {
            for row in 0..size {
                if assignment.columns[row] != FREE {
                    continue;
                }
                let fits = |&(column, cost): &(usize, f64)| {
                    (column == row || !only_diagonal)
                        && assignment.rows[column] == FREE
                        && assignment.slack(row, column, cost) == 0.0
                };
                let found = costs.row(row).find(fits);
                if let Some((column, _)) = found {
                    assignment.join(row, column);
                }
            }
        }
        assignment
    }

    fn slack(&self, row: usize, column: usize, cost: f64) -> f64 {
        (cost - self.row_prices[row] - self.column_prices[column]).max(0.0)
    }

    fn join(&mut self, row: usize, column: usize) {
        self.rows[column] = row as u32;
        self.columns[row] = column as u32;
    }

    fn finish(mut self) -> Matching {
        let mut spare = (0..).zip(&self.columns).filter(|row| *row.1 == FREE);
        for row in self.rows.iter_mut().filter(|row| **row == FREE) {
            *row = spare.next().map_or(FREE, |(index, _)| index);
        }
        Matching {
            rows: self.rows,
            row_scales: self.row_prices.into_iter().map(power_of_two).collect(),
            column_scales: self.column_prices.into_iter().map(power_of_two).collect(),
        }
    }
}

/// Dijkstra's search over the columns, with the slacks as lengths.
struct Search {
    distances: Vec<f64>,
    /// The row from which each column was reached.
    sources: Vec<u32>,
    reached: Vec<u32>,
    /// The bits of a distance are ordered like it. Among equals the first comes first, which keeps paths short.
    queue: BinaryHeap<Reverse<(u64, u32, u32)>>,
    reads: usize,
}

impl Search {
    fn new(size: usize) -> Self {
        Self {
            distances: vec![f64::INFINITY; size],
            sources: vec![FREE; size],
            reached: Vec::new(),
            queue: BinaryHeap::new(),
            reads: 0,
        }
    }

    /// Matches the free row `start` along the shortest alternating path, if there is a path.
    fn augment(&mut self, assignment: &mut Assignment, costs: &Csr<f64>, start: usize) {
        let end = self.nearest_free_column(assignment, costs, start);
        if let Some(end) = end {
            let length = self.distances[end];
            assignment.row_prices[start] += length;
            for column in self.reached.iter().map(|&column| column as usize) {
                let gain = length - self.distances[column];
                if gain > 0.0 {
                    assignment.column_prices[column] -= gain;
                    assignment.row_prices[assignment.rows[column] as usize] += gain;
                }
            }
            let mut column = end as u32;
            while column != FREE {
                let row = self.sources[column as usize] as usize;
                let released = assignment.columns[row];
                assignment.join(row, column as usize);
                column = released;
            }
        }
        for column in self.reached.drain(..) {
            self.distances[column as usize] = f64::INFINITY;
        }
        self.queue.clear();
    }

    fn nearest_free_column(
        &mut self,
        assignment: &Assignment,
        costs: &Csr<f64>,
        mut row: usize,
    ) -> Option<usize> {
        let mut nearest = None;
        let mut bound = f64::INFINITY;
        let mut distance = 0.0;
        while distance < bound {
            self.reads += costs.columns_of(row).len();
            for (column, cost) in costs.row(row) {
                let further = distance + assignment.slack(row, column, cost);
                if further >= bound.min(self.distances[column]) {
                    continue;
                }
                if self.distances[column] == f64::INFINITY {
                    self.reached.push(column as u32);
                }
                self.distances[column] = further;
                self.sources[column] = row as u32;
                if assignment.rows[column] == FREE {
                    nearest = Some(column);
                    bound = further;
                } else {
                    let turn = self.reached.len() as u32;
                    self.queue
                        .push(Reverse((further.to_bits(), turn, column as u32)));
                }
            }
            let Some(column) = self.pop() else { break };
            distance = self.distances[column];
            row = assignment.rows[column] as usize;
        }
        nearest
    }

    /// The nearest column in the queue, which also holds outdated distances.
    fn pop(&mut self) -> Option<usize> {
        loop {
            let Reverse((bits, _, column)) = self.queue.pop()?;
            if self.distances[column as usize].to_bits() == bits {
                return Some(column as usize);
            }
        }
    }
}
