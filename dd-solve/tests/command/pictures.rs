//! `--plot-subdomains`.

use crate::command::{folder, report, run};
use base64::prelude::{BASE64_STANDARD, Engine};
use dd_solve::discretizations::{Mesh, Shape};
use dd_solve::plot::PartMap;
use std::collections::BTreeSet;
use std::fs;
use std::io::Cursor;
use tempfile::TempDir;

/// The colours of the picture at these fractions of its width and of its height, from the top left.
fn colours(folder: &TempDir, places: &[[f64; 2]]) -> Vec<u8> {
    let text = fs::read_to_string(folder.path().join("parts.svg")).unwrap();
    let encoded = text
        .split("base64,")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let mut reader = png::Decoder::new(Cursor::new(BASE64_STANDARD.decode(encoded).unwrap()))
        .read_info()
        .unwrap();
    let mut image = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut image).unwrap();
    let colour = |[x, y]: &[f64; 2]| {
        image[(y * frame.height as f64) as usize * frame.line_size
            + (x * frame.width as f64) as usize]
    };
    places.iter().map(colour).collect()
}

#[test]
fn a_partition_is_drawn_where_its_rows_lie() {
    let (folder, _) = folder();
    let write = |name: &str, rows: usize, line: &dyn Fn(usize) -> String| {
        fs::write(
            folder.path().join(name),
            String::from_iter((0..rows).map(line)),
        )
        .unwrap()
    };
    write("thirds.part", 900, &|row| {
        format!("{}\n", usize::from(row >= 300))
    });
    write("points.txt", 900, &|row| {
        format!("{} {}\n", row % 30, row / 30)
    });
    write("pairs.txt", 450, &|node| {
        format!("{} {}\n", 2 * (node % 15), node / 15)
    });
    write("nodes.txt", 900, &|row| {
        format!("{} {}\n", row / 2, row % 2)
    });
    for system in [
        "model poisson2d --size 30",
        "matrix a.mtx --coordinates points.txt",
        "matrix a.mtx --coordinates pairs.txt",
        "matrix a.mtx --coordinates pairs.txt --nodes nodes.txt",
    ] {
        report(
            &folder,
            &format!("{system} --partition thirds.part --plot-subdomains parts.svg"),
        );
        let found = colours(&folder, &[[0.1, 0.1], [0.9, 0.6], [0.1, 0.72], [0.9, 0.9]]);
        assert!(
            found[0] == found[1] && found[1] != found[2] && found[2] == found[3],
            "{system}: {found:?}"
        );
    }
    let (status, _, error) = run(&folder, "matrix a.mtx --plot-subdomains parts.svg");
    assert!(status == 2 && error.contains("--coordinates"), "{error}");
}

#[test]
fn a_solid_shows_the_parts_on_its_near_sides() {
    let (folder, _) = folder();
    let check = || {
        // The top, the upper and the lower half of a side, and the background.
        let found = colours(
            &folder,
            &[[0.5, 0.2], [0.45, 0.55], [0.45, 0.88], [0.02, 0.02]],
        );
        assert!(
            found[0] == found[1] && BTreeSet::from_iter(&found).len() == 3,
            "{found:?}"
        );
    };
    let layers = String::from_iter((0..4096).map(|row| format!("{}\n", row / 2048)));
    fs::write(folder.path().join("layers.part"), layers).unwrap();
    report(
        &folder,
        "model poisson3d --size 16 --partition layers.part --plot-subdomains parts.svg",
    );
    check();
    for shape in [Shape::Hexahedron, Shape::Tetrahedron] {
        let mesh = Mesh::unit(shape, 4).unwrap();
        let layers = Vec::from_iter(
            mesh.cell_centres()
                .iter()
                .map(|[_, _, z]| usize::from(*z > 0.5)),
        );
        let map = PartMap::on_cells("Layers", &mesh, &layers).unwrap();
        map.save(folder.path().join("parts.svg")).unwrap();
        check();
    }
}
