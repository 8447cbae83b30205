//! `dd-solve mesh`. Every rank reads the whole mesh, and assembles its share of the rows.

mod cell_cut;
mod diffusion;
mod stress;

use crate::arguments::MeshArguments;
use crate::fault::Fault;
use crate::knowledge::Knowledge;
use crate::placement::Placement;
use crate::ranks::{agree, check_same, on_first};
use crate::shares::{MeshNodes, Shares};
use crate::{output, progress, run};
use cell_cut::CellCut;
use dd_solve::algebraic::Communicator;
use dd_solve::discretizations::{Discretization, Mesh};
use dd_solve::formats::{FieldValues, read_mesh_with_notes};
use dd_solve::nalgebra::DMatrix;
use dd_solve::plot::PartMap;
use dd_solve::{CsrMatrix, Error};
use std::ops::Range;

/// Dirichlet values at periodic nodes that differ by less than this share of the largest are the same.
const SAME_VALUE: f64 = 1e-8;

pub fn solve(comm: &dyn Communicator, arguments: &MeshArguments) -> Result<bool, Fault> {
    let read = || read_mesh_with_notes(&arguments.file);
    let (mut mesh, mut notes) = agree(comm, progress::during(comm, "reading the mesh", read))?;
    if arguments.ignore_periodic {
        if mesh.periodic_nodes().next().is_none() {
            notes.push("--ignore-periodic is not used, since the mesh has no periodic side".into());
        }
        mesh = mesh.without_periodic_nodes();
    }
    let options = &arguments.options;
    let is_solid = !arguments.stress.material.is_empty();
    let problem = match is_solid {
        true => stress::discretize(&mesh, &arguments.stress),
        false => diffusion::discretize(&mesh, &arguments.diffusion),
    };
    let problem = agree(comm, problem)?;
    check_same(
        comm,
        arguments.file.display(),
        &[mesh.cell_count(), problem.unknowns().count()],
    )?;
    notes.extend(periodic_notes(&mesh, &problem)?);
    if options.null_space.is_none() {
        agree(
            comm,
            if is_solid {
                problem.check_supports()
            } else {
                problem.check_not_floating()
            },
        )?;
    }
    let width = problem.unknowns().block_size();
    let free_nodes = problem.unknowns().free_nodes().iter();
    let nodes_of_rows: Vec<usize> = free_nodes
        .flat_map(|&node| std::iter::repeat_n(node, width))
        .collect();
    let mut shares = Shares::new(comm, options, problem.unknowns().count(), width);
    if !shares.alignment.is_multiple_of(width) {
        return Err(format!(
            "--block-size would cut the nodes, which have {width} unknowns each; leave it out"
        )
        .into());
    }
    shares.mesh_nodes = Some(MeshNodes {
        count: mesh.nodes().len(),
        of_rows: &nodes_of_rows,
    });
    let (rows, rhs) = agree(
        comm,
        progress::during(comm, "assembling", || {
            own_rows(&mesh, &problem, shares.own())
        }),
    )?;
    let CellCut {
        options: remaining,
        builder,
        placement,
    } = if cell_cut::is_wanted(options) {
        cell_cut::with_neumann_matrices(shares, options, &mesh, &problem, &mut notes)?
    } else {
        CellCut {
            options: options.clone(),
            builder: run::builder(options),
            placement: Placement::by_graph(comm, options.parts),
        }
    };
    let rhs = DMatrix::from_vec(rhs.len(), 1, rhs);
    let known = if is_solid {
        stress::knowledge(&problem, shares.own())?
    } else {
        Knowledge::default()
    };
    let mut solved = run::solve(
        &remaining,
        builder,
        run::System {
            shares,
            rows,
            rhs,
            known,
            placement,
            factors: None,
        },
    )?;
    solved.reports[0].notes.extend(notes);
    let draw = |title: &str, owners: &[usize]| {
        PartMap::on_cells(
            title,
            &mesh,
            &problem
                .cell_parts(owners)
                .map_err(|fault| Error::invalid("parts", fault.to_string()))?,
        )
    };
    output::finish(options, &solved, draw, |path| {
        let x = on_first(comm, solved.solutions.as_slice());
        let owners = on_first(comm, &solved.owners()?);
        if comm.rank() == 0 {
            let u = problem.unknowns().extend(&x)?;
            let parts = problem.cell_parts(&owners)?;
            let write = if is_solid {
                stress::write
            } else {
                diffusion::write
            };
            write(
                path,
                &mesh,
                &problem,
                &u,
                &[("subdomain", FieldValues::Labels(&parts))],
            )?;
        }
        Ok(())
    })
}

/// Says that the mesh is periodic, and where Dirichlet values overrule that.
fn periodic_notes(mesh: &Mesh, problem: &Discretization<f64>) -> Result<Vec<String>, Fault> {
    if mesh.periodic_nodes().next().is_none() {
        return Ok(Vec::new());
    }
    let mut notes = vec![
        "u is periodic, as the mesh file says; --ignore-periodic makes those sides ordinary boundaries".into(),
    ];
    let unknowns = problem.unknowns();
    let fixed = unknowns.extend(&vec![0.0; unknowns.count()])?;
    let largest = fixed
        .iter()
        .fold(0.0, |largest, value| value.abs().max(largest));
    let width = unknowns.block_size();
    let differ = |&[copy, original]: &[usize; 2]| {
        (0..width).any(|k| {
            (fixed[copy * width + k] - fixed[original * width + k]).abs() > SAME_VALUE * largest
        })
    };
    if let Some(pair) = mesh.periodic_nodes().find(differ) {
        let [copy, original] = pair.map(|node| mesh.nodes()[node]);
        notes.push(format!(
            "the periodic nodes at {copy:?} and {original:?} have different Dirichlet values; each keeps \
             its own, so u is not periodic there"
        ));
    }
    Ok(notes)
}

/// The rows `own` of the matrix and the right-hand side, from just the cells at their nodes.
fn own_rows(
    mesh: &Mesh,
    problem: &Discretization<f64>,
    own: Range<usize>,
) -> Result<(CsrMatrix<f64>, Vec<f64>), Fault> {
    let total = problem.unknowns().count();
    if own.len() == total {
        return Ok(problem.system()?);
    }
    let is_own = |node| {
        problem
            .unknowns()
            .number_of(node)
            .is_some_and(|number| own.contains(&(number * problem.unknowns().block_size())))
    };
    let cells = mesh
        .cells()
        .enumerate()
        .filter(|(_, cell)| cell.all_nodes().any(is_own));
    let piece = problem
        .neumann_subdomains(&[cells.map(|(index, _)| index).collect()])?
        .remove(0);
    let first = piece
        .unknowns
        .partition_point(|&unknown| unknown < own.start);
    let offsets = &piece.matrix.row_offsets()[first..=first + own.len()];
    let entries = offsets[0]..offsets[own.len()];
    let rows = CsrMatrix::try_from_csr_data(
        own.len(),
        total,
        offsets
            .iter()
            .map(|offset| offset - entries.start)
            .collect(),
        piece.matrix.col_indices()[entries.clone()]
            .iter()
            .map(|&column| piece.unknowns[column])
            .collect(),
        piece.matrix.values()[entries].to_vec(),
    )?;
    Ok((rows, piece.rhs[first..][..own.len()].to_vec()))
}
