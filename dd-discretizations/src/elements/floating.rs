//! Pieces of the mesh on which the solution is not unique.

use super::Discretization;
use super::basis::MAX_NODES;
use super::summation::{Local, NOT_FREE};
use crate::Error;
use crate::connected::lowest_connected;
use dd_traits::Scalar;

impl<T: Scalar> Discretization<'_, T> {
    /// The unknowns of each connected piece of the mesh that has no Dirichlet node, and whose
    /// reaction and Robin coefficient vanish: the pure Neumann case.
    ///
    /// The constant on such a piece, or each rigid motion that its periodic sides allow, is a null vector of A, and a
    /// solution exists only if b is orthogonal to it. An elastic piece that is held at single points
    /// is not listed, though it may turn around them.
    ///
    /// # Errors
    /// If the reaction or a Robin coefficient is not finite.
    pub fn floating_pieces(&self) -> Result<Vec<Vec<usize>>, Error> {
        let (roots, block_size) = (self.lowest_connected_nodes(), self.unknowns.block_size());
        let cells = 0..self.space.mesh.cell_count();
        let mut is_held = vec![false; roots.len()];
        for &node in cells.clone().flat_map(|cell| self.space.cell_nodes(cell)) {
            is_held[roots[node]] |= self.unknowns.numbers[node] == NOT_FREE;
        }
        let mut buffer = vec![T::ZERO; (MAX_NODES * block_size + 1).pow(2)];
        for cell in cells {
            let nodes = self.space.cell_nodes(cell);
            if !is_held[roots[nodes[0]]] {
                let mut local = Local::zeroed(&mut buffer, nodes.len(), block_size);
                self.add_zero_order_terms(cell, &self.space.place_cell(cell), &mut local)?;
                is_held[roots[nodes[0]]] = local.matrix.iter().any(|&entry| entry != T::ZERO);
            }
        }
        let free_nodes = self.unknowns.free_nodes();
        let root = |&number: &usize| roots[free_nodes[number]];
        let mut floating: Vec<usize> = (0..free_nodes.len())
            .filter(|number| !is_held[root(number)])
            .collect();
        floating.sort_by_key(root);
        let pieces = floating.chunk_by(|a, b| root(a) == root(b));
        Ok(pieces
            .map(|piece| self.unknowns.components(piece).collect())
            .collect())
    }

    /// `Ok` if there is no [floating piece](Self::floating_pieces).
    ///
    /// # Errors
    /// [`Error::Floating`], which names a node of the first.
    pub fn check_not_floating(&self) -> Result<(), Error> {
        let point =
            |piece: &Vec<usize>| self.unknowns.coordinates()[piece[0] / self.unknowns.block_size()];
        self.floating_pieces()?.first().map_or(Ok(()), |piece| {
            Err(Error::Floating {
                point: point(piece),
            })
        })
    }

    /// For each node, the lowest one that cells and periodic sides connect it to.
    fn lowest_connected_nodes(&self) -> Vec<usize> {
        let in_cells = (0..self.space.mesh.cell_count())
            .flat_map(|cell| self.space.cell_nodes(cell).windows(2))
            .map(|pair| [pair[0], pair[1]]);
        lowest_connected(
            self.nodes().len(),
            in_cells.chain(self.space.periodic_nodes()),
        )
    }
}
