//! Boundary conditions, resolved to nodes and facets.

use super::region::{Settings, unusable};
use super::space::Space;
use crate::field::Field;
use crate::mesh::Facet;
use crate::{Error, Group};
use dd_traits::Scalar;
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// Finds the nodes and facets of regions.
pub(super) struct Boundary<'s, 'a> {
    space: &'s Space<'a>,
    whole: OnceCell<Vec<Facet>>,
}

/// Settings resolved to facets. A facet inside the mesh belongs to the first of its cells.
pub(super) struct ByFacet<V> {
    values: Vec<V>,
    /// Ascending.
    choices: Vec<(Facet, usize)>,
    /// Whether each cell has a facet among them, to spare most cells the search. May be empty.
    has_facet: Vec<bool>,
}

impl<V> ByFacet<V> {
    pub fn facets(&self) -> impl Iterator<Item = Facet> {
        self.choices.iter().map(|choice| choice.0)
    }

    #[inline]
    pub fn of_cell(&self, cell: usize) -> impl Iterator<Item = (Facet, &V)> {
        let start = match self.has_facet.get(cell) {
            Some(true) => self.choices.partition_point(|(facet, _)| facet.cell < cell),
            _ => self.choices.len(),
        };
        let own = self.choices[start..]
            .iter()
            .take_while(move |(facet, _)| facet.cell == cell);
        own.map(|&(facet, index)| (facet, &self.values[index]))
    }
}

impl<'s, 'a> Boundary<'s, 'a> {
    pub fn new(space: &'s Space<'a>) -> Self {
        Self {
            space,
            whole: OnceCell::new(),
        }
    }

    pub fn on_facets<V>(&self, settings: Settings<V>) -> Result<ByFacet<V>, Error> {
        let mesh = self.space.mesh;
        let (mut values, mut choices) = (Vec::new(), BTreeMap::new());
        for (index, (region, value)) in settings.into_iter().enumerate() {
            let facets = match region.group(mesh, &[mesh.dimension() - 1], "boundary group")? {
                Some(group) => &self.facets_of(group)?,
                None => self.whole()?,
            };
            choices.extend(facets.iter().map(|&facet| (facet, index)));
            values.push(value);
        }
        let mut has_facet = vec![
            false;
            if choices.is_empty() {
                0
            } else {
                mesh.cell_count()
            }
        ];
        choices
            .keys()
            .for_each(|facet| has_facet[facet.cell] = true);
        Ok(ByFacet {
            values,
            choices: choices.into_iter().collect(),
            has_facet,
        })
    }

    /// Takes the Dirichlet nodes out of `is_free`, which starts as the nodes that cells use, and
    /// returns `block_size` values for each node, with 0 at all others.
    pub fn fix_nodes<T: Scalar>(
        &self,
        settings: &Settings<Field<'_, T, 3>>,
        block_size: usize,
        is_free: &mut [bool],
    ) -> Result<Vec<T>, Error> {
        let (space, is_used) = (self.space, is_free.to_vec());
        let dimensions: Vec<usize> = (0..space.mesh.dimension()).rev().collect();
        let mut values = vec![T::ZERO; is_free.len() * block_size];
        // Backwards, so that a formula is never evaluated where a later one replaces it.
        for (region, field) in settings.iter().rev() {
            let nodes: Vec<usize> = match region.group(space.mesh, &dimensions, "boundary group")? {
                None => self
                    .whole()?
                    .iter()
                    .flat_map(|&facet| space.facet_nodes(facet))
                    .collect(),
                Some(group) => {
                    let nodes = group
                        .elements()
                        .iter()
                        .flat_map(|&k| space.element_nodes(group.dimension(), k));
                    let used: Vec<usize> = nodes.copied().filter(|&node| is_used[node]).collect();
                    if used.is_empty() {
                        return Err(unusable(
                            group,
                            "touches no cell; embed it in the mesh, or merge their nodes",
                        ));
                    }
                    used
                }
            };
            for node in nodes {
                if std::mem::take(&mut is_free[node]) {
                    let value = field.all_at(space.points()[node])?;
                    values[node * block_size..][..block_size].copy_from_slice(&value[..block_size]);
                }
            }
        }
        Ok(values)
    }

    fn whole(&self) -> Result<&Vec<Facet>, Error> {
        let facets = self.whole.get_or_init(|| self.space.topology().boundary());
        if facets.is_empty() && self.space.periodic_nodes().next().is_some() {
            let problem = "it is set on the whole boundary, but every side of the mesh is periodic; \
                leave it out, or name a group";
            return Err(Error::invalid("boundary condition", problem));
        }
        Ok(facets)
    }

    fn facets_of(&self, group: &Group) -> Result<Vec<Facet>, Error> {
        let find = |&index: &usize| {
            let element = self.space.mesh.element(group.dimension(), index);
            self.space.topology().find_facet(element.nodes).ok_or_else(|| {
                let (shape, centre) = (element.shape, self.space.mesh.mean_of(element.nodes));
                let problem = format!(
                    "has a {shape} around {centre:?} that is not a side of any cell; embed it in the mesh, \
                     or merge their nodes"
                );
                unusable(group, problem)
            })
        };
        group.elements().iter().map(find).collect()
    }
}
