//! Building meshes.

use crate::suite::dense::message;
use dd_discretizations::{Error, Mesh, MeshBuilder, Shape};

/// The corners of the unit square at z = 2, and a stray node.
fn corners() -> MeshBuilder {
    let mut builder = Mesh::builder();
    for point in [
        [0.0, 0.0, 2.0],
        [1.0, 0.0, 2.0],
        [1.0, 1.0, 2.0],
        [0.0, 1.0, 2.0],
        [5.0, 5.0, 5.0],
    ] {
        builder.add_node(point);
    }
    builder
}

#[test]
fn a_repeated_element_becomes_one_in_all_its_groups() -> Result<(), Error> {
    let mut builder = corners();
    builder.add_element(Shape::Triangle, &[0, 1, 2], &[1])?;
    builder.add_element(Shape::Triangle, &[1, 2, 0], &[2])?;
    builder.add_element(Shape::Triangle, &[0, 2, 3], &[2])?;
    builder.add_element(Shape::Line, &[0, 1], &[1])?;
    builder.name_group(2, 2, "plate")?;
    let mesh = builder.build()?;
    assert_eq!(
        mesh.cells().map(|cell| cell.nodes).collect::<Vec<_>>(),
        [[0, 1, 2], [0, 2, 3]]
    );
    assert_eq!(mesh.group(2, "1")?.elements(), [0]);
    assert_eq!(mesh.group(2, "plate")?.elements(), [0, 1]);
    assert_eq!(
        message(mesh.group(1, "plate")),
        r#"the mesh has no group of lines "plate"; its groups are: 1 (lines), 1 (surfaces), "plate" = 2 (surfaces)"#
    );
    Ok(())
}

#[test]
fn bad_meshes_are_refused() -> Result<(), Error> {
    let with_triangle = |nodes: &[usize]| {
        let mut builder = corners();
        builder.add_element(Shape::Triangle, nodes, &[])?;
        builder.build()
    };
    assert_eq!(corners().build(), Err(Error::NoCells));
    assert!(message(with_triangle(&[0, 1])).contains("must have 3 nodes"));
    assert!(message(with_triangle(&[0, 1, 0])).contains("repeats a node"));
    assert!(message(with_triangle(&[0, 1, 5])).contains("does not exist"));
    assert!(matches!(
        with_triangle(&[0, 1, 4]),
        Err(Error::NotPlanar {
            point: [5.0, 5.0, 5.0],
            ..
        })
    ));
    assert!(
        message(with_triangle(&[0, 1, 2])?.map_nodes(|[x, y, z]| [1.0 / x, y, z]))
            .contains("not finite")
    );
    Ok(())
}
