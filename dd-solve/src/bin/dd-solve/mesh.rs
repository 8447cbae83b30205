//! `dd-solve mesh`. Every rank reads the whole mesh, and assembles its share of the rows.

use crate::arguments::{MeshArguments, Setting};
use crate::placement::Placement;
use crate::ranks::{agree, check_same, on_first};
use crate::shares::{MeshNodes, Shares};
use crate::{Fault, cell_cut, output, progress, run};
use dd_solve::CsrMatrix;
use dd_solve::algebraic::Communicator;
use dd_solve::discretizations::{Discretization, FiniteElements, Mesh};
use dd_solve::formats::{FieldValues, read_mesh, write_vtu};
use dd_solve::nalgebra::DMatrix;
use std::ops::Range;

pub fn solve(comm: &dyn Communicator, arguments: &MeshArguments) -> Result<bool, Fault> {
    let mesh = agree(
        comm,
        progress::during(comm, "reading the mesh", || read_mesh(&arguments.file)),
    )?;
    let options = &arguments.options;
    let mut elements = FiniteElements::<f64>::new(&mesh);
    macro_rules! set_each {
        ($($name:ident),*) => {$(
            for Setting { region, formula } in &arguments.$name {
                elements = elements.$name(region.clone(), |point| formula.at(point));
            }
        )*};
    }
    set_each!(diffusion, reaction, source, dirichlet, neumann, robin);
    let problem = agree(comm, elements.discretize())?;
    check_same(
        comm,
        arguments.file.display(),
        &[mesh.cell_count(), problem.unknowns().count()],
    )?;
    if options.null_space.is_none() {
        agree(comm, problem.check_not_floating())?;
    }
    let mut shares = Shares::new(comm, options, problem.unknowns().count(), 1);
    shares.mesh_nodes = Some(MeshNodes {
        count: mesh.nodes().len(),
        of_rows: problem.unknowns().free_nodes(),
    });
    let (rows, side) = agree(
        comm,
        progress::during(comm, "assembling", || {
            own_rows(&mesh, &problem, shares.own())
        }),
    )?;
    let (builder, placement) = match cell_cut::is_wanted(options) {
        true => cell_cut::with_neumann_matrices(shares, options, &mesh, &problem)?,
        false => (
            run::builder(options),
            Placement::by_graph(comm, options.parts),
        ),
    };
    let sides = DMatrix::from_vec(side.len(), 1, side);
    let solved = run::solve(
        options,
        builder,
        run::System {
            shares,
            rows,
            sides,
            placement,
            factors: None,
        },
    )?;
    output::finish(options, &solved, |path| {
        let (x, owners) = (
            on_first(comm, solved.solutions.as_slice()),
            on_first(comm, &solved.owners()?),
        );
        if comm.rank() == 0 {
            let (u, parts) = (problem.unknowns().extend(&x)?, problem.cell_parts(&owners)?);
            write_vtu(
                path,
                &mesh,
                &[("u", FieldValues::Scalars(&u))],
                &[("subdomain", FieldValues::Labels(&parts))],
            )?;
        }
        Ok(())
    })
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
    let mut is_own = vec![false; problem.nodes().len()];
    problem.unknowns().free_nodes()[own.clone()]
        .iter()
        .for_each(|&node| is_own[node] = true);
    let cells = mesh
        .cells()
        .enumerate()
        .filter(|(_, cell)| cell.nodes.iter().any(|&node| is_own[node]));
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
