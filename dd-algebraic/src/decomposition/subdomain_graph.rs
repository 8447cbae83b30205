//! Which subdomains touch and where, and which may therefore be solved at the same time.

use crate::distributed::{Halo, Numbering, send_entries};
use dd_kernels::Csr;
use dd_traits::{Communicator, InterfacePart};
use petgraph::graph::{NodeIndex, UnGraph};

const UNSET: u32 = u32::MAX;

/// The subdomains as a graph. An edge joins j and k if they share an unknown, or if R_j A R_kᵀ or
/// R_k A R_jᵀ has an entry.
#[derive(Debug)]
pub struct SubdomainGraph {
    graph: UnGraph<usize, ()>,
    numbering: Numbering,
    halo: Halo,
}

/// The [`SubdomainGraph`], and after its nodes one for each face, edge and corner of this process's
/// subdomains. An edge joins such a part to each of its holders, on whatever process.
pub type InterfaceGraph = UnGraph<InterfaceNode, ()>;

/// A node of the [`InterfaceGraph`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InterfaceNode {
    /// A subdomain, by its number over all processes.
    Subdomain(usize),
    /// A face, edge or corner. It is the same on all processes that see it.
    Part(InterfacePart),
}

/// Unknowns that the same three or more subdomains hold: a cross point or, in 3D, also an edge.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CrossPoint {
    /// The subdomains that meet, by ascending number.
    pub subdomains: Vec<usize>,
    /// The unknowns there, by ascending index.
    pub unknowns: Vec<usize>,
}

impl CrossPoint {
    /// The number of subdomains that meet.
    pub fn degree(&self) -> usize {
        self.subdomains.len()
    }
}

impl SubdomainGraph {
    /// `touched` has, for each of this process's subdomains, the global numbers of those it reads.
    pub(crate) fn new(
        comm: &dyn Communicator,
        mut numbering: Numbering,
        touched: &Csr<()>,
    ) -> Self {
        let (own, mut edges, mut remote) = (numbering.own(), Vec::new(), Vec::new());
        for (j, number) in own.clone().enumerate() {
            for other in touched
                .row(j)
                .map(|(other, ())| other)
                .filter(|&other| other != number)
            {
                let k = numbering.insert(other);
                edges.push((k.min(j as u32), k.max(j as u32)));
                remote.extend((!own.contains(&other)).then_some((other, number, 0f32)));
            }
        }
        for (j, other, _) in send_entries(comm, &numbering, remote.into_iter()) {
            edges.push((j as u32, numbering.insert(other)));
        }
        edges.sort_unstable();
        edges.dedup();
        let mut graph = UnGraph::with_capacity(numbering.extent(), edges.len());
        (0..numbering.extent()).for_each(|node| _ = graph.add_node(numbering.global(node)));
        graph.extend_with_edges(edges);
        Self {
            graph,
            halo: Halo::new(comm, &numbering),
            numbering,
        }
    }

    /// The graph. Node `j` is this process's subdomain `j`; its neighbours on other processes come
    /// after them. A node's weight is its subdomain's number over all processes.
    pub fn graph(&self) -> &UnGraph<usize, ()> {
        &self.graph
    }

    pub(super) fn with_parts(&self, parts: Vec<InterfacePart>) -> InterfaceGraph {
        let mut graph = self
            .graph
            .map(|_, &number| InterfaceNode::Subdomain(number), |_, _| ());
        for part in parts {
            let holders = part.subdomains.clone();
            let node = graph.add_node(InterfaceNode::Part(part));
            for holder in holders.into_iter().filter_map(|k| self.numbering.find(k)) {
                graph.add_edge(holder.into(), node, ());
            }
        }
        graph
    }

    /// For each of this process's subdomains, the first colour that no lower-numbered neighbour has.
    pub fn colours(&self, comm: &dyn Communicator) -> Vec<usize> {
        self.label_in_order(comm, |taken| {
            taken.sort_unstable();
            taken.dedup();
            taken
                .iter()
                .zip(0..)
                .take_while(|&(&colour, place)| colour == place)
                .count() as u32
        })
    }

    /// For each of this process's subdomains, the earliest step that follows all lower-numbered
    /// neighbours. A sweep by these steps equals one in the order of the numbers.
    pub(crate) fn steps_in_order(&self, comm: &dyn Communicator) -> Vec<usize> {
        self.label_in_order(comm, |earlier| {
            earlier.iter().max().map_or(0, |step| step + 1)
        })
    }

    /// Labels each subdomain by `rule` from its lower-numbered neighbours' labels, so that the
    /// result does not depend on the number of processes.
    fn label_in_order(
        &self,
        comm: &dyn Communicator,
        rule: impl Fn(&mut Vec<u32>) -> u32,
    ) -> Vec<usize> {
        let (mut labels, mut earlier) = (vec![UNSET; self.numbering.extent()], Vec::new());
        let mut waiting: Vec<usize> = (0..self.numbering.owned()).collect();
        while comm.any(!waiting.is_empty()) {
            self.halo.refresh(comm, &mut labels);
            waiting.retain(|&j| {
                let node = NodeIndex::new(j);
                let lower = self
                    .graph
                    .neighbors(node)
                    .filter(|&other| self.graph[other] < self.graph[node]);
                earlier.clear();
                earlier.extend(lower.map(|other| labels[other.index()]));
                if !earlier.contains(&UNSET) {
                    labels[j] = rule(&mut earlier);
                }
                labels[j] == UNSET
            });
        }
        labels[..self.numbering.owned()]
            .iter()
            .map(|&label| label as usize)
            .collect()
    }
}
