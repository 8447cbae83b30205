//! What the subdomains' copies must agree in.

use super::Substructures;
use crate::coarse::{NearNullSpace, independent};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{InterfaceKind, Scalar};

/// The primal constraints, on the [parts](dd_traits::InterfacePart) of the interface graph.
///
/// On a corner they are the values. On an edge or a face they are the products with the near-null vectors, which by default
/// are the constants of each component. The default has all three kinds. In 2D, what lies between two corners is a face.
#[derive(Clone, Debug)]
pub struct Constraints<T> {
    has_edges: bool,
    has_faces: bool,
    pub(super) vectors: Option<NearNullSpace<T>>,
}

/// The constraints Zᴴ u on some entries of a subdomain's trace. All holders of those have the same.
pub(super) struct Group<T> {
    pub positions: Vec<usize>,
    pub vectors: DMatrix<T>,
}

impl<T: Scalar> Default for Constraints<T> {
    fn default() -> Self {
        Self::corners().with_edges().with_faces()
    }
}

impl<T: Scalar> Constraints<T> {
    /// The corners alone, which is enough in 2D.
    pub fn corners() -> Self {
        Self {
            has_edges: false,
            has_faces: false,
            vectors: None,
        }
    }

    /// Adds the edges, without which the condition number in 3D grows like H/h.
    pub fn with_edges(self) -> Self {
        Self {
            has_edges: true,
            ..self
        }
    }

    /// Adds the faces.
    pub fn with_faces(self) -> Self {
        Self {
            has_faces: true,
            ..self
        }
    }

    /// Takes these `vectors`, such as a solid's rigid motions, in place of the constants.
    pub fn with_near_null_space(self, vectors: NearNullSpace<T>) -> Self {
        Self {
            vectors: Some(vectors),
            ..self
        }
    }

    /// Those of subdomain `j`. The near-null `vectors` and the further `pinned` values are by place.
    pub(super) fn groups(
        &self,
        parts: &Substructures<T>,
        j: usize,
        vectors: &DMatrix<T>,
        pinned: &[bool],
    ) -> Vec<Group<T>> {
        let mut groups = Vec::new();
        for part in &parts.0.locals[j].parts {
            let is_value = |&position: &usize| {
                part.kind == InterfaceKind::Corner || pinned[parts.place(j, position)]
            };
            let (values, positions): (Vec<usize>, Vec<usize>) =
                part.unknowns.iter().copied().partition(is_value);
            groups.extend(values.into_iter().map(|position| Group {
                positions: vec![position],
                vectors: DMatrix::identity(1, 1),
            }));
            let is_wanted = if part.kind == InterfaceKind::Face {
                self.has_faces
            } else {
                self.has_edges
            };
            if is_wanted && !positions.is_empty() {
                let entry = |i: usize, k: usize| vectors[(parts.place(j, positions[i]), k)];
                let vectors =
                    independent(DMatrix::from_fn(positions.len(), vectors.ncols(), entry));
                groups.push(Group { positions, vectors });
            }
        }
        groups
    }
}
