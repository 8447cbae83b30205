//! The grid points that carry unknowns.

use super::{BoxSide, Grid};
use crate::{Error, Point};
use std::ops::Range;

/// The unknowns of a problem on a grid: all points but those of Dirichlet sides and the repeated
/// end of a periodic axis. The unknown at position (i, j, k) has the number i + n_x (j + n_y k).
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    grid: Grid,
    /// For each axis, which of its points are unknowns.
    points: Vec<Range<usize>>,
}

/// The position of the number `index` in a box of this shape, with the first axis running fastest.
#[inline]
pub(crate) fn split_index(index: usize, shape: [usize; 3]) -> [usize; 3] {
    let line = index / shape[0];
    [index % shape[0], line % shape[1], line / shape[1]]
}

/// The inverse of [`split_index`].
#[inline]
pub(crate) fn join_index([i, j, k]: [usize; 3], shape: [usize; 3]) -> usize {
    i + shape[0] * (j + shape[1] * k)
}

impl Lattice {
    /// The points of `grid` that are not on the `fixed` sides. Sides that it lacks are ignored.
    pub fn new(grid: Grid, fixed: &[BoxSide]) -> Self {
        let is_fixed = |side: usize| usize::from(fixed.contains(&BoxSide::ALL[side]));
        let points =
            grid.axes()
                .iter()
                .enumerate()
                .map(|(direction, axis)| match axis.is_periodic() {
                    true => 0..axis.steps(),
                    false => {
                        is_fixed(2 * direction)..axis.steps() + 1 - is_fixed(2 * direction + 1)
                    }
                });
        Self {
            points: points.collect(),
            grid,
        }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// (n_x, n_y, n_z): the unknowns along each axis, and 1 beyond the grid's dimension.
    pub fn shape(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.points.get(axis).map_or(1, Range::len))
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.shape().iter().product()
    }

    /// The coordinates of the unknowns along one axis; `[0.0]` beyond the grid's dimension.
    pub(crate) fn axis_coordinates(&self, axis: usize) -> &[f64] {
        self.points.get(axis).map_or(&[0.0], |points| {
            &self.grid.axes()[axis].points()[points.clone()]
        })
    }

    /// The position of each unknown, in order. `skip` takes constant time.
    pub fn coordinates(&self) -> impl ExactSizeIterator<Item = Point> + '_ {
        Coordinates {
            axes: [0, 1, 2].map(|axis| self.axis_coordinates(axis)),
            rest: 0..self.size(),
        }
    }

    /// The unknowns of the box with these positions along each axis, ascending.
    ///
    /// # Errors
    /// Unless there is one range for each axis, within [`shape`](Self::shape).
    pub fn box_unknowns(&self, ranges: &[Range<usize>]) -> Result<Vec<usize>, Error> {
        dd_traits::Error::check_length(
            "the box's list of ranges",
            self.grid.dimension(),
            ranges.len(),
        )?;
        let shape = self.shape();
        if ranges
            .iter()
            .zip(shape)
            .any(|(range, size)| range.end > size)
        {
            return Err(Error::invalid(
                "box",
                format!("{ranges:?} reaches outside the {shape:?} unknowns"),
            ));
        }
        Ok(
            self.product(
                &[0, 1, 2].map(|axis| ranges.get(axis).cloned().unwrap_or(0..1).collect()),
            ),
        )
    }

    /// The index on its [`Axis`](super::Axis) of the point at position 0.
    pub(crate) fn first_point(&self, axis: usize) -> usize {
        self.points[axis].start
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        self.grid
            .axes()
            .get(axis)
            .is_some_and(super::Axis::is_periodic)
    }

    /// The unknowns at all combinations of these positions.
    pub(crate) fn product(&self, [xs, ys, zs]: &[Vec<usize>; 3]) -> Vec<usize> {
        let shape = self.shape();
        let mut unknowns = Vec::with_capacity(xs.len() * ys.len() * zs.len());
        for &k in zs {
            for &j in ys {
                unknowns.extend(xs.iter().map(|&i| join_index([i, j, k], shape)));
            }
        }
        unknowns
    }
}

struct Coordinates<'a> {
    axes: [&'a [f64]; 3],
    rest: Range<usize>,
}

impl Iterator for Coordinates<'_> {
    type Item = Point;

    fn next(&mut self) -> Option<Point> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Point> {
        let position = split_index(self.rest.nth(skipped)?, self.axes.map(<[f64]>::len));
        Some(std::array::from_fn(|axis| self.axes[axis][position[axis]]))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.size_hint()
    }
}

impl ExactSizeIterator for Coordinates<'_> {}
