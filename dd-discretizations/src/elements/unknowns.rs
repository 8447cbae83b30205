//! The map between nodes and unknowns.

use super::summation::NOT_FREE;
use crate::{Error, Point};
use dd_traits::Scalar;

/// The unknowns of a finite element problem: the values at its free nodes, which are those that a
/// cell uses and no Dirichlet condition fixes.
///
/// With the block size B, unknown B k + c is component c at the k-th free node. A *nodal* vector
/// has the same layout over all nodes: first the mesh's, then those that quadratic elements add.
#[derive(Clone, Debug)]
pub struct Unknowns<T> {
    block_size: usize,
    free_nodes: Vec<usize>,
    coordinates: Vec<Point>,
    /// For each node, its position among the free ones, or [`NOT_FREE`].
    pub(super) numbers: Vec<usize>,
    /// The nodal vector of the Dirichlet values, with 0 elsewhere.
    pub(super) fixed_values: Vec<T>,
}

impl<T: Scalar> Unknowns<T> {
    pub(super) fn new(
        points: &[Point],
        is_free: &[bool],
        block_size: usize,
        fixed_values: Vec<T>,
    ) -> Self {
        let free_nodes: Vec<usize> = (0..points.len()).filter(|&node| is_free[node]).collect();
        let mut numbers = vec![NOT_FREE; points.len()];
        free_nodes
            .iter()
            .enumerate()
            .for_each(|(number, &node)| numbers[node] = number);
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
        self.components(&self.free_nodes)
            .zip(solution)
            .for_each(|(place, &value)| nodal[place] = value);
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
            .map(|place| nodal[place])
            .collect())
    }

    /// The places of these nodes' components, in a vector that is numbered like the nodes.
    pub(super) fn components(&self, nodes: &[usize]) -> impl Iterator<Item = usize> {
        nodes
            .iter()
            .flat_map(|&node| node * self.block_size..(node + 1) * self.block_size)
    }
}
