//! The stress analysis of `dd-solve mesh`.

use crate::arguments::{Formulas, Material, Setting, Stress};
use crate::fault::Fault;
use crate::knowledge::Knowledge;
use dd_solve::algebraic::NearNullSpace;
use dd_solve::discretizations::{Discretization, Elasticity, Mesh, Point, Region, von_mises};
use dd_solve::formats::{FieldValues, write_vtu};
use dd_solve::nalgebra::DMatrix;
use std::ops::Range;
use std::path::Path;

pub fn discretize<'a>(
    mesh: &'a Mesh,
    settings: &'a Stress,
) -> Result<Discretization<'a, f64>, Fault> {
    let mut body = Elasticity::new(mesh);
    for Setting {
        region,
        value: Material(young, poisson),
    } in &settings.material
    {
        body = body.material(region.clone(), *young, *poisson);
    }
    for group in &settings.slide {
        body = body.sliding(group);
    }
    for group in &settings.clamp {
        body = body.displacement(group, |_| [0.0; 3]);
    }
    for Setting { region, value } in &settings.displacement {
        body = body.displacement(region.clone(), vector(mesh, "--displacement", value)?);
    }
    for Setting { region, value } in &settings.traction {
        body = body.traction(region.clone(), vector(mesh, "--traction", value)?);
    }
    for Setting { region, value } in &settings.body_force {
        body = body.body_force(region.clone(), vector(mesh, "--body-force", value)?);
    }
    for Setting { region, value } in &settings.pressure {
        body = body.pressure(region.clone(), |point| value.at(point));
    }
    let problem = body.discretize()?;
    check_materials(mesh, &settings.material)?;
    Ok(problem)
}

fn vector<'a>(
    mesh: &Mesh,
    option: &str,
    Formulas(parts): &'a Formulas<3>,
) -> Result<impl Fn(Point) -> [f64; 3] + use<'a>, Fault> {
    if parts.len() != mesh.dimension() {
        return Err(format!(
            "{option} has {} components, but the mesh has {} dimensions",
            parts.len(),
            mesh.dimension()
        )
        .into());
    }
    Ok(|point| [0, 1, 2].map(|axis| parts.get(axis).map_or(0.0, |part| part.at(point))))
}

/// A cell that is left out would be as soft as air, in any usual units.
fn check_materials(mesh: &Mesh, materials: &[Setting<Material>]) -> Result<(), Fault> {
    let mut has_material = vec![false; mesh.cell_count()];
    for Setting { region, .. } in materials {
        let Region::Group(key) = region else {
            return Ok(());
        };
        for &cell in mesh.group(mesh.dimension(), key)?.elements() {
            has_material[cell] = true;
        }
    }
    has_material.iter().position(|&has| !has).map_or(Ok(()), |cell| {
        let centre = mesh.cell_centres()[cell];
        Err(format!("the cell around {centre:?} has no material; give its group one, or first give all cells one by --material E,NU").into())
    })
}

/// The nodes and rigid motions of the `rows`.
pub fn knowledge(
    problem: &Discretization<f64>,
    rows: Range<usize>,
) -> Result<Knowledge<f64>, Fault> {
    let width = problem.unknowns().block_size();
    let points = problem.unknowns().coordinates();
    let own = &points[rows.start / width..rows.end / width];
    // Rotations about a point of the body stay apart from the translations, however far it lies from the origin.
    let offsets = DMatrix::from_fn(own.len(), width, |node, axis| {
        own[node][axis] - points[0][axis]
    });
    let mut known = Knowledge::default();
    known.block_size = Some(width);
    known.modes = Some(NearNullSpace::rigid_body_modes(&offsets)?.vectors().clone());
    Ok(known)
}

pub fn write(
    path: &Path,
    mesh: &Mesh,
    problem: &Discretization<f64>,
    nodal: &[f64],
    on_cells: &[(&str, FieldValues)],
) -> Result<(), Fault> {
    let in_space = |parts: &[f64]| [0, 1, 2].map(|axis| parts.get(axis).copied().unwrap_or(0.0));
    let displacements: Vec<_> = nodal.chunks(mesh.dimension()).map(in_space).collect();
    let stresses: Vec<_> = problem
        .stresses(nodal)?
        .into_iter()
        .map(von_mises)
        .collect();
    let on_nodes = [
        ("displacement", FieldValues::Vectors(&displacements)),
        ("von_mises", FieldValues::Scalars(&stresses)),
    ];
    Ok(write_vtu(path, mesh, &on_nodes, on_cells)?)
}
