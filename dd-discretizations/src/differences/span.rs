//! The one-dimensional geometry from which the stencils of a box are multiplied together.

use crate::Lattice;
use std::ops::Range;

/// The way from a station to the next grid point on one side.
#[derive(Clone, Copy)]
pub(super) struct Arm {
    /// The neighbour's place in the span, or `None` for a Dirichlet point.
    pub neighbour: Option<usize>,
    pub midpoint: f64,
    /// The axis's mean step over this one.
    pub inverse_step: f64,
}

/// What lies on one side of a station.
#[derive(Clone, Copy)]
pub(super) enum Beyond {
    Point(Arm),
    /// The station is on a Neumann or Robin side of the grid.
    Boundary,
    /// The station is on an interface between boxes.
    Interface,
}

/// One position along an axis that carries unknowns.
#[derive(Clone, Copy)]
pub(super) struct Station {
    /// Its position in the lattice.
    pub position: usize,
    pub coordinate: f64,
    /// The width of its cell within the span, over the axis's mean step.
    pub width: f64,
    /// Below it, and above it.
    pub beyond: [Beyond; 2],
}

impl Station {
    /// The place in the span of the unknown below (`end` = 0) or above (1).
    #[inline(always)]
    pub fn neighbour(&self, end: usize) -> Option<usize> {
        match self.beyond[end] {
            Beyond::Point(arm) => arm.neighbour,
            _ => None,
        }
    }
}

/// The stations, by ascending position, of the box that owns `owned` along an axis and also holds
/// the next line. The whole axis is such a box. Beyond the grid's dimension there is one station.
pub(super) fn span(lattice: &Lattice, direction: usize, owned: Range<usize>) -> Vec<Station> {
    let Some(axis) = lattice.grid().axes().get(direction) else {
        return vec![Station {
            position: 0,
            coordinate: 0.0,
            width: 1.0,
            beyond: [Beyond::Boundary; 2],
        }];
    };
    let (size, first, points) = (
        lattice.shape()[direction],
        lattice.first_point(direction),
        axis.points(),
    );
    let mut positions: Vec<usize> = owned.clone().collect();
    if owned.end < size {
        positions.push(owned.end);
    } else if axis.is_periodic() && owned.start > 0 {
        positions.insert(0, 0);
    }
    let first_step = if owned.start == 0 {
        0
    } else {
        first + owned.start
    };
    let steps = first_step..if owned.end == size {
        axis.steps()
    } else {
        first + owned.end
    };
    let wrap = |point: usize| {
        if axis.is_periodic() {
            point % size
        } else {
            point
        }
    };
    let place = |point: usize| {
        positions
            .binary_search(&wrap(point).checked_sub(first)?)
            .ok()
    };

    let station = |&position: &usize| {
        let point = first + position;
        let below = point
            .checked_sub(1)
            .or(axis.is_periodic().then(|| size - 1));
        let above = (point < axis.steps()).then_some(point);
        let mut width = 0.0;
        let beyond = [(below, 0), (above, 1)].map(|(step, end)| match step {
            None if owned.contains(&position) => Beyond::Boundary,
            // The next box is this one line, and takes the boundary condition.
            None => Beyond::Interface,
            Some(step) if !steps.contains(&step) => Beyond::Interface,
            Some(step) => {
                width += 0.5 * axis.relative_step(step);
                let midpoint = points[step].midpoint(points[step + 1]);
                let inverse_step = 1.0 / axis.relative_step(step);
                Beyond::Point(Arm {
                    neighbour: place(step + end),
                    midpoint,
                    inverse_step,
                })
            }
        });
        Station {
            position,
            coordinate: points[point],
            width,
            beyond,
        }
    };
    positions.iter().map(station).collect()
}
