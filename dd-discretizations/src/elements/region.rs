//! Where a coefficient or a condition holds.

use crate::error::GROUPS_LOST_IN_SAVING;
use crate::{Error, Group, Mesh};

/// A part of a mesh. A string converts into [`Region::Group`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// All cells for a coefficient, and the whole boundary for a condition. It needs no group.
    /// Periodic sides are not part of that boundary.
    All,
    /// The group with this name, or else with this number.
    Group(String),
}

impl<S: AsRef<str>> From<S> for Region {
    fn from(key: S) -> Self {
        Self::Group(key.as_ref().into())
    }
}

impl Region {
    /// Its group, in the first of the `dimensions` that has it. `None` stands for everything.
    pub(super) fn group<'m>(
        &self,
        mesh: &'m Mesh,
        dimensions: &[usize],
        kind: &'static str,
    ) -> Result<Option<&'m Group>, Error> {
        let Self::Group(key) = self else {
            return Ok(None);
        };
        let group = mesh.find_group(dimensions, key, kind)?;
        if mesh
            .groups()
            .iter()
            .all(|group| group.elements().is_empty())
        {
            let problem = format!("has no element, nor has any other: {GROUPS_LOST_IN_SAVING}");
            return Err(unusable(group, problem));
        }
        if group.elements().is_empty() {
            return Err(unusable(
                group,
                "has no element; check which entities the geometry puts in it",
            ));
        }
        Ok(Some(group))
    }
}

pub(super) fn unusable(group: &Group, problem: impl Into<String>) -> Error {
    Error::UnusableGroup {
        group: group.to_string(),
        problem: problem.into(),
    }
}

/// Values on regions, in the order given. Where regions overlap, the last one holds.
pub(super) type Settings<V> = Vec<(Region, V)>;

/// Settings resolved to at most one value for each cell.
pub(super) struct ByCell<V> {
    values: Vec<V>,
    /// The value of cells that `choices` does not list. An index past the values means none.
    everywhere: usize,
    choices: Vec<usize>,
}

impl<V> ByCell<V> {
    pub fn new(mesh: &Mesh, settings: Settings<V>) -> Result<Self, Error> {
        let mut resolved = Self {
            values: Vec::new(),
            everywhere: usize::MAX,
            choices: Vec::new(),
        };
        for (index, (region, value)) in settings.into_iter().enumerate() {
            resolved.values.push(value);
            if let Some(group) = region.group(mesh, &[mesh.dimension()], "group of cells")? {
                resolved
                    .choices
                    .resize(mesh.cell_count(), resolved.everywhere);
                group
                    .elements()
                    .iter()
                    .for_each(|&cell| resolved.choices[cell] = index);
            } else {
                resolved.everywhere = index;
                resolved.choices.clear();
            }
        }
        Ok(resolved)
    }

    #[inline]
    pub fn get(&self, cell: usize) -> Option<&V> {
        self.values
            .get(*self.choices.get(cell).unwrap_or(&self.everywhere))
    }
}
