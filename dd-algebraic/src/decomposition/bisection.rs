//! Recursive bisection of a small weighted graph.

use super::halves::{Goal, Halves};
use super::matching::pair_up;
use super::{CouplingGraph, MergeTree, Partition};
use dd_kernels::Csr;
use dd_traits::Error;

/// Bisection works on about this many groups for each part, which bounds the parts' imbalance.
const GROUPS_PER_PART: usize = 24;
const FEWEST_GROUPS: usize = 4096;
/// A cut runs between groups, so larger ones than this make it jagged.
const LARGEST_GROUP: usize = 32;
/// A graph with at most this many vertices is halved without a coarser one.
const COARSEST: usize = 32;

impl Partition {
    /// Exactly `parts` parts of about equal size, or one for each node if there are fewer nodes.
    ///
    /// The tree contracts the graph in linear time to small groups, at least a few for each part. These are bisected
    /// recursively. Each cut is found on several levels, and improved by the method of Fiduccia and Mattheyses (1982).
    ///
    /// # Errors
    /// If `parts` is 0, or the tree is not the graph's.
    pub fn balanced(graph: &CouplingGraph, tree: &MergeTree, parts: usize) -> Result<Self, Error> {
        let parts = graph.possible_parts(parts)?;
        Error::check_length(
            "the merge tree's first round",
            graph.nodes(),
            tree.groups(0),
        )?;
        let wanted = (GROUPS_PER_PART * parts)
            .max(FEWEST_GROUPS)
            .max(graph.nodes() / LARGEST_GROUP);
        let rounds = (0..tree.rounds())
            .take_while(|&round| tree.groups(round + 1) >= wanted)
            .count();
        let groups = tree.labels(rounds);
        let members = Csr::members(&groups, tree.groups(rounds));
        let sizes: Vec<usize> = members
            .offsets()
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .collect();
        let part_of_group = cut(&graph.contracted(&groups, &members), &sizes, parts);
        let labels = groups
            .iter()
            .map(|&group| part_of_group[group as usize])
            .collect();
        Ok(tree.arrangement.partition(labels, parts))
    }
}

/// The part of each vertex, for `parts` parts that are not empty. There must be as many vertices.
pub(super) fn cut(graph: &CouplingGraph, sizes: &[usize], parts: usize) -> Vec<u32> {
    let count = sizes.len();
    if parts <= 1 || parts >= count {
        return (0..count as u32)
            .map(|vertex| if parts <= 1 { 0 } else { vertex })
            .collect();
    }
    let shares = [parts / 2, parts - parts / 2];
    let goal = Goal {
        share: shares[0] as f64 / parts as f64,
        fewest: shares,
    };
    let sides = halve(graph, sizes, goal);
    let members = Csr::members(&sides, 2);
    let mut labels = vec![0; count];
    (0..2).for_each(|side| {
        members
            .columns_of(side)
            .iter()
            .zip(0..)
            .for_each(|(&v, k)| labels[v as usize] = k)
    });
    let recurse = |side: usize| {
        let (mut inner, mut inner_sizes) = (Csr::default(), Vec::new());
        for &vertex in members.columns_of(side) {
            let kept = graph
                .edges()
                .row(vertex as usize)
                .filter(|&(other, _)| sides[other] as usize == side);
            kept.for_each(|(other, weight)| inner.push(labels[other], weight));
            inner.end_row();
            inner_sizes.push(sizes[vertex as usize]);
        }
        cut(&CouplingGraph::of_edges(inner), &inner_sizes, shares[side])
    };
    let halves: [Vec<u32>; 2] = rayon::join(|| recurse(0), || recurse(1)).into();
    labels
        .iter()
        .zip(&sides)
        .map(|(&k, &side)| halves[side as usize][k as usize] + side * shares[0] as u32)
        .collect()
}

/// The side of each vertex in the best of some cuts: that of a coarser graph, and those that grow from its two ends.
///
/// Growth alone follows the heavy edges. Between oblong groups they all run one way, so it would cut a grid into strips.
fn halve(graph: &CouplingGraph, sizes: &[usize], goal: Goal) -> Vec<u32> {
    let edges = graph.edges();
    let far = farthest(edges, 0);
    let ends = [far, farthest(edges, far)];
    let [first, second] = ends.map(|seed| Halves::new(edges, sizes, goal, [seed]));
    let grown = first.or_cheaper(second);
    if sizes.len() <= COARSEST {
        return grown.into_sides();
    }
    let inherited = Halves::new(edges, sizes, goal, coarser_half(graph, sizes, goal.share));
    inherited.or_cheaper(grown).into_sides()
}

/// The vertices on side 0 of a cut that keeps pairs of them together.
fn coarser_half(graph: &CouplingGraph, sizes: &[usize], share: f64) -> Vec<usize> {
    // The groups need not have equal sizes, since refinement restores the balance.
    let (labels, counts) = pair_up(graph.edges(), &vec![1; sizes.len()], true);
    let members = Csr::members(&labels, counts.len());
    let size = |group| members.row(group).map(|(vertex, ())| sizes[vertex]).sum();
    let group_sizes: Vec<usize> = (0..counts.len()).map(size).collect();
    let coarse = graph.contracted(&labels, &members);
    let goal = Goal {
        share,
        fewest: [1, 1],
    };
    let sides = halve(&coarse, &group_sizes, goal);
    (0..sizes.len())
        .filter(|&vertex| sides[labels[vertex] as usize] == 0)
        .collect()
}

/// The last vertex that a breadth-first search from `root` reaches.
fn farthest(edges: &Csr<f32>, root: usize) -> usize {
    let (mut seen, mut queue, mut next) = (vec![false; edges.rows()], vec![root], 0);
    seen[root] = true;
    while let Some(&vertex) = queue.get(next) {
        queue.extend(
            edges
                .row(vertex)
                .map(|edge| edge.0)
                .filter(|&k| !std::mem::replace(&mut seen[k], true)),
        );
        next += 1;
    }
    queue[next - 1]
}
