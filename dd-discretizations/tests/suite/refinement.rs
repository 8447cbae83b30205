//! Generated and refined meshes.

use crate::suite::dense::{largest_gap, message};
use crate::suite::sample_meshes::{CELL_SHAPES, scrambled};
use dd_discretizations::{Axis, Degree, Element, Error, FiniteElements, Grid, Mesh, Shape};
use dd_traits::nalgebra::{Matrix3, Vector3};

/// The signed size of a simplex or a parallelepiped.
fn signed_size(mesh: &Mesh, cell: Element<'_>) -> f64 {
    let edge = |corner: usize| {
        Vector3::from(mesh.nodes()[cell.nodes[corner]]) - Vector3::from(mesh.nodes()[cell.nodes[0]])
    };
    let (columns, share) = match cell.shape {
        Shape::Triangle => ([edge(1), edge(2), Vector3::z()], 0.5),
        Shape::Quadrilateral => ([edge(1), edge(3), Vector3::z()], 1.0),
        Shape::Tetrahedron => ([edge(1), edge(2), edge(3)], 1.0 / 6.0),
        _ => ([edge(1), edge(3), edge(4)], 1.0),
    };
    share * Matrix3::from_columns(&columns).determinant()
}

#[test]
fn generated_cells_fill_the_box_and_refinement_splits_each_evenly() -> Result<(), Error> {
    let axes = [
        Axis::stretched(0.0, 2.0, 3, 4.0)?,
        Axis::uniform(1.0, 4.0, 1)?,
        Axis::uniform(0.0, 1.0, 2)?,
    ];
    for shape in CELL_SHAPES {
        let coarse = Mesh::from_grid(&Grid::new(axes[..shape.dimension()].to_vec())?, shape)?;
        let (fine, children) = (coarse.refined(), 1 << shape.dimension());
        let sizes = |mesh: &Mesh| {
            mesh.cells()
                .map(|cell| signed_size(mesh, cell))
                .collect::<Vec<_>>()
        };
        assert!(sizes(&coarse).iter().all(|&size| size > 0.0));
        assert!((sizes(&coarse).iter().sum::<f64>() - 6.0).abs() < 1e-13);
        let shares = sizes(&coarse)
            .into_iter()
            .flat_map(|size| vec![size / children as f64; children]);
        assert!(
            largest_gap(&sizes(&fine), &shares.collect::<Vec<_>>()) < 1e-14,
            "{shape}"
        );
        assert_eq!(
            fine.nodes().len(),
            if shape.dimension() == 2 {
                7 * 3
            } else {
                7 * 3 * 5
            }
        );
    }
    Ok(())
}

#[test]
fn refinement_keeps_groups_and_conformity() -> Result<(), Error> {
    for shape in CELL_SHAPES {
        let coarse = scrambled(shape, 2, 8)?;
        let fine = coarse.refined().refined();
        let loads = |mesh: &Mesh| {
            let problem = FiniteElements::new(mesh)
                .source("2", |_| 1.0)
                .neumann("ymax", |[x, _, _]| 10.0 * x);
            Ok::<f64, Error>(problem.discretize()?.system()?.1.iter().sum())
        };
        assert!((loads(&fine)? - loads(&coarse)?).abs() < 1e-12, "{shape}");

        // Every facet is on the boundary or shared by two cells.
        let facets = |cell: Element<'_>| {
            if cell.shape == Shape::Hexahedron {
                6
            } else {
                cell.nodes.len()
            }
        };
        let outer = fine
            .group(shape.dimension() - 1, "boundary")?
            .elements()
            .len();
        assert_eq!(
            fine.cells().map(facets).sum::<usize>(),
            fine.cell_graph().nnz() + outer
        );
        let quadratic = FiniteElements::<f64>::new(&coarse)
            .degree(Degree::Quadratic)
            .discretize()?;
        assert_eq!(quadratic.nodes(), coarse.refined().nodes());
    }
    Ok(())
}

#[test]
fn refined_tetrahedra_stay_as_round() -> Result<(), Error> {
    let longest_edge = |mesh: &Mesh| {
        let pairs = mesh
            .cells()
            .flat_map(|cell| (0..16).map(move |k| [k / 4, k % 4].map(|corner| cell.nodes[corner])));
        let length = |[a, b]: [usize; 2]| {
            (Vector3::from(mesh.nodes()[a]) - Vector3::from(mesh.nodes()[b])).norm()
        };
        pairs.map(length).fold(0.0, f64::max)
    };
    let coarse = Mesh::unit(Shape::Tetrahedron, 1)?;
    assert!(
        (8.0 * longest_edge(&coarse.refined().refined().refined()) - longest_edge(&coarse)).abs()
            < 1e-14
    );
    Ok(())
}

#[test]
fn grids_that_cannot_be_meshed_are_refused() -> Result<(), Error> {
    assert!(message(Mesh::unit(Shape::Line, 2)).contains("a line on a grid of dimension 2"));
    assert!(message(Mesh::unit(Shape::Triangle, 0)).contains("0 steps"));
    assert!(message(Mesh::unit(Shape::Tetrahedron, 300_000)).contains("not enough memory"));
    let ring = Axis::uniform(0.0, 1.0, 3)?.periodic()?;
    assert!(
        message(Mesh::from_grid(
            &Grid::new([ring.clone(), ring])?,
            Shape::Triangle
        ))
        .contains("periodic")
    );
    Ok(())
}
