//! Random matrices, decompositions and transmission blocks, which shrink to small ones.

use crate::decomposition::Decomposition;
use crate::distributed::DistributedMatrix;
use crate::transmission::with_terms;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{CsrMatrix, Error, Restriction, Scalar, Serial, Subdomain, TransmissionCondition};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use std::fmt;

const MOST_UNKNOWNS: usize = 30;
const MOST_SUBDOMAINS: usize = 6;

/// A runner that tries `cases` cases, the same ones for the same `seed`, and writes no file.
pub fn runner(cases: u32, seed: u64) -> TestRunner {
    TestRunner::new(ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..ProptestConfig::default()
    })
}

/// Whether a case meets Assumption 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlap {
    /// Each subdomain holds all neighbours of what it owns, and its blocks change nothing that it owns.
    Sufficient,
    /// Subdomains share any unknowns or none, and their blocks change all that they share.
    Any,
}

/// A matrix with a decomposition and a transmission condition.
#[derive(Clone)]
#[non_exhaustive]
pub struct Case<T> {
    /// A.
    pub matrix: CsrMatrix<T>,
    /// The subdomains, with irregular overlap and cross points.
    pub decomposition: Decomposition,
    /// Random changes to their blocks.
    pub transmission: RandomBlocks<T>,
}

impl<T: Scalar> Case<T> {
    /// The matrix as an operator.
    ///
    /// # Errors
    /// Only if the matrix has been changed into a bad one.
    pub fn operator(&self) -> Result<DistributedMatrix<T>, Error> {
        DistributedMatrix::from_rows(&Serial, &self.matrix)
    }
}

/// Shows the whole matrix, since a case that has shrunk is read by a person.
impl<T: Scalar> fmt::Debug for Case<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "A = {}", DMatrix::from(&self.matrix))?;
        for j in 0..self.decomposition.subdomain_count() {
            let held = self.decomposition.unknowns(j);
            let owned: Vec<_> = held
                .iter()
                .zip(self.decomposition.owned(j))
                .filter(|pair| *pair.1)
                .map(|pair| pair.0)
                .collect();
            writeln!(f, "subdomain {j} holds {held:?} and owns {owned:?}")?;
        }
        write!(f, "{:?}", self.transmission)
    }
}

/// Adds a dense random block on a subdomain's shared unknowns, small enough to keep a dominant diagonal.
#[derive(Clone, Debug)]
pub struct RandomBlocks<T> {
    values: Vec<T>,
    overlap: Overlap,
}

impl<T: Scalar> TransmissionCondition<T> for RandomBlocks<T> {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let may_change = |&i: &usize| match (self.overlap, subdomain.unknowns()[i]) {
            (Overlap::Sufficient, unknown) => unknown.owner != subdomain.number(),
            (Overlap::Any, unknown) => unknown.holders > 1,
        };
        let changed: Vec<usize> = (0..subdomain.size()).filter(may_change).collect();
        let pairs = changed
            .iter()
            .flat_map(|&i| changed.iter().map(move |&k| (i, k)));
        let values = self.values.iter().cycle().skip(subdomain.number());
        let terms = pairs
            .zip(values)
            .map(|((i, k), value)| (i, k, value.times(0.5 / changed.len() as f64)));
        Ok(with_terms(subdomain.dirichlet_matrix()?, terms))
    }
}

/// Multiples of ¼ from −1 to 1, in both parts of a complex number.
fn scalars<T: Scalar>() -> impl Strategy<Value = T> {
    (-4i8..=4, -4i8..=4)
        .prop_map(|(re, im)| T::from_parts(f64::from(re) / 4.0, f64::from(im) / 4.0))
}

/// A row's entries off the diagonal, by their distance from it.
fn rows<T: Scalar>() -> impl Strategy<Value = Vec<(usize, T)>> {
    vec((1..MOST_UNKNOWNS, scalars()), 0..4)
}

/// An unknown's owner, and other subdomains that hold it.
fn holders() -> impl Strategy<Value = (usize, Vec<usize>)> {
    (0..MOST_SUBDOMAINS, vec(0..MOST_SUBDOMAINS, 0..4))
}

/// Matrices of up to 30 rows with an unsymmetric pattern and a dominant diagonal.
pub fn matrices<T: Scalar>() -> impl Strategy<Value = CsrMatrix<T>> {
    vec(rows(), 1..=MOST_UNKNOWNS).prop_map(|rows| matrix(&rows))
}

/// Up to six subdomains of `unknowns` unknowns, which share them at random.
pub fn decompositions(unknowns: usize) -> impl Strategy<Value = Decomposition> {
    vec(holders(), unknowns).prop_map(|holders| decomposition(&holders))
}

/// Transmission blocks for any decomposition.
pub fn transmission_blocks<T: Scalar>(overlap: Overlap) -> impl Strategy<Value = RandomBlocks<T>> {
    vec(scalars(), 1..12).prop_map(move |values| RandomBlocks { values, overlap })
}

/// All three together.
pub fn cases<T: Scalar>(overlap: Overlap) -> impl Strategy<Value = Case<T>> {
    (
        vec((rows(), holders()), 1..=MOST_UNKNOWNS),
        transmission_blocks(overlap),
    )
        .prop_map(move |(unknowns, transmission)| {
            let (rows, mut holders): (Vec<_>, Vec<_>) = unknowns.into_iter().unzip();
            let matrix = matrix(&rows);
            for (i, k, _) in matrix
                .triplet_iter()
                .filter(|_| overlap == Overlap::Sufficient)
            {
                let owner = holders[i].0;
                holders[k].1.push(owner);
            }
            Case {
                decomposition: decomposition(&holders),
                matrix,
                transmission,
            }
        })
}

fn matrix<T: Scalar>(rows: &[Vec<(usize, T)>]) -> CsrMatrix<T> {
    let entries = rows.iter().enumerate().flat_map(|(i, row)| {
        let others = row
            .iter()
            .map(move |&(distance, value)| (i, (i + distance) % rows.len(), value));
        let others: Vec<_> = others
            .filter(|&(i, k, value)| i != k && value != T::ZERO)
            .collect();
        let size: f64 = others
            .iter()
            .map(|entry| entry.2.re().abs() + entry.2.im().abs())
            .sum();
        others.into_iter().chain([(i, i, T::of(1.0 + size))])
    });
    with_terms(&CsrMatrix::zeros(rows.len(), rows.len()), entries)
}

fn decomposition(holders: &[(usize, Vec<usize>)]) -> Decomposition {
    let held = |j: usize| {
        (0..holders.len()).filter(move |&i| holders[i].0 == j || holders[i].1.contains(&j))
    };
    let used: Vec<usize> = (0..MOST_SUBDOMAINS)
        .filter(|&j| held(j).next().is_some())
        .collect();
    Decomposition::from_sets(used.iter().map(|&j| held(j))).owned_by(|j, i| holders[i].0 == used[j])
}
