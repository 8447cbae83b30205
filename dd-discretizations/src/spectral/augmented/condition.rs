//! The transmission terms between elements.

use crate::Error;
use crate::spectral::Helmholtz;
use crate::spectral::mesh::{corner_node, side_node};

/// The transmission condition between spectral elements.
///
/// Where d elements meet, the terms without a derivative take the share 1/(d − 1) from each of the
/// other elements. For optimized p and q, the grid step is the
/// [smallest spacing](crate::spectral::SpectralSpace::smallest_spacing).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ElementCondition {
    /// Ã_j = R_j A R_jᵀ: a Dirichlet condition, one node inside the neighbours.
    Classical,
    /// ∂u/∂n + p u, as in OO0.
    Robin {
        /// A number above 0.
        p: f64,
    },
    /// ∂u/∂n + p u − q ∂²u/∂τ², as in OO2. A vertex gets the further term 2pq − ηq², which makes the
    /// Ã_j of a rectangle a tensor sum.
    SecondOrder {
        /// A number above 0.
        p: f64,
        /// A number from 0 up.
        q: f64,
    },
}

/// An entry of some T_jk. Nodes are counted over all elements.
pub(super) struct Term {
    pub row: usize,
    /// The column as a node of element j.
    pub column: usize,
    /// The same unknown as a node of element k.
    pub source: usize,
    pub value: f64,
}

impl ElementCondition {
    /// p and q, unless the condition is the classical one.
    pub(super) fn parameters(self) -> Option<[f64; 2]> {
        match self {
            Self::Classical => None,
            Self::Robin { p } => Some([p, 0.0]),
            Self::SecondOrder { p, q } => Some([p, q]),
        }
    }

    pub(super) fn check(self) -> Result<(), Error> {
        match self.parameters() {
            Some([p, q]) if !(p > 0.0 && q >= 0.0 && (p * q).is_finite()) => {
                let problem =
                    format!("p = {p} and q = {q}; both must be finite, with p > 0 and q ≥ 0");
                Err(Error::invalid("transmission condition", problem))
            }
            _ => Ok(()),
        }
    }

    /// The entries of all T_jk of the element j.
    pub(super) fn terms(self, problem: &Helmholtz, element: usize) -> Vec<Term> {
        match self.parameters() {
            Some(parameters) => optimized_terms(problem, element, parameters),
            None => classical_terms(problem, element),
        }
    }
}

/// The nonzero entries of R_j R_kᵀ N_k for all k ≠ j: a node of j, a node of k, and the value.
pub(super) fn neighbours_rows(
    problem: &Helmholtz,
    element: usize,
) -> impl Iterator<Item = (usize, usize, f64)> {
    let space = &*problem.space.0;
    space
        .numbering
        .free_nodes(element)
        .flat_map(move |(row, unknown)| {
            let others = space
                .numbering
                .copies(unknown)
                .iter()
                .filter(move |&&copy| copy != row);
            let entries = others.flat_map(|&copy| space.geometry.row(problem.eta, copy));
            entries.filter_map(move |(source, value)| {
                space
                    .numbering
                    .unknown(source)
                    .map(|_| (row, source, value))
            })
        })
}

fn classical_terms(problem: &Helmholtz, element: usize) -> Vec<Term> {
    let shared = |(row, source, value)| {
        Some(Term {
            row,
            column: problem.space.0.numbering.copy_in(element, source)?,
            source,
            value,
        })
    };
    neighbours_rows(problem, element)
        .filter_map(shared)
        .collect()
}

fn optimized_terms(problem: &Helmholtz, element: usize, [p, q]: [f64; 2]) -> Vec<Term> {
    let (numbering, geometry) = (&problem.space.0.numbering, &problem.space.0.geometry);
    let (n, first) = (geometry.width(), element * numbering.per_element);
    let (mut terms, mut diagonal) = (Vec::new(), vec![0.0; n * n]);
    for (side, across) in problem.space.0.mesh.quads[element]
        .across
        .iter()
        .enumerate()
    {
        let Some((neighbour, _)) = *across else {
            continue;
        };
        let node = |t: usize| first + side_node(n, side, t);
        let [stiffness, mass] = geometry.curve(|t| geometry.metrics[node(t)].stretch[1 - side / 2]);
        for t in (0..n).filter(|&t| numbering.unknown(node(t)).is_some()) {
            diagonal[node(t) - first] += p * mass[(t, t)];
            // A derivative needs one function along the whole side, so it reads that neighbour alone.
            for k in (0..n).filter(|_| q > 0.0) {
                let (row, column, value) = (node(t), node(k), q * stiffness[(t, k)]);
                terms.extend(numbering.copy_in(neighbour, column).map(|source| Term {
                    row,
                    column,
                    source,
                    value,
                }));
            }
        }
    }
    (0..4).for_each(|corner| diagonal[corner_node(n, corner)] += q * (2.0 * p - problem.eta * q));
    for (row, unknown) in numbering.free_nodes(element) {
        let copies = numbering.copies(unknown);
        for &source in copies.iter().filter(|&&copy| copy != row) {
            terms.push(Term {
                row,
                column: row,
                source,
                value: diagonal[row - first] / (copies.len() - 1) as f64,
            });
        }
    }
    terms
}
