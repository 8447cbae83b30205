//! Robin parameters for faces, edges and corners.

use super::neumann::{Masses, NeumannMatrices};
use crate::decomposition::Subdomains;
use dd_traits::{InterfaceKind, Scalar};

/// The share of the global diagonal that a subdomain's diagonal must reach at a cross point.
const LEAST_DIAGONAL_SHARE: f64 = 0.75;
/// A diagonal entry below this share of its row counts as zero.
const NEGLIGIBLE_DIAGONAL: f64 = 1e-12;

/// The Robin parameters of a method without overlap. Each, times the interface mass, is added to the
/// diagonal of a Neumann matrix.
///
/// On an [edge or corner](InterfaceKind) the face's parameter makes the stationary iteration
/// diverge, so by default it is raised there until Ã_j has three quarters of the
/// global diagonal entry (Gander and Kwok 2012, section 5.2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RobinWeights<T> {
    faces: T,
    edges: Option<T>,
    corners: Option<T>,
}

impl<T: Scalar> RobinWeights<T> {
    /// `p` on faces, and the three-quarters rule on edges and corners.
    pub fn new(p: T) -> Self {
        Self {
            faces: p,
            edges: None,
            corners: None,
        }
    }

    /// `p` everywhere.
    pub fn uniform(p: T) -> Self {
        Self::new(p).edges(p).corners(p)
    }

    /// A parameter for the edges, in place of the rule.
    pub fn edges(self, p: T) -> Self {
        Self {
            edges: Some(p),
            ..self
        }
    }

    /// A parameter for the corners, which in 2D are the cross points, in place of the rule.
    pub fn corners(self, p: T) -> Self {
        Self {
            corners: Some(p),
            ..self
        }
    }

    pub(super) fn is_finite(&self) -> bool {
        [Some(self.faces), self.edges, self.corners]
            .iter()
            .flatten()
            .all(|p| p.is_finite())
    }

    /// The diagonal of L_j with that of any given term, from the `global` diagonal of A by place.
    pub(super) fn diagonal(
        &self,
        subdomains: &Subdomains<T>,
        j: usize,
        neumann: &NeumannMatrices<T>,
        global: &[T],
    ) -> Vec<T> {
        let subdomain = subdomains.subdomain(j);
        let places = subdomains.places(j);
        let matrix = &neumann.matrices[j];
        let weight = |i: usize| {
            let given = match subdomain.part_of(i).map(|part| part.kind) {
                None => Some(T::ZERO),
                Some(InterfaceKind::Face) => Some(self.faces),
                Some(InterfaceKind::Edge) => self.edges,
                Some(_) => self.corners,
            };
            let own = matrix.index_entry(i, i).into_value();
            let whole = global[places[i] as usize];
            let mass = match &neumann.masses {
                Masses::Given(masses) => T::of(masses[j][i]),
                Masses::Algebraic(factors) => algebraic_mass(matrix.row(i).values(), own, whole)
                    .times(factors.as_ref().map_or(1.0, |factors| factors[j][i])),
            };
            let term = neumann
                .terms
                .as_ref()
                .map_or(T::ZERO, |terms| terms[j].index_entry(i, i).into_value());
            let weight = given.unwrap_or(self.faces) * mass + term;
            let missing = LEAST_DIAGONAL_SHARE - ((own + weight) * whole.reciprocal()).re();
            if given.is_none() && missing > 0.0 && missing.is_finite() {
                weight + whole.times(missing)
            } else {
                weight
            }
        };
        (0..places.len()).map(weight).collect()
    }
}

/// Half of the neighbours' part of the diagonal entry `whole`. It is never 0, which would leave the
/// copies of the unknown untied.
fn algebraic_mass<T: Scalar>(row: &[T], own: T, whole: T) -> T {
    let size: f64 = row.iter().map(|value| value.magnitude()).sum();
    if whole.magnitude() > NEGLIGIBLE_DIAGONAL * size {
        (whole - own).times(0.5) + whole.times(1e-9)
    } else {
        // The row is a constraint, whose Schur complement is negative.
        T::of(-0.5 * size)
    }
}
