//! The map between nodes and unknowns.

use super::space::Space;
use super::summation::NOT_FREE;
use crate::connected::lowest_connected;
use crate::{Error, Point};
use dd_traits::Scalar;

/// The unknowns of a finite element problem: the values at its free nodes, which are those that a
/// cell uses and no Dirichlet condition fixes. Of the nodes that periodic sides tie together, only the
/// lowest is free, and the others share its unknowns.
///
/// With the block size B, unknown B k + c is component c at the k-th free node. A *nodal* vector
/// has the same layout over all nodes: first the mesh's, then those that quadratic elements add.
#[derive(Clone, Debug)]
pub struct Unknowns<T> {
    block_size: usize,
    free_nodes: Vec<usize>,
    coordinates: Vec<Point>,
    /// For each node, its position or its periodic copy's among the free ones, or [`NOT_FREE`].
    pub(super) numbers: Vec<usize>,
    /// The nodal vector of the Dirichlet values, with 0 elsewhere.
    pub(super) fixed_values: Vec<T>,
}

impl<T: Scalar> Unknowns<T> {
    /// `is_free` marks the used nodes with no Dirichlet value of their own.
    pub(super) fn new(
        space: &Space<'_>,
        is_used: &[bool],
        is_free: &[bool],
        block_size: usize,
        mut fixed_values: Vec<T>,
    ) -> Self {
        let points = space.points();
        let classes = lowest_connected(points.len(), space.periodic_nodes());
        // Tied nodes follow the first of them that is fixed, or else the first.
        let mut leaders = vec![None; points.len()];
        let fixed = (0..points.len()).filter(|&node| is_used[node] && !is_free[node]);
        let free = (0..points.len()).filter(|&node| is_free[node]);
        for node in fixed {
            leaders[classes[node]].get_or_insert(node);
        }
        let mut free_nodes = Vec::new();
        let mut numbers = vec![NOT_FREE; points.len()];
        for node in free {
            let leader = *leaders[classes[node]].get_or_insert(node);
            if leader == node {
                numbers[node] = free_nodes.len();
                free_nodes.push(node);
            } else {
                numbers[node] = numbers[leader];
                let values = leader * block_size..(leader + 1) * block_size;
                fixed_values.copy_within(values, node * block_size);
            }
        }
        let coordinates = free_nodes.iter().map(|&node| points[node]).collect();
        Self {
            block_size,
            free_nodes,
            coordinates,
            numbers,
            fixed_values,
        }
    }

    /// The number of unknowns. It is 0 if every node is fixed.
    pub fn count(&self) -> usize {
        self.free_nodes.len() * self.block_size
    }

    /// The unknowns at each free node: 1, or the dimension for elasticity.
    pub fn block_size(&self) -> usize {
        self.block_size
    }

    /// The free nodes, ascending.
    pub fn free_nodes(&self) -> &[usize] {
        &self.free_nodes
    }

    /// The k for which a node has the unknowns of the k-th free node. `None` if it has no unknowns.
    pub fn number_of(&self, node: usize) -> Option<usize> {
        self.numbers
            .get(node)
            .copied()
            .filter(|&number| number != NOT_FREE)
    }

    /// The position of each free node.
    pub fn coordinates(&self) -> &[Point] {
        &self.coordinates
    }

    /// The nodal vector of a solution: with its Dirichlet values, and 0 at nodes that no cell uses.
    ///
    /// # Errors
    /// Unless there is one value for each unknown.
    pub fn extend(&self, solution: &[T]) -> Result<Vec<T>, Error> {
        dd_traits::Error::check_length("the solution", self.count(), solution.len())?;
        let mut nodal = self.fixed_values.clone();
        for (node, values) in nodal.chunks_exact_mut(self.block_size).enumerate() {
            if let Some(number) = self.number_of(node) {
                values.copy_from_slice(&solution[number * self.block_size..][..self.block_size]);
            }
        }
        Ok(nodal)
    }

    /// The unknowns' entries of a nodal vector.
    ///
    /// # Errors
    /// Unless there is one value for each component at each node.
    pub fn restrict(&self, nodal: &[T]) -> Result<Vec<T>, Error> {
        dd_traits::Error::check_length("the nodal vector", self.fixed_values.len(), nodal.len())?;
        Ok(self
            .components(&self.free_nodes)
            .map(|index| nodal[index])
            .collect())
    }

    /// The indices of these nodes' components, in a vector that is numbered like the nodes.
    pub(super) fn components(&self, nodes: &[usize]) -> impl Iterator<Item = usize> {
        nodes
            .iter()
            .flat_map(|&node| node * self.block_size..(node + 1) * self.block_size)
    }
}
