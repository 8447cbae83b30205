//! `dd-solve model`.

use crate::arguments::{Model, ModelArguments};
use crate::fault::Fault;
use crate::placement::Placement;
use crate::ranks::agree;
use crate::shares::Shares;
use crate::{output, progress, run};
use dd_solve::algebraic::Communicator;
use dd_solve::discretizations::{Axis, FiniteDifferences, Grid};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{Error, Method, Partition};

/// Local indices are 32-bit.
const MOST_UNKNOWNS: usize = i32::MAX as usize;
/// A slab with this many layers of points has so little surface that a box would not repay the move.
const THICK_SLAB: usize = 32;

pub fn solve(comm: &dyn Communicator, arguments: &ModelArguments) -> Result<bool, Fault> {
    let (dimension, usual_size) = if arguments.model == Model::Poisson2d {
        (2, 512)
    } else {
        (3, 64)
    };
    let (size, options) = (
        arguments.size.unwrap_or(usual_size) as usize,
        &arguments.options,
    );
    let (unknowns, limit) = (size.pow(dimension), MOST_UNKNOWNS * comm.size());
    if unknowns > limit {
        return Err(Error::TooLarge {
            what: "unknowns",
            found: unknowns,
            limit,
        }
        .into());
    }
    agree(comm, check_memory(unknowns / comm.size(), dimension))?;
    let is_direct = options.method == Some(Method::Aitken);
    let has_slabs = is_direct || size >= THICK_SLAB * comm.size();
    let shares = Shares::new(
        comm,
        options,
        unknowns,
        if has_slabs { unknowns / size } else { 1 },
    );
    let grid = Grid::new(vec![
        Axis::stretched(0.0, 1.0, size + 1, arguments.stretch)?;
        dimension as usize
    ])?;
    let (own, width) = (shares.own(), options.block_size.unwrap_or(1).max(1));
    let problem = FiniteDifferences::<f64>::new(grid);
    let rows = agree(
        comm,
        progress::during(comm, "assembling", || problem.matrix_rows(own.clone())),
    )?;
    let factors = is_direct.then(|| problem.separable_factors()).transpose()?;
    let rhs = DMatrix::from_fn(own.len(), 1, |row, _| {
        dd_kernels::scrambled(own.start + row, 7)
    });
    let placement = match Placement::by_graph(comm, options.parts) {
        Placement::ByGraph(ranks)
            if ranks > 1 && ranks == comm.size() && options.coordinates.is_none() =>
        {
            let rank_of = |row| {
                if has_slabs {
                    comm.rank()
                } else {
                    box_of(row / width * width, size, dimension, ranks)
                }
            };
            Placement::Given(own.map(rank_of).collect())
        }
        Placement::ByGraph(ranks) if is_direct && comm.size() > 1 => Placement::Given(
            own.map(|row| row / (unknowns / size) * ranks / size)
                .collect(),
        ),
        other => other,
    };
    let mut builder = run::builder(options);
    if options.method == Some(Method::Co0)
        && options.partitioner.is_none()
        && comm.size() == 1
        && width == 1
    {
        // On equal boxes its coarse space is the paper's.
        if let Some(side) = (1..=size).find(|side| Some(side.pow(dimension)) == options.parts) {
            let boxes = problem.lattice().boxes(&vec![side; dimension as usize])?;
            builder = builder.partition(Partition::new(&boxes.owners()));
        }
    }
    let system = run::System {
        shares,
        rows,
        rhs,
        known: Default::default(),
        placement,
        factors,
    };
    let is_drawn = options.plot_subdomains.is_some() && comm.rank() == 0;
    let points = if is_drawn {
        problem.lattice().coordinates().collect()
    } else {
        Vec::new()
    };
    output::finish_with_vectors(options, &run::solve(options, builder, system)?, &points)
}

/// Refuses a size at which the system would kill the process.
fn check_memory(rows: usize, dimension: u32) -> Result<(), String> {
    // The matrix is held twice for a while, with 64-bit and with 32-bit indices.
    const BYTES_PER_ENTRY: usize = 28;
    let needed = rows * (2 * dimension as usize + 1) * BYTES_PER_ENTRY;
    dd_kernels::footprint::check("the matrix alone", needed, None)
        .map_err(|error| format!("{error}; choose a smaller --size"))
}

/// The box that holds the point `row`, if the grid's longest side is cut again and again into `boxes`.
fn box_of(row: usize, size: usize, dimension: u32, mut boxes: usize) -> usize {
    let mut point = [0, 1, 2].map(|axis| row / size.pow(axis) % size);
    let (mut lengths, mut first) = (
        [0, 1, 2].map(|axis| if axis < dimension { size } else { 1 }),
        0,
    );
    while boxes > 1 {
        let axis = (0..3).max_by_key(|&axis| lengths[axis]).unwrap_or(0);
        let (lower, cut) = (boxes / 2, lengths[axis] * (boxes / 2) / boxes);
        if point[axis] < cut {
            (boxes, lengths[axis]) = (lower, cut);
        } else {
            (first, boxes) = (first + lower, boxes - lower);
            (point[axis], lengths[axis]) = (point[axis] - cut, lengths[axis] - cut);
        }
    }
    first
}
