//! Products of coarse functions of one coordinate.

use super::axis_basis::AxisBasis;
use crate::Error;
use crate::grid::{join_index, split_index};
use dd_traits::{CoarseBasis, Communicator, Scalar};
use std::ops::Range;

/// Its functions are numbered like unknowns, with x running fastest.
#[derive(Clone, Debug)]
pub(super) struct TensorBasis {
    pub axes: [AxisBasis; 3],
    /// This process's rows, if it does not own them all.
    owned: Option<Range<usize>>,
}

impl TensorBasis {
    pub fn new(axes: [AxisBasis; 3], remedy: &str) -> Result<Self, Error> {
        if let Some(axis) = axes.iter().position(|axis| axis.count == 0) {
            let problem = format!(
                "it has no node between the Dirichlet sides of axis {axis} (counting from 0); {remedy}"
            );
            return Err(Error::invalid("coarse space", problem));
        }
        Ok(Self { axes, owned: None })
    }

    pub fn with_owned_rows(self, rows: Range<usize>) -> Result<Self, Error> {
        if rows.start > rows.end || rows.end > self.size() {
            return Err(Error::invalid(
                "rows",
                format!(
                    "{rows:?} is not a range within the {} unknowns",
                    self.size()
                ),
            ));
        }
        Ok(Self {
            owned: Some(rows),
            ..self
        })
    }

    /// The number of fine unknowns.
    pub fn size(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(|axis| axis.rows.len())
    }

    pub fn dimension(&self) -> usize {
        self.axes.iter().map(|axis| axis.count).product()
    }

    /// For each axis, the functions that do not vanish at an unknown.
    pub fn factors(&self, unknown: usize) -> [&[(usize, f64)]; 3] {
        let position = split_index(unknown, self.shape());
        [0, 1, 2].map(|axis| &self.axes[axis].rows[position[axis]][..])
    }

    /// All products of one factor from each axis, by ascending number.
    pub fn products<T: Scalar>(
        &self,
        [xs, ys, zs]: [&[(usize, f64)]; 3],
    ) -> impl Iterator<Item = (usize, T)> {
        let counts = self.axes.each_ref().map(|axis| axis.count);
        let outer = zs.iter().flat_map(move |z| ys.iter().map(move |y| (y, z)));
        outer.flat_map(move |(y, z)| {
            xs.iter()
                .map(move |x| (join_index([x.0, y.0, z.0], counts), T::of(x.1 * y.1 * z.1)))
        })
    }

    /// The coarse unknowns are shared evenly among the processes.
    pub fn owned_columns(&self, comm: &dyn Communicator) -> usize {
        let start = |rank: usize| rank * self.dimension() / comm.size();
        start(comm.rank() + 1) - start(comm.rank())
    }

    pub fn basis<T: Scalar>(
        &self,
        comm: &dyn Communicator,
    ) -> Result<CoarseBasis<T>, dd_traits::Error> {
        if self.owned.is_none() && comm.size() > 1 {
            let problem =
                "on several processes it must know the rows of each; call `with_owned_rows`";
            return Err(dd_traits::Error::invalid("coarse space", problem));
        }
        let rows = self.owned.clone().unwrap_or(0..self.size());
        let trial = rows
            .map(|unknown| self.products(self.factors(unknown)))
            .collect();
        Ok(CoarseBasis::new(self.owned_columns(comm), trial))
    }
}
