//! Singular and faulty finite element problems.

use crate::suite::dense::{ascending_eigenvalues, dense, message};
use dd_discretizations::{
    Elasticity, Error, FiniteElements, Mesh, MeshBuilder, Point, Region, Shape,
};

fn with_nodes(points: &[Point]) -> MeshBuilder {
    let mut builder = Mesh::builder();
    points.iter().for_each(|&point| _ = builder.add_node(point));
    builder
}

/// Two triangles apart, which are the groups 1 and 2, as are their lower edges. The lines of
/// groups 3 and 4 belong to no cell, and group 5 is empty.
fn islands() -> Result<Mesh, Error> {
    let points = [
        [0, 0],
        [5, 0],
        [1, 0],
        [6, 0],
        [0, 1],
        [5, 1],
        [8, 8],
        [9, 9],
    ];
    let mut builder = with_nodes(&points.map(|[x, y]| [f64::from(x), f64::from(y), 0.0]));
    builder.add_element(Shape::Triangle, &[4, 2, 0], &[1])?;
    builder.add_element(Shape::Triangle, &[1, 3, 5], &[2])?;
    for (group, nodes) in (1..).zip([[0, 2], [1, 3], [2, 1], [6, 7]]) {
        builder.add_element(Shape::Line, &nodes, &[group])?;
    }
    builder.name_group(1, 5, "lid")?;
    builder.build()
}

#[test]
fn floating_pieces_match_the_null_space() -> Result<(), Error> {
    let mesh = islands()?;
    let new = || FiniteElements::new(&mesh);
    let cases: [(_, &[[usize; 3]]); 6] = [
        (new(), &[[0, 2, 4], [1, 3, 5]]),
        (
            new().reaction(Region::All, |_| 0.0).robin("1", |_| 0.0),
            &[[0, 2, 4], [1, 3, 5]],
        ),
        (new().dirichlet("1", |_| 0.0), &[[0, 1, 3]]),
        (new().robin("2", |_| 1.0), &[[0, 2, 4]]),
        (new().reaction("1", |_| 1.0), &[[1, 3, 5]]),
        (new().reaction("1", |_| 1.0).robin("2", |_| 1.0), &[]),
    ];
    for (problem, pieces) in cases {
        let problem = problem.discretize()?;
        let spectrum = ascending_eigenvalues(dense(&problem.system()?.0));
        assert_eq!(problem.floating_pieces()?, pieces);
        assert_eq!(
            spectrum.iter().filter(|value| value.abs() < 1e-12).count(),
            pieces.len()
        );
        assert_eq!(problem.check_not_floating().is_ok(), pieces.is_empty());
    }
    let half_fixed = new().dirichlet("1", |_| 0.0).discretize()?;
    assert!(matches!(
        half_fixed.check_not_floating(),
        Err(Error::Floating {
            point: [5.0, 0.0, 0.0],
            ..
        })
    ));
    Ok(())
}

#[test]
fn groups_that_cannot_serve_are_refused() -> Result<(), Error> {
    let mesh = islands()?;
    let (new, one) = (|| FiniteElements::new(&mesh), |_| 1.0);
    for (problem, expected) in [
        (
            new().dirichlet("wall", one),
            r#"no boundary group "wall"; its groups are: 1 (lines), 2"#,
        ),
        (new().diffusion("lid", one), r#"no group of cells "lid""#),
        (
            new().robin("lid", one),
            r#""lid" = 5 (lines) has no element"#,
        ),
        (
            new().neumann("3", one),
            "line around [3.0, 0.0, 0.0] that is not a side of any cell",
        ),
        (new().dirichlet("4", one), "4 (lines) touches no cell"),
    ] {
        let found = message(problem.discretize());
        assert!(found.contains(expected), "{found}");
    }
    Ok(())
}

#[test]
fn coefficients_that_are_not_finite_are_named() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 4)?;
    let (new, root) = (
        || FiniteElements::new(&mesh),
        |[x, _, _]: Point| (0.5 - x).sqrt(),
    );
    for (problem, name) in [
        (new().diffusion("domain", root), "diffusion"),
        (
            new().tensor_diffusion("domain", move |point| [[root(point); 3]; 3]),
            "diffusion",
        ),
        (new().reaction("domain", root), "reaction"),
        (new().source("domain", root), "source"),
        (new().dirichlet("ymin", root), "Dirichlet value"),
        (new().neumann("ymin", root), "boundary flux"),
        (new().robin("ymin", root), "Robin coefficient"),
    ] {
        let fault = problem
            .discretize()
            .and_then(|problem| problem.system())
            .err();
        assert!(
            matches!(fault, Some(Error::NotFinite { what, point, .. }) if what == name && point[0] > 0.5)
        );
    }
    let incompressible = Elasticity::<f64>::new(&mesh).material(Region::All, 1.0, 0.5);
    assert!(message(incompressible.discretize()).contains("Poisson's ratio 0.5"));
    Ok(())
}

#[test]
fn flat_and_folded_cells_are_refused_and_thin_ones_are_not() -> Result<(), Error> {
    let assemble = |shape: Shape, points: &[Point]| {
        let mut builder = with_nodes(points);
        builder.add_element(shape, &(0..points.len()).collect::<Vec<_>>(), &[])?;
        FiniteElements::<f64>::new(&builder.build()?)
            .discretize()?
            .system()
    };
    let crossed = [
        [0.0, 0.0, 0.0],
        [1.0, 0.0, 0.0],
        [0.0, 1.0, 0.0],
        [1.0, 1.0, 0.0],
    ];
    for shape in [Shape::Quadrilateral, Shape::Tetrahedron] {
        let Err(Error::DegenerateCell {
            cell,
            shape: found,
            centre,
            ..
        }) = assemble(shape, &crossed)
        else {
            panic!("the crossed {shape} was not refused as degenerate");
        };
        assert_eq!((cell, found, centre), (0, shape, [0.5, 0.5, 0.0]));
    }
    let collinear = [[0.1, 0.3, 0.0], [0.2, 0.6, 0.0], [0.3, 0.9, 0.0]];
    assert!(message(assemble(Shape::Triangle, &collinear)).contains("is flat"));
    let (thin, _) = assemble(
        Shape::Triangle,
        &[[0.0; 3], [1e-6, 0.0, 0.0], [0.0, 1e-15, 0.0]],
    )?;
    assert!((dense(&thin)[(2, 2)] / 0.5e9 - 1.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_mesh_with_only_fixed_nodes_gives_an_empty_system() -> Result<(), Error> {
    let mesh = Mesh::unit(Shape::Triangle, 1)?;
    let problem = FiniteElements::new(&mesh)
        .dirichlet(Region::All, |[x, _, _]| x)
        .discretize()?;
    assert_eq!(problem.system()?.0.nrows(), 0);
    assert_eq!(problem.unknowns().extend(&[])?, [0.0, 1.0, 0.0, 1.0]);
    assert_eq!(problem.cell_parts(&[])?, [0, 0]);
    assert!(message(problem.unknowns().extend(&[1.0])).contains("the solution is 1, but 0"));
    assert!(message(problem.unknowns().restrict(&[1.0])).contains("nodal vector is 1, but 4"));
    Ok(())
}
