//! Gmsh's order of the midpoints, against VTK's.

use crate::formats::samples::file;
use crate::formats::vtu::array;
use dd_solve::formats::{read_mesh, write_vtu};
use roxmltree::Document;

/// Gmsh's type, VTK's type, and the nodes of the reference element in the order of each. A node is
/// written as its three coordinates, doubled.
const CELLS: [(u8, u8, &str, &str); 4] = [
    (9, 22, "000 200 020 100 110 010", "000 200 020 100 110 010"),
    (
        10,
        28,
        "000 200 220 020 100 210 120 010 110",
        "000 200 220 020 100 210 120 010 110",
    ),
    (
        11,
        24,
        "000 200 020 002 100 110 010 001 011 101",
        "000 200 020 002 100 110 010 001 101 011",
    ),
    (
        12,
        29,
        "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122 \
         110 101 011 211 121 112 111",
        "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 \
         011 211 101 121 110 112 111",
    ),
];

fn points(nodes: &str) -> Vec<[f64; 3]> {
    let point = |node: &str| [0, 1, 2].map(|axis| f64::from(node.as_bytes()[axis] - b'0'));
    nodes.split(' ').map(point).collect()
}

#[test]
fn each_midpoint_keeps_its_edge_from_the_gmsh_file_to_the_vtu_file() {
    for (gmsh_type, vtk_type, gmsh_order, vtk_order) in CELLS {
        let nodes = points(gmsh_order);
        let count = nodes.len();
        let lines: String = (1..)
            .zip(&nodes)
            .map(|(tag, [x, y, z])| format!("{tag} {x} {y} {z}\n"))
            .collect();
        let tags: String = (1..=count).map(|tag| format!(" {tag}")).collect();
        let mesh = read_mesh(file(format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{count}\n{lines}$EndNodes\n\
             $Elements\n1\n1 {gmsh_type} 0{tags}\n$EndElements\n"
        )))
        .unwrap();
        let cell = mesh.cells().next().unwrap();
        for (&node, ends) in cell.midpoints.iter().zip(cell.shape.midpoints()) {
            let [from, to] = ends.map(|corner| nodes[cell.nodes[corner]]);
            assert_eq!(
                nodes[node],
                [0, 1, 2].map(|axis| (from[axis] + to[axis]) / 2.0)
            );
        }

        let path = file("");
        write_vtu(&path, &mesh, &[], &[]).unwrap();
        let text = std::fs::read_to_string(&path).unwrap();
        let document = Document::parse(&text).unwrap();
        let connectivity = array(&document, "Cells", "connectivity");
        let written: Vec<_> = connectivity
            .iter()
            .map(|&node| nodes[node as usize])
            .collect();
        assert_eq!(written, points(vtk_order));
        assert_eq!(array(&document, "Cells", "offsets"), [count as f64]);
        assert_eq!(array(&document, "Cells", "types"), [f64::from(vtk_type)]);
    }
}
