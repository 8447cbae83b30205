//! Matrices in a good order and in a bad one.

pub use crate::solver::systems::poisson;
use dd_solve::CsrMatrix;
use dd_solve::discretizations::{Axis, Elasticity, Grid, Mesh, Shape};
use dd_solve::nalgebra::DMatrix;
use dd_solve::nalgebra_sparse::CooMatrix;

/// A square plate that is held at one side, and its nodes' coordinates.
pub fn plate(cells: usize) -> (CsrMatrix<f64>, DMatrix<f64>) {
    strip([cells; 2], 1.0)
}

/// The same for a plate of this `length` and unit width.
pub fn strip(cells: [usize; 2], length: f64) -> (CsrMatrix<f64>, DMatrix<f64>) {
    let axes = [
        Axis::uniform(0.0, length, cells[0]),
        Axis::uniform(0.0, 1.0, cells[1]),
    ];
    let mesh = Mesh::from_grid(
        &Grid::new(axes.map(Result::unwrap)).unwrap(),
        Shape::Quadrilateral,
    )
    .unwrap();
    let body = Elasticity::new(&mesh)
        .displacement("xmin", |_| [0.0; 3])
        .discretize()
        .unwrap();
    let points = body.unknowns().coordinates();
    (
        body.system().unwrap().0,
        DMatrix::from_fn(points.len(), 2, |node, axis| points[node][axis]),
    )
}

/// The numbers below `count`, in an order that looks random.
pub fn shuffle(count: usize) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count).collect();
    places.sort_by_key(|&k| dd_kernels::scrambled(k, 99).to_bits());
    places
}

pub fn from_entries(
    rows: usize,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> CsrMatrix<f64> {
    let mut matrix = CooMatrix::new(rows, rows);
    entries.for_each(|(row, column, value)| matrix.push(row, column, value));
    CsrMatrix::from(&matrix)
}

/// `a` with node k, of `width` rows, at the place that [`shuffle`] has for it.
pub fn shuffled(a: &CsrMatrix<f64>, width: usize) -> CsrMatrix<f64> {
    let places = shuffle(a.nrows() / width);
    let place = |row: usize| places[row / width] * width + row % width;
    from_entries(
        a.nrows(),
        a.triplet_iter()
            .map(|(row, column, &value)| (place(row), place(column), value)),
    )
}
