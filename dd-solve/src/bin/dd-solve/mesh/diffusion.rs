//! The scalar equation of `dd-solve mesh`.

use crate::arguments::{Diffusion, Formulas, Setting};
use crate::fault::Fault;
use dd_solve::discretizations::{Discretization, FiniteElements, Mesh};
use dd_solve::formats::{FieldValues, write_vtu};
use std::path::Path;

pub fn discretize<'a>(
    mesh: &'a Mesh,
    settings: &'a Diffusion,
) -> Result<Discretization<'a, f64>, Fault> {
    let mut elements = FiniteElements::new(mesh);
    macro_rules! set_each {
        ($($name:ident),*) => {$(
            for Setting { region, value } in &settings.$name {
                elements = elements.$name(region.clone(), |point| value.at(point));
            }
        )*};
    }
    set_each!(diffusion, reaction, source, dirichlet, neumann, robin);
    for Setting {
        region,
        value: Formulas(pair),
    } in &settings.convection
    {
        elements = elements.convection(
            region.clone(),
            |point| pair[0].at(point),
            |point| pair[1].at(point),
        );
    }
    Ok(elements.discretize()?)
}

pub fn write(
    path: &Path,
    mesh: &Mesh,
    problem: &Discretization<f64>,
    nodal: &[f64],
    on_cells: &[(&str, FieldValues)],
) -> Result<(), Fault> {
    let fluxes = problem.fluxes(nodal)?;
    let on_nodes = [
        ("u", FieldValues::Scalars(nodal)),
        ("flux", FieldValues::Vectors(&fluxes)),
    ];
    Ok(write_vtu(path, mesh, &on_nodes, on_cells)?)
}
