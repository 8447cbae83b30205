//! A periodic second-order mesh, as Gmsh writes it, and the solution on it.

use dd_solve::discretizations::{Mesh, Shape};
use std::fmt::Write;

/// The steps along each side.
const STEPS: usize = 12;

/// The unit square in six-node triangles, and its file. It is periodic in x, with only the corners
/// listed. The groups 1 to 4 are the left, right, lower and upper sides.
pub fn periodic_square() -> (Mesh, String) {
    let mesh = Mesh::unit(Shape::Triangle, STEPS).unwrap().second_order();
    let mut text = gmsh_text(&mesh);
    writeln!(text, "$Periodic\n1\n1 2 1\n{}", STEPS + 1).unwrap();
    for left in (0..=STEPS).map(|row| 1 + row * (STEPS + 1)) {
        writeln!(text, "{} {left}", left + STEPS).unwrap();
    }
    (mesh, text + "$EndPeriodic\n")
}

/// The file of a mesh of triangles, with its first four groups as sides.
pub fn gmsh_text(mesh: &Mesh) -> String {
    let mut text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n",
        mesh.nodes().len()
    );
    for (tag, [x, y, z]) in (1..).zip(mesh.nodes()) {
        writeln!(text, "{tag} {x} {y} {z}").unwrap();
    }
    let [line, triangle] = if mesh.is_second_order() {
        [8, 9]
    } else {
        [1, 2]
    };
    let lines: Vec<_> = mesh.elements(1).collect();
    let sides = mesh.groups()[..4].iter().flat_map(|group| {
        group
            .elements()
            .iter()
            .map(|&index| (line, group.number(), lines[index]))
    });
    let elements: Vec<_> = sides
        .chain(mesh.cells().map(|cell| (triangle, 1, cell)))
        .collect();
    writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
    for (tag, (kind, group, element)) in (1..).zip(elements) {
        let nodes: String = element
            .all_nodes()
            .map(|node| format!(" {}", node + 1))
            .collect();
        writeln!(text, "{tag} {kind} 2 {group} {group}{nodes}").unwrap();
    }
    text + "$EndElements\n"
}

/// The options of a problem on it, whose solution is [`wave`].
pub const WAVE: &str = "--source (4*pi^2*y*(1-y)+2)*sin(2*pi*x+1) --dirichlet 0 -o u.vtu";

fn wave([x, y, _]: [f64; 3]) -> f64 {
    y * (1.0 - y) * (std::f64::consts::TAU * x + 1.0).sin()
}

/// The largest difference between the field `u` of a `.vtu` file and [`wave`].
pub fn wave_error(mesh: &Mesh, u: &[f64]) -> f64 {
    assert_eq!(u.len(), mesh.nodes().len());
    let errors = u
        .iter()
        .zip(mesh.nodes())
        .map(|(u, &point)| (u - wave(point)).abs());
    errors.max_by(f64::total_cmp).unwrap()
}

/// A partition file with a number for each node: four squares, with gaps in their numbers.
pub fn quarters(mesh: &Mesh) -> String {
    let part = |&[x, y, _]: &[f64; 3]| 2 * usize::from(x > 0.5) + 5 * usize::from(y > 0.5);
    mesh.nodes()
        .iter()
        .map(|point| format!("{}\n", part(point)))
        .collect()
}

/// The field `u` in the text of a `.vtu` file.
pub fn point_field(vtu: &str) -> Vec<f64> {
    named_field(vtu, "u")
}

pub fn named_field(vtu: &str, name: &str) -> Vec<f64> {
    use base64::Engine;
    let document = roxmltree::Document::parse(vtu).unwrap();
    let array = document
        .descendants()
        .find(|node| node.attribute("Name") == Some(name))
        .unwrap();
    let bytes = base64::engine::general_purpose::STANDARD
        .decode(array.text().unwrap().trim())
        .unwrap();
    bytes[8..]
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f64::from_le_bytes(bytes))
        .collect()
}
