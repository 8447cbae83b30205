//! Tensor grids, their unknowns, and their decompositions into boxes.

mod axis;
mod boxes;
mod lattice;
mod linear_elements;

pub use axis::Axis;
pub use boxes::BoxPartition;
pub use lattice::Lattice;
pub(crate) use lattice::{join_index, split_index};

use crate::Error;

/// The most points in a grid. It keeps every count of matrix entries within a `usize`.
const MAX_POINTS: usize = usize::MAX >> 8;

/// The tensor product of one, two or three axes: x, y and z.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    axes: Vec<Axis>,
}

impl Grid {
    /// The grid with these axes.
    ///
    /// # Errors
    /// Unless there are one to three, and the points can be counted.
    pub fn new(axes: impl IntoIterator<Item = Axis>) -> Result<Self, Error> {
        let axes: Vec<Axis> = axes.into_iter().take(4).collect();
        if !(1..=3).contains(&axes.len()) {
            return Err(Error::invalid(
                "grid",
                "it must have one, two or three axes",
            ));
        }
        let found = axes.iter().fold(1, |count: usize, axis| {
            count.saturating_mul(axis.points().len())
        });
        if found > MAX_POINTS {
            return Err(dd_traits::Error::TooLarge {
                what: "grid points",
                found,
                limit: MAX_POINTS,
            }
            .into());
        }
        Ok(Self { axes })
    }

    /// The unit interval, square or cube, with the step h = 1/`steps`.
    ///
    /// # Errors
    /// As for [`new`](Self::new) and [`Axis::uniform`].
    pub fn unit(dimension: usize, steps: usize) -> Result<Self, Error> {
        Self::new(std::iter::repeat_n(
            Axis::uniform(0.0, 1.0, steps)?,
            dimension,
        ))
    }

    /// Its axes.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The number of its axes.
    pub fn dimension(&self) -> usize {
        self.axes.len()
    }
}

/// One axis's stiffness matrix K and mass matrix W in the separable operator
/// A = W_z ⊗ W_y ⊗ K_x + W_z ⊗ K_y ⊗ W_x + K_z ⊗ W_y ⊗ W_x.
pub type AxisFactor<T> = (dd_traits::CsrMatrix<T>, dd_traits::CsrMatrix<T>);

/// A side of a rectangle or a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoxSide {
    /// Where x is smallest.
    XMin,
    /// Where x is largest.
    XMax,
    /// Where y is smallest.
    YMin,
    /// Where y is largest.
    YMax,
    /// Where z is smallest.
    ZMin,
    /// Where z is largest.
    ZMax,
}

impl BoxSide {
    /// All six. A rectangle has the first four.
    pub const ALL: [Self; 6] = [
        Self::XMin,
        Self::XMax,
        Self::YMin,
        Self::YMax,
        Self::ZMin,
        Self::ZMax,
    ];

    /// The axis that is normal to it: 0, 1 or 2.
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// Its name in lower case, such as `"xmin"`.
    pub fn name(self) -> &'static str {
        ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][self as usize]
    }
}
