//! Cutting a mesh's cells, and not its unknowns, for a method that can use each subdomain's own matrix.

use crate::arguments::Options;
use crate::fault::Fault;
use crate::knowledge::ranks_of_parts;
use crate::placement::Placement;
use crate::ranks::{agree, check_same};
use crate::run;
use crate::shares::Shares;
use dd_solve::algebraic::{CouplingGraph, Decomposition, MergeTree, NeumannMatrices};
use dd_solve::discretizations::{Discretization, Mesh};
use dd_solve::formats::read_partition;
use dd_solve::{Coarse, Method, Partition, SolverBuilder};
use std::path::Path;

/// The size of a part, unless the options give their number.
const UNKNOWNS_PER_PART: usize = 1024;

/// Whether the options call for such a cut.
pub fn is_wanted(options: &Options) -> bool {
    only_touch(options) || options.coarse == Some(Coarse::Geneo)
}

fn layers(options: &Options) -> usize {
    let touch = matches!(
        options.method,
        Some(Method::TwoLagrange | Method::Bddc | Method::FetiDp)
    );
    options.overlap.unwrap_or(usize::from(!touch))
}

fn only_touch(options: &Options) -> bool {
    layers(options) == 0
        && matches!(
            options.method,
            Some(Method::TwoLagrange | Method::Oas | Method::Bddc | Method::FetiDp)
        )
}

/// A solver on parts of the cells.
pub struct CellCut {
    /// Those that the cut has not used up.
    pub options: Options,
    pub builder: SolverBuilder<f64>,
    pub placement: Placement,
}

/// Every rank makes the same cut, and assembles its own parts. Rows go to the rank of their owner.
pub fn with_neumann_matrices(
    shares: Shares,
    options: &Options,
    mesh: &Mesh,
    problem: &Discretization<f64>,
    notes: &mut Vec<String>,
) -> Result<CellCut, Fault> {
    let comm = shares.comm;
    let partition = match &options.partition {
        Some(path) => {
            let partition = agree(comm, follow_file(path, mesh, problem, notes))?;
            check_same(comm, path.display(), &[partition.parts()])?;
            partition
        }
        None => cut_graph(options, mesh, shares.total)?,
    };
    let cell_parts: Vec<usize> = (0..mesh.cell_count())
        .map(|cell| partition.part_of(cell))
        .collect();
    let lists = mesh.subdomain_cells(&cell_parts, layers(options))?;
    let owners = problem.unknown_parts(&cell_parts)?;
    let ranks = ranks_of_parts(lists.iter().map(Vec::len), comm.size());
    let first = ranks.partition_point(|&rank| rank < comm.rank());
    let end = ranks.partition_point(|&rank| rank <= comm.rank());
    let pieces = agree(comm, problem.neumann_subdomains(&lists[first..end]))?;

    // The unknown in each row after the move, and the row of each unknown.
    let mut moved: Vec<usize> = (0..shares.total).collect();
    moved.sort_by_key(|&unknown| ranks[owners[unknown]]);
    let mut indices = vec![0; shares.total];
    for (index, &unknown) in moved.iter().enumerate() {
        indices[unknown] = index;
    }
    let sets = pieces
        .iter()
        .map(|piece| piece.unknowns.iter().map(|&unknown| indices[unknown]));
    let sets =
        Decomposition::from_sets(sets).owned_by(|j, index| owners[moved[index]] == first + j);
    let rows = owners
        .iter()
        .filter(|owner| (first..end).contains(owner))
        .count();
    let sets = if only_touch(options) {
        sets.with_equal_weights(comm, rows)?
    } else {
        sets
    };

    let options = Options {
        parts: None,
        partitioner: None,
        partition: None,
        overlap: None,
        ..options.clone()
    };
    let (matrices, masses): (_, Vec<_>) = pieces
        .into_iter()
        .map(|piece| (piece.matrix, piece.lumped_interface_mass))
        .unzip();
    let neumann = NeumannMatrices::without_masses(matrices).graded_by(&masses, mesh.dimension());
    Ok(CellCut {
        builder: run::builder(&options)
            .restriction(sets)
            .unassembled(neumann),
        placement: Placement::Given(shares.own().map(|unknown| ranks[owners[unknown]]).collect()),
        options,
    })
}

fn cut_graph(options: &Options, mesh: &Mesh, unknowns: usize) -> Result<Partition, Fault> {
    let cells = mesh.cell_graph();
    let neighbours = (0..cells.major_dim()).map(|cell| cells.lane(cell).iter().copied());
    let graph = CouplingGraph::from_neighbours(neighbours)?;
    let parts = options
        .parts
        .unwrap_or(unknowns.div_ceil(UNKNOWNS_PER_PART).max(1));
    Ok(match options.partitioner {
        #[cfg(feature = "metis")]
        Some(dd_solve::Partitioner::Metis) => Partition::metis(&graph, parts)?,
        _ => Partition::balanced(&graph, &MergeTree::new(&graph), parts)?,
    })
}

/// Each cell goes where the file puts most of its nodes.
fn follow_file(
    path: &Path,
    mesh: &Mesh,
    problem: &Discretization<f64>,
    notes: &mut Vec<String>,
) -> Result<Partition, Fault> {
    let labels = read_partition(path)?;
    let nodes = mesh.nodes().len();
    let cell_parts = match labels.len() {
        found if found == problem.unknowns().count() => problem.cell_parts(&labels)?,
        found if found == nodes => mesh.cell_parts(&labels)?,
        found => {
            let path = path.display();
            let remedy = "give one for each node, not for each cell";
            return Err(format!(
                "{path}: it has {found} part numbers, but the mesh has {nodes} nodes; {remedy}"
            )
            .into());
        }
    };
    let partition = Partition::new(&cell_parts);
    let given = Partition::new(&labels).parts();
    if partition.parts() < given {
        notes.push(format!(
            "each cell takes the part of most of its nodes, which leaves {} of the file's {given} parts",
            partition.parts()
        ));
    }
    Ok(partition)
}
