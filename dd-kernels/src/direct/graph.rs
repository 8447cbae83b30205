//! The graph of A + Aᵀ.

use crate::{Csr, scrambled};

/// An undirected graph. Each vertex lists itself among its neighbours, which are sorted.
#[derive(Hash)]
pub(super) struct Graph(Csr<()>);

impl Graph {
    pub fn of<V: Copy + bytemuck::Zeroable + Send + Sync>(matrix: &Csr<V>) -> Self {
        Self::of_both(matrix, &matrix.transpose(matrix.rows()))
    }

    /// From a matrix and its transpose.
    pub fn of_both<V: Copy + Sync>(matrix: &Csr<V>, transpose: &Csr<V>) -> Self {
        let lists = |row| [matrix.columns_of(row), transpose.columns_of(row)];
        Self::of_lists(matrix.rows(), &|row, list| {
            let [own, mirrored] = lists(row);
            list.extend(own);
            if own != mirrored {
                list.extend(mirrored);
            }
        })
    }

    /// `list(vertex, neighbours)` adds a vertex's neighbours, in any order and any number of times.
    pub fn of_lists(vertices: usize, list: &(dyn Fn(usize, &mut Vec<u32>) + Sync)) -> Self {
        let fill = |neighbours: &mut Vec<u32>, vertex: usize, out: &mut Csr<()>| {
            neighbours.clear();
            list(vertex, neighbours);
            if !neighbours.contains(&(vertex as u32)) {
                neighbours.push(vertex as u32);
            }
            if !neighbours.is_sorted_by(|left, right| left < right) {
                neighbours.sort_unstable();
                neighbours.dedup();
            }
            out.extend_row(neighbours, &vec![(); neighbours.len()]);
        };
        Self(Csr::build(vertices, Vec::new, fill))
    }

    pub fn vertices(&self) -> usize {
        self.0.rows()
    }

    /// The length of all lists of neighbours.
    pub fn ends(&self) -> usize {
        self.0.entries()
    }

    pub fn neighbours(&self, vertex: usize) -> &[u32] {
        self.0.columns_of(vertex)
    }

    pub fn lists(&self) -> &Csr<()> {
        &self.0
    }

    /// Merges the vertices that have the same neighbours, as the components of a node do. It gives the new
    /// graph, and the members of each of its vertices.
    pub fn compressed(self) -> (Self, Csr<()>) {
        let prints = crate::memory::from_fn(self.vertices(), |vertex| {
            let sum = self.neighbours(vertex).iter().map(|&k| u64::from(k));
            scrambled(
                sum.sum::<u64>() as usize,
                self.neighbours(vertex).len() as u64,
            )
            .to_bits()
        });
        let mut labels = vec![u32::MAX; self.vertices()];
        let mut leaders = Vec::new();
        for vertex in 0..self.vertices() {
            if labels[vertex] != u32::MAX {
                continue;
            }
            for twin in self.neighbours(vertex).iter().map(|&k| k as usize) {
                if prints[twin] == prints[vertex]
                    && self.neighbours(twin) == self.neighbours(vertex)
                {
                    labels[twin] = leaders.len() as u32;
                }
            }
            leaders.push(vertex);
        }
        let members = Csr::members(&labels, leaders.len());
        if leaders.len() == self.vertices() {
            return (self, members);
        }
        let graph = Self::of_lists(leaders.len(), &|group, list| {
            for &neighbour in self.neighbours(leaders[group]) {
                let label = labels[neighbour as usize];
                if leaders[label as usize] == neighbour as usize {
                    list.push(label);
                }
            }
        });
        (graph, members)
    }
}
