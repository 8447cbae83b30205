//! Flows and fields on staggered grids.

use crate::solver::systems::{entries, from_entries, grid_edges};
use dd_solve::CsrMatrix;
use dd_solve::nalgebra::DMatrix;
use dd_solve::nalgebra_sparse::CooMatrix;

/// The momentum equation m u − ν Δu + w ∂u/∂x of each velocity component, for a grid step of 1.
#[derive(Clone, Copy)]
pub struct Momentum {
    pub mass: f64,
    pub viscosity: f64,
    pub wind: f64,
}

pub const STOKES: Momentum = Momentum {
    mass: 0.0,
    viscosity: 1.0,
    wind: 0.0,
};
pub const DARCY: Momentum = Momentum {
    mass: 1.0,
    viscosity: -0.2,
    wind: 0.0,
};
pub const OSEEN: Momentum = Momentum {
    wind: 0.5,
    ..STOKES
};
pub const TIME_STEP: Momentum = Momentum {
    mass: 0.3,
    ..STOKES
};

/// The marker-and-cell scheme in a box whose upper sides are open.
///
/// Each cell lists the velocities on its upper faces, and then its pressure.
pub fn flow(dimension: usize, side: usize, momentum: Momentum) -> CsrMatrix<f64> {
    let Momentum {
        mass,
        viscosity,
        wind,
    } = momentum;
    let (cells, width) = (side.pow(dimension as u32), dimension + 1);
    let mut terms = Vec::new();
    let mut couple = |i: usize, k: usize, value: f64| terms.extend([(i, k, value), (k, i, value)]);
    let mut carried = Vec::new();
    for axis in 0..dimension {
        let step = side.pow(axis as u32);
        let velocity = |cell: usize| width * cell + axis;
        for cell in 0..cells {
            let pressure = width * cell + dimension;
            let diagonal = mass + wind + 2.0 * dimension as f64 * viscosity.abs();
            couple(velocity(cell), velocity(cell), diagonal / 2.0);
            couple(velocity(cell), pressure, -1.0);
            if !(cell / step).is_multiple_of(side) {
                couple(velocity(cell - step), pressure, 1.0);
            }
        }
        for (lower, upper) in grid_edges(dimension, side) {
            couple(velocity(lower), velocity(upper), -viscosity);
            carried.extend((upper == lower + 1).then_some((
                velocity(upper),
                velocity(lower),
                -wind,
            )));
        }
    }
    from_entries(width * cells, terms.into_iter().chain(carried))
}

/// Yee's scheme for curl curl + σ on all edges of a cubic grid.
pub struct Eddy {
    pub matrix: CsrMatrix<f64>,
    pub gradient: CsrMatrix<f64>,
    pub coordinates: DMatrix<f64>,
}

/// σ is 1 in the lower half of the unit cube, and `air` in the upper one.
pub fn eddy(side: usize, air: f64) -> Eddy {
    let edges: Vec<_> = grid_edges(3, side).collect();
    let numbers: std::collections::HashMap<_, _> = edges.iter().copied().zip(0..).collect();
    let mut gradient = CooMatrix::new(edges.len(), side.pow(3));
    let mut terms = Vec::new();
    for (edge, &(tail, head)) in edges.iter().enumerate() {
        gradient.push(edge, tail, -1.0);
        gradient.push(edge, head, 1.0);
        let conductivity = if 2 * tail < side.pow(3) { 1.0 } else { air };
        terms.push((edge, edge, conductivity / (side * side) as f64));
        for across in [side, side * side]
            .into_iter()
            .filter(|&step| step > head - tail)
        {
            let Some(&up) = numbers.get(&(tail, tail + across)) else {
                continue;
            };
            let opposite = numbers[&(tail + across, head + across)];
            let face = [
                (edge, 1.0),
                (numbers[&(head, head + across)], 1.0),
                (opposite, -1.0),
                (up, -1.0),
            ];
            terms.extend(
                face.iter()
                    .flat_map(|&(i, one)| face.map(|(k, other)| (i, k, one * other))),
            );
        }
    }
    Eddy {
        matrix: from_entries(edges.len(), terms.into_iter()),
        gradient: CsrMatrix::from(&gradient),
        coordinates: DMatrix::from_fn(side.pow(3), 3, |vertex, axis| {
            (vertex / side.pow(axis as u32) % side) as f64
        }),
    }
}

/// The `rows` of `a`, with all of its columns.
pub fn rows_of(a: &CsrMatrix<f64>, rows: std::ops::Range<usize>) -> CsrMatrix<f64> {
    let mut share = CooMatrix::new(rows.len(), a.ncols());
    for (row, column, value) in entries(a).filter(|entry| rows.contains(&entry.0)) {
        share.push(row - rows.start, column, value);
    }
    CsrMatrix::from(&share)
}
