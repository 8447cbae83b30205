//! Partitions of cells, and the matrices of their subdomains.

use crate::suite::dense::{assert_sum_is_whole, dense, largest_gap, message};
use crate::suite::manufactured::{diffusion, reaction, smooth};
use crate::suite::sample_meshes::{CELL_SHAPES, all_elements, box_parts, scrambled};
use dd_discretizations::{Error, FiniteDifferences, FiniteElements, Grid, Mesh, Region, Shape};
use dd_traits::nalgebra::DVector;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn subdomains_of_random_partitions_add_up_to_the_whole() -> Result<(), Error> {
    for (seed, (shape, degree)) in (0..).zip(all_elements()) {
        let (mesh, mut rng) = (scrambled(shape, 3, seed)?, ChaCha8Rng::seed_from_u64(seed));
        let problem = FiniteElements::new(&mesh)
            .degree(degree)
            .diffusion("2", diffusion)
            .reaction("1", reaction);
        let problem = problem
            .source("2", smooth)
            .dirichlet("xmin", smooth)
            .robin("ymax", reaction);
        let problem = problem.neumann(Region::All, smooth).discretize()?;
        let parts: Vec<usize> = mesh
            .cells()
            .map(|_| [0, 1, 3, 4][rng.random_range(0..4)])
            .collect();
        let subdomains = problem.neumann_subdomains(&mesh.subdomain_cells(&parts, 0)?)?;
        let (a, b) = problem.system()?;
        assert_sum_is_whole(&subdomains, &a, &b);
        assert!(subdomains[2].unknowns.is_empty());
        for (unknown, owner) in problem.unknown_parts(&parts)?.into_iter().enumerate() {
            assert_eq!(
                subdomains
                    .iter()
                    .position(|subdomain| subdomain.unknowns.contains(&unknown)),
                Some(owner)
            );
        }
    }
    Ok(())
}

#[test]
fn a_grown_corner_box_has_the_energy_and_the_interface_of_its_size() -> Result<(), Error> {
    for ((shape, degree), layers) in all_elements().flat_map(|element| [(element, 0), (element, 1)])
    {
        // Only whole boxes of the grid grow into a box.
        if layers > 0 && shape.node_count() == shape.dimension() + 1 {
            continue;
        }
        let mesh = Mesh::unit(shape, 4)?;
        let problem = FiniteElements::<f64>::new(&mesh)
            .degree(degree)
            .discretize()?;
        let corner = &problem
            .neumann_subdomains(&mesh.subdomain_cells(&box_parts(&mesh, 2), layers)?[..1])?[0];
        let x = DVector::from_iterator(
            corner.unknowns.len(),
            corner.unknowns.iter().map(|&k| problem.nodes()[k][0]),
        );
        let (side, dimension) = (0.5 + 0.25 * layers as f64, shape.dimension() as f64);
        let face = side.powf(dimension - 1.0);
        let found = [
            x.dot(&(&corner.matrix * &x)),
            x.dot(&(&corner.interface_mass * &x)),
            corner.lumped_interface_mass.iter().sum(),
        ];
        let exact = [
            face * side,
            face * side * side * (1.0 + (dimension - 1.0) / 3.0),
            dimension * face,
        ];
        assert!(
            largest_gap(&found, &exact) < 1e-13,
            "{shape}, {degree:?}, {layers}: {found:?}"
        );
        for (&unknown, &mass) in corner.unknowns.iter().zip(&corner.lumped_interface_mass) {
            assert_eq!(mass > 0.0, problem.nodes()[unknown].contains(&side));
        }
    }
    Ok(())
}

#[test]
fn four_squares_of_right_triangles_match_finite_differences() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 8)?;
    let elements = FiniteElements::new(&mesh)
        .dirichlet("boundary", |_| 0.0)
        .discretize()?;
    let differences = FiniteDifferences::<f64>::new(Grid::unit(2, 8)?);
    let expected = differences.neumann_subdomains(&differences.lattice().boxes(&[2, 2])?)?;
    let found = elements.neumann_subdomains(&mesh.subdomain_cells(&box_parts(&mesh, 2), 0)?)?;
    assert_eq!(found.len(), 4);
    for (found, expected) in found.iter().zip(expected) {
        assert_eq!(
            (&found.unknowns, dense(&found.matrix)),
            (&expected.unknowns, dense(&expected.matrix))
        );
        assert!(
            largest_gap(
                &found.lumped_interface_mass,
                &expected.lumped_interface_mass
            ) < 1e-15
        );
    }
    Ok(())
}

#[test]
fn the_cell_graph_and_the_layers_match_a_search_of_all_pairs() -> Result<(), Error> {
    for shape in CELL_SHAPES {
        let mesh = scrambled(shape, 4, 9)?;
        let cells: Vec<&[usize]> = mesh.cells().map(|cell| cell.nodes).collect();
        let shared = |a: usize, b: usize| {
            cells[a]
                .iter()
                .filter(|node| cells[b].contains(node))
                .count()
        };
        let select = |test: &dyn Fn(usize) -> bool| {
            (0..cells.len())
                .filter(|&cell| test(cell))
                .collect::<Vec<_>>()
        };
        let graph = mesh.cell_graph();
        for cell in 0..cells.len() {
            assert_eq!(
                graph.lane(cell),
                select(&|other| other != cell && shared(cell, other) >= shape.dimension())
            );
        }
        let parts = box_parts(&mesh, 3);
        for layers in 0..2 {
            let grow = |inner: &Vec<usize>| {
                select(&|cell| inner.iter().any(|&other| shared(cell, other) > 0))
            };
            let expected: Vec<_> = mesh
                .subdomain_cells(&parts, layers)?
                .iter()
                .map(grow)
                .collect();
            assert_eq!(mesh.subdomain_cells(&parts, layers + 1)?, expected);
        }
        assert_eq!(
            mesh.subdomain_cells(&parts, usize::MAX)?[0].len(),
            cells.len()
        );
    }
    Ok(())
}

#[test]
fn two_tetrahedra_may_cover_the_face_of_a_hexahedron() -> Result<(), Error> {
    let mut builder = Mesh::builder();
    Mesh::unit(Shape::Hexahedron, 1)?
        .nodes()
        .iter()
        .for_each(|&point| _ = builder.add_node(point));
    let apex = builder.add_node([0.5, 0.5, 2.0]);
    builder.add_element(Shape::Hexahedron, &[0, 1, 3, 2, 4, 5, 7, 6], &[])?;
    builder.add_element(Shape::Tetrahedron, &[4, 5, 6, apex], &[])?;
    builder.add_element(Shape::Tetrahedron, &[5, 7, 6, apex], &[])?;
    let mesh = builder.build()?;
    assert_eq!(mesh.cell_graph().minor_indices(), [1, 2, 0, 2, 0, 1]);
    let problem = FiniteElements::new(&mesh)
        .source(Region::All, |_| 3.0)
        .neumann(Region::All, |_| 1.0);
    let (volume, surface) = (4.0 / 3.0, 5.0 + 5_f64.sqrt());
    assert!(
        (problem.discretize()?.system()?.1.iter().sum::<f64>() - 3.0 * volume - surface).abs()
            < 1e-13
    );
    Ok(())
}

#[test]
fn cells_follow_the_majority_of_their_nodes() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 1)?;
    assert_eq!(mesh.cell_parts(&[5, 2, 7, 2])?, [2, 2]);
    assert_eq!(mesh.cell_parts(&[5, 2, 5, 2])?, [2, 5]);

    // Two corner cells have no free node.
    let mesh = Mesh::unit(Shape::Triangle, 5)?;
    let problem = FiniteElements::new(&mesh)
        .dirichlet("boundary", |_| 0.0)
        .discretize()?;
    let halves: Vec<_> = problem
        .unknowns()
        .coordinates()
        .iter()
        .map(|point| 1 + usize::from(point[0] > 0.5))
        .collect();
    for (part, [x, _, _]) in problem
        .cell_parts(&halves)?
        .into_iter()
        .zip(mesh.cell_centres())
    {
        let is_on_the_cut = (x - 0.5).abs() < 0.1;
        assert!(is_on_the_cut || part == 1 + usize::from(x > 0.5));
    }
    Ok(())
}

#[test]
fn bad_partitions_are_refused() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 1)?;
    let problem = FiniteElements::<f64>::new(&mesh).discretize()?;
    assert!(message(mesh.cell_parts(&[0])).contains("nodes is 1, but 4"));
    assert!(message(problem.cell_parts(&[0])).contains("unknowns is 1, but 4"));
    assert!(message(problem.unknown_parts(&[0])).contains("cells is 1, but 2"));
    assert!(message(mesh.subdomain_cells(&[0, usize::MAX], 0)).contains("the part of cell 1"));
    for cells in [vec![1, 0], vec![0, 0], vec![2]] {
        assert!(message(problem.neumann_subdomains(&[vec![0], cells])).contains("subdomain 1"));
    }
    Ok(())
}
