//! Partitions, overlap and the subdomain graph.

use crate::suite::dense::restriction_matrix;
use crate::suite::systems::*;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::petgraph::graph::NodeIndex;
use dd_algebraic::*;

fn graph_of(a: &CsrMatrix<f64>) -> CouplingGraph {
    CouplingGraph::new(&Serial, &DistributedMatrix::from_rows(&Serial, a).unwrap())
}

fn sizes(partition: &Partition) -> Vec<usize> {
    let mut sizes = vec![0; partition.parts()];
    (0..partition.unknowns()).for_each(|i| sizes[partition.part_of(i)] += 1);
    sizes
}

fn cut_edges(a: &CsrMatrix<f64>, partition: &Partition) -> usize {
    a.triplet_iter()
        .filter(|&(i, k, _)| partition.part_of(i) < partition.part_of(k))
        .count()
}

#[test]
fn asking_for_n_parts_gives_n_whatever_the_graph() {
    for a in [
        five_point(30, 0.0),
        random_matrix(500, 1),
        CsrMatrix::identity(40),
        five_point(3, 0.0),
    ] {
        let graph = graph_of(&a);
        for parts in [1, 2, 3, 7, 8, 16, 37] {
            let mut partitions =
                vec![Partition::balanced(&graph, &MergeTree::new(&graph), parts).unwrap()];
            #[cfg(feature = "metis")]
            partitions
                .extend((8 * parts <= a.nrows()).then(|| Partition::metis(&graph, parts).unwrap()));
            for sizes in partitions.iter().map(sizes) {
                assert!(
                    sizes.len() == parts.min(a.nrows()) && !sizes.contains(&0),
                    "{parts} parts: {sizes:?}"
                );
            }
        }
    }
}

#[test]
fn a_grid_is_cut_evenly_and_nearly_as_cheaply_as_into_squares() {
    // The merge tree's groups are squares at some of these sides, and oblong at the others.
    for side in [64, 100, 128, 200, 255] {
        let a = five_point(side, 0.0);
        let graph = graph_of(&a);
        let tree = MergeTree::new(&graph);
        for across in [2, 4, 8] {
            let partition = Partition::balanced(&graph, &tree, across * across).unwrap();
            let sizes = sizes(&partition);
            // In 1024ths of the mean size.
            let share = |size: usize| 1024 * size * across * across / (side * side);
            let is_even = |&size: &usize| (900..1150).contains(&share(size));
            assert!(sizes.iter().all(is_even), "side {side}: {sizes:?}");
            let of_squares = 2 * (across - 1) * side;
            let found = cut_edges(&a, &partition);
            assert!(
                4 * found <= 5 * of_squares,
                "side {side}: {found} edges against {of_squares}"
            );
        }
    }
}

#[test]
fn sorting_the_tree_makes_every_group_a_run() {
    let mut tree = MergeTree::new(&graph_of(&random_matrix(300, 2)));
    let (before, order) = (tree.partition(3), tree.sort());
    for rounds in 0..=tree.rounds() {
        assert!(
            (0..300)
                .map(|i| tree.partition(rounds).part_of(i))
                .is_sorted()
        );
    }
    let (after, moved) = (tree.partition(3), before.renumbered(&order));
    assert!((1..300).all(|i| (after.part_of(i) == after.part_of(i - 1))
        == (moved.part_of(i) == moved.part_of(i - 1))));
}

#[test]
fn overlap_is_all_within_that_many_steps_of_the_part() {
    let (_, sets) = grown(&five_point(12, 0.0), &boxes(12, 3), 2);
    let distance =
        |coordinate: usize| 4usize.saturating_sub(coordinate) + coordinate.saturating_sub(7);
    let expected: Vec<usize> = (0..144)
        .filter(|i| distance(i / 12) + distance(i % 12) <= 2)
        .collect();
    assert_eq!(sets.unknowns(4), expected);
    assert_eq!(sets.owned(4).iter().filter(|&&owned| owned).count(), 16);
}

#[test]
fn an_edge_joins_subdomains_that_share_or_couple_and_colours_differ_along_it() {
    for (seed, overlap) in (0..8).zip([0, 1].into_iter().cycle()) {
        let a = random_matrix::<f64>(60, seed);
        let (subdomains, sets) = grown(&a, &runs(60, 10), overlap);
        let (pattern, colours) = (DMatrix::from(&a).abs(), subdomains.graph().colours(&Serial));
        let r = |j| restriction_matrix::<f64>(sets.unknowns(j), 60);
        for (j, k) in (0..10).flat_map(|j| (0..j).map(move |k| (j, k))) {
            let touch = (r(j) * (&pattern + pattern.transpose()) * r(k).transpose()).sum() > 0.0;
            assert_eq!(
                subdomains
                    .graph()
                    .graph()
                    .contains_edge(NodeIndex::new(j), NodeIndex::new(k)),
                touch
            );
            assert!(!touch || colours[j] != colours[k]);
        }
    }
}

#[test]
fn four_squares_meet_in_one_cross_point_of_degree_four() {
    let square = |j: usize| {
        (0..25usize).filter(move |i| {
            (i / 5).abs_diff(1 + j / 2 * 2) <= 1 && (i % 5).abs_diff(1 + j % 2 * 2) <= 1
        })
    };
    let matrix = DistributedMatrix::from_rows(&Serial, &five_point(5, 0.0)).unwrap();
    let points = Subdomains::new(
        &Serial,
        matrix,
        &Decomposition::from_sets((0..4).map(square)),
    )
    .unwrap()
    .cross_points();
    assert_eq!(
        points
            .iter()
            .map(|point| (point.degree(), &point.unknowns[..]))
            .collect::<Vec<_>>(),
        [(4, &[12][..])]
    );
}

#[test]
fn a_graph_that_is_paired_in_stretches_gives_the_same_compact_groups_on_any_number_of_threads() {
    let a = five_point(731, 0.0);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| MergeTree::new(&graph_of(&a)).partition(6))
    });
    assert!(one == three && sizes(&one).iter().all(|size| (16..=192).contains(size)));
    // Squares of 8 × 8 nodes would cut one edge for every four nodes.
    assert!(cut_edges(&a, &one) < a.nrows() * 3 / 10);
}
