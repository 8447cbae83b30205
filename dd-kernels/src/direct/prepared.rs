//! A matrix made ready for pivoting on a symmetric pattern: its rows matched to its columns, and scaled.

use super::graph::Graph;
use super::matching::Matching;
use super::scaling::symmetric_scales;
use crate::{Csr, parallel};
use dd_traits::{Scalar, Symmetry};

/// Mirrored entries count as equal if they differ by this share.
const ROUNDING: f64 = 1e-14;

/// R P A C, for diagonal R and C and a permutation P. No entry is much larger than 1.
pub(super) struct Prepared<W> {
    pub rows: Csr<W>,
    /// The transpose, unless the symmetry gives it.
    pub columns: Option<Csr<W>>,
    pub symmetry: Symmetry,
    /// For each row, its index in A and its scale.
    pub equations: Vec<(u32, f64)>,
    pub column_scales: Vec<f64>,
}

impl<W: Scalar> Prepared<W> {
    /// The prepared `matrix`, whose rows are sorted, and the graph of the result.
    pub fn new(matrix: Csr<W>) -> (Self, Graph) {
        let size = matrix.rows();
        let transpose = matrix.transpose(size);
        let symmetry = symmetry(&matrix, &transpose);
        let mut graph = Graph::of_both(&matrix, &transpose);
        drop(transpose);
        let mut rows = matrix;
        let mut order: Vec<u32> = (0..size as u32).collect();
        let row_scales;
        let column_scales;
        if symmetry == Symmetry::General {
            let matching = Matching::new(&rows);
            if matching.rows != order {
                let moved = matching.applied_to(&rows);
                let moved_graph = Graph::of(&moved);
                // A saddle point has a symmetric pattern, which is worth more than a large diagonal.
                if moved_graph.ends() <= graph.ends() {
                    rows = moved;
                    graph = moved_graph;
                    order = matching.rows;
                }
            }
            row_scales = matching.row_scales;
            column_scales = matching.column_scales;
        } else {
            row_scales = symmetric_scales(&rows);
            column_scales = row_scales.clone();
        }
        let with_scale = |row: u32| (row, row_scales[row as usize]);
        let equations: Vec<_> = order.into_iter().map(with_scale).collect();
        let rows = rows.mapped(|row, column, value| {
            let scale = column_scales[column as usize];
            value.times(equations[row as usize].1).times(scale)
        });
        let prepared = Self {
            columns: (symmetry == Symmetry::General).then(|| rows.transpose(size)),
            rows,
            symmetry,
            equations,
            column_scales,
        };
        (prepared, graph)
    }
}

fn symmetry<W: Scalar>(matrix: &Csr<W>, transpose: &Csr<W>) -> Symmetry {
    let root = |entry: W| entry.magnitude().sqrt();
    let roots: Vec<f64> = matrix.diagonal().into_iter().map(root).collect();
    let holds = |symmetry: &Symmetry| {
        !parallel::any(matrix.rows(), |row| {
            let mirrored = transpose.columns_of(row);
            (0..).zip(matrix.row(row)).any(|(entry, (column, value))| {
                let at =
                    |entry: usize| (mirrored.get(entry) == Some(&(column as u32))).then_some(entry);
                let found = at(entry).or_else(|| mirrored.binary_search(&(column as u32)).ok());
                let other = found.map_or(W::ZERO, |entry| transpose.values_of(row)[entry]);
                let size = crate::larger(value.magnitude(), roots[row] * roots[column]);
                (value - mirror(*symmetry, other)).magnitude() > ROUNDING * size
            })
        })
    };
    let kinds = [Symmetry::Hermitian, Symmetry::ComplexSymmetric];
    let possible = kinds.into_iter().take(1 + usize::from(W::IS_COMPLEX));
    possible
        .into_iter()
        .find(holds)
        .unwrap_or(Symmetry::General)
}

/// The entry a_ki of a matrix with this `symmetry`, from a_ik.
#[inline(always)]
pub(super) fn mirror<D: Scalar>(symmetry: Symmetry, value: D) -> D {
    if symmetry == Symmetry::Hermitian {
        value.conjugate()
    } else {
        value
    }
}
