use crate::formats::samples::{assert_refused, file};
use base64::prelude::{BASE64_STANDARD, Engine};
use dd_discretizations::{Mesh, Shape};
use dd_solve::formats::FieldValues::{Labels, Scalars, Vectors};
use dd_solve::formats::write_vtu;
use roxmltree::Document;

fn house() -> Mesh {
    let mut builder = Mesh::builder();
    for [x, y] in [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 1.7]] {
        builder.add_node([x, y, 0.0]);
    }
    builder.add_element(Shape::Line, &[0, 1], &[1]).unwrap();
    builder
        .add_element(Shape::Quadrilateral, &[0, 1, 2, 3], &[])
        .unwrap();
    builder
        .add_element(Shape::Triangle, &[3, 2, 4], &[])
        .unwrap();
    builder.build().unwrap()
}

pub fn array(document: &Document<'_>, parent: &str, name: &str) -> Vec<f64> {
    let parent = document
        .descendants()
        .find(|node| node.has_tag_name(parent))
        .unwrap();
    let node = parent
        .children()
        .find(|node| node.attribute("Name") == Some(name))
        .unwrap();
    let content = BASE64_STANDARD.decode(node.text().unwrap()).unwrap();
    let (length, bytes) = content.split_first_chunk().unwrap();
    assert_eq!(u64::from_le_bytes(*length), bytes.len() as u64);
    let words = bytes.as_chunks().0.iter().copied();
    match node.attribute("type").unwrap() {
        "Float64" => words.map(f64::from_le_bytes).collect(),
        "Int64" => words.map(|word| i64::from_le_bytes(word) as f64).collect(),
        _ => bytes.iter().copied().map(f64::from).collect(),
    }
}

#[test]
fn the_cells_and_fields_read_back_exactly_under_their_names() {
    let (path, mesh, name) = (file(""), house(), "\"/><u & é>");
    let (u, flux) = (
        [0.1, -1e-300, 1.0 / 3.0, 4.0, 5.0],
        [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]],
    );
    write_vtu(
        &path,
        &mesh,
        &[(name, Scalars(&u))],
        &[("part\0", Labels(&[7, 0])), ("flux", Vectors(&flux))],
    )
    .unwrap();
    let text = std::fs::read_to_string(&path).unwrap();
    let document = Document::parse(&text).unwrap();
    assert_eq!(array(&document, "PointData", name), u);
    assert_eq!(array(&document, "CellData", "part "), [7.0, 0.0]);
    assert_eq!(array(&document, "CellData", "flux"), flux.as_flattened());
    assert_eq!(
        array(&document, "Points", "Points"),
        mesh.nodes().as_flattened()
    );
    assert_eq!(
        array(&document, "Cells", "connectivity"),
        [0.0, 1.0, 2.0, 3.0, 3.0, 2.0, 4.0]
    );
    assert_eq!(array(&document, "Cells", "offsets"), [4.0, 7.0]);
    assert_eq!(array(&document, "Cells", "types"), [9.0, 5.0]);
}

#[test]
fn a_bad_field_is_refused_and_the_old_file_stays() {
    let (path, two) = (file("old"), Scalars(&[0.0; 2]));
    assert_refused(
        write_vtu(&path, &house(), &[("u", two)], &[]),
        "2 values for 5 nodes",
    );
    assert_refused(
        write_vtu(&path, &house(), &[], &[("u", two), ("u", two)]),
        "a name of its own",
    );
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
}
