//! How strongly a matrix ties its nodes together.

use super::Partition;
use super::nodes::{Arrangement, Nodes};
use crate::distributed::DistributedMatrix;
use dd_kernels::{Accumulator, Csr, memory, parallel, vector};
use dd_traits::{Communicator, Complex, Error, Scalar, Symmetry};
use std::hint::select_unpredictable;
use std::sync::Arc;

/// The share of |a_ik| that any entry counts for, so that every matrix has a connected graph.
pub(super) const WEAK_SHARE: f64 = 1e-3;

/// The undirected graph that partitioners cut: this process's nodes, with a weight for each pair.
///
/// The weight is the part of a_ik + a_ki whose sign is opposite to the diagonal's, summed over like
/// components, plus a thousandth of every entry's size. With one component, the part that both rows
/// cancel is taken off: half of a row's largest entry of the diagonal's sign, but at most a quarter of
/// its largest opposed one. In a stretched bilinear or trilinear element that is the entry across a
/// corner, which would otherwise pass for strong.
#[derive(Clone, Debug)]
pub struct CouplingGraph {
    pub(super) edges: Csr<f32>,
    pub(super) arrangement: Arrangement,
}

impl CouplingGraph {
    /// The graph of this process's diagonal block of `matrix`.
    pub fn new<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> Self {
        Self::arranged(comm, matrix, Arrangement::Runs(matrix.block_size()))
    }

    /// The same for `nodes` of any size, in place of the matrix's block size.
    ///
    /// # Errors
    /// If they are not of this process's rows.
    pub fn of_nodes<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        nodes: impl Into<Arc<Nodes>>,
    ) -> Result<Self, Error> {
        let nodes = nodes.into();
        comm.agree(Error::check_length(
            "the list of nodes",
            matrix.rows().rows(),
            nodes.unknowns(),
        ))?;
        Ok(Self::arranged(comm, matrix, Arrangement::Listed(nodes)))
    }

    fn arranged<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        arrangement: Arrangement,
    ) -> Self {
        let rows = matrix.rows();
        let (owned, scale) = (rows.rows(), typical_size(rows).recip());
        let weight = move |opposed: f64, size: f64| {
            let weight = (if opposed > 0.0 { opposed } else { 0.0 } + WEAK_SHARE * size) * scale;
            let raised = if weight > 1e-30 { weight } else { 1e-30 };
            (if raised < 1e25 { raised } else { 1e25 }) as f32
        };
        let edge = move |row: u32, column: u32, value: T, cancelled: f64| {
            let is_edge = (column != row) & (column < owned as u32) & (value != T::ZERO);
            select_unpredictable(
                is_edge,
                weight(-value.re() - cancelled, value.magnitude()),
                0.0,
            )
        };
        let mut phases = rows.diagonal();
        vector::update(&mut phases, |_, diagonal| {
            *diagonal = inverse_phase(*diagonal)
        });
        let edges = if !matches!(arrangement, Arrangement::Runs(1)) {
            let node_of = memory::from_fn(matrix.numbering().extent(), |place| {
                if place < owned {
                    arrangement.node_and_component(place)
                } else {
                    [!0; 2]
                }
            });
            // The opposed parts and the sizes are summed as one pair. A ghost's fall on the node itself.
            let term = |row: u32, column: u32, value: T| {
                let ([node, component], [other, other_component]) =
                    (node_of[row as usize], node_of[column as usize]);
                let opposed = -(value * phases[row as usize]).re()
                    * f64::from(u8::from(component == other_component));
                (
                    if other == !0 { node } else { other },
                    Complex::new(opposed, value.magnitude()),
                )
            };
            let nodes = arrangement.members(owned);
            let edges = rows.contracted(&nodes, term, |sums| {
                if sums.im > 0.0 {
                    weight(sums.re, sums.im)
                } else {
                    0.0
                }
            });
            if edges.values().contains(&0.0) {
                edges.mapped(|_, _, weight| weight)
            } else {
                edges
            }
        } else if phases.iter().all(|&phase| phase == T::ONE) && positive_entries(rows) <= owned {
            // Only the diagonal is positive, so nothing cancels.
            rows.mapped(|row, column, value| edge(row, column, value, 0.0))
        } else {
            let cancelled = memory::from_fn(owned, |row| cancelled_part(rows, row, phases[row]));
            let at = |place: u32| cancelled.get(place as usize).map_or(0.0, |&part| part);
            rows.mapped(|row, column, value| {
                edge(
                    row,
                    column,
                    value * phases[row as usize],
                    at(row).min(at(column)),
                )
            })
        };
        let undirected = matrix.symmetry(comm) != Symmetry::General;
        Self {
            edges: if undirected {
                edges
            } else {
                with_reverse_edges(&edges)
            },
            arrangement,
        }
    }

    /// The graph with these neighbours, such as the cells of a mesh. All edges weigh the same.
    ///
    /// # Errors
    /// If a neighbour is not a node.
    pub fn from_neighbours<List>(lists: impl IntoIterator<Item = List>) -> Result<Self, Error>
    where
        List: IntoIterator<Item = usize>,
    {
        let (mut edges, mut largest) = (Csr::default(), None);
        for (node, list) in lists.into_iter().enumerate() {
            for other in list.into_iter().filter(|&other| other != node) {
                largest = largest.max(Some((other, node)));
                edges.push(other as u32, 1.0);
            }
            edges.end_row();
        }
        match largest {
            Some((index, node)) if index >= edges.rows() => Err(Error::IndexOutOfRange {
                what: format!("a neighbour of {node}"),
                index,
                limit: edges.rows(),
            }),
            _ => Ok(Self {
                edges: with_reverse_edges(&edges),
                arrangement: Arrangement::Runs(1),
            }),
        }
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.edges.rows()
    }

    /// The mean share of a node's weight that leaves its part, from a sample of the nodes.
    ///
    /// For parts of 64 nodes it is below 0.2 in two dimensions, and above it in three.
    pub fn cut_share(&self, partition: &Partition) -> f64 {
        let part = |node: usize| partition.part_of(self.arrangement.first_unknown(node));
        let (mut shares, mut sampled) = (0.0, 0u32);
        let stride = (self.nodes() / 16_384).max(1);
        for (k, start) in (0..self.nodes()).step_by(stride).enumerate() {
            // An even stride could fall in step with a grid.
            let node = (start + k.wrapping_mul(0x9E37_79B9) / 64 % stride).min(self.nodes() - 1);
            let total: f32 = self.edges.values_of(node).iter().sum();
            if total > 0.0 {
                let cut: f32 = self
                    .edges
                    .row(node)
                    .filter(|&(k, _)| part(k) != part(node))
                    .map(|edge| edge.1)
                    .sum();
                shares += f64::from(cut / total);
                sampled += 1;
            }
        }
        shares / f64::from(sampled.max(1))
    }

    pub(super) fn edges(&self) -> &Csr<f32> {
        &self.edges
    }

    pub(super) fn possible_parts(&self, parts: usize) -> Result<usize, Error> {
        if parts == 0 && self.nodes() > 0 {
            return Err(Error::invalid("number of parts", "it must be at least 1"));
        }
        Ok(parts.min(self.nodes()))
    }

    /// The graph of groups of nodes.
    pub(super) fn contracted(&self, labels: &[u32], members: &Csr<()>) -> Self {
        let term = |_, other: u32, weight: f32| (labels[other as usize], weight);
        Self::of_edges(self.edges.contracted(members, term, |weight| weight))
    }

    /// The graph with these `edges`, whose nodes have one unknown each.
    pub(super) fn of_edges(edges: Csr<f32>) -> Self {
        Self {
            edges,
            arrangement: Arrangement::Runs(1),
        }
    }
}

/// How much of each opposed entry of a row its entries of the diagonal's sign cancel. It is nothing in a
/// row whose diagonal is not its largest entry, since that comes from no diffusion.
fn cancelled_part<T: Scalar>(rows: &Csr<T>, row: usize, phase: T) -> f64 {
    let (mut diagonal, mut alike, mut opposed) = (0.0, 0.0f64, 0.0f64);
    for (column, value) in rows
        .row(row)
        .map(|(column, value)| (column, (value * phase).re()))
    {
        match column == row {
            true => diagonal = value,
            false => (alike, opposed) = (alike.max(value), opposed.max(-value)),
        }
    }
    if diagonal >= alike.max(opposed) {
        (0.5 * alike).min(0.25 * opposed)
    } else {
        0.0
    }
}

/// Counted in integers, which is faster than [`vector::sum`].
fn positive_entries<T: Scalar>(rows: &Csr<T>) -> usize {
    let count = |run: &[T]| run.iter().filter(|value| value.re() > 0.0).count();
    parallel::map_chunks(rows.values(), 1 << 16, count)
        .iter()
        .sum()
}

/// The number that turns a diagonal entry positive; 1 if that is zero.
#[inline]
fn inverse_phase<T: Scalar>(diagonal: T) -> T {
    if !T::IS_COMPLEX || diagonal == T::ZERO {
        T::of(diagonal.re().signum())
    } else {
        diagonal.conjugate().times(diagonal.magnitude().recip())
    }
}

/// The median size of some rows' entries, which brings the weights into single precision's range.
fn typical_size<T: Scalar>(rows: &Csr<T>) -> f64 {
    let sampled = (0..rows.rows())
        .step_by(rows.rows() / 64 + 1)
        .flat_map(|row| rows.values_of(row));
    let mut sizes: Vec<f64> = sampled
        .map(|value| value.magnitude())
        .filter(|size| size.is_normal())
        .collect();
    sizes.sort_by(f64::total_cmp);
    // A power of two rounds nothing, so the groups do not depend on which rows a process has.
    sizes
        .get(sizes.len() / 2)
        .map_or(1.0, |size| size.log2().floor().exp2())
}

pub(super) fn with_reverse_edges(edges: &Csr<f32>) -> Csr<f32> {
    let mut reverse = edges.transpose(edges.rows());
    if (reverse.offsets(), reverse.columns()) == (edges.offsets(), edges.columns()) {
        vector::update_with(reverse.values_mut(), edges.values(), |sum, weight| {
            *sum += weight
        });
        return reverse;
    }
    let fill = |sums: &mut Accumulator<f32>, node: usize, out: &mut Csr<f32>| {
        sums.add_all(edges.row(node));
        sums.add_all(reverse.row(node));
        sums.drain(|other, weight| out.push(other, weight));
    };
    Csr::build(edges.rows(), || Accumulator::new(edges.rows()), fill)
}
