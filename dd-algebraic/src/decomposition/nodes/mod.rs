//! Unknowns that belong together, such as the displacements of one point.

mod arrangement;
mod search;

pub(super) use arrangement::Arrangement;

use dd_kernels::Csr;
use dd_traits::Error;

/// A node has at most so many components.
const MOST_COMPONENTS: usize = 64;

/// The node and the component of each of this process's unknowns.
///
/// Unlike a [block size](crate::DistributedMatrix::with_block_size), it lets a node lack components, as one on a
/// plane of symmetry does, and lets its unknowns lie anywhere.
///
/// ```
/// use dd_algebraic::Nodes;
///
/// // The second node slides along x, so it has no unknown for y.
/// let nodes = Nodes::new(&[7, 7, 8], &[0, 1, 0])?;
/// assert_eq!((nodes.count(), nodes.node_of(2)), (2, 1));
/// # Ok::<(), dd_algebraic::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Nodes {
    labels: Vec<u32>,
    components: Option<Vec<u8>>,
    members: Csr<()>,
}

impl Nodes {
    /// From a node number and a component for each unknown. Node numbers may have gaps, and components count from 0.
    ///
    /// # Errors
    /// If the lengths differ, a component is 64 or more, or a node has a component twice.
    pub fn new(nodes: &[usize], components: &[usize]) -> Result<Self, Error> {
        Error::check_length("the components", nodes.len(), components.len())?;
        let mut numbers = nodes.to_vec();
        numbers.sort_unstable();
        numbers.dedup();
        let label = |node: &usize| numbers.partition_point(|other| other < node) as u32;
        let labels: Vec<u32> = nodes.iter().map(label).collect();
        let mut taken = vec![0u64; numbers.len()];
        for (&label, &component) in labels.iter().zip(components) {
            let node = numbers[label as usize];
            let refuse = |problem: &str| {
                Err(Error::invalid(
                    "nodes",
                    format!("node {node} has component {component}{problem}"),
                ))
            };
            if component >= MOST_COMPONENTS {
                return refuse(", but components count from 0 to 63");
            } else if taken[label as usize] >> component & 1 == 1 {
                return refuse(" twice");
            }
            taken[label as usize] |= 1 << component;
        }
        let components = components
            .iter()
            .map(|&component| component as u8)
            .collect();
        Ok(Self::from_labels(labels, numbers.len(), Some(components)))
    }

    fn from_labels(labels: Vec<u32>, count: usize, components: Option<Vec<u8>>) -> Self {
        Self {
            members: Csr::members(&labels, count),
            labels,
            components,
        }
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.members.rows()
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.labels.len()
    }

    /// The node of `unknown`. Both count from 0 on this process.
    pub fn node_of(&self, unknown: usize) -> usize {
        self.labels[unknown] as usize
    }

    /// The component of each unknown. Nodes that were [found](Self::find) may not know them.
    pub fn components(&self) -> Option<&[u8]> {
        self.components.as_deref()
    }
}
