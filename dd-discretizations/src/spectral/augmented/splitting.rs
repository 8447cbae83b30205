//! The splitting of η − Δ by elements.

use super::condition::{Term, neighbours_rows};
use super::{ElementCondition, ElementOperator};
use crate::Error;
use crate::spectral::Helmholtz;
use crate::spectral::element_sets::ElementSets;
use dd_traits::{Coupling, CsrMatrix, LocalOperator, Restriction, Splitting};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The subdomain form of a [`Helmholtz`] operator with one element for each subdomain: eq. (4.8) of
/// St-Cyr, Gander and Thomas (2007). Elements that share only a vertex are coupled too.
///
/// A subdomain's unknowns are its nodes off the Dirichlet boundary, in the order of a field. An unknown
/// that d elements hold has the weight 1/d in each.
#[derive(Clone, Debug)]
pub struct ElementSplitting<Op = ElementOperator> {
    sets: ElementSets,
    operators: Vec<Op>,
    couplings: Vec<Vec<ElementCoupling>>,
}

/// One B̃_jk of an [`ElementSplitting`]. It has O(N²) entries if element k is a rectangle along the
/// axes, and else O(N³).
#[derive(Clone, Debug)]
pub struct ElementCoupling {
    source: usize,
    reads: Vec<usize>,
    /// The local rows that are not zero, each with its positions in `reads` and its entries.
    rows: Vec<(usize, Vec<(usize, f64)>)>,
}

impl ElementSplitting {
    /// The splitting of this process's elements.
    ///
    /// # Errors
    /// If a parameter of the condition is out of range.
    pub fn new(problem: &Helmholtz, condition: ElementCondition) -> Result<Self, Error> {
        condition.check()?;
        let numbering = &problem.space.0.numbering;
        let member = |(node, unknown)| {
            let copies = numbering.copies(unknown);
            (unknown, copies[0] == node, 1.0 / copies.len() as f64)
        };
        let sets = problem
            .space
            .elements()
            .map(|element| numbering.free_nodes(element).map(member).collect());
        let parts = problem.space.elements().into_par_iter().map(|element| {
            let terms = condition.terms(problem, element);
            let operator = ElementOperator::new(problem, element, condition, &terms)?;
            let couplings = couplings(problem, element, &operator, &terms);
            Ok((operator, couplings))
        });
        let (operators, couplings) = parts
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<_, Error>>()?;
        Ok(Self {
            sets: ElementSets(sets.collect()),
            operators,
            couplings,
        })
    }

    /// The same splitting with each Ã_j as a matrix, which a direct solver inverts exactly on curved
    /// elements too.
    pub fn with_matrices(self) -> ElementSplitting<CsrMatrix<f64>> {
        let operators = self
            .operators
            .par_iter()
            .map(ElementOperator::matrix)
            .collect();
        ElementSplitting {
            sets: self.sets,
            operators,
            couplings: self.couplings,
        }
    }
}

fn couplings(
    problem: &Helmholtz,
    element: usize,
    operator: &ElementOperator,
    terms: &[Term],
) -> Vec<ElementCoupling> {
    let numbering = &problem.space.0.numbering;
    let of_neighbours =
        neighbours_rows(problem, element).map(|(row, source, value)| (row, source, -value));
    let mut sums = BTreeMap::new();
    for (row, source, value) in terms
        .iter()
        .map(|term| (term.row, term.source, term.value))
        .chain(of_neighbours)
    {
        *sums
            .entry((source / numbering.per_element, row, source))
            .or_insert(0.0) += value;
    }
    let entry = |((neighbour, row, source), value)| {
        Some((neighbour, row, numbering.unknown(source)?, value))
    };
    let entries: Vec<_> = sums
        .into_iter()
        .filter(|&(_, value)| value != 0.0)
        .filter_map(entry)
        .collect();
    let coupling = |entries: &[(usize, usize, usize, f64)]| {
        let mut reads: Vec<usize> = entries.iter().map(|entry| entry.2).collect();
        reads.sort_unstable();
        reads.dedup();
        let placed =
            |&(_, _, unknown, value)| (reads.partition_point(|&read| read < unknown), value);
        let rows = entries.chunk_by(|a, b| a.1 == b.1);
        let rows = rows
            .map(|row| (operator.local(row[0].1), row.iter().map(placed).collect()))
            .collect();
        ElementCoupling {
            source: entries[0].0,
            reads,
            rows,
        }
    };
    entries.chunk_by(|a, b| a.0 == b.0).map(coupling).collect()
}

impl Coupling<f64> for ElementCoupling {
    fn source(&self) -> usize {
        self.source
    }

    fn reads(&self) -> &[usize] {
        &self.reads
    }

    fn add_to(&self, read: &[f64], f: &mut [f64]) {
        for (row, entries) in &self.rows {
            f[*row] += entries
                .iter()
                .map(|&(position, value)| value * read[position])
                .sum::<f64>();
        }
    }
}

impl<Op: LocalOperator<f64>> Splitting<f64> for ElementSplitting<Op> {
    type Operator = Op;
    type Coupling = ElementCoupling;

    fn restriction(&self) -> &dyn Restriction {
        &self.sets
    }

    fn local_operator(&self, j: usize) -> &Op {
        &self.operators[j]
    }

    fn couplings(&self, j: usize) -> &[ElementCoupling] {
        &self.couplings[j]
    }
}
