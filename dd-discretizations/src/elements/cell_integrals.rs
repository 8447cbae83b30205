//! The matrix and the load of one cell, with those of its facets.

use super::Discretization;
use super::boundary::ByFacet;
use super::geometry::Placed;
use super::material::Material;
use super::region::ByCell;
use super::summation::{Local, NOT_FREE};
use crate::Error;
use crate::field::Field;
use dd_traits::Scalar;
use std::convert::identity;

/// The coefficients and data of the weak form.
pub(super) struct Terms<'a, T> {
    pub material: ByCell<Material<'a, T>>,
    pub reaction: ByCell<Field<'a, T>>,
    pub source: ByCell<Field<'a, T, 3>>,
    pub robin: ByFacet<Field<'a, T>>,
    pub flux: ByFacet<Field<'a, T, 3>>,
}

/// The term (u − `previous`)/δt of a time step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inertia<'u, T> {
    /// 1/δt.
    pub rate: f64,
    /// A nodal vector.
    pub previous: &'u [T],
}

/// What is wanted of a cell.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    MatrixAndLoad,
    Load,
}

impl<T: Scalar> Discretization<'_, T> {
    /// The load includes the columns of Dirichlet nodes, times their values.
    pub(super) fn integrate(
        &self,
        cell: usize,
        inertia: Option<Inertia<'_, T>>,
        wanted: Wanted,
        local: &mut Local<'_, T>,
    ) -> Result<(), Error> {
        let (placed, nodes) = (self.space.place_cell(cell), self.space.cell_nodes(cell));
        let has_fixed_node = nodes
            .iter()
            .any(|&node| self.unknowns.numbers[node] == NOT_FREE);
        if let Some(Inertia { rate, previous }) = inertia {
            add_mass(&placed, rate, local)?;
            self.add_product_to_load(nodes, previous, 1.0, local);
        }
        if wanted == Wanted::MatrixAndLoad || has_fixed_node {
            if let Some(material) = self.terms.material.get(cell) {
                placed.for_each_gradient(cell, |point, weight, gradients| {
                    material.add(point, weight, gradients, local)
                })?;
            }
            self.add_zero_order_terms(cell, &placed, local)?;
        }
        if has_fixed_node {
            self.add_product_to_load(nodes, &self.unknowns.fixed_values, -1.0, local);
        }
        if let Some(source) = self.terms.source.get(cell) {
            add_load(&placed, source, identity, local)?;
        }
        self.terms.flux.of_cell(cell).try_for_each(|(facet, flux)| {
            let places = self.space.facet_places(facet);
            add_load(
                &self.space.place_facet(facet),
                flux,
                |node| places[node],
                local,
            )
        })
    }

    /// The reaction and the Robin term.
    pub(super) fn add_zero_order_terms(
        &self,
        cell: usize,
        placed: &Placed,
        local: &mut Local<'_, T>,
    ) -> Result<(), Error> {
        if let Some(reaction) = self.terms.reaction.get(cell) {
            add_weighted_mass(placed, reaction, identity, local)?;
        }
        self.terms
            .robin
            .of_cell(cell)
            .try_for_each(|(facet, alpha)| {
                let places = self.space.facet_places(facet);
                add_weighted_mass(
                    &self.space.place_facet(facet),
                    alpha,
                    |node| places[node],
                    local,
                )
            })
    }

    /// Adds `sign` times the matrix so far, applied to a nodal vector.
    fn add_product_to_load(
        &self,
        nodes: &[usize],
        nodal: &[T],
        sign: f64,
        local: &mut Local<'_, T>,
    ) {
        for (row, load) in local
            .matrix
            .chunks_exact(local.load.len())
            .zip(local.load.iter_mut())
        {
            let terms = self
                .unknowns
                .components(nodes)
                .zip(row)
                .map(|(place, &entry)| entry * nodal[place]);
            *load += terms.sum::<T>().times(sign);
        }
    }
}

/// `factor` ∫ φ_i φ_j.
pub(super) fn add_mass<T: Scalar>(
    placed: &Placed,
    factor: f64,
    local: &mut Local<'_, T>,
) -> Result<(), Error> {
    placed.for_each_value(|_, weight, values| {
        local.add_mass(T::of(factor * weight), values, identity);
        Ok(())
    })
}

fn add_weighted_mass<T: Scalar>(
    placed: &Placed,
    coefficient: &Field<'_, T>,
    place: impl Fn(usize) -> usize,
    local: &mut Local<'_, T>,
) -> Result<(), Error> {
    placed.for_each_value(|point, weight, values| {
        coefficient
            .at(point)
            .map(|factor| local.add_mass(factor.times(weight), values, &place))
    })
}

fn add_load<T: Scalar>(
    placed: &Placed,
    data: &Field<'_, T, 3>,
    place: impl Fn(usize) -> usize,
    local: &mut Local<'_, T>,
) -> Result<(), Error> {
    placed.for_each_value(|point, weight, values| {
        data.all_at(point)
            .map(|density| local.add_load(density, weight, values, &place))
    })
}
