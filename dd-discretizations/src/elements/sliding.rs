//! Supports that hold a node only along their normal.
//!
//! A node keeps all its unknowns. With N the projector onto its held directions and Q = I − N, its equations become
//! Q A Q u + s N u = Q b, where s is a stiffness like its own. So N u = 0, on a plane at any angle.

use super::boundary::ByFacet;
use super::geometry::{Vector, dot, plus_multiple};
use super::space::Space;
use super::summation::Local;
use super::unknowns::Unknowns;
use dd_traits::Scalar;
use std::collections::BTreeMap;

/// Facets whose normals meet at less than 30° belong to one smooth support. Otherwise each holds the node.
const SMOOTH_COSINE: f64 = 0.866;
/// A direction with less than this share outside those that are held adds nothing.
const INDEPENDENT: f64 = 0.1;

/// The orthonormal directions in which free nodes are held, by their number.
#[derive(Default)]
pub(super) struct Sliding(BTreeMap<usize, Vec<Vector>>);

impl Sliding {
    pub fn new<T: Scalar>(space: &Space<'_>, unknowns: &Unknowns<T>, facets: &ByFacet<()>) -> Self {
        let mut supports = BTreeMap::<usize, Vec<Vector>>::new();
        for facet in facets.facets() {
            for (node, normal) in space
                .facet_nodes(facet)
                .zip(space.place_facet(facet).nodal_normals())
            {
                if let Some(number) = unknowns.number_of(node) {
                    join(supports.entry(number).or_default(), normal);
                }
            }
        }
        supports.values_mut().for_each(orthonormalize);
        Self(supports)
    }

    pub fn held_directions(&self, number: usize) -> &[Vector] {
        self.0.get(&number).map_or(&[], Vec::as_slice)
    }

    /// Changes the integrals of a cell, whose nodes have these `numbers`.
    pub fn hold<T: Scalar>(&self, numbers: impl Iterator<Item = usize>, local: &mut Local<'_, T>) {
        if self.0.is_empty() {
            return;
        }
        let width = local.block_size;
        let size = local.load.len();
        for (first, number) in (0..).step_by(width).zip(numbers) {
            let held = self.held_directions(number);
            let trace: T = (first..first + width)
                .map(|k| local.matrix[k * size + k])
                .sum();
            for direction in held.iter().map(|direction| &direction[..width]) {
                remove(direction, &mut local.load[first..], 1);
                (0..size)
                    .for_each(|row| remove(direction, &mut local.matrix[row * size + first..], 1));
                (0..size).for_each(|column| {
                    remove(direction, &mut local.matrix[first * size + column..], size)
                });
                for (k, l) in (0..width).flat_map(|k| (0..width).map(move |l| (k, l))) {
                    let share = direction[k] * direction[l] / width as f64;
                    local.matrix[(first + k) * size + first + l] += trace.times(share);
                }
            }
        }
    }
}

/// Adds `normal` to the one of the `sums` that it nearly shares a line with, or else as a new one.
fn join(sums: &mut Vec<Vector>, normal: Vector) {
    let is_near = |sum: &&mut Vector| {
        dot(**sum, normal).abs() >= SMOOTH_COSINE * length(**sum) * length(normal)
    };
    match sums.iter_mut().find(is_near) {
        Some(sum) => *sum = plus_multiple(*sum, dot(*sum, normal).signum(), normal),
        None => sums.push(normal),
    }
}

fn orthonormalize(directions: &mut Vec<Vector>) {
    for given in std::mem::take(directions) {
        let rest = directions.iter().fold(given, |rest, &known| {
            plus_multiple(rest, -dot(rest, known), known)
        });
        if length(rest) > INDEPENDENT * length(given) {
            directions.push(rest.map(|part| part / length(rest)));
        }
    }
}

fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

/// Takes the part along `direction` out of the vector whose components lie `stride` apart in `values`.
fn remove<T: Scalar>(direction: &[f64], values: &mut [T], stride: usize) {
    let along: T = values
        .iter()
        .step_by(stride)
        .zip(direction)
        .map(|(value, &part)| value.times(part))
        .sum();
    values
        .iter_mut()
        .step_by(stride)
        .zip(direction)
        .for_each(|(value, &part)| *value -= along.times(part));
}
