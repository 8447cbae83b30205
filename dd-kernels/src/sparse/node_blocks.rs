//! Products with a basis whose columns come in nodes, such as the six rigid motions of each aggregate.
//!
//! A row's entries at one coarse node fill a vector register, so each index is read once for all of them.

use super::Csr;
use crate::vectorized::add_multiple;
use crate::{parallel, vectorized};
use dd_traits::Scalar;
use dd_traits::bundle::{Bundle, WIDTH};
use std::ops::Range;

/// The rows whose share of a Galerkin product one task forms.
const RUN: usize = 2048;
const ABSENT: u32 = u32::MAX;

/// The coarse node of each column of a basis, and its place there.
pub struct ColumnNodes {
    places: Vec<[u32; 2]>,
    /// For each node, the column at each place.
    columns: Vec<[u32; WIDTH]>,
    width: usize,
}

impl ColumnNodes {
    /// Columns share a node if their `numbers` share a run of `width`. `None` if such nodes would fill less than half of
    /// a register, or more than one.
    pub fn new(numbers: impl Iterator<Item = usize>, width: usize) -> Option<Self> {
        (WIDTH / 2..=WIDTH).contains(&width).then_some(())?;
        let numbers: Vec<usize> = numbers.collect();
        let mut runs: Vec<usize> = numbers.iter().map(|number| number / width).collect();
        runs.sort_unstable();
        runs.dedup();
        let mut columns = vec![[ABSENT; WIDTH]; runs.len()];
        let place = |(column, number): (u32, &usize)| {
            let node = runs.partition_point(|&run| run < number / width);
            columns[node][number % width] = column;
            [node as u32, (number % width) as u32]
        };
        Some(Self {
            places: (0..).zip(&numbers).map(place).collect(),
            columns,
            width,
        })
    }

    /// The rows of `basis`, with an entry for each node.
    fn gathered<T: Scalar>(&self, basis: &Csr<T>) -> Csr<Bundle<T>> {
        let fill = |row: &mut Row<T>, index: usize, out: &mut Csr<Bundle<T>>| {
            row.clear();
            for (column, value) in basis.row(index) {
                let [node, place] = self.places[column];
                row.at(node)[place as usize] += value;
            }
            out.extend_row(&row.nodes, &row.values);
        };
        Csr::build(basis.rows(), || Row::new(self.columns.len()), fill)
    }

    /// Pushes the entries of one node that are not zero.
    #[inline(always)]
    fn scatter<T: Scalar>(&self, node: u32, values: &Bundle<T>, out: &mut Csr<T>) {
        for (&column, &value) in self.columns[node as usize].iter().zip(values) {
            if column != ABSENT && value != T::ZERO {
                out.push(column, value);
            }
        }
    }
}

/// A sparse row that is being summed.
struct Row<T> {
    /// For each node, its place in the next two, if it has one.
    places: Vec<u32>,
    nodes: Vec<u32>,
    values: Vec<Bundle<T>>,
}

impl<T: Scalar> Row<T> {
    fn new(nodes: usize) -> Self {
        Self {
            places: vec![ABSENT; nodes],
            nodes: Vec::new(),
            values: Vec::new(),
        }
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.nodes
            .drain(..)
            .for_each(|node| self.places[node as usize] = ABSENT);
        self.values.clear();
    }

    #[inline(always)]
    fn at(&mut self, node: u32) -> &mut Bundle<T> {
        let place = &mut self.places[node as usize];
        if *place == ABSENT {
            *place = self.nodes.len() as u32;
            self.nodes.push(node);
            self.values.push([T::ZERO; WIDTH]);
        }
        &mut self.values[*place as usize]
    }

    /// Becomes row `index` of `left` `right`.
    #[inline(always)]
    fn multiply(&mut self, left: &Csr<T>, index: usize, right: &Csr<Bundle<T>>) {
        self.clear();
        for (middle, factor) in left.row(index) {
            for (&node, terms) in right.columns_of(middle).iter().zip(right.values_of(middle)) {
                let sum = self.at(node);
                *sum = add_multiple(*sum, factor, terms);
            }
        }
    }
}

/// The blocks of a coarse matrix that are being summed.
struct Blocks<T> {
    /// For each node, the other nodes in its rows, ascending, and where their block starts in `values`.
    starts: Vec<Vec<[u32; 2]>>,
    /// The nodes that have any.
    used: Vec<u32>,
    values: Vec<Bundle<T>>,
    width: usize,
}

impl<T: Scalar> Blocks<T> {
    fn new(nodes: &ColumnNodes) -> Self {
        Self {
            starts: vec![Vec::new(); nodes.columns.len()],
            used: Vec::new(),
            values: Vec::new(),
            width: nodes.width,
        }
    }

    /// Where the block of these two nodes starts. A new one is zero.
    fn start(&mut self, node: u32, other: u32) -> usize {
        let starts = &mut self.starts[node as usize];
        let place = starts
            .binary_search_by_key(&other, |entry| entry[0])
            .unwrap_or_else(|place| {
                self.used.extend(starts.is_empty().then_some(node));
                starts.insert(place, [other, (self.values.len() / self.width) as u32]);
                self.values
                    .resize(self.values.len() + self.width, [T::ZERO; WIDTH]);
                place
            });
        starts[place][1] as usize * self.width
    }

    /// Adds the share of some `rows` in Qᴴ A P.
    #[inline(always)]
    fn add_rows(
        &mut self,
        row: &mut Row<T>,
        rows: Range<usize>,
        matrix: &Csr<T>,
        [trial, test]: [&Csr<Bundle<T>>; 2],
    ) {
        let mut last: (&[u32], Vec<u32>) = Default::default();
        let mut starts = Vec::new();
        for index in rows {
            row.multiply(matrix, index, trial);
            let nodes = test.columns_of(index);
            // The rows of one fine node go to the same blocks.
            if last.0 != nodes || last.1 != row.nodes {
                starts.clear();
                for &node in nodes {
                    starts.extend(row.nodes.iter().map(|&other| self.start(node, other)));
                }
                last.0 = nodes;
                last.1.clone_from(&row.nodes);
            }
            for (weights, starts) in test
                .values_of(index)
                .iter()
                .zip(starts.chunks(row.nodes.len().max(1)))
            {
                for (terms, &start) in row.values.iter().zip(starts) {
                    for (sum, weight) in self.values[start..][..self.width].iter_mut().zip(weights)
                    {
                        *sum = add_multiple(*sum, weight.conjugate(), terms);
                    }
                }
            }
        }
    }

    /// Adds `share`, and leaves it empty.
    fn take(&mut self, share: &mut Self) {
        for node in share.used.drain(..) {
            for [other, block] in share.starts[node as usize].drain(..) {
                let start = self.start(node, other);
                let terms = &share.values[block as usize * self.width..][..self.width];
                let sums = self.values[start..].as_flattened_mut();
                sums.iter_mut()
                    .zip(terms.as_flattened())
                    .for_each(|(sum, &term)| *sum += term);
            }
        }
        share.values.clear();
    }
}

impl<T: Scalar> Csr<T> {
    /// As [`galerkin`](Self::galerkin), for bases whose columns lie in these `nodes`. With no `test` basis, Q = P.
    pub fn galerkin_by_nodes(
        &self,
        basis: &Self,
        test: Option<&Self>,
        test_columns: usize,
        nodes: &ColumnNodes,
    ) -> Self {
        let trial = nodes.gathered(basis);
        let test = test.map(|test| nodes.gathered(test));
        let bases = [&trial, test.as_ref().unwrap_or(&trial)];
        let workspace = |_| (Row::new(nodes.columns.len()), Blocks::new(nodes));
        let mut wave: Vec<_> = (0..rayon::current_num_threads().min(self.rows() / RUN + 1))
            .map(workspace)
            .collect();
        let mut product = Blocks::new(nodes);
        // The shares are added in the order of their rows, so the sums do not depend on the threads.
        for first in (0..self.rows()).step_by(wave.len() * RUN) {
            parallel::for_each(&mut wave, |task, (row, share)| {
                let start = first + task * RUN;
                vectorized(
                    #[inline(always)]
                    || share.add_rows(row, start..self.rows().min(start + RUN), self, bases),
                );
            });
            wave.iter_mut().for_each(|(_, share)| product.take(share));
        }
        drop((trial, test, wave));
        let fill = |(): &mut (), column: usize, out: &mut Self| {
            let [node, place] = nodes.places[column].map(|number| number as usize);
            for &[other, block] in &product.starts[node] {
                nodes.scatter(
                    other,
                    &product.values[block as usize * nodes.width + place],
                    out,
                );
            }
        };
        Self::build(test_columns, || (), fill)
    }

    /// As [`smoothed`](Self::smoothed), for a basis whose columns lie in these `nodes`.
    pub fn smoothed_by_nodes(&self, basis: &Self, scales: &[T], nodes: &ColumnNodes) -> Self {
        let basis = nodes.gathered(basis);
        let fill = |row: &mut Row<T>, index: usize, out: &mut Self| {
            vectorized(
                #[inline(always)]
                || {
                    row.multiply(self, index, &basis);
                    row.values
                        .as_flattened_mut()
                        .iter_mut()
                        .for_each(|value| *value *= scales[index]);
                    for (&node, terms) in basis.columns_of(index).iter().zip(basis.values_of(index))
                    {
                        let sum = row.at(node);
                        *sum = add_multiple(*sum, T::ONE, terms);
                    }
                    row.nodes
                        .iter()
                        .zip(&row.values)
                        .for_each(|(&node, values)| nodes.scatter(node, values, out));
                },
            );
        };
        Self::build(self.rows(), || Row::new(nodes.columns.len()), fill)
    }
}
