//! From the links of `$Periodic` to the periodic sides of a mesh.

use super::entity_nodes::EntityNodes;
use super::periodic::Link;
use dd_discretizations::{Mesh, Point};
use std::collections::{BTreeSet, HashSet};

/// How far a copy may lie from the image of its original, relative to the size of their side.
const TOLERANCE: f64 = 1e-6;
/// A unit vector along which the nodes of a structured mesh are all apart.
const SKEW: Point = [0.7723, 0.5419, 0.3315];

/// The pairs of nodes `[copy, original]` of each side. `node` gives the node that has a tag.
pub(super) fn periodic_sides(
    mesh: &Mesh,
    links: &[Link],
    entity_nodes: &EntityNodes,
    node: impl Fn(u64) -> Option<usize>,
    notes: &mut Vec<String>,
) -> Vec<Vec<[usize; 2]>> {
    let mut sides = Vec::new();
    let mut of_cells = HashSet::new();
    let mut unsaved = 0;
    for link in links {
        let nodes = |&[copy, original]: &[u64; 2]| Some([node(copy)?, node(original)?]);
        let mut pairs: Vec<_> = link.pairs.iter().filter_map(nodes).collect();
        // Gmsh also lists the nodes of entities that it does not save.
        unsaved += link.pairs.len() - pairs.len();

        // It lists none for a transfinite or extruded entity.
        let [copies, originals] = link
            .entities
            .map(|tag| entity_nodes.of((link.dimension, tag)));
        if link.pairs.is_empty() && !copies.is_empty() {
            match link
                .affine
                .and_then(|affine| match_nodes(mesh.nodes(), &copies, &originals, &affine))
            {
                Some(found) => pairs = found,
                None => notes.push(unmatched(link)),
            }
        }
        if link.dimension < mesh.dimension() {
            sides.push(pairs);
        } else {
            of_cells.extend(pairs.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]));
        }
    }
    if unsaved > 0 {
        notes.push(format!(
            "pairs in $Periodic with a node that the file lacks are not used: there are {unsaved}"
        ));
    }
    // A link between cells repeats a pattern. To tie its nodes would fold the domain onto itself.
    if !of_cells.is_empty() {
        notes.push(
            "the $Periodic links that copy whole cells are not used; only sides can be periodic"
                .into(),
        );
        for pairs in &mut sides {
            pairs.retain(|pair| !of_cells.contains(pair));
        }
    }
    sides
}

fn unmatched(link: &Link) -> String {
    let kind = ["points", "curves", "surfaces", "volumes"][link.dimension];
    let [copy, original] = link.entities;
    format!(
        "the {kind} {copy} and {original} are not periodic: $Periodic lists none of their nodes, and no \
         map that matches them; mesh both alike, and give Gmsh their translation or rotation"
    )
}

/// Each original with the copy at its image, unless one has none.
fn match_nodes(
    points: &[Point],
    copies: &BTreeSet<usize>,
    originals: &BTreeSet<usize>,
    affine: &[f64; 16],
) -> Option<Vec<[usize; 2]>> {
    if copies.len() != originals.len() {
        return None;
    }
    let dot = |row: &[f64], [x, y, z]: Point| row[0] * x + row[1] * y + row[2] * z;
    let distance = |node: usize, [x, y, z]: Point| {
        let point = points[node];
        (point[0] - x).hypot(point[1] - y).hypot(point[2] - z)
    };
    let first = points[*copies.first()?];
    let size = copies
        .iter()
        .map(|&copy| distance(copy, first))
        .fold(0.0, f64::max);
    let reach = TOLERANCE * size;
    let mut sorted: Vec<_> = copies
        .iter()
        .map(|&copy| (dot(&SKEW, points[copy]), copy))
        .collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let with_copy = |&original: &usize| {
        let image = [0, 4, 8].map(|row| dot(&affine[row..], points[original]) + affine[row + 3]);
        let along = dot(&SKEW, image);
        let start = sorted.partition_point(|entry| entry.0 < along - reach);
        let near = sorted[start..]
            .iter()
            .take_while(|entry| entry.0 <= along + reach);
        let (gap, copy) = near
            .map(|&(_, copy)| (distance(copy, image), copy))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (gap <= reach).then_some([copy, original])
    };
    originals.iter().map(with_copy).collect()
}
