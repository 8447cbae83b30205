//! The terms of the weak form, and their integrals over one element.

use super::boundary::ByFacet;
use super::geometry::Placed;
use super::material::Material;
use super::region::ByCell;
use super::summation::Local;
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
    pub pressure: ByFacet<Field<'a, T>>,
    pub convection: ByFacet<Convection<'a, T>>,
}

/// The coefficient h, and h times the ambient value.
pub(super) type Convection<'a, T> = (Field<'a, T>, Field<'a, T, 3>);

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

pub(super) fn add_weighted_mass<T: Scalar>(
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

pub(super) fn add_load<T: Scalar>(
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
