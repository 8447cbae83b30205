//! Partitions of the cells, and their overlap.

use super::Mesh;
use crate::Error;
use crate::connected::lowest_connected;
use crate::jagged::Jagged;
use rayon::prelude::*;

/// Part numbers below this are accepted on any mesh, however small.
const ALWAYS_ACCEPTED_PARTS: usize = 1 << 16;

impl Mesh {
    /// A part for each cell, from a part for each node: the part that most of its corners have, and
    /// the lowest in a tie. A part may end up with no cell.
    ///
    /// # Errors
    /// Unless there is one entry for each node.
    pub fn cell_parts(&self, node_parts: &[usize]) -> Result<Vec<usize>, Error> {
        dd_traits::Error::check_length(
            "the partition of the nodes",
            self.nodes.len(),
            node_parts.len(),
        )?;
        let part =
            |cell: super::Element<'_>| majority(cell.nodes.iter().map(|&node| node_parts[node]));
        Ok(self.cells().map(|cell| part(cell).unwrap_or(0)).collect())
    }

    /// For each part up to the highest, its cells after it has grown by `layers` layers, ascending.
    /// A layer is all cells that share a node with the subdomain, also across periodic sides.
    ///
    /// # Errors
    /// Unless there is one entry for each cell, or if the parts far outnumber the cells.
    pub fn subdomain_cells(
        &self,
        cell_parts: &[usize],
        layers: usize,
    ) -> Result<Vec<Vec<usize>>, Error> {
        self.check_cell_parts(cell_parts)?;
        let mut subdomains = vec![Vec::new(); cell_parts.iter().max().map_or(0, |last| last + 1)];
        cell_parts
            .iter()
            .enumerate()
            .for_each(|(cell, &part)| subdomains[part].push(cell));
        if layers > 0 {
            let stars = Stars::new(self);
            let marks = || Marks {
                nodes: vec![0; self.nodes.len()],
                cells: vec![0; self.cell_count()],
            };
            subdomains
                .par_iter_mut()
                .enumerate()
                .for_each_init(marks, |marks, (part, cells)| {
                    self.grow(&stars, cells, layers, marks, part + 1);
                });
        }
        Ok(subdomains)
    }

    pub(crate) fn check_cell_parts(&self, cell_parts: &[usize]) -> Result<(), Error> {
        dd_traits::Error::check_length(
            "the partition of the cells",
            self.cell_count(),
            cell_parts.len(),
        )?;
        let limit = self.cell_count().max(ALWAYS_ACCEPTED_PARTS);
        let Some(cell) = cell_parts.iter().position(|&part| part >= limit) else {
            return Ok(());
        };
        let what = format!("the part of cell {cell}");
        Err(dd_traits::Error::IndexOutOfRange {
            what,
            index: cell_parts[cell],
            limit,
        }
        .into())
    }

    fn grow(
        &self,
        stars: &Stars,
        cells: &mut Vec<usize>,
        layers: usize,
        marks: &mut Marks,
        mark: usize,
    ) {
        let is_new = |slot: &mut usize| std::mem::replace(slot, mark) != mark;
        cells.iter().for_each(|&cell| marks.cells[cell] = mark);
        let mut front = 0..cells.len();
        for _ in 0..layers {
            if front.is_empty() {
                break;
            }
            for index in front.clone() {
                for &node in self.cell(cells[index]).nodes {
                    if is_new(&mut marks.nodes[node]) {
                        cells.extend(
                            stars
                                .cells_around(node)
                                .filter(|&&cell| is_new(&mut marks.cells[cell])),
                        );
                    }
                }
            }
            front = front.end..cells.len();
        }
        cells.sort_unstable();
    }
}

/// The cells around each node and its periodic copies.
struct Stars {
    /// For each node, the lowest one that it is tied to.
    lowest: Vec<usize>,
    /// For each such lowest node, all that are tied to it.
    tied: Jagged,
    cells_of_nodes: Jagged,
}

impl Stars {
    fn new(mesh: &Mesh) -> Self {
        let lowest = lowest_connected(mesh.nodes.len(), mesh.periodic_nodes());
        Self {
            tied: Jagged::holders(lowest.chunks(1), lowest.len()),
            lowest,
            cells_of_nodes: mesh.cells_of_nodes(),
        }
    }

    fn cells_around(&self, node: usize) -> impl Iterator<Item = &usize> {
        let tied = self.tied.get(self.lowest[node]);
        tied.iter().flat_map(|&node| self.cells_of_nodes.get(node))
    }
}

/// The last subdomain that reached each node and cell, counting from 1.
struct Marks {
    nodes: Vec<usize>,
    cells: Vec<usize>,
}

/// The most frequent of a few parts, and the lowest in a tie.
pub(crate) fn majority(parts: impl Iterator<Item = usize> + Clone) -> Option<usize> {
    let votes = |part: usize| parts.clone().filter(|&other| other == part).count();
    parts
        .clone()
        .max_by_key(|&part| (votes(part), std::cmp::Reverse(part)))
}
