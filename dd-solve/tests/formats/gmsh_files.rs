//! Random meshes, and a writer of Gmsh files that shares no code with the reader.

use dd_discretizations::{Mesh, Point, Shape};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

const NODES: usize = 10;
/// Gmsh's number for each shape.
const TYPES: [(i32, Shape); 6] = [
    (15, Shape::Vertex),
    (1, Shape::Line),
    (2, Shape::Triangle),
    (3, Shape::Quadrilateral),
    (4, Shape::Tetrahedron),
    (5, Shape::Hexahedron),
];

#[derive(Clone, Debug)]
struct Element {
    gmsh_type: i32,
    shape: Shape,
    nodes: Vec<usize>,
    groups: Vec<i32>,
}

#[derive(Clone, Debug)]
pub struct Sample {
    tags: Vec<u64>,
    points: Vec<Point>,
    elements: Vec<Element>,
    /// The pairs of nodes of each periodic link.
    links: Vec<Vec<[usize; 2]>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Flavour {
    is_version_4: bool,
    is_binary: bool,
    is_big_endian: bool,
    has_short_sizes: bool,
    is_parametric: bool,
}

pub fn flavours() -> impl Strategy<Value = Flavour> {
    any::<[bool; 5]>().prop_map(
        |[
            is_version_4,
            is_binary,
            is_big_endian,
            has_short_sizes,
            is_parametric,
        ]| {
            Flavour {
                is_version_4,
                is_binary,
                is_big_endian,
                has_short_sizes,
                is_parametric,
            }
        },
    )
}

fn elements(types: &'static [(i32, Shape)]) -> impl Strategy<Value = Element> {
    let nodes = Just(Vec::from_iter(0..NODES)).prop_shuffle();
    (select(types), nodes, subsequence(vec![1, 7, 300], 0..3)).prop_map(
        |((gmsh_type, shape), nodes, groups)| Element {
            gmsh_type,
            shape,
            nodes: nodes[..shape.node_count()].to_vec(),
            groups,
        },
    )
}

pub fn samples() -> impl Strategy<Value = Sample> {
    let tags = subsequence(
        (1..12)
            .chain([500, 300_000, 2_000_000_000])
            .collect::<Vec<u64>>(),
        NODES,
    );
    let parts = (
        tags.prop_shuffle(),
        vec([-9.0..9.0, -9.0..9.0, -9.0..9.0], NODES),
    );
    let links = vec(vec([0..NODES, 0..NODES], 1..3), 0..3);
    (
        parts,
        vec(elements(&TYPES), 0..5),
        elements(&TYPES[2..]),
        links,
    )
        .prop_map(|((tags, mut points), mut elements, cell, links)| {
            elements.push(cell);
            if elements.iter().all(|element| element.shape.dimension() < 3) {
                points.iter_mut().for_each(|point| point[2] = 0.0);
            }
            Sample {
                tags,
                points,
                elements,
                links,
            }
        })
}

impl Sample {
    pub fn mesh(&self) -> Mesh {
        let mut builder = Mesh::builder();
        for &point in &self.points {
            builder.add_node(point);
        }
        for element in &self.elements {
            builder
                .add_element(element.shape, &element.nodes, &element.groups)
                .unwrap();
        }
        builder.name_group(1, 7, "outer wall").unwrap();
        let tie = |mesh: Mesh, pairs: &Vec<_>| mesh.with_periodic_nodes(pairs.clone()).unwrap();
        self.links.iter().fold(builder.build().unwrap(), tie)
    }

    pub fn file(&self, flavour: Flavour) -> Vec<u8> {
        let mut out = Writer {
            flavour,
            bytes: Vec::new(),
        };
        let version = if flavour.is_version_4 { "4.1" } else { "2.2" };
        let size = if flavour.is_version_4 && flavour.has_short_sizes {
            4
        } else {
            8
        };
        out.section("MeshFormat", |out| {
            out.line(&format!("{version} {} {size}", u8::from(flavour.is_binary)));
            if flavour.is_binary {
                out.integers(&[1]);
            }
        });
        out.section("PhysicalNames", |out| out.line("1\n1 7 \"outer wall\""));
        out.section("Unheard", |out| out.reals(&[0.1, f64::NAN]).end());
        if flavour.is_version_4 {
            self.write_version_4(&mut out)
        } else {
            self.write_version_2(&mut out)
        }
        out.section("Periodic", |out| self.write_links(out));
        out.bytes
    }

    /// Every other link has an affine map. Version 2 writes text even in a binary file.
    fn write_links(&self, out: &mut Writer) {
        let is_version_4 = out.flavour.is_version_4;
        out.flavour.is_binary &= is_version_4;
        out.sizes(&[self.links.len() as u64]).end();
        for (index, pairs) in self.links.iter().enumerate() {
            out.integers(&[1, 2, 4]).end();
            let affine = &[1.0; 16][..index % 2 * 16];
            if is_version_4 {
                out.sizes(&[affine.len() as u64]).reals(affine).end();
            } else if !affine.is_empty() {
                out.line(&format!("Affine{}", " 1".repeat(16)));
            }
            out.sizes(&[pairs.len() as u64]).end();
            for pair in pairs {
                out.sizes(&pair.map(|node| self.tags[node])).end();
            }
        }
    }

    fn node_tags(&self, element: &Element) -> Vec<u64> {
        element.nodes.iter().map(|&node| self.tags[node]).collect()
    }

    fn write_version_2(&self, out: &mut Writer) {
        let Flavour {
            is_parametric,
            is_binary,
            ..
        } = out.flavour;
        out.section(
            if is_parametric {
                "ParametricNodes"
            } else {
                "Nodes"
            },
            |out| {
                out.line(&NODES.to_string());
                for (node, point) in self.points.iter().enumerate() {
                    out.sizes(&[self.tags[node]]).reals(point);
                    if is_parametric {
                        out.integers(&[node as i32 % 4, 1])
                            .reals(&point[..[0, 1, 2, 0][node % 4]]);
                    }
                    out.end();
                }
            },
        );
        let mut copies = Vec::new();
        for element in &self.elements {
            let groups = if element.groups.is_empty() {
                &[0]
            } else {
                &element.groups[..]
            };
            copies.extend(groups.iter().map(|&group| (element, group)));
        }
        out.section("Elements", |out| {
            out.line(&copies.len().to_string());
            for (tag, &(element, group)) in (1..).zip(&copies) {
                let kind = element.gmsh_type;
                let start = if is_binary {
                    vec![kind, 1, 2, tag]
                } else {
                    vec![tag, kind, 2]
                };
                out.integers(&start)
                    .integers(&[group, 99])
                    .sizes(&self.node_tags(element))
                    .end();
            }
        });
    }

    /// Each element has an entity of its own, whose tag is its position.
    fn write_version_4(&self, out: &mut Writer) {
        let of = |dimension| {
            (1..)
                .zip(&self.elements)
                .filter(move |(_, e)| e.shape.dimension() == dimension)
        };
        out.section("Entities", |out| {
            out.sizes(&[0, 1, 2, 3].map(|dimension| of(dimension).count() as u64))
                .end();
            for (tag, Element { shape, groups, .. }) in (0..4).flat_map(of) {
                out.integers(&[tag])
                    .reals(&[f64::INFINITY; 6][..if *shape == Shape::Vertex { 3 } else { 6 }]);
                out.sizes(&[groups.len() as u64]).integers(groups);
                if *shape != Shape::Vertex {
                    out.sizes(&[2]).integers(&[1, -2]);
                }
                out.end();
            }
        });
        out.section("Nodes", |out| {
            let is_parametric = out.flavour.is_parametric;
            out.sizes(&[4, NODES as u64, 1, 2_000_000_000]).end();
            for (dimension, (tags, points)) in
                self.tags.chunks(3).zip(self.points.chunks(3)).enumerate()
            {
                out.integers(&[dimension as i32, 1, is_parametric.into()])
                    .sizes(&[tags.len() as u64])
                    .end();
                tags.iter().for_each(|&tag| out.sizes(&[tag]).end());
                let parameters = if is_parametric { dimension } else { 0 };
                points
                    .iter()
                    .for_each(|point| out.reals(point).reals(&point[..parameters]).end());
            }
        });
        out.section("Elements", |out| {
            let count = self.elements.len() as u64;
            out.sizes(&[count, count, 1, count]).end();
            for (tag, element) in (1..).zip(&self.elements) {
                out.integers(&[element.shape.dimension() as i32, tag, element.gmsh_type])
                    .sizes(&[1])
                    .end();
                out.sizes(&[tag as u64])
                    .sizes(&self.node_tags(element))
                    .end();
            }
        });
    }
}

struct Writer {
    flavour: Flavour,
    bytes: Vec<u8>,
}

impl Writer {
    fn line(&mut self, text: &str) {
        self.bytes.extend(text.bytes().chain([b'\n']));
    }

    fn end(&mut self) {
        if !self.flavour.is_binary {
            self.line("");
        }
    }

    fn section(&mut self, name: &str, write: impl FnOnce(&mut Self)) {
        self.line(&format!("${name}"));
        write(self);
        self.line(&format!("\n$End{name}"));
    }

    fn number(&mut self, text: impl ToString, little_endian: &[u8]) {
        match self.flavour {
            Flavour {
                is_binary: false, ..
            } => self.bytes.extend((text.to_string() + " ").bytes()),
            Flavour {
                is_big_endian: true,
                ..
            } => self.bytes.extend(little_endian.iter().rev()),
            _ => self.bytes.extend(little_endian),
        }
    }

    fn integers(&mut self, values: &[i32]) -> &mut Self {
        values
            .iter()
            .for_each(|value| self.number(value, &value.to_le_bytes()));
        self
    }

    fn sizes(&mut self, values: &[u64]) -> &mut Self {
        let width = if self.flavour.is_version_4 && !self.flavour.has_short_sizes {
            8
        } else {
            4
        };
        values
            .iter()
            .for_each(|value| self.number(value, &value.to_le_bytes()[..width]));
        self
    }

    fn reals(&mut self, values: &[f64]) -> &mut Self {
        values
            .iter()
            .for_each(|value| self.number(value, &value.to_le_bytes()));
        self
    }
}
