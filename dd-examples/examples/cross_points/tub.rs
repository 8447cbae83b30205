//! A stand-in for the paper's mesh, which is not published: rings of nodes round the chicken's centre.
//!
//! It has the paper's numbers of elements, nodes, subdomains and cross points.

use dd_discretizations::{Mesh, Point, Shape};
use dd_examples::Outcome;
use std::f64::consts::TAU;

/// In metres. In a much larger tub, one minute's diffusion would not cross a cell of the first mesh.
pub const WIDTH: f64 = 0.06;
pub const HEIGHT: f64 = 0.04;
/// The first subdomains are the chicken.
pub const CHICKEN_PARTS: usize = CHICKEN_CUTS.len();

const RING_NODES: [usize; 8] = [1, 6, 12, 18, 24, 25, 26, 30];
const SKIN: usize = 4;
/// The nodes of the skin at which a subdomain starts. Three cuts go on into the water.
const CHICKEN_CUTS: [usize; 4] = [0, 7, 12, 17];
const WATER_CUTS: [usize; 8] = [0, 4, 7, 10, 12, 15, 19, 21];

/// A mesh with the groups `chicken` and `water`, and the subdomain of each cell.
pub struct Tub {
    pub mesh: Mesh,
    pub parts: Vec<usize>,
}

impl Tub {
    pub fn at_level(level: usize) -> Outcome<Self> {
        Ok((0..level).fold(Self::coarsest()?, |tub, _| Self {
            mesh: tub.mesh.refined(),
            parts: tub.parts.iter().flat_map(|&part| [part; 4]).collect(),
        }))
    }

    fn coarsest() -> Outcome<Self> {
        let (mut builder, mut parts, mut rings) =
            (Mesh::builder(), Vec::new(), Vec::<Vec<usize>>::new());
        for (ring, count) in RING_NODES.into_iter().enumerate() {
            rings.push(
                (0..count)
                    .map(|k| builder.add_node(position(ring, k as f64 / count as f64)))
                    .collect(),
            );
        }
        for (band, pair) in rings.windows(2).enumerate() {
            let (cuts, first, group) = if band < SKIN {
                (&CHICKEN_CUTS[..], 0, 1)
            } else {
                (&WATER_CUTS[..], CHICKEN_PARTS, 2)
            };
            for (turn, corners) in triangles_between(&pair[0], &pair[1]) {
                builder.add_element(Shape::Triangle, &corners, &[group])?;
                parts.push(
                    first
                        + cuts.partition_point(|&cut| cut as f64 <= turn * RING_NODES[SKIN] as f64)
                        - 1,
                );
            }
        }
        builder.name_group(2, 1, "chicken")?;
        builder.name_group(2, 2, "water")?;
        Ok(Self {
            mesh: builder.build()?,
            parts,
        })
    }
}

/// A triangle on each edge of the two rings, with the part of a turn at which that edge's middle lies.
fn triangles_between(inner: &[usize], outer: &[usize]) -> Vec<(f64, [usize; 3])> {
    let (rings, mut edges, mut passed) = ([inner, outer], Vec::new(), [0, 0]);
    for (side, ring) in rings.iter().enumerate().filter(|(_, ring)| ring.len() > 1) {
        edges.extend((0..ring.len()).map(|k| ((k as f64 + 0.5) / ring.len() as f64, side)));
    }
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));
    let node = |side: usize, k: usize| rings[side][k % rings[side].len()];
    let triangle = |(turn, side): (f64, usize)| {
        let [from_inner, from_outer] = [0, 1].map(|side| node(side, passed[side]));
        passed[side] += 1;
        (turn, [from_inner, from_outer, node(side, passed[side])])
    };
    edges.into_iter().map(triangle).collect()
}

/// The rings grow from the centre to the skin, and then blend into the wall.
fn position(ring: usize, turn: f64) -> Point {
    let (sine, cosine) = (TAU * turn).sin_cos();
    let skin = [
        0.3 * WIDTH * cosine,
        0.28 * HEIGHT * sine * (1.0 + 0.2 * cosine),
    ];
    let (from, to, share) = match ring.checked_sub(SKIN) {
        None => ([0.0; 2], skin, ring as f64 / SKIN as f64),
        Some(beyond) => (
            skin,
            wall(turn),
            beyond as f64 / (RING_NODES.len() - 1 - SKIN) as f64,
        ),
    };
    [
        from[0] + share * (to[0] - from[0]),
        from[1] + share * (to[1] - from[1]),
        0.0,
    ]
}

/// Walks round the rectangle at a steady speed, from the middle of its right side.
fn wall(turn: f64) -> [f64; 2] {
    let zigzag = |turn: f64| (WIDTH + HEIGHT) * (0.5 - 2.0 * (turn - turn.round()).abs());
    [
        zigzag(turn).clamp(-WIDTH / 2.0, WIDTH / 2.0),
        zigzag(turn - 0.25).clamp(-HEIGHT / 2.0, HEIGHT / 2.0),
    ]
}

#[test]
fn the_cells_fill_the_tub_without_folding_and_have_the_counts_of_table_1() -> Outcome {
    for (level, counts) in crate::published::TABLE_1.into_iter().enumerate().take(3) {
        let mesh = Tub::at_level(level)?.mesh;
        assert_eq!([mesh.cell_count(), mesh.nodes().len()], counts);
        let areas = mesh.cells().map(|cell| {
            let [a, b, c] = [0, 1, 2].map(|k| mesh.nodes()[cell.nodes[k]]);
            ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs() / 2.0
        });
        assert!((areas.sum::<f64>() / (WIDTH * HEIGHT) - 1.0).abs() < 1e-12);
    }
    Ok(())
}
