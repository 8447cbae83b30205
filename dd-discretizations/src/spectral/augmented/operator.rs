//! The operator Ã_j of one element.

use super::ElementCondition;
use super::condition::Term;
use super::separable::tensor_form;
use crate::Error;
use crate::spectral::batches::grids;
use crate::spectral::{Helmholtz, SpectralSpace};
use dd_kernels::tensor::{Lanes, Separable, TensorSum};
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{CsrMatrix, LocalOperator};

/// Ã_j of one element, applied by sum factorization.
///
/// [`FastDiagonalization`](crate::spectral::FastDiagonalization) inverts it exactly if the element
/// is a rectangle, and else inverts a tensor sum near it.
#[derive(Clone, Debug)]
pub struct ElementOperator {
    space: SpectralSpace,
    eta: f64,
    element: usize,
    /// The node of each local unknown, counted over all elements.
    nodes: Vec<usize>,
    /// Σ_k T_jk.
    transmission: CsrMatrix<f64>,
    sum: TensorSum,
    grid_points: Vec<usize>,
}

impl ElementOperator {
    pub(super) fn new(
        problem: &Helmholtz,
        element: usize,
        condition: ElementCondition,
        terms: &[Term],
    ) -> Result<Self, Error> {
        let (space, eta) = (problem.space.clone(), problem.eta);
        let nodes: Vec<usize> = space
            .0
            .numbering
            .free_nodes(element)
            .map(|(node, _)| node)
            .collect();
        let (sum, grid_points) = tensor_form(problem, element, condition)?;
        let mut entries = CooMatrix::new(nodes.len(), nodes.len());
        let local = |node| nodes.partition_point(|&other| other < node);
        terms
            .iter()
            .for_each(|term| entries.push(local(term.row), local(term.column), term.value));
        Ok(Self {
            space,
            eta,
            element,
            nodes,
            transmission: CsrMatrix::from(&entries),
            sum,
            grid_points,
        })
    }

    /// Its entries.
    pub fn matrix(&self) -> CsrMatrix<f64> {
        let mut entries = CooMatrix::from(&self.transmission);
        for (row, &node) in self.nodes.iter().enumerate() {
            let all = self.space.0.geometry.row(self.eta, node);
            let free = all
                .filter_map(|(node, value)| Some((self.nodes.binary_search(&node).ok()?, value)));
            free.for_each(|(column, value)| entries.push(row, column, value));
        }
        CsrMatrix::from(&entries)
    }

    /// The local unknown of one of the element's free nodes.
    pub(super) fn local(&self, node: usize) -> usize {
        self.nodes.partition_point(|&other| other < node)
    }
}

impl LocalOperator<f64> for ElementOperator {
    fn size(&self) -> usize {
        self.nodes.len()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let (calculus, count) = (&self.space.0.calculus, self.space.0.numbering.per_element);
        let (position, first) = (
            self.element - self.space.elements().start,
            self.element * count,
        );
        let (batch, lane) = (position / Lanes::COUNT, position % Lanes::COUNT);
        self.transmission.apply(x, y);
        calculus.batches.with_workspace(|workspace| {
            let (values, scratch) = workspace.split_at_mut(2 * count);
            let [u, image] = grids(values, count);
            u.fill(Lanes::default());
            self.nodes
                .iter()
                .zip(x)
                .for_each(|(node, &value)| u[node - first].0[lane] = value);
            calculus.helmholtz_batch(self.eta, batch, u, image, scratch);
            self.nodes
                .iter()
                .zip(y)
                .for_each(|(node, value)| *value += image[node - first].0[lane]);
        });
    }
}

impl Separable for ElementOperator {
    fn tensor_sum(&self) -> &TensorSum {
        &self.sum
    }

    fn grid_points(&self) -> Option<&[usize]> {
        Some(&self.grid_points)
    }
}
