//! `dd-solve mesh`.

use crate::arguments::{MeshArguments, Options, Setting};
use crate::{Fault, output, run};
use dd_solve::algebraic::{Communicator, CouplingGraph, Decomposition, MergeTree, Serial};
use dd_solve::discretizations::{Discretization, FiniteElements, Mesh};
use dd_solve::formats::{FieldValues, read_mesh, write_vtu};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Coarse, Method, Partition, Partitioner, SolverBuilder};

pub fn solve(comm: &dyn Communicator, arguments: &MeshArguments) -> Result<bool, Fault> {
    let (mesh, options) = (read_mesh(&arguments.file)?, &arguments.options);
    let mut elements = FiniteElements::<f64>::new(&mesh);
    macro_rules! set_each {
        ($($name:ident),*) => {$(
            for Setting { region, formula } in &arguments.$name {
                elements = elements.$name(region.clone(), |point| formula.at(point));
            }
        )*};
    }
    set_each!(diffusion, reaction, source, dirichlet, neumann, robin);
    let problem = elements.discretize()?;
    if options.null_space.is_none() {
        problem.check_not_floating()?;
    }
    let (matrix, side) = problem.system()?;
    let builder = with_neumann_matrices(run::builder(options, side.len())?, options, &mesh, &problem)?;
    let solved = run::solve(comm, options, builder, matrix, &DMatrix::from_vec(side.len(), 1, side))?;
    let u = problem.unknowns().extend(solved.solutions.as_slice())?;
    let parts = problem.cell_parts(&solved.solver.owners())?;
    output::finish(options, &solved.reports, |path| {
        write_vtu(
            path,
            &mesh,
            &[("u", FieldValues::Scalars(&u))],
            &[("subdomain", FieldValues::Labels(&parts))],
        )
    })
}

/// Cuts the cells, and not the unknowns, for a method that can use each subdomain's own matrix.
fn with_neumann_matrices(
    builder: SolverBuilder<f64>,
    options: &Options,
    mesh: &Mesh,
    problem: &Discretization<f64>,
) -> Result<SolverBuilder<f64>, Fault> {
    let layers = options.overlap.unwrap_or(usize::from(options.method != Some(Method::TwoLagrange)));
    let touching = layers == 0 && matches!(options.method, Some(Method::TwoLagrange | Method::Oas));
    if !(touching || options.coarse == Some(Coarse::Geneo))
        || options.partition.is_some()
        || options.partitioner.is_some_and(|given| given != Partitioner::BuiltIn)
    {
        return Ok(builder);
    }
    let (cells, unknowns) = (mesh.cell_graph(), problem.unknowns().count());
    let graph =
        CouplingGraph::from_neighbours((0..cells.major_dim()).map(|cell| cells.lane(cell).iter().copied()))?;
    let partition = Partition::balanced(
        &graph,
        &MergeTree::new(&graph),
        options.parts.unwrap_or(unknowns.div_ceil(1024).max(1)),
    )?;
    let cell_parts: Vec<usize> = (0..graph.nodes()).map(|cell| partition.part_of(cell)).collect();
    let pieces = problem.neumann_subdomains(&mesh.subdomain_cells(&cell_parts, layers)?)?;
    let owners = problem.unknown_parts(&cell_parts)?;
    let sets = Decomposition::from_sets(pieces.iter().map(|piece| piece.unknowns.iter().copied()))
        .owned_by(|j, i| owners[i] == j);
    let builder =
        builder.restriction(if touching { sets.with_equal_weights(&Serial, unknowns)? } else { sets });
    Ok(builder.neumann_matrices(pieces.into_iter().map(|piece| piece.matrix).collect()))
}
