//! The augmented operator in one pass over the elements.

use super::ElementCondition;
use crate::Error;
use crate::spectral::Helmholtz;
use crate::spectral::gather::Gather;
use dd_kernels::vector;
use dd_traits::{Communicator, LinearOperator};
use std::collections::BTreeMap;

/// The augmented operator Â of an [`ElementSplitting`](super::ElementSplitting), as
/// (Â û)_j = R_j Σ_k R_kᵀ N_k u_k + Σ_k T_jk (u_j − u_k).
///
/// The splitting's couplings repeat rows of each N_k for every neighbour. This form applies each N_k
/// once, in vector lanes, and stores only the T_jk. With no Dirichlet boundary, a stacked vector is a
/// field.
#[derive(Debug)]
pub struct StackedHelmholtz {
    problem: Helmholtz,
    /// The place in a stacked vector of each value of a field.
    places: Vec<Option<u32>>,
    rows: usize,
    sums: Gather,
    jumps: Gather,
}

impl StackedHelmholtz {
    /// Â for the splitting of `problem` with `condition`.
    ///
    /// # Errors
    /// If a parameter of the condition is out of range.
    pub fn new(
        comm: &dyn Communicator,
        problem: &Helmholtz,
        condition: ElementCondition,
    ) -> Result<Self, Error> {
        condition.check()?;
        let (space, numbering) = (&problem.space, &problem.space.0.numbering);
        let all_nodes = numbering.nodes(0..space.0.mesh.element_count());
        let free: Vec<usize> = all_nodes
            .filter(|&node| numbering.unknown(node).is_some())
            .collect();
        let place = |node: usize| free.partition_point(|&other| other < node);
        let own = place(space.nodes().start)..place(space.nodes().end);
        let mut jumps = vec![BTreeMap::new(); own.len()];
        for term in space
            .elements()
            .flat_map(|element| condition.terms(problem, element))
        {
            for (node, value) in [(term.column, term.value), (term.source, -term.value)] {
                *jumps[place(term.row) - own.start]
                    .entry(place(node))
                    .or_insert(0.0) += value;
            }
        }
        let copies = |&node| {
            numbering
                .copies_of_node(node)
                .iter()
                .map(|&copy| (copy, 1.0))
        };
        let own_place = |node| {
            numbering
                .unknown(node)
                .map(|_| (place(node) - own.start) as u32)
        };
        Ok(Self {
            problem: problem.clone(),
            places: space.nodes().map(own_place).collect(),
            rows: own.len(),
            sums: Gather::new(comm, space.nodes(), free[own.clone()].iter().map(copies)),
            jumps: Gather::new(comm, own, jumps.into_iter()),
        })
    }
}

impl LinearOperator<f64> for StackedHelmholtz {
    fn owned_rows(&self) -> usize {
        self.rows
    }

    fn apply(&self, comm: &dyn Communicator, x: &[f64], y: &mut [f64]) {
        let read = |value: &mut f64, place: Option<u32>| {
            *value = place.map_or(0.0, |place| x[place as usize])
        };
        let fill = |field: &mut [f64]| vector::update_with(field, &self.places, read);
        self.problem
            .between(fill, |weak| self.sums.apply(comm, weak, y));
        self.jumps
            .combine(comm, x.as_chunks().0, y, |value, [jump]| *value += jump);
    }
}
