//! Meshes of the unit square and cube that are harder than the generated ones.

use dd_discretizations::{Degree, Error, Mesh, Point, Shape};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const CELL_SHAPES: [Shape; 4] = [
    Shape::Triangle,
    Shape::Quadrilateral,
    Shape::Tetrahedron,
    Shape::Hexahedron,
];

pub fn all_elements() -> impl Iterator<Item = (Shape, Degree)> {
    CELL_SHAPES
        .into_iter()
        .flat_map(|shape| [(shape, Degree::Linear), (shape, Degree::Quadratic)])
}

/// Smoothly bent, so that no quadrilateral or hexahedron is affine. The sides stay in place.
pub fn bent(shape: Shape, steps: usize) -> Result<Mesh, Error> {
    let bend = |t: f64, by: f64| t + 0.3 * t * (1.0 - t) * by;
    Mesh::unit(shape, steps)?
        .map_nodes(|[x, y, z]| [bend(x, y - z), bend(y, x * x + z), bend(z, x - y)])
}

/// A bent mesh with shuffled nodes, a stray one, and cells of both orientations. In 2D it lies at
/// z = 3, and some quadrilaterals are cut into triangles. The cells at x < ½ form the group 2 too.
pub fn scrambled(shape: Shape, steps: usize, seed: u64) -> Result<Mesh, Error> {
    let (plain, mut rng) = (bent(shape, steps)?, ChaCha8Rng::seed_from_u64(seed));
    let (dimension, mut builder) = (shape.dimension(), Mesh::builder());
    let mut order: Vec<usize> = (0..plain.nodes().len()).collect();
    order.shuffle(&mut rng);
    builder.add_node([7.0; 3]);
    let mut numbers = vec![0; order.len()];
    for old in order {
        let [x, y, z] = plain.nodes()[old];
        numbers[old] = builder.add_node([x, y, if dimension == 2 { 3.0 } else { z }]);
    }
    let renumbered = |nodes: &[usize]| nodes.iter().map(|&node| numbers[node]).collect::<Vec<_>>();
    for (cell, centre) in plain.cells().zip(plain.cell_centres()) {
        let (mut nodes, groups) = (
            renumbered(cell.nodes),
            if centre[0] < 0.5 { &[1, 2][..] } else { &[1] },
        );
        if rng.random() {
            if shape == Shape::Hexahedron {
                nodes.rotate_left(4)
            } else {
                nodes.swap(0, 2)
            }
        }
        if shape == Shape::Quadrilateral && rng.random() {
            builder.add_element(Shape::Triangle, &nodes[..3], groups)?;
            builder.add_element(Shape::Triangle, &[nodes[2], nodes[3], nodes[0]], groups)?;
        } else {
            builder.add_element(shape, &nodes, groups)?;
        }
    }
    let facets: Vec<_> = plain.elements(dimension - 1).collect();
    for group in plain
        .groups()
        .iter()
        .filter(|group| group.dimension() < dimension)
    {
        builder.name_group(
            dimension - 1,
            group.number(),
            group.name().unwrap_or_default(),
        )?;
        for facet in group.elements().iter().map(|&index| facets[index]) {
            builder.add_element(facet.shape, &renumbered(facet.nodes), &[group.number()])?;
        }
    }
    builder.build()
}

/// For each cell, which of `count` equal boxes along each axis holds its centre.
pub fn box_parts(mesh: &Mesh, count: usize) -> Vec<usize> {
    let part = |centre: &Point| {
        centre[..mesh.dimension()]
            .iter()
            .rfold(0, |part, x| part * count + (x * count as f64) as usize)
    };
    mesh.cell_centres().iter().map(part).collect()
}

pub fn values_at<T>(points: &[Point], f: impl Fn(Point) -> T) -> Vec<T> {
    points.iter().copied().map(f).collect()
}

/// The root mean square of the differences.
pub fn mean_gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}
