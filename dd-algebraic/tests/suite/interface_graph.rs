//! Faces, edges and corners, against the count for boxes and a search through the sets.

use crate::suite::ranks::spread;
use crate::suite::systems::*;
use dd_algebraic::petgraph::graph::NodeIndex;
use dd_algebraic::*;
use dd_discretizations::{FiniteDifferences, Grid};

/// The parts that are joined to `node`, in the order of their holders.
fn parts_at(graph: &InterfaceGraph, node: usize) -> Vec<InterfacePart> {
    let neighbours = graph.neighbors(NodeIndex::new(node));
    let mut parts = Vec::from_iter(neighbours.filter_map(|node| match &graph[node] {
        InterfaceNode::Part(part) => Some(part.clone()),
        InterfaceNode::Subdomain(_) => None,
    }));
    parts.sort_by_key(|part| part.subdomains.clone());
    parts
}

#[test]
fn eight_cubes_have_twelve_faces_six_edges_and_a_corner() -> Result<(), Box<dyn std::error::Error>>
{
    let problem = FiniteDifferences::<f64>::new(Grid::unit(3, 8)?);
    let pieces = problem.neumann_subdomains(&problem.lattice().boxes(&[2, 2, 2])?)?;
    let sets = Decomposition::from_sets(pieces.into_iter().map(|piece| piece.unknowns));
    let subdomains = spread(&Serial, &problem.matrix()?, &sets)?;
    let graph = subdomains.interface_graph();
    let count = |kind, degree, unknowns| {
        let fits = |&node: &NodeIndex| match &graph[node] {
            InterfaceNode::Part(part) => {
                (part.kind, part.degree(), part.unknowns.len()) == (kind, degree, unknowns)
                    && graph.neighbors(node).count() == degree
            }
            InterfaceNode::Subdomain(_) => false,
        };
        graph.node_indices().filter(fits).count()
    };
    assert_eq!(count(InterfaceKind::Face, 2, 9), 12);
    assert_eq!(count(InterfaceKind::Edge, 4, 3), 6);
    assert_eq!(count(InterfaceKind::Corner, 8, 1), 1);
    assert_eq!(graph.node_count(), 8 + 12 + 6 + 1);
    assert_eq!(subdomains.cross_points().len(), 6 + 1);
    Ok(())
}

#[test]
fn a_node_of_several_unknowns_is_a_corner() -> Result<(), Error> {
    let sets = Decomposition::from_sets([[0, 1, 2, 3], [0, 1, 4, 5], [0, 1, 6, 7]]);
    for (block_size, kind) in [(1, InterfaceKind::Edge), (2, InterfaceKind::Corner)] {
        let matrix = DistributedMatrix::<f64>::from_rows(&Serial, &CsrMatrix::identity(8))?;
        let subdomains =
            Subdomains::new(&Serial, matrix.with_block_size(&Serial, block_size)?, &sets)?;
        assert_eq!(subdomains.subdomain(1).part_of(0).unwrap().kind, kind);
        assert_eq!(parts_at(&subdomains.interface_graph(), 1)[0].kind, kind);
    }
    Ok(())
}

#[test]
fn a_subdomain_and_the_graph_show_the_holders_and_weights_of_the_sets_on_any_ranks() {
    for seed in 0..4 {
        let a = random_matrix::<f64>(60, seed);
        let sets = grown(&a, &runs(60, 10), 1).1;
        let sets = sets
            .with_weights(&Serial, 60, |j, _| 1.0 + j as f64)
            .unwrap();
        let holders =
            |unknown| Vec::from_iter((0..10).filter(|&k| sets.unknowns(k).contains(&unknown)));
        assert!((0..60).any(|unknown| holders(unknown).len() > 2));
        let check = |comm: &dyn Communicator| {
            let subdomains = spread(comm, &a, &sets).unwrap();
            let graph = subdomains.interface_graph();
            for (j, number) in subdomains.numbers().enumerate() {
                let subdomain = subdomains.subdomain(j);
                assert_eq!(graph[NodeIndex::new(j)], InterfaceNode::Subdomain(number));
                assert_eq!(parts_at(&graph, j), subdomain.parts());
                for (row, &unknown) in sets.unknowns(number).iter().enumerate() {
                    assert_eq!(subdomain.weight(row), sets.weights(number).unwrap()[row]);
                    let expected = holders(unknown);
                    let alike = Vec::from_iter((0..60).filter(|&other| holders(other) == expected));
                    let found = subdomain
                        .part_of(row)
                        .map(|part| (&part.subdomains, &part.unknowns));
                    assert_eq!(found, (expected.len() > 1).then_some((&expected, &alike)));
                }
            }
            for node in graph.node_indices() {
                let InterfaceNode::Part(part) = &graph[node] else {
                    continue;
                };
                let joined = Vec::from_iter(graph.neighbors(node).map(|holder| &graph[holder]));
                assert_eq!(joined.len(), part.degree());
                assert!(
                    part.subdomains
                        .iter()
                        .all(|&k| joined.contains(&&InterfaceNode::Subdomain(k)))
                );
            }
        };
        check(&Serial);
        InProcess::run(3, |comm| check(comm));
    }
}
