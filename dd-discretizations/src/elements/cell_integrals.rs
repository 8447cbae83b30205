//! The matrix and the load of one cell, with those of its facets.

use super::Discretization;
use super::geometry::Placed;
use super::summation::{Local, NOT_FREE};
use super::terms::{Inertia, Wanted, add_load, add_mass, add_weighted_mass};
use crate::Error;
use dd_traits::Scalar;
use std::convert::identity;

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
        self.add_facet_loads(cell, &placed, local)?;
        self.sliding
            .hold(nodes.iter().map(|&node| self.unknowns.numbers[node]), local);
        Ok(())
    }

    fn add_facet_loads(
        &self,
        cell: usize,
        placed: &Placed,
        local: &mut Local<'_, T>,
    ) -> Result<(), Error> {
        let of_convection = self
            .terms
            .convection
            .of_cell(cell)
            .map(|(facet, (_, flux))| (facet, flux));
        for (facet, flux) in self.terms.flux.of_cell(cell).chain(of_convection) {
            let places = self.space.facet_places(facet);
            add_load(
                &self.space.place_facet(facet),
                flux,
                |node| places[node],
                local,
            )?;
        }
        for (facet, pressure) in self.terms.pressure.of_cell(cell) {
            let places = self.space.facet_places(facet);
            self.space
                .place_facet(facet)
                .for_each_normal(placed, |point, normal, values| {
                    let pressure = pressure.at(point)?;
                    local.add_load(
                        normal.map(|part| pressure.times(part)),
                        -1.0,
                        values,
                        |node| places[node],
                    );
                    Ok(())
                })?;
        }
        Ok(())
    }

    /// The reaction, and the Robin terms.
    pub(super) fn add_zero_order_terms(
        &self,
        cell: usize,
        placed: &Placed,
        local: &mut Local<'_, T>,
    ) -> Result<(), Error> {
        if let Some(reaction) = self.terms.reaction.get(cell) {
            add_weighted_mass(placed, reaction, identity, local)?;
        }
        let of_convection = self
            .terms
            .convection
            .of_cell(cell)
            .map(|(facet, (alpha, _))| (facet, alpha));
        for (facet, alpha) in self.terms.robin.of_cell(cell).chain(of_convection) {
            let places = self.space.facet_places(facet);
            add_weighted_mass(
                &self.space.place_facet(facet),
                alpha,
                |node| places[node],
                local,
            )?;
        }
        Ok(())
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
