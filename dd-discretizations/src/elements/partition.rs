//! Between partitions of the unknowns and partitions of the cells.

use super::Discretization;
use super::summation::NOT_FREE;
use crate::Error;
use crate::mesh::majority;
use dd_traits::Scalar;
use rayon::prelude::*;
use std::collections::VecDeque;

impl<T: Scalar> Discretization<'_, T> {
    /// A part for each cell, from a part for each unknown, such as a partition of the matrix.
    ///
    /// A cell takes the part that most of its free nodes have, and the lowest in a tie. A cell
    /// without one follows the nearest cell that has. A part may end up with no cell.
    ///
    /// # Errors
    /// Unless there is one entry for each unknown.
    pub fn cell_parts(&self, unknown_parts: &[usize]) -> Result<Vec<usize>, Error> {
        dd_traits::Error::check_length(
            "the partition of the unknowns",
            self.unknowns.count(),
            unknown_parts.len(),
        )?;
        let (mesh, block_size) = (self.space.mesh, self.unknowns.block_size());
        let vote = |cell| {
            majority(
                self.free_numbers(cell)
                    .map(|number| unknown_parts[number * block_size]),
            )
        };
        let mut parts: Vec<Option<usize>> =
            (0..mesh.cell_count()).into_par_iter().map(vote).collect();

        let touching = |cell| {
            mesh.cell(cell)
                .nodes
                .iter()
                .flat_map(|&node| self.space.topology().cells_at(node))
        };
        let mut waiting: VecDeque<usize> = (0..parts.len())
            .filter(|&cell| parts[cell].is_none())
            .collect();
        while let Some(cell) = waiting.pop_front() {
            if parts[cell].is_none() {
                parts[cell] = majority(touching(cell).filter_map(|&other| parts[other]));
                if parts[cell].is_some() {
                    waiting.extend(touching(cell).filter(|&&other| parts[other].is_none()));
                }
            }
        }
        Ok(parts.into_iter().map(|part| part.unwrap_or(0)).collect())
    }

    /// An owner for each unknown, from a part for each cell: the lowest part among the cells at its
    /// node. So the owner's subdomain always holds the unknown.
    ///
    /// # Errors
    /// As for [`Mesh::subdomain_cells`](crate::Mesh::subdomain_cells).
    pub fn unknown_parts(&self, cell_parts: &[usize]) -> Result<Vec<usize>, Error> {
        self.space.mesh.check_cell_parts(cell_parts)?;
        let mut owners = vec![usize::MAX; self.unknowns.free_nodes().len()];
        for (cell, &part) in cell_parts.iter().enumerate() {
            self.free_numbers(cell)
                .for_each(|number| owners[number] = owners[number].min(part));
        }
        Ok(owners
            .into_iter()
            .flat_map(|owner| std::iter::repeat_n(owner, self.unknowns.block_size()))
            .collect())
    }

    /// The positions of a cell's free nodes among all free ones.
    pub(super) fn free_numbers(&self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        let numbers = self
            .space
            .cell_nodes(cell)
            .iter()
            .map(|&node| self.unknowns.numbers[node]);
        numbers.filter(|&number| number != NOT_FREE)
    }
}
