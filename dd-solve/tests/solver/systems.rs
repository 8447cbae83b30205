//! Systems with a known solution.

use crate::ranks::moving::share;
pub use crate::ranks::systems::from_entries;
use dd_solve::algebraic::InProcess;
use dd_solve::discretizations::{Axis, FiniteDifferences, Grid, Mesh, Shape};
use dd_solve::nalgebra::DVector;
use dd_solve::{CsrMatrix, Report, SolverBuilder};
use std::ops::Range;

pub fn poisson(dimension: usize, side: usize) -> CsrMatrix<f64> {
    FiniteDifferences::new(Grid::unit(dimension, side + 1).unwrap())
        .matrix()
        .unwrap()
}

/// Equal rectangles or bricks, from the number of cells and the length along each axis.
pub fn bar(sides: &[(usize, f64)]) -> Mesh {
    let grid = Grid::new(
        sides
            .iter()
            .map(|&(cells, length)| Axis::uniform(0.0, length, cells).unwrap()),
    );
    Mesh::from_grid(
        &grid.unwrap(),
        [Shape::Quadrilateral, Shape::Hexahedron][sides.len() - 2],
    )
    .unwrap()
}

pub fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

/// Numbers in [0, 1) that look random.
pub fn scattered(length: usize, seed: usize) -> DVector<f64> {
    DVector::from_fn(length, |i, _| {
        ((i * 7 + seed * 1009) as f64)
            .sin()
            .mul_add(4375.85, 1e4)
            .fract()
    })
}

/// Solves for a known solution, checks the residual independently, and gives the report.
pub fn solved(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> Report {
    let b = a * scattered(a.nrows(), 1);
    let (x, report) = builder.build(a).unwrap().solve(b.as_slice()).unwrap();
    let residual = (&b - a * DVector::from_vec(x)).norm() / b.norm();
    assert!(
        residual <= 1.01e-8 && (residual - report.convergence.relative_residual).abs() < 1e-12,
        "{residual:e}\n{report}"
    );
    report
}

/// The default method, also where a direct solve is cheaper.
pub fn multilevel() -> SolverBuilder<f64> {
    dd_solve::Solver::builder().correction(dd_solve::algebraic::Correction::CoarseFirst)
}

/// The iterations of a multilevel method that needed no fallback.
pub fn multilevel_count(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> usize {
    let report = solved(builder, a);
    assert!(
        report.fallbacks.is_empty() && report.levels.len() > 1,
        "{report}"
    );
    report.convergence.iterations
}

/// The Laplacian of a graph with these `edges`, plus `shift` times the identity.
pub fn graph_laplacian(
    nodes: usize,
    edges: impl Iterator<Item = (usize, usize)>,
    shift: f64,
) -> CsrMatrix<f64> {
    let couplings = edges.flat_map(|(i, k)| [(i, i, 1.0), (k, k, 1.0), (i, k, -1.0), (k, i, -1.0)]);
    from_entries(nodes, couplings.chain((0..nodes).map(|i| (i, i, shift))))
}

/// The pairs of neighbours in a square or cubic grid.
pub fn grid_edges(dimension: usize, side: usize) -> impl Iterator<Item = (usize, usize)> {
    let along = move |step: usize| {
        let starts =
            (0..side.pow(dimension as u32)).filter(move |node| node / step % side + 1 < side);
        starts.map(move |node| (node, node + step))
    };
    (0..dimension as u32).flat_map(move |axis| along(side.pow(axis)))
}

pub fn entries(a: &CsrMatrix<f64>) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
    a.triplet_iter()
        .map(|(row, column, &value)| (row, column, value))
}

/// As [`solved`], on so many `ranks`. `options` gets each one's rows.
pub fn solved_on(
    ranks: usize,
    a: &CsrMatrix<f64>,
    options: impl Fn(Range<usize>) -> SolverBuilder<f64> + Sync,
) -> Report {
    let b = a * scattered(a.nrows(), 1);
    let mut shares = InProcess::run(ranks, |comm| {
        let matrix = share(comm, a);
        let own = matrix.own_rows();
        let mut solver = options(own.clone()).build_on(comm, matrix).unwrap();
        solver.solve_on(comm, &b.as_slice()[own]).unwrap()
    });
    let x = DVector::from_vec(shares.iter().flat_map(|(x, _)| x.clone()).collect());
    assert!((&b - a * x).norm() <= 1.01e-8 * b.norm());
    shares.remove(0).1
}

/// Checks that 1 and 5 threads give the same solution, to the last bit.
pub fn assert_same_bits(builder: impl Fn() -> SolverBuilder<f64> + Sync, a: &CsrMatrix<f64>) {
    let b = scattered(a.nrows(), 2);
    let [one, five] = [1, 5].map(|threads| {
        on_threads(threads, || {
            builder().build(a).unwrap().solve(b.as_slice()).unwrap().0
        })
    });
    assert!(one == five);
}
