//! Systems with a known solution.

use dd_solve::discretizations::{Axis, FiniteDifferences, Grid, Mesh, Shape};
use dd_solve::nalgebra::DVector;
use dd_solve::{CsrMatrix, Report, SolverBuilder};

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

/// The iterations of a multilevel method that needed no fallback.
pub fn multilevel_count(builder: SolverBuilder<f64>, a: &CsrMatrix<f64>) -> usize {
    let report = solved(builder, a);
    assert!(
        report.fallbacks.is_empty() && report.levels.len() > 1,
        "{report}"
    );
    report.convergence.iterations
}
