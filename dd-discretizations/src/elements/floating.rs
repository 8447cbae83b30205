//! Pieces of the mesh on which the solution is not unique.

use super::Discretization;
use super::basis::MAX_NODES;
use super::geometry::{Vector, cross, dot, plus_multiple};
use super::summation::{Local, NOT_FREE};
use crate::Error;
use crate::connected::lowest_connected;
use dd_traits::Scalar;
use dd_traits::nalgebra::{DMatrix, DVector};

/// A rigid motion is free if it meets less than this share of all the supports' resistance.
const UNRESISTED: f64 = 1e-12;

impl<T: Scalar> Discretization<'_, T> {
    /// The unknowns of each connected piece of the mesh that has no Dirichlet or sliding node, and whose
    /// reaction and Robin coefficient vanish: the pure Neumann case.
    ///
    /// The constant on such a piece, or each rigid motion that its periodic sides allow, is a null vector of A, and a
    /// solution exists only if b is orthogonal to it. An elastic piece that is held at single points
    /// is not listed, though it may turn around them; [`check_supports`](Self::check_supports) finds that.
    ///
    /// # Errors
    /// If the reaction or a Robin coefficient is not finite.
    pub fn floating_pieces(&self) -> Result<Vec<Vec<usize>>, Error> {
        let (roots, block_size) = (self.lowest_connected_nodes(), self.unknowns.block_size());
        let cells = 0..self.space.mesh.cell_count();
        let mut is_held = vec![false; roots.len()];
        for &node in cells.clone().flat_map(|cell| self.space.cell_nodes(cell)) {
            is_held[roots[node]] |= !self.held_directions(node).is_empty();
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

    /// `Ok` if the supports of an elastic body stop every rigid motion of each connected piece. With periodic sides only
    /// translations are tested.
    ///
    /// # Errors
    /// If a piece can move. It names a node of that piece.
    pub fn check_supports(&self) -> Result<(), Error> {
        let roots = self.lowest_connected_nodes();
        let dimension = self.unknowns.block_size();
        let motions: &[usize] = match (self.space.periodic_nodes().next(), dimension) {
            (None, 2) => &[0, 1, 5],
            (None, 3) => &[0, 1, 2, 3, 4, 5],
            _ => &[0, 1, 2][..dimension],
        };
        let mut nodes: Vec<usize> = (0..self.space.mesh.cell_count())
            .flat_map(|cell| self.space.cell_nodes(cell))
            .copied()
            .collect();
        nodes.sort_unstable_by_key(|&node| (roots[node], node));
        nodes.dedup();
        for piece in nodes.chunk_by(|&one, &other| roots[one] == roots[other]) {
            let origin = self.nodes()[piece[0]];
            let arm = |node: usize| plus_multiple(self.nodes()[node], -1.0, origin);
            let size = piece
                .iter()
                .map(|&node| dot(arm(node), arm(node)))
                .fold(0.0, f64::max)
                .sqrt();
            // The sum of squares of what each motion does against each support.
            let mut resistance = DMatrix::<f64>::zeros(motions.len(), motions.len());
            for &node in piece {
                for &direction in self.held_directions(node) {
                    let work = [
                        direction,
                        cross(arm(node), direction).map(|part| part / size),
                    ];
                    let work =
                        DVector::from_fn(motions.len(), |k, _| work.as_flattened()[motions[k]]);
                    resistance.ger(1.0, &work, &work, 1.0);
                }
            }
            let floor = UNRESISTED * resistance.trace().max(1.0);
            (0..motions.len()).for_each(|k| resistance[(k, k)] -= floor);
            if resistance.cholesky().is_none() {
                let problem = format!(
                    "the piece of the mesh with the node at {origin:?} can shift or turn as a rigid body; clamp it, or let it slide on more sides"
                );
                return Err(Error::invalid("supports", problem));
            }
        }
        Ok(())
    }

    fn held_directions(&self, node: usize) -> &[Vector] {
        match self.unknowns.numbers[node] {
            NOT_FREE => {
                &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]][..self.unknowns.block_size()]
            }
            number => self.sliding.held_directions(number),
        }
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
