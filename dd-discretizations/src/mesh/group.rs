//! Physical groups.

use std::fmt;

/// A numbered, and perhaps named, set of elements of one dimension: Gmsh's physical group.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub(super) dimension: usize,
    pub(super) number: i32,
    pub(super) name: Option<String>,
    pub(super) elements: Vec<usize>,
}

impl Group {
    /// The dimension of its elements.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Its number, which a group of another dimension may have too.
    pub fn number(&self) -> i32 {
        self.number
    }

    /// Its name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its members, ascending, as positions in [`Mesh::elements`](super::Mesh::elements).
    pub fn elements(&self) -> &[usize] {
        &self.elements
    }
}

impl fmt::Display for Group {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.name {
            write!(formatter, "\"{name}\" = ")?;
        }
        write!(
            formatter,
            "{} ({})",
            self.number,
            ["points", "lines", "surfaces", "volumes"][self.dimension]
        )
    }
}
