//! What can be wrong with a grid, a mesh or a problem.

use crate::{Point, Shape};

/// Why a mesh may have no element in any group.
pub(crate) const GROUPS_LOST_IN_SAVING: &str = "Gmsh's format 2.2 loses the groups if Mesh.SaveAll is set; \
    save without that option, or in format 4.1";

/// A fault in a user's geometry or coefficients. Nodes and cells count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range, or an array has the wrong length.
    #[error(transparent)]
    Input(#[from] dd_traits::Error),

    /// A coefficient or a datum is NaN or infinite.
    #[error("the {what} is not finite at {point:?}; check its formula there")]
    #[non_exhaustive]
    NotFinite {
        /// The coefficient or datum.
        what: &'static str,
        /// Where it was evaluated.
        point: Point,
    },

    /// The mesh has nothing of dimension 2 or 3.
    #[error(
        "the mesh has no triangle, quadrilateral, tetrahedron or hexahedron; if it has physical \
         groups, put the surfaces or volumes in one too"
    )]
    NoCells,

    /// A mesh of triangles and quadrilaterals leaves the plane.
    #[error(
        "the mesh has no volume cells, and its surface does not lie in a plane of constant z (see the \
         node at {point:?}); mesh the volume, or rotate the surface into the x-y plane"
    )]
    #[non_exhaustive]
    NotPlanar {
        /// A node outside the plane of the first cell's first node.
        point: Point,
    },

    /// An element's list of nodes does not fit its shape or the mesh.
    #[error("the {shape} with the nodes {nodes:?} (counting from 0) {problem}")]
    #[non_exhaustive]
    InvalidElement {
        /// Its shape.
        shape: Shape,
        /// Its nodes.
        nodes: Vec<usize>,
        /// What is wrong with them.
        problem: String,
    },

    /// A cell has no area or volume, or folds over itself.
    #[error(
        "cell {cell} (counting from 0), the {shape} around {centre:?}, is flat or folds over itself; \
         check the order of its nodes, or remesh there"
    )]
    #[non_exhaustive]
    DegenerateCell {
        /// Its position in [`Mesh::cells`](crate::Mesh::cells).
        cell: usize,
        /// Its shape.
        shape: Shape,
        /// The mean of its nodes.
        centre: Point,
    },

    /// A group cannot carry what was set on it.
    #[error("the group {group} {problem}")]
    #[non_exhaustive]
    UnusableGroup {
        /// Its name and number, as text.
        group: String,
        /// What is wrong with it, and what would do.
        problem: String,
    },

    /// Nothing holds a connected piece of the mesh in place, so the matrix is singular.
    #[error(
        "the solution is not unique: the piece of the mesh with the node at {point:?} has only Neumann \
         conditions; give it a Dirichlet or Robin condition or a reaction, or declare the null space"
    )]
    #[non_exhaustive]
    Floating {
        /// A node of that piece.
        point: Point,
    },

    /// No group has this name or number.
    #[error("the mesh has no {kind} \"{group}\"; its groups are: {existing}")]
    #[non_exhaustive]
    UnknownGroup {
        /// The name or number that was asked for.
        group: String,
        /// The kind of group that was needed.
        kind: &'static str,
        /// The mesh's groups, as text.
        existing: String,
    },

    /// An operator is not a sum of one-dimensional ones.
    #[error(
        "the operator is not separable, as seen at {point:?}: diffusion and convection along an axis \
         may vary only along it, and the reaction must be a sum of functions of one coordinate"
    )]
    #[non_exhaustive]
    NotSeparable {
        /// A grid point whose stencil differs from the separable one.
        point: Point,
    },

    /// An array does not fit in memory.
    #[error("there is not enough memory for {entries} entries; use a coarser grid or mesh")]
    #[non_exhaustive]
    OutOfMemory {
        /// The array's length.
        entries: usize,
    },

    /// The midpoints of a second-order cell bend it so far that it folds over itself.
    #[error(
        "cell {cell} (counting from 0), the curved {shape} around {centre:?}, is inverted: its Jacobian \
         changes sign; refine the mesh there, or let Gmsh mend it with Mesh.HighOrderOptimize = 2"
    )]
    #[non_exhaustive]
    InvertedCell {
        /// Its position in [`Mesh::cells`](crate::Mesh::cells).
        cell: usize,
        /// Its shape.
        shape: Shape,
        /// The mean of its corners.
        centre: Point,
    },
}

impl Error {
    pub(crate) fn invalid(name: &'static str, problem: impl Into<String>) -> Self {
        dd_traits::Error::invalid(name, problem).into()
    }
}

/// An empty vector with room for `entries`, where a user's size could exhaust the memory.
pub(crate) fn reserve<T>(entries: usize) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    vector
        .try_reserve_exact(entries)
        .map_err(|_| Error::OutOfMemory { entries })?;
    Ok(vector)
}
